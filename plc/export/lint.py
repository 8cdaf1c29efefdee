"""Checks Structured Text for what matiec rejects, though the standard or other compilers allow it.

It knows the subset that the exporter writes. It also checks every name, which the executor of the tests does not.
"""

import re
from collections.abc import Iterator
from dataclasses import dataclass, field

from plc.export.names import ELEMENTARY_TYPES, LEGAL, is_reserved

_COMMENT = re.compile(r"\(\*.*?\*\)", re.DOTALL)
_TYPE = re.compile(r"\bTYPE\s+(\w+)\s*:\s*\((.*?)\)\s*;\s*END_TYPE\b", re.DOTALL)
_ARRAY_TYPES = re.compile(r"^TYPE\n(?:.* ARRAY.*\n)+", re.MULTILINE)
_POU = re.compile(r"^(FUNCTION_BLOCK|PROGRAM)\s+(\w+)(.*?)^END_\1\b", re.DOTALL | re.MULTILINE)
_VAR_BLOCK = re.compile(
    r"\b(VAR(?:_INPUT|_IN_OUT|_EXTERNAL|_GLOBAL)?)\b(?: RETAIN| CONSTANT)?(.*?)\bEND_VAR\b", re.DOTALL
)
_DECLARATION = re.compile(r"(\w+)\s*(?:AT\s+(\S+)\s*)?:\s*(ARRAY\[\S+\] OF )?(\w+)[^;]*;")
_USE = re.compile(r"(?:T|16)#\w+|\b([A-Z_]\w*)(?:\.(\w+)|(\s*\()|(\s*:=)|(\[))?")
_CONFIGURATION = re.compile(r"^CONFIGURATION\b.*", re.DOTALL | re.MULTILINE)
_LABELS = re.compile(r"^ *(\w+(?:, *\w+)*) *:(?!=)", re.MULTILINE)
_WORDS = frozenset(
    [
        "IF",
        "THEN",
        "ELSIF",
        "ELSE",
        "END_IF",
        "CASE",
        "OF",
        "END_CASE",
        "FOR",
        "TO",
        "BY",
        "DO",
        "END_FOR",
        "AND",
        "OR",
        "NOT",
        "TRUE",
        "FALSE",
    ]
)
_PATTERNS = {
    r"//": "a // comment",
    r"\(\*|\*\)": "a comment that is nested, or not closed",
    r"[{}]": "a pragma",
    r"\bEND_(IF|CASE|FOR)\b(?!\s*;)": "END_IF, END_CASE or END_FOR without a semicolon",
    r"(\bTHEN|\bELSE|\bOF|\bDO|:)\s*(ELSIF|ELSE|END_IF|END_CASE|END_FOR)\b": "an empty body",
    r":\s*\w+(\s*,\s*\w+)*\s*:(?!=)": "an empty CASE branch",
    r"(?<![%\w])[A-Z_]\w*\.(\d|%)": "access to a bit",
    r"\b(?!T#)[A-Z_]\w*#": "a typed literal, which not all compilers take for an enumeration",
    r"%[IQ]X\d+\.([89]|\d\d)": "a bit number over 7",
}


@dataclass(frozen=True, order=True)
class Finding:
    line: int
    text: str

    def __str__(self) -> str:
        return f"line {self.line}: {self.text}"


@dataclass
class _Interface:
    inputs: set[str] = field(default_factory=set)
    outputs: set[str] = field(default_factory=set)


def lint(text: str) -> list[Finding]:
    # Comments are blanked, so that every place stays where it is. Names ignore case.
    code = _COMMENT.sub(lambda found: re.sub(r"[^\n]", " ", found[0][:-1]) + " ", text)
    nested = [found.start() for found in _COMMENT.finditer(text) if "(*" in found[0][2:]]
    faults = [(at, "a nested comment") for at in nested]
    faults += [(found.start(), "a character that is not ASCII") for found in re.finditer(r"[^\n -~]+", text)]
    faults += _Linter(re.sub(r"[^\n -~]", " ", code).upper()).faults()
    return sorted(Finding(text.count("\n", 0, at) + 1, fault) for at, fault in faults)


