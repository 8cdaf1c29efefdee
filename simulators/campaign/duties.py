"""What the rulebooks leave to people. A campaign keeps to these, so that any incident is the logic's fault."""

from collections.abc import Iterable, Iterator, Sequence
from random import Random

from plc.layout.graph import End, Step
from plc.layout.running import approaches, run_through_time_s
from plc.table.lines import single_lines
from plc.table.route import Route
from simulators.bench import Bench
from simulators.campaign.practice import Practice, Words
from simulators.field.field import Field
from simulators.field.rails import rails_from
from simulators.field.train import Train


class SignallersDuties(Practice):
    def __init__(self, bench: Bench, field: Field, random: Random) -> None:
        super().__init__(bench, field, random)
        self._exempt: set[str] = set()
        self._near_exempt: set[str] = set()
        for route in self.table.routes.values():
            before = self.berth(route.signal)
            for passage in route.passages:
                if not passage.route_locked:
                    self._exempt.add(passage.section)
                    self._near_exempt |= {before, passage.section}
                before = passage.section

    def allows(self, words: Words) -> bool:
        match words:
            case ["route", signal, track, *_]:
                return all(self._may_route(leg) for journey in self.table.journeys(signal, track) for leg in journey)
            case ["throw", point, _]:
                return not self._running_unlocked(self._sections_of(point))
            case ["force-throw", point, *_]:
                sections = self._sections_of(point)
                vacant = all(map(self._is_vacant, self.layout.coupled.get(point, ())))
                return vacant and not self.moving_on(sections) and not self._running_unlocked(sections)
            case ["cancel", signal]:
                return self._may_cancel(signal)
            case ["release", signal, *_]:
                return self._may_release(signal)
            case ["release-line", track, *_]:
                lines = (each for each in single_lines(self.table) if self.layout.section_of(track) in each.sections)
                return all(train.held and not train.speed for line in lines for train in self.trains_on(line.sections))
            case ["train", _, track, *_]:
                return not self._running_unlocked([self.layout.section_of(track)])
        return True

    def _sections_of(self, point: str) -> list[str]:
        return [self.layout.section_of(each) for each in self.layout.coupled.get(point, ())]

    def _is_vacant(self, point: str) -> bool:
        return not self.field.trains_on[point] and not self.moving_on(self.layout.elements[point].foul)

    def _running_unlocked(self, sections: Sequence[str]) -> bool:
        """B12: where there is no route locking, the signaller looks before moving points or trains."""
        return not self._exempt.isdisjoint(sections) and self.moving_on(self._near_exempt)

    def _may_route(self, route: Route) -> bool:
        kind = self.layout.signals[route.signal].type
        points = [self.layout.section_of(point) for point in (*route.points, *route.flank_points)]
        if self._running_unlocked([*route.sections, *points]):
            return False
        # No campaign throws a hand point, and only a driver on sight stops short of one that lies against him.
        if self.table.is_fast(route) and route.trails_by_hand(self.layout):
            return False
        # B7: where the signal proves nothing and its driver does not run on sight, the signaller makes sure.
        return kind.proves_clear or "caution" in kind.aspects or not self.trains_on(route.sections)

    def _may_cancel(self, signal: str) -> bool:
        # B7: with no approach timer, the signaller must not take a signal from a moving train.
        if not self.layout.signals[signal].type.approach_locking:
            relying = (train for train in self.field.trains.values() if signal in train.relied_on)
            if self.moving_on({self.berth(signal)}) or any(train.speed for train in relying):
                return False
        # B12: the signal stays clear until its move has passed the points that have no route locking.
        route = self.table.routes.get(self.bench.view("signal", signal)["route"])
        passages = list(route.passages) if route else []
        while passages and (passages[-1].route_locked or not passages[-1].points):
            passages.pop()
        steps = {step for passage in passages for step in passage.steps}
        return not any(t.admitted and t.top_speed and t.head in steps for t in self.field.trains.values())

    def _may_release(self, signal: str) -> bool:
        sections = {section for route in self.table.routes_from[signal] for section in route.sections[:-1]}
        last = {route.sections[-1] for route in self.table.routes_from[signal]}
        held = {name for name in sections if name in self._exempt or self.bench.view("section", name)["locked"]}
        return not self.trains_on(held) and not self.moving_on({self.berth(signal), *last})


