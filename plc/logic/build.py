"""Builds the program of a station from its control table."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from typing import Protocol

from plc.logic.builder import Builder
from plc.logic.claims import Claims
from plc.logic.holding import Holding, held_by
from plc.logic.program import Program
from plc.logic.runs import find_runs
from plc.logic.wiring.distants import wire_distants
from plc.logic.wiring.grants import Grants
from plc.logic.wiring.lines import wire_lines
from plc.logic.wiring.locks import Locks
from plc.logic.wiring.overruns import Overruns
from plc.logic.wiring.points import Points
from plc.logic.wiring.proving import Proving
from plc.logic.wiring.routes import wire_routes
from plc.logic.wiring.runs import wire_runs
from plc.logic.wiring.sections import wire_collars, wire_sections
from plc.logic.wiring.signals import Signals
from plc.logic.wiring.turning import Turning
from plc.table.table import ControlTable


@dataclass(frozen=True)
class Logic:
    program: Program
    claims: Claims
    """Which instances hold what for which routes."""
    holdings: dict[str, Holding] = field(default_factory=dict)
    """By instance: the track that it holds."""
    promises: tuple[str, ...] = ()
    """Outputs that come on only once the state behind them is on disk."""
    later_buttons: frozenset[str] = frozenset()
    """Those that version 1.0.0 did not have."""


class Wiring(Protocol):
    """A feature's part of the logic."""

    @property
    def announce(self) -> Callable[[Builder], None]: ...
    @property
    def wire(self) -> Callable[[Builder], None]: ...
    @property
    def finish(self) -> Callable[[Builder], None]: ...


def build_logic(table: ControlTable, features: Sequence[Wiring]) -> Logic:
    b = Builder(table)
    wire_sections(b)
    wire_collars(b)
    for feature in features:
        feature.announce(b)
    for feature in features:
        feature.wire(b)
    find_runs(table, b.claims, b.unprotected)
    wire_runs(b)
    points = Points(b)
    turning = Turning(b)
    grants = Grants(b, points, turning)
    points.wire_motors()
    wire_lines(b, grants)
    wire_routes(b, grants)
    Locks(b, grants, turning)
    Signals(b, grants, Proving(b, Overruns(b)))
    wire_distants(b)
    for feature in features:
        feature.finish(b)
    b.holdings |= {claim.name: held_by(claim) for claim in b.claims.all}
    b.holdings |= {f"route.{route.id}": held_by(route) for route in b.routes}
    return Logic(b.program(), b.claims, b.holdings, tuple(b.promises), b.later_buttons)
