"""A block type is a state machine written as a table.

Each row is (from states, to state, guard). In a scan an instance takes the first row that applies,
or none. A state may have a timer, an IEC TON that starts on entry: its guards read it as `elapsed`.
"""

import ast
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from functools import cached_property

from plc.basics.expr import Expr, Var, all_of, any_of, leaves

ELAPSED = "elapsed"


@dataclass(frozen=True)
class Transition:
    source: str
    target: str
    guard: Expr


@dataclass(frozen=True, eq=False)
class BlockType:
    name: str
    summary: str
    states: Mapping[str, str]
    """Each state with its meaning. The first is the state at a cold start."""
    inputs: Mapping[str, str]
    transitions: tuple[Transition, ...]
    timers: Mapping[str, str] = field(default_factory=dict)
    """The states that are timed, each with the name of its preset."""
    retained: bool = False
    """Its state outlives a restart. Any other block starts cold."""
    on_restart: Mapping[str, str] = field(default_factory=dict)
    """Retained states that come back as another."""
    alarms: Mapping[str, str] = field(default_factory=dict)
    """The states that raise an alarm, each with its text."""

    def __post_init__(self) -> None:
        named = {*self.timers, *self.on_restart, *self.on_restart.values(), *self.alarms}
        for row in self.transitions:
            named |= {row.source, row.target}
            readable = {*self.inputs, *([ELAPSED] if row.source in self.timers else [])}
            unknown = [leaf for leaf in leaves(row.guard) if not isinstance(leaf, Var) or leaf.name not in readable]
            if unknown or row.source == row.target:
                raise ValueError(f"block {self.name}: bad row from {row.source} to {row.target}: {unknown}")
        if not named <= self.states.keys():
            raise ValueError(f"block {self.name}: unknown states {sorted(named - self.states.keys())}")

    @cached_property
    def state_names(self) -> tuple[str, ...]:
        return tuple(self.states)

    @cached_property
    def initial(self) -> str:
        return self.state_names[0]

    def leaving(self, state: str) -> list[Transition]:
        return [row for row in self.transitions if row.source == state]

    def after_restart(self, state: str) -> str:
        return self.on_restart.get(state, state) if self.retained else self.initial


def rows(*table: Sequence[str]) -> tuple[Transition, ...]:
    return tuple(
        Transition(source, target, _guard(ast.parse(guard, mode="eval").body))
        for sources, target, guard in table
        for source in sources.split()
    )


def _guard(node: ast.expr) -> Expr:
    match node:
        case ast.Name(name):
            return Var(name)
        case ast.UnaryOp(ast.Not(), operand):
            return ~_guard(operand)
        case ast.BoolOp(operator, values):
            return (all_of if isinstance(operator, ast.And) else any_of)(map(_guard, values))
    raise ValueError(f"a guard has only names, and, or, not: {ast.unparse(node)}")
