"""A rung as statements that name what it reads."""

from collections.abc import Mapping

from plc.basics.expr import And, Expr, Or
from plc.export.blocks import STATE, TICK, WAITED
from plc.export.expressions import filled, statement
from plc.export.model import time_literal
from plc.export.names import comment
from plc.export.storage import Array
from plc.export.variables import Variables
from plc.logic.block import BlockType
from plc.logic.program import Coil, Rung

MOST_LINES = 20
_INLINE_WIDTH = 90


def named_rung(rung: Rung, variables: Variables) -> list[str]:
    if isinstance(rung, Coil):
        return _assignment(variables.named(rung.name), rung.expr, variables)
    lines, arguments = [comment(rung.name)], {}
    for name, expr in rung.inputs.items():
        arguments[name], *more = statement("", expr, "", variables.test)
        if more or len(arguments[name]) > _INLINE_WIDTH:
            arguments[name] = variables.local(f"in.{name}", "BOOL")
            lines += _assignment(arguments[name], expr, variables)
    presets = {name: time_literal(ms) for name, ms in rung.presets_ms.items()}
    array = variables.storage.cells[rung.name].array
    return [*lines, *step(rung.type, array, variables.index(rung.name), arguments, presets, variables)]


def step(
    block: BlockType,
    array: Array,
    index: str,
    inputs: Mapping[str, str],
    presets: Mapping[str, str],
    variables: Variables,
) -> list[str]:
    """The call that steps one element of an array of states."""
    text, arguments = variables.blocks[block], {STATE: f"{array.identifier}[{index}]"}
    if block.timers:
        arguments |= {WAITED: f"{variables.waited(array)}[{index}]", TICK: variables.share(f"g.{TICK}", "TIME")}
    arguments |= {text.inputs[name]: value for name, value in inputs.items()}
    arguments |= {text.presets[name]: value for name, value in presets.items()}
    head = f"{variables.local(f'step.{block.name}', text.name)}("
    return filled(head, [f"{name} := {value}" for name, value in arguments.items()], ");")


def _assignment(target: str, expr: Expr, variables: Variables, depth: int = 1) -> list[str]:
    """A long expression is gathered in a local variable, a few terms at a time."""
    lines = statement(f"{target} := ", expr, ";", variables.test)
    if len(lines) <= MOST_LINES or not isinstance(expr, And | Or):
        return lines
    so_far, inner = (variables.local(f"part.{each}", "BOOL") for each in (depth, depth + 1))
    operator, neutral = ("AND", "TRUE") if isinstance(expr, And) else ("OR", "FALSE")

    def add(terms: list[Expr]) -> list[str]:
        return statement(f"{so_far} := {so_far} {operator} ", type(expr)(tuple(terms)), ";", variables.test)

    lines = [f"{so_far} := {neutral};"]
    batch: list[Expr] = []
    for term in expr.terms:
        if len(add([term])) > MOST_LINES:
            lines += [*_assignment(inner, term, variables, depth + 1), f"{so_far} := {so_far} {operator} {inner};"]
        elif len(add([*batch, term])) > MOST_LINES:
            lines, batch = lines + add(batch), [term]
        else:
            batch.append(term)
    return [*lines, *(add(batch) if batch else []), *([] if target == so_far else [f"{target} := {so_far};"])]
