"""Decides whether a route can have all that it needs (G1, G8, G9).

Each claim is refused if a rival is held, or is wanted in the same scan. So two conflicting requests
that arrive together are both refused, and no route needs a list of its conflicts.
"""

from collections import defaultdict
from itertools import starmap

from plc.basics.expr import FALSE, TRUE, Expr, In, all_of, any_of, needs
from plc.layout.values import POSITIONS, Position, opposite
from plc.logic import terms
from plc.logic.builder import Builder, Stage
from plc.logic.holders import Claim, FlankHold, Lock, OverlapHold, Run
from plc.logic.wiring.points import Points
from plc.logic.wiring.runs import unclaimed
from plc.logic.wiring.swinging import Swings
from plc.logic.wiring.turning import Turning
from plc.table.route import Route

_CONTESTED = "is asked for by another route in the same scan"


class Grants:
    def __init__(self, b: Builder, points: Points, turning: Turning) -> None:
        self._b, self._points, self._turning = b, points, turning
        self.request = {
            route.id: b.coil(
                Stage.WANTED,
                f"route.{route.id}.asked",
                any_of([b.command(terms.request_name(route)), *b.automatic_requests[route.id]]),
            )
            for route in b.routes
        }
        # Asking again for a route that is set claims nothing new.
        self._claiming = {
            r.id: b.coil(Stage.WANTED, f"route.{r.id}.wanted", self.request[r.id] & terms.route_in(r, "free"))
            for r in b.routes
        }
        self.swings = Swings(b, self._asked)
        points.let_go(self.swings)
        self._barred_by: dict[str, list[str]] = defaultdict(list)
        for route in b.routes:
            for other in route.extra_conflicts:
                self._barred_by[other].append(route.id)
        self._signal_free = {name: self._wire_signal_free(name) for name, locks in b.claims.closing.items() if locks}
        wanted_locks = b.any_route(Stage.WANTED, "wanted", lambda route: self._claiming[route.id])
        self._wanted: dict[Claim, Expr] = {lock: wanted_locks.of(lock) for lock in b.claims.locks}
        self._chosen = {hold: self._wire_choice(hold) for hold in b.claims.overlaps}
        for hold in b.claims.overlaps:
            wanted = (self._asked(hold.routes) & self._chosen[hold]) | self.swings.wanted(hold)
            self._wanted[hold] = b.coil(Stage.WANTED, f"{hold.name}.wanted", wanted)
        for direct, passed_on in b.claims.choices:
            asked, is_free = self._wanted[direct.owner], self._can_be_had(direct)
            self._wanted[direct] = b.coil(Stage.WANTED, f"{direct.name}.wanted", asked & is_free)
            self._wanted[passed_on] = b.coil(Stage.WANTED, f"{passed_on.name}.wanted", asked & ~self._wanted[direct])
        self._point_wanted = {
            (name, position): b.coil(
                Stage.WANTED,
                f"point.{name}.wanted_{position}",
                any_of(self._wanted[claim] for claim in b.claims.holding[name, position]),
            )
            for name in b.layout.points
            for position in POSITIONS
        }
        self._may_route = {name: self._wire_may_route(name) for name in dict.fromkeys(r.signal for r in b.routes)}
        self.admits: dict[Claim, Expr] = {}
        for claim in sorted(b.claims.all, key=lambda claim: not isinstance(claim, FlankHold)):
            admitted = self._wanted[claim] & self._conditions(claim)
            self.admits[claim] = b.coil(Stage.WANTED, f"{claim.name}.admits", admitted)

    def taken(self, hold: Claim) -> Expr:
        """One of its routes has been granted in this scan with it, or an overlap has swung to it."""
        granted = any_of(self._claiming[route.id] & terms.route_in(route, "set") for route in hold.routes)
        return self.admits[hold] & (granted | self.swings.to(hold))

    def available(self, route: Route) -> Expr:
        b, signal = self._b, self._b.layout.signals[route.signal]
        overlaps = b.claims.overlaps_of[route.id]
        return all_of(
            [
                self._may_route[signal.name],
                *(self.admits[lock] for lock in b.claims.locks_of[route.id]),
                any_of(self.admits[hold] for hold in overlaps) if overlaps else TRUE,
                b.unless_overridden([signal.name], map(terms.needs_clear, route.needed_clear)),
                self.swings.allow(route, self.admits),
                self._alone(route),
                self._dependency(route),
                *map(self._not_active, (*route.extra_conflicts, *self._barred_by[route.id])),
                *b.route_conditions[route.id],
            ]
        )

    def _alone(self, route: Route) -> Expr:
        """Routes of two classes may have all the same locks, which then cannot tell them apart."""
        twins = [r for r in self._b.table.routes_from[route.signal] if r is not route and r.steps == route.steps]
        # A driver who is called on must not see the signal ahead open for the other train.
        ahead = (
            (r for r in self._b.table.routes_from[route.exit] if r.id in self.request)
            if route.exit and route.kind == "call-on"
            else ()
        )
        behind = (r for r in self._b.table.routes_to[route.signal] if r.kind == "call-on")
        apart = (
            needs(
                ~terms.route_in(r, *terms.SIGNALLED) & ~self._claiming[r.id],
                "route",
                r.id,
                "is set, and one of the two is a call-on",
            )
            for r in (*ahead, *behind)
        )
        return all_of([needs(~self._asked(twins), "signal", route.signal, _CONTESTED), *apart])

    def _wire_may_route(self, name: str) -> Expr:
        return self._b.coil(Stage.WANTED, f"signal.{name}.may_route", terms.started() & self._may_open(name))

    def _may_open(self, name: str) -> Expr:
        guarding = self._b.claims.closing[name]
        free = [
            terms.not_collared("signal", name),
            needs(~self._b.authorities.get(name, FALSE), "signal", name, "has a driver with an authority to pass it"),
            needs(~any_of(lock.held for lock in guarding), "signal", name, "guards the flank of", True),
            needs(~any_of(self._wanted[lock] for lock in guarding), "signal", name, _CONTESTED),
        ]
        return all_of(free)

    def _can_be_had(self, direct: FlankHold) -> Expr:
        """Otherwise the protection is passed on."""
        rivals = (claim for name, lie in direct.points.items() for claim in self._b.claims.holding[name, opposite(lie)])
        obtainable = starmap(self._points.obtainable, direct.points.items())
        return all_of(
            [*obtainable, *(~self._wanted[each.owner if isinstance(each, FlankHold) else each] for each in rivals)]
        )

    def _asked(self, routes: list[Route]) -> Expr:
        return any_of(self._claiming[route.id] for route in routes)

    def _conditions(self, claim: Claim) -> Expr:
        points = [self._point(name, position) for name, position in claim.points.items()]
        signals = [self._signal_free[name] for name in claim.flank_signals]
        clear = self._b.unless_overridden((r.signal for r in claim.routes), map(terms.needs_clear, claim.needed_clear))
        if isinstance(claim, FlankHold):
            return all_of([*points, *signals, clear])
        signals += [any_of(self.admits[hold] for hold in pair) for pair in claim.choices]
        foul = self._section(", ".join(self._b.claims.fouls(claim)), self._b.claims.rivals_foul_of(claim))
        if isinstance(claim, OverlapHold):
            sections = (self._section(name, self._b.claims.rivals_in(name, at)) for name, at in claim.entries.items())
            return all_of([*points, *sections, *signals, clear, foul])
        tracks = [step.element for step in claim.steps if step.element in self._b.layout.file.tracks]
        return all_of(
            [
                *points,
                self._lock_section(claim),
                *signals,
                self._may_open(claim.past) if claim.past else TRUE,
                clear,
                foul,
                *(terms.not_collared("track", name) for name in tracks),
            ]
        )

    def _point(self, name: str, position: Position) -> Expr:
        contested = needs(~self._point_wanted[name, opposite(position)], "point", name, _CONTESTED)
        return self._b.shared(
            Stage.WANTED, f"point.{name}.gives_{position}", lambda: self._points.obtainable(name, position) & contested
        )

    def _lock_section(self, lock: Lock) -> Expr:
        claims, name = self._b.claims, lock.section
        locks = claims.locks_in[name]
        held = self._turning.held_against(lock)
        contested = any_of(self._wanted[other] for other in locks if other is not lock)
        others = [each for each in claims.rivals_in(name, lock.entry) if each not in locks]
        return all_of(
            [
                needs(~held, "section", name, "is held by", by_route=True),
                needs(~contested, "section", name, _CONTESTED),
                self._section(name, others),
            ]
        )

    def _section(self, name: str, rivals: list[Claim | Run]) -> Expr:
        contested = any_of(self._wanted[rival] for rival in rivals if not isinstance(rival, Run))
        return unclaimed(name, rivals) & needs(~contested, "section", name, _CONTESTED)

    def _wire_signal_free(self, name: str) -> Expr:
        """A signal can guard a flank if it has no route, and no move has just passed it."""
        routes = [route for route in self._b.table.routes_from[name] if route.id in self.request]
        busy = any_of(
            [*(~terms.route_in(r, "free") for r in routes), *(k.held for k in self._b.claims.locks_past[name])]
        )
        free = needs(~busy, "signal", name, "cannot guard the flank: it is taken by", True) & needs(
            ~self._asked([*routes, *self._b.table.routes_past[name]]), "signal", name, _CONTESTED
        )
        return self._b.coil(Stage.WANTED, f"signal.{name}.can_guard", free)

    def _wire_choice(self, hold: OverlapHold) -> Expr:
        """Facing points are taken as an onward route wants them, or else as they lie."""
        others = [each for route in hold.routes for each in route.overlaps]
        facing = []
        for name, position in hold.overlap.facing.items():
            if all(other.facing.get(name, position) == position for other in others):
                continue
            wanted = {
                lie: any_of(self._wanted[c] for c in self._b.claims.holding[name, lie] if isinstance(c, Lock))
                for lie in POSITIONS
            }
            lying = self._points.held[name, "reverse"] | (
                In(f"point.{name}", ("reverse", "to_reverse")) & ~self._points.held[name, "normal"]
            )
            lying |= any_of(self._b.secured[name, "reverse"])
            reverse = wanted["reverse"] | (lying & ~wanted["normal"])
            facing.append(reverse if position == "reverse" else ~reverse)
        return self._b.coil(Stage.WANTED, f"{hold.name}.chosen", all_of(facing))

    def _dependency(self, route: Route) -> Expr:
        if route.exit is None or route.exit not in self._b.layout.signals[route.signal].needs:
            return TRUE
        onward = self._b.table.routes_from[route.exit]
        if self._b.layout.signals[route.exit].type.worked != "controlled":
            return TRUE
        coming = any_of(terms.route_in(each, "set") | self.request[each.id] for each in onward)
        return needs(coming, "signal", route.exit, f"must be opened before {route.signal}")

    def _not_active(self, route_id: str) -> Expr:
        """A conflict that only the user's table knows. It lasts until the other route's train has arrived."""
        if route_id not in self.request:
            return TRUE
        route = self._b.table.routes[route_id]
        moving = all_of(lock.held for lock in self._b.claims.locks_of[route_id][-2:])
        active = ~terms.route_in(route, "free") | self.request[route_id] | moving
        return needs(~active, "route", route_id, "conflicts with it in the control table")
