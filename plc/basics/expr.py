"""Boolean expressions: the small tree type that the engine, prover, exporter and `explain` all read."""

from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass


class Expr:
    __slots__ = ()

    def __and__(self, other: "Expr") -> "Expr":
        return all_of((self, other))

    def __or__(self, other: "Expr") -> "Expr":
        return any_of((self, other))

    def __invert__(self) -> "Expr":
        match self:
            case Const(value):
                return const(not value)
            case Not(term):
                return term
        return Not(self)

    def __bool__(self) -> bool:
        raise TypeError("an expression has no truth value until it is scanned: use &, | and ~")


@dataclass(frozen=True, slots=True)
class Const(Expr):
    value: bool


@dataclass(frozen=True, slots=True)
class Var(Expr):
    """An input, a command or a coil. In a block type's guard: one of the block's inputs."""

    name: str


@dataclass(frozen=True, slots=True)
class In(Expr):
    """True while an instance is in one of these states."""

    instance: str
    states: tuple[str, ...]


@dataclass(frozen=True, slots=True)
class Not(Expr):
    term: Expr


@dataclass(frozen=True, slots=True)
class And(Expr):
    terms: tuple[Expr, ...]


@dataclass(frozen=True, slots=True)
class Or(Expr):
    terms: tuple[Expr, ...]


@dataclass(frozen=True, slots=True)
class Needs(Expr):
    """Has the value of `term`, and says what to tell the user when that is false."""

    term: Expr
    otherwise: str
    subject: tuple[str, str]
    """The kind and name of the obstacle, such as ("point", "106")."""
    by_route: bool = False
    """The name of the obstructing route is appended to the text."""


TRUE, FALSE = Const(True), Const(False)


def const(value: bool) -> Expr:
    return TRUE if value else FALSE


def needs(term: Expr, kind: str, name: str, otherwise: str, by_route: bool = False) -> Expr:
    """`needs(x, "point", "1", "is collared")` reads "point 1 is collared" where x is false."""
    return term if term == TRUE else Needs(term, f"{kind} {name} {otherwise}", (kind, name), by_route)


def all_of(terms: Iterable[Expr]) -> Expr:
    return _joined(And, terms, TRUE, FALSE)


def any_of(terms: Iterable[Expr]) -> Expr:
    return _joined(Or, terms, FALSE, TRUE)


def _joined(join: type[And] | type[Or], terms: Iterable[Expr], neutral: Const, decisive: Const) -> Expr:
    kept: dict[object, Expr] = {}
    for term in terms:
        for each in term.terms if type(term) is join else (term,):
            if type(each) is In:
                kept[each.instance, each.states] = each
            elif type(each) is Var:
                kept[each.name] = each
            elif type(each) is not Const:
                # Comparing whole subtrees would cost more than the rare repeat does.
                kept[id(each)] = each
            elif each.value == decisive.value:
                return decisive
    if len(kept) > 1:
        return join(tuple(kept.values()))
    return next(iter(kept.values()), neutral)


def leaves(expr: Expr) -> Iterator[Var | In]:
    pending = [expr]
    while pending:
        each = pending.pop()
        if type(each) is Var or type(each) is In:
            yield each
        elif type(each) is And or type(each) is Or:
            pending += each.terms[::-1]
        elif type(each) is Needs or type(each) is Not:
            pending.append(each.term)


def substitute(expr: Expr, replace: Callable[[Var | In], Expr]) -> Expr:
    match expr:
        case Var() | In():
            return replace(expr)
        case Not(term):
            return ~substitute(term, replace)
        case And(terms):
            return all_of(substitute(term, replace) for term in terms)
        case Or(terms):
            return any_of(substitute(term, replace) for term in terms)
        case Needs(term, otherwise, subject, by_route):
            return Needs(substitute(term, replace), otherwise, subject, by_route)
    return expr


def shape(expr: Expr) -> str:
    """A compact text of the logic alone."""
    match expr:
        case Var(name):
            return name
        case In(instance, states):
            return f"{instance}={'/'.join(states)}"
        case Not(term):
            return f"~{shape(term)}"
        case And(terms) | Or(terms):
            return f"({(' & ' if isinstance(expr, And) else ' | ').join(map(shape, terms))})"
        case Needs(term):
            return shape(term)
    return "1" if expr == TRUE else "0"
