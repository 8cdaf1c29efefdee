"""Overlaps that swing, when an onward route needs their facing points the other way (G18).

In the scan of the request the old overlap gives way, so that the onward route and the new overlap can have its points.
It is released only if both are granted. Otherwise nothing has changed.
"""

from collections import defaultdict
from collections.abc import Callable, Iterator
from itertools import chain

from plc.basics.expr import Expr, all_of, any_of
from plc.layout.values import opposite
from plc.logic import terms
from plc.logic.builder import Builder, Stage
from plc.logic.holders import Claim, FlankHold, OverlapHold
from plc.table.route import Route

Swing = tuple[OverlapHold, OverlapHold, Route]
"""From one overlap to another, for an onward route."""


class Swings:
    def __init__(self, b: Builder, asked: Callable[[list[Route]], Expr]) -> None:
        self._b, self._asked = b, asked
        self._of: dict[Claim | Route, list[Swing]] = defaultdict(list)
        for hold in b.claims.overlaps if b.settings.overlap_swinging else ():
            for route in b.table.routes_from[hold.signal]:
                if new := self._instead(hold, route):
                    for part in (swing := (hold, new, route)):
                        self._of[part].append(swing)
        self.giving_way: dict[Claim, Expr] = {}
        for hold in b.claims.overlaps:
            if onward := [route for old, _, route in self._of[hold] if old is hold]:
                self.giving_way[hold] = b.coil(Stage.WANTED, f"{hold.name}.gives_way", self._gives_way(hold, onward))
                self.giving_way |= dict.fromkeys(chain(*hold.choices), self.giving_way[hold])

    def wanted(self, hold: OverlapHold) -> Expr:
        return any_of(self._is_asked(old, route) for old, new, route in self._of[hold] if new is hold)

    def allow(self, route: Route, admits: dict[Claim, Expr]) -> Expr:
        """For the grant of an onward route. Not even an authority swings an overlap onto track that is not clear."""
        return all_of(
            ~self.giving_way[old]
            | all_of([admits[new], *map(terms.needs_clear, new.needed_clear), *self._b.swing_conditions[new]])
            for old, new, _ in self._of[route]
        )

    def to(self, hold: Claim) -> Expr:
        hold = hold.owner if isinstance(hold, FlankHold) else hold
        return any_of(self._is_granted(old, route) for old, new, route in self._of[hold] if new is hold)

    def away_from(self, hold: Claim) -> Expr:
        hold = hold.owner if isinstance(hold, FlankHold) else hold
        return any_of(self._is_granted(old, route) for old, _, route in self._of[hold] if old is hold)

    def _is_asked(self, old: OverlapHold, route: Route) -> Expr:
        return self.giving_way[old] & self._asked([route])

    def _is_granted(self, old: OverlapHold, route: Route) -> Expr:
        return self._is_asked(old, route) & terms.route_in(route, "set")

    def _instead(self, hold: OverlapHold, onward: Route) -> OverlapHold | None:
        if not onward.turns_from(hold.overlap) or self._b.table.is_automatic(onward):
            return None
        shared = self._b.claims.overlaps_of[hold.routes[0].id]
        others = (each for each in shared if set(each.routes) >= set(hold.routes))
        return next((each for each in others if onward.agrees_with(each.overlap)), None)

    def _gives_way(self, hold: OverlapHold, onward: list[Route]) -> Expr:
        """Not once the train is so near that it could overrun onto moving points, and for no other request."""
        b = self._b
        points = [*hold.points.items(), *(need for each in chain(*hold.choices) for need in each.flank.points)]
        rivals = (claim for name, lie in points for claim in b.claims.holding[name, opposite(lie)])
        others = list(dict.fromkeys(route for claim in rivals for route in claim.routes if route not in onward))
        return all_of(
            [hold.held, self._asked(onward), *map(terms.section_clear, self._too_near(hold)), ~self._asked(others)]
        )

    def _too_near(self, hold: OverlapHold) -> Iterator[str]:
        """The sections from which the fastest train could reach the exit signal before the points are over."""
        layout, settings = self._b.layout, self._b.settings
        for route in hold.routes:
            elements = [*(step.element for step in reversed(route.steps)), layout.signals[route.signal].at.element]
            own_kmh = (layout.file.tracks[name].speed_kmh or 0 for name in elements if name in layout.file.tracks)
            left_m = max([settings.line_speed_kmh, *own_kmh]) / 3.6 * settings.point_timeout_s
            for element in elements:
                yield layout.section_of(element)
                if (left_m := left_m - layout.elements[element].length_m) <= 0:
                    break
