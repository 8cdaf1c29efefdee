"""In a campaign: an engine throws cuts into a group, and draws back between throws (B17, B18, B19)."""

from collections.abc import Iterable, Iterator
from random import Random

from plc.features.fly_shunting.commands import FlyShunting
from plc.features.fly_shunting.keys import FlyKeys
from plc.features.fly_shunting.table import Area, area_of
from simulators.bench import Bench
from simulators.campaign.practice import Practice, Proposers, Script, Words
from simulators.features.fly_shunting.field import Cuts
from simulators.field.field import Field
from simulators.field.train import Train


class ThrowingCuts(Practice):
    applies = staticmethod(FlyShunting.applies)

    def __init__(self, bench: Bench, field: Field, random: Random) -> None:
        super().__init__(bench, field, random)
        self._areas = {group: area_of(self.table, group) for group in self.layout.read(FlyKeys).fly_shunting}
        self._cuts = field.extension(Cuts)

    def proposers(self) -> Proposers:
        return {self._begin: 2, self._go_on: 10}

    def allows(self, words: Words) -> bool:
        train = self.field.trains.get(words[1]) if len(words) > 1 else None
        match words:
            case ["fly-shunt", "standing" | "end", group, *_] if group in self._areas:
                trains = self.trains_on(self._areas[group].sections)
                return not any(each.speed or self._is_busy(each) for each in trains)
            case ["kick", *_]:
                return any(self._is_signalled(area) for area in self._around(train, "authorised"))
            case ["draw-back", *_]:
                return bool(self._around(train, "authorised", "suspended"))
            case ["throw" | "route", *_]:
                # No track circuit tells an engine in a siding from the cuts there.
                return all(map(self._is_on_the_ladder, self._cuts.drawing_back))
            case ["go" | "reverse" | "right-away", *_] if train:
                # The shunter alone gives orders to an engine that is throwing or drawing back.
                return not (self._is_busy(train) or "throwing" in train.labels)
        return True

    def amounts_to(self, words: Words) -> Iterable[Words]:
        area = self._areas.get(words[2]) if words[:2] == ("fly-shunt", "suspend") else None
        return [("cancel", signal) for signal in area.signals] if area else ()

    def after(self, words: Words) -> Iterator[Words]:
        """When the throws are stopped, an engine that was about to throw stands."""
        if words[:2] == ("fly-shunt", "suspend"):
            trains = self.trains_on(self._areas[words[2]].sections)
            yield from (("halt", train.name) for train in trains if train in self._cuts.throws)

    def wind_down(self) -> Iterator[Words]:
        for group in self._areas:
            if self._state(group) == "authorised":
                yield ("fly-shunt", "suspend", group)
            if self._state(group) == "suspended":
                yield ("fly-shunt", "standing", group)

    def _state(self, group: str) -> str:
        return str(self.bench.view("fly_shunting", group)["state"])

    def _is_busy(self, train: Train) -> bool:
        return train in self._cuts.throws or train in self._cuts.drawing_back

    def _is_on_the_ladder(self, train: Train) -> bool:
        return any(train in self.trains_on(area.between) for area in self._areas.values())

    def _around(self, train: Train | None, *states: str) -> list[Area]:
        areas = self._areas.values()
        return [area for area in areas if self._state(area.group) in states and train in self.trains_on(area.sections)]

    def _is_signalled(self, area: Area) -> bool:
        """Every signal of the lead is clear for a throw."""
        views, throws = [self.bench.view("signal", name) for name in area.signals], {r.id for r in area.throws}
        return all(view["route"] in throws and view["aspect"] != "stop" for view in views)

    def _begin(self) -> Script:
        area = self.random.choice(list(self._areas.values()))
        engine = yield from self.train_at(area.signals[0], length_m=110)
        if engine and (yield ("fly-shunt", "authorise", area.group, "shunter")):
            yield from self._throw(area, engine)

    def _go_on(self) -> Script:
        if not (areas := [area for area in self._areas.values() if self._state(area.group) != "off"]):
            return
        area = self.random.choice(areas)
        engines = [train for train in self.trains_on(area.sections) if train.top_speed and not train.speed]
        if any(map(self._is_busy, self.trains_on(area.sections))) and self.chance(0.7):
            yield ("wait", "10s")
            return
        if thrown := [train for train in engines if "throwing" in train.labels]:
            yield from self._draw_back(area, thrown[0])
        if self._state(area.group) == "suspended":
            yield ("fly-shunt", self.random.choice(["standing", "end"]), area.group)
        elif not thrown and engines and self.chance(0.7):
            yield from self._throw(area, self.random.choice(engines))
        elif not thrown:
            yield ("fly-shunt", "suspend", area.group)

    def _throw(self, area: Area, engine: Train) -> Script:
        tracks = self.layout.file.tracks
        sidings = sorted({r.track for r in area.throws if r.track in tracks and tracks[r.track].group == area.group})
        over = self.layout.read(FlyKeys).fly_shunting[area.group].over
        journeys = self.table.journeys(area.signals[0], siding := self.random.choice(sidings))
        variant = next((n for n, legs in enumerate(journeys, 1) if area.throws.issuperset(legs)), 1)
        yield ("halt", engine.name)
        if (yield ("route", area.signals[0], siding, "variant", str(variant))):
            yield ("wait", "6s")
            if (yield ("kick", engine.name, self.new_name(), "15", *(("at", over) if over else ()))):
                yield from self.until(lambda: not engine.speed, self.random.choice([20, 120]))

    def _draw_back(self, area: Area, engine: Train) -> Script:
        yield from self.until(lambda: not self.moving_on(area.sections))
        for signal in area.signals:
            yield ("cancel", signal)
        leading = sorted({next(iter(route.points)) for route in area.throws if route.points})
        under = [step.element for step in engine.path if step.position]
        if points := leading + under:
            yield ("draw-back", engine.name, self.random.choice(points))
            yield ("wait", self.random.choice(["1s", "10s", "60s"]))
