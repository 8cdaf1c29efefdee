"""Commands as words: one parser for scenarios, `ctl`, the Python API and OPC UA.

A command is a function. Its signature is its syntax: positional parameters are words in order,
keyword-only ones are `name value` pairs, and the annotations say what each word may be.
"""

import inspect
import re
from collections.abc import Callable, Collection, Sequence
from dataclasses import dataclass
from functools import cached_property
from keyword import iskeyword
from typing import Annotated, Any, Generic, Literal, TypeVar, get_args, get_origin, get_type_hints

from plc.basics.problems import suggest

MAX_WORD_LENGTH = 500
ResultT = TypeVar("ResultT")
FunctionT = TypeVar("FunctionT", bound=Callable[..., Any])


class WordError(Exception):
    """The words are no command: an unknown name, a missing argument, a bad number."""

    def __init__(self, cause: str, fix: str) -> None:
        super().__init__(cause, fix)
        self.cause, self.fix = cause, fix

    def __str__(self) -> str:
        return f"{self.cause}. {self.fix}"


@dataclass(frozen=True)
class NameOf:
    """Marks a parameter as the name of something in the layout."""

    what: str
    known: Callable[[Any], Collection[str]]
    """Gives the names in a layout."""
    everywhere: tuple[str, ...] = ()
    """Those that every layout has."""
    also: Callable[[Any], Collection[str]] = lambda layout: ()
    """Names of another kind, which are accepted but not offered."""


Duration = Annotated[int, "duration"]
"""Milliseconds, written as `500ms`, `10s`, `4min` or `2h`."""

_UNITS_MS = {"ms": 1, "s": 1000, "min": 60_000, "h": 3_600_000}


def parse_duration(word: str) -> int:
    if match := re.fullmatch(r"([0-9]{1,9}(?:\.[0-9]{1,6})?) ?(ms|s|min|h)", word):
        return round(float(match[1]) * _UNITS_MS[match[2]])
    raise WordError(f"'{word}' is not a duration", "Write it as 500ms, 10s, 4min or 2h.")


def format_duration(ms: int) -> str:
    unit = next(unit for unit in reversed(_UNITS_MS) if ms % _UNITS_MS[unit] == 0)
    return f"{ms // _UNITS_MS[unit]}{unit}"


def with_arrows(text: str) -> str:
    """Keyboards have no arrow, so `S1->P1` stands for `S1→P1`."""
    return text.replace("->", "→")


def contains(text: str, typed: str) -> bool:
    return with_arrows(typed) in with_arrows(text) or typed in text


def known_name(what: str, name: str, known: Collection[str]) -> str:
    if name in known:
        return name
    if found := next((each for each in known if with_arrows(each) == with_arrows(name)), None):
        return found
    raise WordError(f"there is no {what} '{name}'", suggest(with_arrows(name), known))


@dataclass(frozen=True)
class Parameter:
    name: str
    kind: Literal["text", "name", "choice", "integer", "number", "duration"]
    required: bool
    keyword: bool
    choices: tuple[str, ...] = ()
    name_of: NameOf | None = None

    @property
    def usage(self) -> str:
        value = "|".join(self.choices) or self.name.upper()
        text = f"{self.name} {value}" if self.keyword else value
        return text if self.required else f"[{text}]"

    def parse(self, word: str, layout: object) -> object:
        if self.name_of and word in self.name_of.also(layout):
            return word
        if self.name_of:
            return known_name(self.name_of.what, word, self.name_of.known(layout))
        if self.kind == "choice" and word not in self.choices:
            raise WordError(f"'{word}' is no {self.name}", suggest(word, self.choices))
        if self.kind == "duration":
            return parse_duration(word)
        if self.kind in ("integer", "number"):
            try:
                number = int(word) if self.kind == "integer" else float(word)
            except ValueError:
                number = -1
            if not 0 < number < 1e9:
                raise WordError(f"'{word}' is no {self.name}", f"Give a positive {self.kind}.")
            return number
        if not word.strip() or not word.isprintable():
            raise WordError(f"{self.name} is empty or has control characters", "Give plain text.")
        return word