class CrewsDuties(Practice):
    """Where trains appear and reverse. No campaign throws a hand point, so each lies normal for every move."""

    def __init__(self, bench: Bench, field: Field, random: Random) -> None:
        super().__init__(bench, field, random)
        automatic = [route for route in self.table.routes.values() if self.table.is_automatic(route)]
        self._block = {section for route in automatic for section in (*route.sections, self.berth(route.signal))}
        self._against_block = {step.entry for route in automatic for step in route.steps}
        """No train is put down facing one of these, since no signal would have let it in."""
        self._route_ends = {route.sections[-1] for route in self.table.routes.values()}
        self._halted_ms: dict[str, int] = {}

    def allows(self, words: Words) -> bool:
        match words:
            case ["train", _, track, "toward", end, *_]:
                return End(track, end) not in self._against_block and self._may_place(track)
            case ["train", _, track, *_]:
                return self._may_send_in(track)
            case ["reverse", name]:
                return name in self.field.trains and self._may_reverse(self.field.trains[name])
            case ["remove", name]:
                return name in self.field.trains and not self.field.trains[name].speed
        return True

    def before(self, words: Words) -> Iterator[Words]:
        """The logic takes a train to have stood after a time (G9). If it then goes on, it does so on sight."""
        if words[0] == "go" and (train := self.field.trains.get(words[1])) and not train.on_sight:
            section = self.layout.section_of(train.head.element)
            limit_s = run_through_time_s(self.layout, section, self.layout.settings.overlap_release_s)
            stood_ms = self.bench.now_ms - self._halted_ms.get(train.name, self.bench.now_ms)
            if section in self._route_ends and stood_ms >= 1000 * limit_s:
                yield ("on-sight", train.name)

    def after(self, words: Words) -> Iterable[Words]:
        if words[0] == "halt":
            self._halted_ms.setdefault(words[1], self.bench.now_ms)
        elif words[0] in ("go", "remove"):
            self._halted_ms.pop(words[1], None)
        return ()

    def _is_free(self, section: str) -> bool:
        view = self.bench.view("section", section)
        return not (view["locked"] or view["occupied"]) and self.field.is_clear(section)

    def _plain_from(self, step: Step) -> Iterator[Step]:
        for each in rails_from(self.field, step):
            element = self.layout.elements[each.element]
            if element.kind != "track" and not element.hand:
                return
            yield each

    def _may_place(self, track: str) -> bool:
        """No real train appears from nowhere, so none is put down in the path of another."""
        section, step = self.layout.section_of(track), Step(track, "a", "b", None)
        line = {self.layout.section_of(s.element) for each in (step, step.reversed()) for s in self._plain_from(each)}
        fouled = {each.section for each in self.layout.elements.values() if section in each.foul}
        needed = {section, *fouled, *(line if section in self._block else ())}
        running = (train for train in self.trains_on(line) if train.speed or not train.on_sight)
        return all(map(self._is_free, needed)) and not any(running)

    def _may_send_in(self, track: str) -> bool:
        """The next box sends a train only while the approach from the boundary shows clear and unlocked."""
        entry = next((End(track, end) for end in "ab" if self.layout.limits.get(End(track, end)) == "boundary"), None)
        if entry is None:
            return self._may_place(track)
        if all(path[0].entry != entry for path in approaches(self.layout)):
            return False
        approach = []
        for step in self._plain_from(self.layout.steps_into(entry)[0]):
            approach.append(self.layout.section_of(step.element))
            if signal := self.layout.signal_at.get(step.exit):
                # It also knows of any train that is coming to its own signal.
                own = self.layout.signal_at.get(self.layout.joints.get(step.exit, signal.at))
                approach += [self.berth(own.name)] if own and own.type.worked == "external" else []
                break
        return all(map(self._is_free, approach))

    def _may_reverse(self, train: Train) -> bool:
        """Never on a block line, and only to draw up to a controlled signal or to wait for a set-back."""
        sections = {self.layout.section_of(step.element) for step in train.path}
        if train.speed or train.authorities or not sections.isdisjoint(self._block):
            return False
        for step in self._plain_from(train.path[0].reversed()):
            if signal := self.layout.signal_at.get(step.exit):
                return signal.type.worked == "controlled"
            if self.layout.joints.get(step.exit) in self.layout.signal_at:
                return False
        return self.layout.elements[train.path[0].element].kind != "track"
