"""The control table: its routes, which of them conflict, and journeys over several."""

import heapq
from collections import Counter, defaultdict
from collections.abc import Iterable, Iterator
from functools import cached_property
from itertools import count

from plc.layout.graph import Layout
from plc.layout.running import announced_by
from plc.layout.values import Position, RouteClass, opposite
from plc.table.route import Overlap, Route

Journey = tuple[Route, ...]


class ControlTable:
    def __init__(self, layout: Layout, routes: dict[str, Route]) -> None:
        self.layout = layout
        self.routes = routes
        self.routes_from: dict[str, list[Route]] = {name: [] for name in layout.signals}
        self.routes_to: dict[str, list[Route]] = {name: [] for name in layout.signals}
        self.routes_past: dict[str, list[Route]] = {name: [] for name in layout.signals}
        """By preset shunt signal."""
        for route in routes.values():
            for name in route.presets:
                self.routes_past[name].append(route)
            self.routes_from[route.signal].append(route)
            if route.exit:
                self.routes_to[route.exit].append(route)
        self._journeys: dict[tuple[str, str, RouteClass | None], list[Journey]] = {}
        self._offers: dict[tuple[str, RouteClass | None, bool], list[Route]] = {}

    def is_automatic(self, route: Route) -> bool:
        return self.layout.signals[route.signal].type.worked == "automatic"

    def is_fast(self, route: Route) -> bool:
        """Its signal can let a train onto it at speed."""
        kind = route.type
        if kind.proves_clear or kind.clear_to is None or "caution" not in kind.aspects:
            return bool(kind.speed_aspects)
        return bool(kind.speed_aspects and self.direct_journeys(route))

    def direct_journeys(self, route: Route) -> list[Journey]:
        """Those that begin with this route, and for which its signal may show `clear` (B4, B5)."""
        signals, use = self.layout.signals, self.layout.signals[route.signal].type.clear_to
        tracks = [name for name, track in self.layout.file.tracks.items() if track.use == use]
        direct = (journey for name in tracks for journey in self.journeys(route.signal, name)[:1])
        # Past a signal that gives its own clear, the driver goes by that one.
        return [
            each
            for each in direct
            if each[0] is route and not any(signals[leg.signal].type.clear_to for leg in each[1:])
        ]

    def far_approaches(self, signal: str) -> Iterator[tuple[tuple[str, ...], Journey]]:
        """Where signals have further aspects: sections in which a driver relies on this one, and the routes to it.

        Such signals stand too close for him to stop from one to the next.
        """
        journeys: list[Journey] = [(route,) for route in self.routes_to[signal] if route.type.speed_aspects]
        for journey in (each for each in journeys if each[0].type.further_aspects):
            yield (self.layout.section_of(self.layout.signals[journey[0].signal].at.element),), journey
        for length in range(2, 2 + self._most_further_aspects):
            journeys = [(r, *each) for each in journeys for r in self.routes_to[each[0].signal] if r.type.speed_aspects]
            yield from ((each[0].sections, each[1:]) for each in journeys if len(each[0].type.speed_aspects) > length)

    @cached_property
    def _most_further_aspects(self) -> int:
        return max((len(signal.type.further_aspects) for signal in self.layout.signals.values()), default=0)

    @cached_property
    def announcing(self) -> dict[str, list[str]]:
        """By main signal: the sections from where a driver reads one of its distant signals, up to itself."""
        layout = self.layout
        sections: dict[str, list[str]] = defaultdict(list)
        for distant in layout.distant_at.values():
            for path, main in announced_by(layout, distant):
                sections[main.name] += map(layout.section_of, (distant.at.element, *(step.element for step in path)))
        return sections

    def conflicts(self, route: Route) -> list[str]:
        """The routes that are never set together with this one, in table order."""
        return self._conflicts.of(route)

    def journeys(self, signal: str, track: str, kind: RouteClass | None = None) -> list[Journey]:
        """The journeys to a track or an exit signal, most direct first, through further signals if need be."""
        if (key := (signal, track, kind)) not in self._journeys:
            single: list[Journey] = [(route,) for route in self._offered(signal, kind) if self._ends(route, track)]
            self._journeys[key] = single or self._search(*key, passing=False) or self._search(*key, passing=True)
        return self._journeys[key]

    def _ends(self, route: Route, name: str) -> bool:
        return route.track == name or (route.exit == name and name not in self.layout.file.tracks)

    def _offered(self, signal: str, kind: RouteClass | None, shunting: bool = False) -> list[Route]:
        """With no class, a signal's own routes. A move that is `shunting` goes on under any subsidiary."""
        if (key := (signal, kind, shunting)) not in self._offers:
            routes = self.routes_from[signal]
            if kind is None and shunting and any(route.is_subsidiary for route in routes):
                kind = "shunt"
            self._offers[key] = [each for each in routes if (each.kind == kind if kind else not each.is_subsidiary)]
        return self._offers[key]

    def _search(self, signal: str, track: str, kind: RouteClass | None, passing: bool) -> list[Journey]:
        """Only the last route of a call-on is of that class."""
        limit = self.layout.settings.max_variants
        order = count()
        visits: Counter[str] = Counter()
        found: list[Journey] = []
        queue: list[tuple[int, float, int, Journey]] = [(0, 0.0, next(order), ())]
        while queue and len(found) < limit:
            turns, length_m, _, journey = heapq.heappop(queue)
            if journey and (journey[-1].runs_over(track) if passing else self._ends(journey[-1], track)):
                *before, last = journey
                ending = self._offered(last.signal, kind) if kind == "call-on" else [last]
                found += [(*before, each) for each in ending if each.steps == last.steps]
                continue
            start = journey[-1].exit if journey else signal
            if start is None or visits[start] >= 2 * limit:
                continue
            visits[start] += 1
            used = {section for leg in journey for section in leg.sections}
            shunting = bool(journey) and journey[0].kind == "shunt"
            for route in self._offered(start, "main" if kind == "call-on" else kind, shunting):
                if used.isdisjoint(route.sections):
                    more_turns, more_m = route.cost
                    heapq.heappush(queue, (turns + more_turns, length_m + more_m, next(order), (*journey, route)))
        return found

    @cached_property
    def _conflicts(self) -> "_Conflicts":
        return _Conflicts(self.layout, list(self.routes.values()))


