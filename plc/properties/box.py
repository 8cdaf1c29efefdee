"""Shows the PLC to the model of trains, as drivers and staff would see it."""

from collections import defaultdict
from collections.abc import Callable
from itertools import groupby

from plc.basics.expr import FALSE, Expr, In, all_of, any_of
from plc.basics.formulas import RESTART, Memory, implies, was
from plc.layout.graph import End, Signal, Step
from plc.layout.values import Aspect, Position
from plc.logic import terms
from plc.logic.claims import Claims
from plc.logic.holders import Claim, Run
from plc.properties.facts import Facts
from plc.table.route import Route
from plc.trains.box import Box


class SignalBox(Box):
    def __init__(self, facts: Facts, claims: Claims) -> None:
        self._facts, self._claims = facts, claims
        self.timed_closed: dict[str, list[tuple[Expr, Expr]]] = defaultdict(list)
        """By signal: each timer that runs, and the fact that the signal has been at stop ever since it started."""
        self._entering: dict[End, list[Route]] = defaultdict(list)
        for route in facts.routes:
            for passage in route.passages:
                self._entering[passage.steps[0].entry].append(route)
        self._signalled: dict[End, Expr] = {}

    def is_open(self, signal: str) -> Expr:
        return self._facts.open.get(signal, FALSE)

    def shows(self, signal: str, aspect: Aspect) -> Expr:
        return self._facts.shows(signal, aspect)

    def drives(self, point: str, position: Position) -> Expr:
        return self._facts.motor[point, position]

    def authority(self, signal: str, lies: Callable[[Step], Expr]) -> Expr:
        facts = self._facts
        if (stands := facts.authorities.get(signal)) is None:
            return FALSE
        undetected = {name: In(f"point.{name}", ("unknown", "lost", "cranked")) for name in facts.layout.points}
        checked = all_of(
            implies(
                facts.is_set(route), all_of(implies(undetected.get(s.element, FALSE), lies(s)) for s in route.steps)
            )
            for route in facts.routes_from[signal]
        )
        for locks, _ in self._claims.rests_past(signal):
            secured = (implies(undetected.get(s.element, FALSE), lies(s)) for lock in locks for s in lock.steps)
            checked &= implies(all_of(lock.held for lock in locks), all_of(secured))
        valid = Memory(f"an authority stands at {signal}", place=("signal", signal))
        valid.value = stands & (was(valid) | (~was(stands) & checked))
        return valid

    def withdraws(self, signal: str) -> Expr:
        return self._facts.pressed(f"authority.{signal}.withdraw")

    def is_permissive(self, signal: Signal) -> bool:
        return signal.type.permissive and signal.name not in self._facts.passed_on_order

    def closed_for(self, signal: str, seconds: float) -> Expr:
        over = []
        for timer in self._facts.timers(("signal", signal), "preset", seconds):
            running = In(timer.instance, (timer.state,))
            closed = Memory(f"{signal} has been at stop since {timer.instance} started", place=("signal", signal))
            closed.value = running & ~self.is_open(signal) & (was(closed) | ~was(running) | RESTART)
            self.timed_closed[signal].append((running, closed))
            over.append(timer & was(closed))
        return any_of(over)

    def shows_train(self, section: str) -> Expr:
        return terms.section_train(section)

    def has_stood(self, section: str) -> Expr:
        return self._facts.has_stood(section)

    def is_releasing(self, section: str) -> Expr:
        return any_of(In(lock.name, terms.RELEASING) for lock in self._claims.locks_in[section] if lock.route_locked)

    def is_locked_for(self, steps: tuple[Step, ...]) -> Expr:
        locks = self._claims.locks_in[self._facts.layout.section_of(steps[0].element)]
        return any_of(lock.held for lock in locks if lock.steps == steps and lock.route_locked)

    def is_signalled(self, entry: End) -> Expr:
        if entry not in self._signalled:
            watched = (route for route in self._entering[entry] if self.is_watched(route, entry))
            self._signalled[entry] = any_of(map(self._facts.open_for, watched))
        return self._signalled[entry]

    def is_run_unwatched(self, entry: End) -> bool:
        return not all(self.is_watched(route, entry) for route in self._entering[entry])

    def is_watched(self, route: Route, entry: End) -> bool:
        """Its signal can still stop its move at this end."""
        here = (each for each in route.passages if each.steps[0].entry == entry)
        return route not in self._claims.fast_routes and not any(map(route.outruns_its_signal, here))

    def accepts_train(self, path: tuple[Step, ...]) -> Expr:
        layout, free = self._facts.layout, []
        for section, steps in groupby(path, lambda step: layout.section_of(step.element)):
            listed = list(steps)
            foul = [name for step in listed for name in layout.fouls(step)]
            beside = (each for name in foul for each in self._claims.moves_in(name))
            rivals: list[Claim | Run] = [*self._claims.rivals_in(section, listed[0].entry), *beside]
            free += [*map(terms.section_clear, (section, *foul)), *(~rival.held for rival in rivals)]
        return all_of(free)

    def forces(self, point: str) -> Expr:
        return any_of(self._facts.pressed(f"point.{each}.force") for each in self._facts.layout.coupled[point])
