"""Asks one question of all the routes of each lock, without naming a route once for every lock that it takes.

Where routes run together, the routes of one lock include all those of another. Its coil then reads that lock's coil.
"""

from collections import defaultdict
from collections.abc import Callable, Mapping, Sequence
from typing import NamedTuple

from plc.basics.expr import Expr, any_of
from plc.basics.ordering import dependencies_first
from plc.logic.holders import Lock
from plc.table.route import Route


class Parts(NamedTuple):
    """The routes of a lock are exactly those of these other locks, and these routes."""

    locks: list[Lock]
    routes: list[Route]


def parts_of(locks: Sequence[Lock]) -> dict[Lock, Parts]:
    sets = {lock: frozenset(route.id for route in lock.routes) for lock in locks}
    first_with: dict[frozenset[str], Lock] = {}
    by_first_route: dict[str, list[Lock]] = defaultdict(list)
    for lock, ids in sets.items():
        if first_with.setdefault(ids, lock) is lock:
            by_first_route[lock.routes[0].id].append(lock)
    parts = {}
    for lock, ids in sets.items():
        if first_with[ids] is not lock:
            parts[lock] = Parts([first_with[ids]], [])
            continue
        within = [other for route in lock.routes for other in by_first_route[route.id] if sets[other] < ids]
        chosen, left = [], ids
        for other in sorted(within, key=lambda other: -len(other.routes)):
            if len(left & sets[other]) > 1:
                chosen.append(other)
                left -= sets[other]
        parts[lock] = Parts(chosen, [route for route in lock.routes if route.id in left])
    return parts


class AnyRoute:
    """For each lock: the `test` holds of one of its routes. `name` makes the coil, when a lock is first asked for."""

    def __init__(
        self, parts: Mapping[Lock, Parts], test: Callable[[Route], Expr], name: Callable[[Lock, Expr], Expr]
    ) -> None:
        self._parts, self._test, self._name = parts, test, name
        self._coils: dict[Lock, Expr] = {}

    def of(self, lock: Lock) -> Expr:
        for each in () if lock in self._coils else dependencies_first([lock], self._missing):
            locks, routes = self._parts[each]
            self._coils[each] = self._name(each, any_of([*(self._coils[k] for k in locks), *map(self._test, routes)]))
        return self._coils[lock]

    def _missing(self, lock: Lock) -> list[Lock]:
        return [each for each in self._parts[lock].locks if each not in self._coils]
