"""Moves that reverse in the middle of a route (B16, B19).

The reversing route is granted on top of the shunt's own locks, which hold the same points in the same positions. While
both are held, each accepts a train that leaves in either direction. So whichever direction the shunt takes, the track
ahead of it stays locked and no lock is left behind it.
"""

from collections import defaultdict
from collections.abc import Callable
from functools import cache

from plc.basics.expr import FALSE, Expr, In, any_of
from plc.logic import terms
from plc.logic.blocks.basic import LATCH
from plc.logic.builder import Builder, Stage
from plc.logic.holders import Lock
from plc.logic.route_sets import AnyRoute
from plc.table.route import Route


class Turning:
    def __init__(self, b: Builder) -> None:
        self._b = b
        self._signalled = b.any_route(Stage.HELD, "signalled", lambda route: terms.route_in(route, *terms.SIGNALLED))
        self._asked_onward = self._asked_without_right("asked_onward", self._sets_back)
        self._asked_anew = self._asked_without_right(
            "asked_anew", lambda route: self._sets_back(route) | b.draws_back.get(route.id, FALSE)
        )
        self._turned: dict[Lock, Expr] = {}
        reversing = [name for name, signal in b.layout.signals.items() if signal.type.sets_back]
        self._setting_back = {name: self._may_set_back(name) for name in reversing}

    def held_against(self, lock: Lock) -> Expr:
        """A lock of its section is held, and the route now asking for `lock` may not share the section with it."""
        b, others = self._b, self._b.claims.locks_in[lock.section]
        mirrors = b.claims.mirrors(lock) if lock.route_locked else []
        groups: dict[Expr, list[Lock]] = defaultdict(list)
        for other in others:
            same_path = other.steps == lock.steps and other.route_locked and lock.route_locked
            groups[self._is_entitled(lock, same_path) if same_path or other in mirrors else FALSE].append(other)
        if list(groups) == [FALSE]:
            return b.shared(Stage.HELD, f"section.{lock.section}.held", lambda: any_of(each.held for each in others))
        return any_of(
            any_of(each.held for each in group) & ~entitled
            | any_of(self._is_firm(each) for each in group if entitled != FALSE)
            for entitled, group in groups.items()
        )

    def turned(self, lock: Lock) -> Expr:
        """The move under this lock may leave its section at either end. Call this for the locks behind it first."""
        b = self._b
        flying = any_of(b.draws_back.get(route.id, FALSE) for route in lock.routes)
        same_train = any_of(self._turned.get(each, FALSE) & In(each.name, ("entered",)) for each in lock.behind)
        turned = self.mirrored(lock) | flying | self._signalled_back(lock) | same_train
        self._turned[lock] = b.coil(Stage.HELD, f"{lock.name}.turned", turned)
        return self._turned[lock]

    def _signalled_back(self, lock: Lock) -> Expr:
        """The lock lies just behind a reversing signal, and a move has been given a route back from there."""
        signal = self._b.layout.signal_at.get(lock.entry)
        if signal is None or not signal.type.sets_back:
            return FALSE
        locks_of, routes = self._b.claims.locks_of, self._b.table.routes_from[signal.name]
        return any_of(first.held for route in routes for first in locks_of.get(route.id, ())[:1])

    def behind(self, lock: Lock) -> list[Lock]:
        """The locks that a move may be on as it nears this one. One that is signalled again is on its earlier locks."""
        b = self._b
        if not any(route.signal in self._setting_back or route.id in b.draws_back for route in lock.routes):
            return lock.behind
        paths = {each.steps: each.section for each in lock.behind}
        return [
            k for steps, name in paths.items() for k in b.claims.locks_in[name] if k.steps == steps and k.route_locked
        ]

    def mirrored(self, lock: Lock) -> Expr:
        return any_of(other.held for other in self._b.claims.mirrors(lock))

    def _may_set_back(self, name: str) -> Expr:
        """A move is on its way to this signal from behind, and no other stands waiting at it."""
        layout, at = self._b.layout, self._b.layout.signals[name].at
        beyond = layout.section_beyond(at)
        if beyond is None:
            return FALSE
        outbound = [lock for lock in self._b.claims.locks_in[beyond] if lock.exit == layout.joints[at]]
        coming = any_of(lock.held for lock in outbound if lock.route_locked)
        behind_clear, waiting = terms.section_clear(layout.section_of(at.element)), f"waiting.{name}"
        # Vehicles behind the signal are the shunt's own head only if that section was never occupied on its own.
        stands = ~behind_clear & terms.section_clear(beyond)
        self._b.instance(Stage.FIELD, waiting, LATCH, ("signal", name), turn_on=stands, turn_off=behind_clear)
        alone = behind_clear | (terms.section_train(beyond) & In(waiting, ("off",)))
        return self._b.coil(Stage.HELD, f"signal.{name}.sets_back", coming & alone)

    def _is_entitled(self, lock: Lock, flying_counts: bool) -> Expr:
        """Each route that asks for this lock is a set-back, or else a further throw of a fly shunt."""
        if flying_counts and any(route.id in self._b.draws_back for route in lock.routes):
            return ~self._asked_anew.of(lock)
        if all(self._sets_back(route) == FALSE for route in lock.routes):
            return FALSE
        return ~self._asked_onward.of(lock)

    def _asked_without_right(self, attribute: str, right: Callable[[Route], Expr]) -> AnyRoute:
        """Routes share a lock, so one must not get it on the strength of another's request."""
        b = self._b

        @cache
        def of_route(route: Route) -> Expr:
            pressed = b.command(terms.request_name(route))
            asked = (pressed & ~right(route)) | any_of(b.automatic_requests[route.id])
            return b.own_coil(Stage.WANTED, f"route.{route.id}.{attribute}", asked)

        return b.any_route(Stage.WANTED, attribute, of_route)

    def _sets_back(self, route: Route) -> Expr:
        return self._setting_back.get(route.signal, FALSE)

    def _is_firm(self, lock: Lock) -> Expr:
        """It is held, and no route may be set on top of it."""
        refuses = self._signalled.of(lock) | ~In(lock.name, ("locked", "entered", "passed"))
        return self._b.shared(Stage.HELD, f"{lock.name}.firm", lambda: lock.held & refuses)
