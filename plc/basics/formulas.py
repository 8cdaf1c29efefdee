"""What a property may say beyond the logic's own expressions: the last scan, timers, and a memory of its own."""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, field
from itertools import count

from plc.basics.expr import FALSE, And, Const, Expr, Needs, Not, Or, Var, any_of

Place = tuple[str, str]
"""A section, a point or a signal."""

RESTART = Var("restart")
"""The PLC has been restarted since the last scan."""


@dataclass(frozen=True, slots=True, eq=False)
class Was(Expr):
    """The value at the end of the last scan. The term reads only states and memories."""

    term: Expr


@dataclass(frozen=True, slots=True)
class RanOut(Expr):
    """The instance meets this scan in this state, with the state's time up."""

    instance: str
    state: str


@dataclass(slots=True, eq=False)
class Memory(Expr):
    """A bit that only the proof keeps. It starts false, takes `value` in each scan, and outlives a restart."""

    name: str
    value: Expr = FALSE
    place: Place | None = None
    """Set in the model of trains, which is solved place by place."""
    serial: int = field(default_factory=count().__next__)


@dataclass(frozen=True, slots=True, eq=False)
class Choice(Expr):
    """Something in the field that may or may not happen in any scan."""

    name: str
    place: Place
    usually: Expr = FALSE
    """A proof ignores this. A trace departs from it only where it must. It reads only the last scan."""


@dataclass(frozen=True, slots=True, eq=False)
class Several(Expr):
    """At least two of the terms are true."""

    terms: Sequence[Expr]


@dataclass(frozen=True, slots=True, eq=False)
class Obligation:
    """In every scan in which `when` is true, `then` is true too."""

    name: str
    """The property that it is part of."""
    subject: tuple[str, str]
    event: str
    """`when` in words. The false `Needs` of `then` complete the sentence."""
    when: Expr
    then: Expr

    @property
    def broken(self) -> Expr:
        return self.when & ~self.then


@dataclass(frozen=True, slots=True, eq=False)
class Lemma:
    """A fact about states and memories that the induction needs, and must prove like any other."""

    family: str
    about: str
    holds: Expr
    kept: bool = True
    """It is assumed of the last scan. A lemma that is not kept is only an intermediate step, and may read anything."""
    of: str | None = None
    """The instance that it is mainly about. A plan may ask for it only where that instance matters."""
    own: tuple[Expr, ...] = ()
    """The memories that it is mainly about, likewise."""
    places: tuple[tuple[str, str], ...] = ()
    """The sections, points and signals that it bears on. A plan may ask for it only for goals about these."""


def was(term: Expr) -> Expr:
    return term if isinstance(term, Const) else Was(term)


def becomes(term: Expr) -> Expr:
    return term & ~was(term)


def implies(premise: Expr, conclusion: Expr) -> Expr:
    return any_of((~premise, conclusion))


def same(one: Expr, other: Expr) -> Expr:
    return implies(one, other) & implies(other, one)


def parts(formulas: Iterable[Expr]) -> Iterator[Expr]:
    """Every part of these formulas, and of the memories that they read."""
    seen: set[int] = set()
    pending = list(formulas)
    while pending:
        if id(each := pending.pop()) not in seen:
            seen.add(id(each))
            yield each
            if isinstance(each, And | Or | Several):
                pending += each.terms
            elif isinstance(each, Not | Needs | Was):
                pending.append(each.term)
            elif isinstance(each, Memory):
                pending.append(each.value)


def memories_among(found: Iterable[Expr]) -> list[Memory]:
    """Oldest first. Solved in this order, a chain of them as long as a route needs no deep recursion."""
    return sorted((each for each in found if isinstance(each, Memory)), key=lambda memory: memory.serial)