@dataclass(frozen=True)
class Verb(Generic[ResultT]):
    name: str
    function: Callable[..., ResultT]
    options: dict[str, Any]

    @cached_property
    def parameters(self) -> tuple[Parameter, ...]:
        hints = get_type_hints(self.function, include_extras=True)
        declared = list(inspect.signature(self.function).parameters.values())[1:]
        return tuple(_parameter(each, hints[each.name]) for each in declared)

    @property
    def help(self) -> str:
        return " ".join((self.function.__doc__ or "").split())

    @property
    def usage(self) -> str:
        return " ".join([self.name, *(parameter.usage for parameter in self.parameters)])

    def arguments(self, words: Sequence[str], layout: object) -> dict[str, object]:
        keywords = {each.name: each for each in self.parameters if each.keyword}
        positional = [each for each in self.parameters if not each.keyword]
        given: dict[str, object] = {}
        rest = list(words)
        while rest:
            if positional and (positional[0].required or rest[0] not in keywords):
                parameter = positional.pop(0)
            elif len(rest) > 1 and rest[0] in keywords and rest[0] not in given:
                parameter = keywords[rest.pop(0)]
            else:
                raise WordError(f"'{rest[0]}' is not expected here", f"Write: {self.usage} (quote names with spaces).")
            given[parameter.name] = parameter.parse(rest.pop(0), layout)
        if missing := [each.name for each in self.parameters if each.required and each.name not in given]:
            raise WordError(f"{missing[0].upper()} is missing", f"Write: {self.usage}.")
        return {name + "_" * iskeyword(name): value for name, value in given.items()}


class Vocabulary(Generic[ResultT]):
    """The verbs of one module, or of several `parts` together. A verb's first parameter is its context."""

    def __init__(self, *parts: "Vocabulary[ResultT]") -> None:
        self.verbs: dict[str, Verb[ResultT]] = {}
        self._first_words: set[str] = set()
        for part in parts:
            for verb in part.verbs.values():
                self._add(verb)

    def verb(self, name: str, **options: Any) -> Callable[[FunctionT], FunctionT]:
        """A name has one word, or two as in `fail lamp`."""

        def register(function: FunctionT) -> FunctionT:
            self._add(Verb(name, function, options))
            return function

        return register

    def knows(self, word: str) -> bool:
        return word in self._first_words

    def parse(self, words: Sequence[str], layout: object) -> tuple[Verb[ResultT], dict[str, object]]:
        if any(len(word) > MAX_WORD_LENGTH for word in words):
            raise WordError("a word is too long", f"Keep each under {MAX_WORD_LENGTH} characters.")
        for size in (2, 1):
            if len(words) >= size and (verb := self.verbs.get(" ".join(words[:size]))):
                return verb, verb.arguments(words[size:], layout)
        given = " ".join(words[: 2 if words and self.knows(words[0]) else 1])
        raise WordError(f"'{given}' is not known", suggest(given, sorted(self.verbs)))

    def _add(self, verb: Verb[ResultT]) -> None:
        if self.verbs.setdefault(verb.name, verb) is not verb:
            raise ValueError(f"verb '{verb.name}' is defined twice")
        self._first_words.add(verb.name.split()[0])


def _parameter(declared: inspect.Parameter, hint: Any) -> Parameter:
    required, keyword = declared.default is declared.empty, declared.kind is declared.KEYWORD_ONLY
    name = declared.name.removesuffix("_")
    if type(None) in get_args(hint):
        hint = get_args(hint)[0]
    if get_origin(hint) is Literal:
        return Parameter(name, "choice", required, keyword, choices=get_args(hint))
    if get_origin(hint) is Annotated and isinstance(mark := get_args(hint)[1], NameOf):
        return Parameter(name, "name", required, keyword, mark.everywhere, mark)
    kinds: dict[Any, Any] = {Duration: "duration", int: "integer", float: "number", str: "text"}
    return Parameter(name, kinds[hint], required, keyword)