class _Conflicts:
    """Routes indexed by what they need, so that no pair is compared that shares nothing."""

    def __init__(self, layout: Layout, routes: list[Route]) -> None:
        self._layout = layout
        self._routes = routes
        self._needing: dict[tuple[str, ...], set[int]] = defaultdict(set)
        for index, route in enumerate(routes):
            for need in self._needs(route):
                self._needing[need].add(index)

    def of(self, route: Route) -> list[str]:
        certain = self._any_of(
            [
                *(("section", name) for name in route.sections),
                *(("point", name, opposite(lie)) for name, lie in _lie(route).items()),
                *(("signal", name) for name in route.flank_signals),
                *(("flank", name) for name in route.presets),
                *(("section", name) for name in self._foul(route)),
                *(("foul", name) for name in route.sections),
                *([("signal", route.exit)] if route.exit and route.kind == "call-on" else []),
                ("call-on", route.signal),
                ("flank", route.signal),
                ("bars", route.id),
                *(("route", name) for name in route.extra_conflicts),
            ]
        )
        touching = self._any_of(
            [
                *(("overlap", name) for name in (*route.sections, *_lie(route), route.signal, *route.presets)),
                *(need for name in _overlap_names(route) for need in _holders_of(name)),
            ]
        )
        certain.update(index for index in touching - certain if self._overlaps_clash(route, self._routes[index]))
        return [self._routes[index].id for index in sorted(certain) if self._routes[index] is not route]

    def _any_of(self, needs: Iterable[tuple[str, ...]]) -> set[int]:
        return set().union(*(self._needing.get(need, ()) for need in needs))

    def _foul(self, route: Route) -> set[str]:
        return {name for step in route.steps for name in self._layout.fouls(step) if name in route.foul}

    def _needs(self, route: Route) -> Iterator[tuple[str, ...]]:
        yield from (("foul", name) for name in self._foul(route))
        yield from (("signal", route.signal), ("route", route.id))
        yield from (("signal", name) for name in route.presets)
        yield from [("call-on", route.exit)] if route.exit and route.kind == "call-on" else []
        yield from (("section", name) for name in route.sections)
        yield from (("point", name, lie) for name, lie in _lie(route).items())
        yield from (("flank", name) for name in route.flank_signals)
        yield from (("bars", name) for name in route.extra_conflicts)
        yield from (("overlap", name) for name in _overlap_names(route))

    def _overlaps_clash(self, one: Route, other: Route) -> bool:
        """True if no choice of overlaps lets both stand."""
        return not any(
            self._fit(one, mine, other, theirs)
            for mine in one.overlaps or (None,)
            for theirs in other.overlaps or (None,)
        )

    def _fit(self, one: Route, mine: Overlap | None, other: Route, theirs: Overlap | None) -> bool:
        ours, others = self._demands(one, mine), self._demands(other, theirs)
        return all(others.get(key, value) == value for key, value in ours.items())

    def _demands(self, route: Route, overlap: Overlap | None) -> dict[tuple[str, str], object]:
        """Moves may share an overlap's section only if they enter it at the same joint."""
        steps = (*route.steps, *(overlap.steps if overlap else ()))
        demands: dict[tuple[str, str], object] = {
            ("section", self._layout.section_of(step.element)): step.entry for step in reversed(steps)
        }
        lie = {**_lie(route), **(overlap.lie if overlap else {})}
        demands |= {("signal", name): "stop" for name in (overlap.flank.signals if overlap else ())}
        demands |= {("signal", name): "open" for name in (route.signal, *route.presets)}
        return demands | {("point", name): position for name, position in lie.items()}


def _lie(route: Route) -> dict[str, Position]:
    return {**route.flank_points, **route.points}


def _overlap_names(route: Route) -> set[str]:
    return {name for each in route.overlaps for name in (*each.sections, *each.lie, *each.flank.signals)}


def _holders_of(name: str) -> list[tuple[str, ...]]:
    return [
        ("section", name),
        ("signal", name),
        ("overlap", name),
        ("point", name, "normal"),
        ("point", name, "reverse"),
    ]
