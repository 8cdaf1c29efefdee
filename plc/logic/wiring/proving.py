"""What must be proved of a route before its signal may be open (G2, G8, G9, G10)."""

from collections.abc import Iterable
from itertools import starmap

from plc.basics.expr import FALSE, TRUE, Expr, In, all_of, any_of, needs
from plc.layout.graph import Step
from plc.layout.running import distants_along
from plc.logic import terms
from plc.logic.builder import Builder, Stage
from plc.logic.holders import FlankHold, Lock, OverlapHold
from plc.logic.wiring.lamps import can_be_trusted
from plc.logic.wiring.overruns import Overruns
from plc.table.route import Route

_FIRM = ("locked", "unseen", "entered", "passed", "stuck")


class Proving:
    def __init__(self, b: Builder, overruns: Overruns) -> None:
        self._b, self._overruns, self._signals = b, overruns, b.layout.signals
        on_flanks = {name for r in b.table.routes.values() if b.table.is_automatic(r) for name in r.flank_signals}
        self._trusted = {
            name: b.coil(Stage.PROVED, f"signal.{name}.trusted", can_be_trusted(self._signals[name]))
            for name, routes in b.table.routes_to.items()
            if routes or b.claims.closing[name] or name in on_flanks or self._signals[name].type.is_distant
        }
        self._proved = {lock: b.coil(Stage.PROVED, f"{lock.name}.proved", self._lock(lock)) for lock in b.claims.locks}

    def is_set(self, route: Route) -> Expr:
        return TRUE if self._b.table.is_automatic(route) else terms.route_in(route, "set")

    def route(self, route: Route) -> Expr:
        b = self._b
        overlaps = b.claims.overlaps_of.get(route.id)
        berth = b.layout.section_of(self._signals[route.signal].at.element)
        waiting = needs(
            terms.section_train(berth), "signal", route.signal, "calls on only a train that has come up to it"
        )
        distants = (
            distants_along(b.layout, self._signals[route.signal].at, route.steps) if route.type.speed_aspects else []
        )
        locks = b.claims.locks_of.get(route.id, ())
        locked = {step for lock in locks for step in lock.steps}
        return all_of(
            [
                self.is_set(route),
                *(self._proved[lock] for lock in locks),
                any_of(self._overlap(hold, route.signal) for hold in overlaps) if overlaps else TRUE,
                *map(terms.needs_clear, route.needed_clear),
                *self._not_collared(step for step in route.steps if step not in locked),
                self._trusted[route.exit] if route.exit else TRUE,
                *(self._trusted[distant.name] for distant in distants),
                self._block(route) if b.table.is_automatic(route) else TRUE,
                waiting if route.kind == "call-on" else TRUE,
                *b.aspect_conditions[route.id],
            ]
        )

    def beyond(self, signal: str) -> Expr:
        """The rest of a route that runs past this shunt signal. By now its train may have passed the main signal."""
        return any_of(
            all_of(
                [
                    *(lock.held for lock in rest),
                    *(self._proved[lock] for lock in rest),
                    *self._b.aspect_conditions[route.id],
                ]
            )
            for rest, route in self._b.claims.rests_past(signal)
        )

    def _not_collared(self, steps: Iterable[Step]) -> list[Expr]:
        return [terms.not_collared("track", s.element) for s in steps if s.element in self._b.layout.file.tracks]

    def _lock(self, lock: Lock) -> Expr:
        firm = In(lock.name, _FIRM) if lock.route_locked else lock.held
        return all_of(
            [
                needs(firm, "section", lock.section, "is not locked, or is being released"),
                *starmap(terms.detected, lock.points.items()),
                *map(terms.needs_clear, lock.foul),
                *map(self._guards_flank, lock.flank_signals),
                *(any_of(map(self._holds, pair)) for pair in lock.choices),
                self._overruns.none_in(lock.section),
                *self._not_collared(lock.steps),
            ]
        )

    def _guards_flank(self, name: str) -> Expr:
        closed = needs(~terms.signal_open(self._signals[name]), "signal", name, "on the flank is open")
        return self._trusted[name] & closed

    def _overlap(self, hold: OverlapHold, signal: str) -> Expr:
        """While an overlap swings, a signal that was open stays open. If a motor is cut, the signal goes to stop."""
        swings = self._b.settings.overlap_swinging and hold.overlap.facing
        was_open = terms.signal_open(self._signals[signal]) if swings else FALSE
        flanks = (any_of(self._holds(each, was_open) for each in pair) for pair in hold.choices)
        return all_of([self._holds(hold, was_open), *flanks])

    def _holds(self, hold: OverlapHold | FlankHold, may_move: Expr = FALSE) -> Expr:
        points = (
            terms.detected(name, position) | (may_move & In(f"point.{name}", (f"to_{position}",)))
            for name, position in hold.points.items()
        )
        clear = map(terms.needs_clear, hold.needed_clear)
        return all_of([hold.held, *points, *clear, *map(self._guards_flank, hold.flank_signals)])

    def _block(self, route: Route) -> Expr:
        """An automatic signal locks nothing, so it takes the points of its overlap as they lie."""
        overlaps = [
            all_of(
                [*starmap(terms.detected, each.facing.items()), *map(terms.needs_clear, (*each.sections, *each.foul))]
            )
            for each in route.overlaps
        ]
        clear = [
            *map(terms.needs_clear, (*route.foul, *route.flank_space)),
            *map(self._overruns.none_in, route.sections),
        ]
        return all_of([*clear, *map(self._guards_flank, route.flank_signals), any_of(overlaps) if overlaps else TRUE])
