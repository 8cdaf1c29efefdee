"""The terms in which properties are written: the layout's routes, and what the PLC reads, drives and shows."""

from collections import defaultdict
from collections.abc import Iterable
from dataclasses import replace
from functools import cache

from plc.basics.expr import FALSE, TRUE, Expr, In, Var, all_of, any_of, needs
from plc.basics.formulas import Memory, RanOut, becomes, implies, was
from plc.layout.values import POSITIONS, SUBSIDIARY, Aspect, Position, opposite, to_ms
from plc.logic import terms
from plc.logic.program import Instance, Program
from plc.table.overlaps import offered_overlaps
from plc.table.route import Lie, Route
from plc.table.table import ControlTable

ACTIVE = ("set", "timing", "running", "releasing")


class Facts:
    def __init__(self, derived: ControlTable, running: ControlTable, program: Program) -> None:
        self.layout, self.program = derived.layout, program
        self.settings = derived.layout.settings
        self.table, self.left_out = _routes_offered(derived, running)
        self.routes, self.routes_from = list(self.table.routes.values()), self.table.routes_from
        self.controlled = [route for route in self.routes if not self.table.is_automatic(route)]
        self.signals = {name: signal for name, signal in self.layout.signals.items() if signal.type.starts_routes}
        self.open = {
            name: Memory(f"signal {name} open", any_of(Var(f"signal.{name}.{lamp}") for lamp in s.type.proceed_lamps))
            for name, s in self.signals.items()
        }
        self.motor = {
            (name, position): Memory(f"point {name} driven {position}", Var(f"point.{name}.to_{position}"))
            for name in self.layout.points
            for position in POSITIONS
        }
        self._starts = {p: any_of(becomes(self.motor[p, to]) for to in POSITIONS) for p in self.layout.points}
        # Long routes repeat these terms thousands of times. Each is built once, and so encoded once.
        self._signalled = {name: terms.route_in(route, *terms.SIGNALLED) for name, route in running.routes.items()}
        self._active = {name: terms.route_in(route, *ACTIVE) for name, route in running.routes.items()}
        self._granted = {name: becomes(signalled) for name, signalled in self._signalled.items()}
        self._ungranted = {r.id: needs(~self.granted(r), "route", r.id, "is granted") for r in self.controlled}
        self._clear = {s: needs(terms.section_clear(s), "section", s, "is not clear") for s in self.layout.sections}
        self._detected = {
            (name, to): needs(self._lies(name, to), "point", name, f"is not detected {to}") for name, to in self.motor
        }
        self._guards, self._unsignalled = cache(self._guard), cache(self._not_signalled)
        self._timed: dict[tuple[str, str], list[Instance]] = defaultdict(list)
        for instance in self.program.instances.values():
            self._timed[instance.subject].append(instance)
        self._commands = set(self.program.commands)

        # What a feature's rules allow beyond the general ones.
        self.asked_by_rule: list[str] = []
        """Routes that are set without the operator."""
        self.ordered_ahead: set[str] = set()
        """Routes that the operator may order in advance. The feature's own property says when they are asked for."""
        self.closed_by_rule: list[str] = []
        """Signals whose routes are cancelled without the operator."""
        self.draws_back: dict[str, Expr] = {}
        """By signal: while this holds, its moves may draw back and be signalled again (B19)."""
        self.authorities: dict[str, Expr] = {}
        """By signal: an authority to pass it at stop stands."""
        self.passed_on_order: set[str] = set()
        """Permissive signals that a driver may not pass by himself."""
        self.assumed: list[str] = []
        """What its rules leave to people."""
        self.given_up: list[tuple[str, str, Expr]] = []
        """Each a section, with the words and the formula of a time in which local staff may move its points."""
        self.named_single_lines: list[str] = []
        self.unprotected: set[str] = set()
        """Sections into which the rules themselves let a train be sent blind."""

    def pressed(self, command: str) -> Expr:
        return Var(command) if command in self._commands else FALSE

    def state(self, instance: str, *states: str) -> Expr:
        return In(instance, states) if instance in self.program.instances else FALSE

    def timers(self, subject: tuple[str, str], preset: str, seconds: float) -> list[RanOut]:
        """A timer that is set shorter than the layout asks does not count."""
        return [
            RanOut(instance.name, state)
            for instance in self._timed[subject]
            for state, name in instance.type.timers.items()
            if name == preset and instance.presets_ms[name] >= to_ms(seconds)
        ]

    def ran_out(self, subject: tuple[str, str], preset: str, seconds: float) -> Expr:
        return any_of(self.timers(subject, preset, seconds))

    def is_open(self, name: str) -> Expr:
        """A proceed lamp is driven, or the other box reports its signal open."""
        return self.open[name] if name in self.open else terms.signal_open(self.layout.signals[name])

    def shows(self, name: str, aspect: Aspect) -> Expr:
        kind = self.layout.signals[name].type
        if aspect not in kind.aspects:
            return FALSE
        lamps = {lamp: Var(f"signal.{name}.{lamp}") for lamp in kind.lamps if lamp not in kind.markers}
        return all_of(driven if lamp in kind.aspects[aspect] else ~driven for lamp, driven in lamps.items())

    def is_set(self, route: Route) -> Expr:
        return TRUE if self.table.is_automatic(route) else terms.route_in(route, "set")

    def open_for(self, route: Route) -> Expr:
        return self.open[route.signal] & self.is_set(route)

    def signalled(self, route: Route) -> Expr:
        """A driver may be acting on the route's signal."""
        return self._signalled[route.id]

    def active(self, route: Route) -> Expr:
        return self._active[route.id]

    def authorised(self, route: Route) -> Expr:
        """An authority to pass its signal is given in this scan."""
        return becomes(self.authorities.get(route.signal, FALSE)) & self.is_set(route)

    def granted(self, route: Route) -> Expr:
        return self._granted[route.id]

    def ungranted(self, routes: Iterable[Route]) -> Expr:
        return all_of(self._ungranted.get(route.id, TRUE) for route in routes)

    def unused(self, routes: Iterable[Route]) -> Expr:
        """None is granted in this scan, and no signal is open or authority given for one."""
        listed = list(routes)
        return self.ungranted(listed) & all_of(map(self._unsignalled, listed))

    def _not_signalled(self, route: Route) -> Expr:
        return needs(~(self.open_for(route) | self.authorised(route)), "route", route.id, "is signalled")

    def starts(self, point: str) -> Expr:
        return self._starts[point]

    def stay(self, points: Iterable[str]) -> Expr:
        return all_of(needs(~self._starts[name], "point", name, "starts to move") for name in points)

    def clear(self, sections: Iterable[str]) -> Expr:
        return all_of(self._clear[name] for name in sections)

    def detected(self, lie: Lie) -> Expr:
        return all_of(self._detected[need] for need in lie.items())

    def crank_out(self, point: str) -> Expr:
        return Var(f"point.{point}.crank_out") if self.settings.cranks else TRUE

    def has_stood(self, section: str, at: str = "") -> Expr:
        """`at` names the signal whose overlap waits for this, if it has a time of its own."""
        has_own = at and self.layout.file.signals[at].overlap_release_s is not None
        return self.state(f"stood_at.{at}" if has_own else f"stood.{section}", "done")

    def shows_from(self, name: str, rank: int) -> Expr:
        """It lets a train run at speed, and tells of at least `rank` open signals, counting itself."""
        kind = self.layout.signals[name].type
        if kind.aspects and (rank > 1 or SUBSIDIARY in kind.aspects):
            return any_of(self.shows(name, aspect) for aspect in kind.aspects_from(rank))
        return self.is_open(name)

    def is_sound(self, name: str | None) -> Expr:
        """The signal is neither dark nor lit unasked."""
        signal = self.layout.signals[name] if name else None
        if signal is None or not (signal.type.aspects and signal.lamps_proved):
            return TRUE
        at_rest, subject = signal.type.aspects[signal.type.at_rest], ("signal", signal.name)
        dark = all_of(self.state(f"lamp.{name}.{lamp}", "failed", "unknown") for lamp in at_rest)
        phantom = any_of(
            self.state(f"lamp.{name}.{x}", "phantom") for x in signal.type.proceed_lamps if x not in at_rest
        )
        # Lamps are proved against the outputs of the last scan.
        lit = implies(dark, was(terms.signal_open(signal)))
        return needs(lit, *subject, "shows no light") & needs(~phantom, *subject, "has a lamp lit unasked")

    def guard(self, signals: Iterable[str]) -> Expr:
        """These signals protect a flank."""
        return all_of(map(self._guards, signals))

    def _guard(self, name: str) -> Expr:
        return needs(~self.is_open(name), "signal", name, "on the flank is open") & self.is_sound(name)

    def _lies(self, name: str, position: Position) -> Expr:
        """By the wires: a fresh reading of this contact alone, with the motor off and the crank out."""
        contacts = Var(f"point.{name}.is_{position}") & ~Var(f"point.{name}.is_{opposite(position)}")
        at_rest = all_of(~self.motor[name, to] for to in POSITIONS)
        return all_of([Var(f"point.{name}.valid"), contacts, at_rest, self.crank_out(name)])


def _routes_offered(derived: ControlTable, running: ControlTable) -> tuple[ControlTable, list[str]]:
    """The layout's routes that the PLC offers, and those it does not.

    The table that runs gives only their names, and which of their overlaps may be taken.
    """
    names = {route.key: route.id for route in running.routes.values()}
    named = {route: names.get(route.key) for route in derived.routes.values()}
    overlaps = {route: offered_overlaps(route, running.routes[name]) for route, name in named.items() if name}
    if all(route.id == name and overlaps[route] == route.overlaps for route, name in named.items()):
        return derived, []
    offered = {name: replace(route, id=name, overlaps=overlaps[route]) for route, name in named.items() if name}
    return ControlTable(derived.layout, offered), [route.id for route, name in named.items() if not name]
