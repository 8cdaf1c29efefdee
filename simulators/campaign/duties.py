"""What the rulebooks leave to people. A campaign keeps to these, so that any incident is the logic's fault."""

from collections.abc import Sequence

from plc.layout.graph import End
from plc.table.route import Route
from simulators.field.train import Train
from simulators.virtual import VirtualBench


class Duties:
    def __init__(self, bench: VirtualBench) -> None:
        self._bench, self._field = bench, bench.field
        self._layout, self._table = bench.station.layout, bench.station.table
        automatic = [route for route in self._table.routes.values() if self._table.is_automatic(route)]
        self._block = {section for route in automatic for section in (*route.sections, self._berth(route.signal))}
        self._exempt: set[str] = set()
        self._near_exempt: set[str] = set()
        for route in self._table.routes.values():
            before = self._berth(route.signal)
            for passage in route.passages:
                if not passage.route_locked:
                    self._exempt.add(passage.section)
                    self._near_exempt |= {before, passage.section}
                before = passage.section

    def allow(self, words: Sequence[str]) -> bool:
        match words:
            case ["route", signal, track, *_]:
                return all(map(self._may_route, (leg for way in self._table.journeys(signal, track) for leg in way)))
            case ["throw", point, _]:
                return not self._running_unlocked([self._layout.section_of(p) for p in self._layout.coupled[point]])
            case ["cancel", signal]:
                # B7: with no approach timer, the signaller must not take a signal from a moving train.
                return self._layout.signals[signal].type.approach_locking or not self._moving_on({self._berth(signal)})
            case ["release", signal]:
                return self._may_release(signal)
            case ["train", _, track, *_]:
                return self._may_place(self._layout.section_of(track))
            case ["reverse", name]:
                return name in self._field.trains and self._may_reverse(self._field.trains[name])
            case ["remove", name]:
                return name in self._field.trains and not self._field.trains[name].speed
            case ["fail", "lamp", _, "on"]:
                # No logic can close a signal whose proceed lamp is fed while its red is out.
                return not any(head.failed or head.dark for head in self._field.signals.values())
            case ["fail", "lamp" | "device", *_] | ["restart"]:
                return not any(head.stuck_on for head in self._field.signals.values())
            case ["occupy", _]:
                # Two false readings in a row are a train, to any interlocking.
                return not self._field.shunted
        return True

    def _berth(self, signal: str) -> str:
        return self._layout.section_of(self._layout.signals[signal].at.element)

    def _trains_on(self, sections: set[str]) -> list[Train]:
        trains = self._field.trains.values()
        return [t for t in trains if any(self._layout.section_of(step.element) in sections for step in t.path)]

    def _moving_on(self, sections: set[str]) -> bool:
        return any(train.speed for train in self._trains_on(sections))

    def _running_unlocked(self, sections: Sequence[str]) -> bool:
        """B12: where there is no route locking, the signaller looks before moving points or trains."""
        return not self._exempt.isdisjoint(sections) and self._moving_on(self._near_exempt)

    def _may_route(self, route: Route) -> bool:
        kind = self._layout.signals[route.signal].type
        points = [self._layout.section_of(point) for point in (*route.points, *route.flank_points)]
        if self._running_unlocked([*route.sections, *points]):
            return False
        # B7: where the signal proves nothing and its driver does not run on sight, the signaller makes sure.
        return kind.proves_clear or "caution" in kind.aspects or not self._trains_on(set(route.sections))

    def _may_release(self, signal: str) -> bool:
        sections = {section for route in self._table.routes_from[signal] for section in route.sections[:-1]}
        last = {route.sections[-1] for route in self._table.routes_from[signal]}
        return not self._trains_on(sections) and not self._moving_on({self._berth(signal), *last})

    def _may_place(self, section: str) -> bool:
        view = self._bench.view("section", section)
        unprotected = (section in self._block and self._trains_on(self._block)) or self._running_unlocked([section])
        return not (view["locked"] or view["occupied"] or unprotected) and self._field.is_clear(section)

    def _may_reverse(self, train: Train) -> bool:
        sections = {self._layout.section_of(step.element) for step in train.path}
        if train.speed or not sections.isdisjoint(self._block):
            return False
        signal = self._layout.signal_at.get(End(train.path[0].element, train.path[0].enter))
        amid_points = any(self._layout.elements[step.element].kind != "track" for step in train.path)
        return (signal is not None and signal.type.worked == "controlled") or (
            amid_points and self._layout.elements[train.path[0].element].kind != "track"
        )