class _Linter:
    def __init__(self, code: str) -> None:
        self._code = code
        self._globals = {found[2] for found in _POU.finditer(code)}
        self._values: set[str] = set()
        self._types = set(ELEMENTARY_TYPES.split())
        self._blocks = {"TON": _Interface({"IN", "PT"}, {"Q", "ET"})}
        self._locations: set[str] = set()
        self._arrays = {
            each[1]: each.group(3, 4)
            for found in _ARRAY_TYPES.finditer(code)
            for each in _DECLARATION.finditer(found[0])
        }
        self._shared = {
            each[1]: each[4]
            for found in _CONFIGURATION.finditer(code)
            for block in _VAR_BLOCK.finditer(found[0])
            for each in _DECLARATION.finditer(block[2])
        }

    def faults(self) -> Iterator[tuple[int, str]]:
        for pattern, fault in _PATTERNS.items():
            yield from ((found.start(), fault) for found in re.finditer(pattern, self._code))
        for found in _TYPE.finditer(self._code):
            if ":=" in found[2]:
                yield found.start(), "an enumeration with values"
            values = [value.split(":=")[0].strip() for value in found[2].split(",")]
            for name in (found[1], *values):
                yield from self._declare(found.start(), name, self._globals)
                self._globals.add(name)
            self._types.add(found[1])
            self._values.update(values)
        for found in _POU.finditer(self._code):
            yield from self._declare(found.start(), found[2], set(self._blocks))
            yield from self._pou(found[2], *found.span(3))

    def _declare(self, at: int, name: str, *scopes: set[str] | dict[str, str]) -> Iterator[tuple[int, str]]:
        if not LEGAL.fullmatch(name):
            yield at, f"{name} is not a legal name"
        elif is_reserved(name):
            yield at, f"{name} is a reserved name"
        elif any(name in scope for scope in scopes):
            yield at, f"{name} is declared twice"

    def _pou(self, name: str, start: int, end: int) -> Iterator[tuple[int, str]]:
        variables: dict[str, str] = {}
        interface = _Interface()
        for block in _VAR_BLOCK.finditer(self._code, start, end):
            start = block.end()
            declared = list(_DECLARATION.finditer(self._code, *block.span(2)))
            if len({each[2] is None for each in declared}) != 1:
                yield block.start(), "a VAR block that is empty, or mixes located and plain variables"
            for each in declared:
                variable, location, array, kind = each.groups()
                if block[1] == "VAR_EXTERNAL" and (array or self._shared.get(variable) != kind):
                    yield each.start(), f"{variable} is not a global variable of this named type"
                array, kind = self._arrays.get(kind, (array, kind))
                yield from self._declare(each.start(), variable, self._globals, variables)
                if kind not in self._types and kind not in self._blocks:
                    yield each.start(), f"type {kind} is not declared before its use"
                if array and kind in self._blocks:
                    yield each.start(), "an array of blocks"
                if location in self._locations:
                    yield each.start(), f"{location} is used twice"
                self._locations.update([location] if location else [])
                variables[variable] = (array or "") + kind
                interface.inputs.update([variable] if block[1] in ("VAR_INPUT", "VAR_IN_OUT") else [])
        self._blocks[name] = interface
        if not self._code[start:end].strip():
            yield start, "an empty body"
        for found in _LABELS.finditer(self._code, start, end):
            if not all(label in self._values or label.isdigit() for label in re.split(", *", found[1])):
                yield found.start(1), "a CASE label that is not a literal"
        yield from self._uses(variables, start, end)

    def _uses(self, variables: dict[str, str], start: int, end: int) -> Iterator[tuple[int, str]]:
        called, call_end = _Interface(), 0
        for found in _USE.finditer(self._code, start, end):
            name, member, calls, assigns, indexed = found.groups()
            if name is None or name in _WORDS or name in self._values:
                continue
            block = self._blocks.get(variables.get(name, ""))
            if assigns and found.start() < call_end:
                if name not in called.inputs:
                    yield found.start(), f"{name} is no input of the block"
            elif name not in variables:
                yield found.start(), f"{name} is not declared"
            elif (
                bool(member or calls) != bool(block)
                or bool(indexed) != variables[name].startswith("ARRAY[")
                or (block and member and member not in block.outputs)
            ):
                yield found.start(), f"{found[0]} does not fit the type {variables[name]}"
            elif block and calls:
                called, call_end = block, self._code.find(";", found.end())
