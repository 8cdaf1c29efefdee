"""Boolean expressions as Structured Text, broken into lines that a reviewer can follow."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass

from plc.basics.expr import And, Const, Expr, In, Not, Or, Var
from plc.export.model import INDENT

WIDTH = 116


@dataclass(frozen=True)
class Chain:
    """Terms joined by one operator."""

    operator: str
    terms: Sequence["Term"]
    negated: bool = False


Term = str | Chain
Spell = Callable[[Var | In, bool], Term]
"""Writes a leaf or, if the flag is set, its negation."""


def statement(head: str, expr: Expr, tail: str, spell: Spell) -> list[str]:
    """The lines of `head`, the expression and `tail`."""
    return term_lines(head, as_term(expr, spell), tail)


def term_lines(head: str, term: Term, tail: str) -> list[str]:
    return _lines(head, term, tail, "", False)


def filled(head: str, items: Sequence[str], tail: str, separator: str = ", ") -> list[str]:
    """As many items on each line as fit."""
    lines = [head + items[0]]
    for item in items[1:]:
        if len(lines[-1]) + len(separator) + len(item) > WIDTH:
            lines[-1] += separator.rstrip()
            lines.append(INDENT + item)
        else:
            lines[-1] += separator + item
    return [*lines[:-1], lines[-1] + tail]


def as_term(expr: Expr, spell: Spell, negated: bool = False) -> Term:
    match expr:
        case Const(value):
            return "TRUE" if value != negated else "FALSE"
        case Var() | In():
            return spell(expr, negated)
        case Not(term):
            return as_term(term, spell, not negated)
        case And(terms) | Or(terms):
            operator = "AND" if isinstance(expr, And) else "OR"
            flat: list[Term] = []
            for each in (as_term(term, spell) for term in terms):
                same = isinstance(each, Chain) and each.operator == operator and not each.negated
                flat += each.terms if same and isinstance(each, Chain) else [each]
            return Chain(operator, flat, negated)
    raise TypeError(expr)


def _brackets(chain: Chain, nested: bool) -> tuple[str, str]:
    """AND within OR is bracketed too, so that nobody has to recall which binds tighter."""
    return ("NOT (", ")") if chain.negated else ("(", ")") if nested else ("", "")


def _flat(term: Term, nested: bool) -> str:
    if isinstance(term, str):
        return term
    opening, closing = _brackets(term, nested)
    return opening + f" {term.operator} ".join(_flat(each, True) for each in term.terms) + closing


def _lines(head: str, term: Term, tail: str, margin: str, nested: bool) -> list[str]:
    whole = margin + head + _flat(term, nested) + tail
    if isinstance(term, str) or len(whole) <= WIDTH:
        return [whole]
    opening, closing = _brackets(term, nested)
    lines = [(margin + head + opening).rstrip()] if head or opening else []
    for number, each in enumerate(term.terms):
        lines += _lines(f"{term.operator} " if number else "", each, "", margin + INDENT, True)
    lines[-1] += closing + tail
    return lines
