"""Shows the repeaters (V9), the junction indicators (V8) and the places that discs protect (M5, M7)."""

from collections import defaultdict
from collections.abc import Sequence
from typing import Literal

from plc.desk.interlocking import Interlocking
from plc.desk.messages import Reason, Refused, Subject
from plc.desk.open_line import NoRecord
from plc.desk.procedure import Order, Procedure, View, command
from plc.engine.scan import Change
from plc.layout.graph import Layout
from plc.logic.blocks.discs import ASKED
from plc.words import SignalName

_INDICATOR_LAMPS = ("corner", "vertical", "horizontal")


class Indications(Procedure[NoRecord]):
    name = "indications"
    record_type = NoRecord

    def __init__(self, plc: Interlocking, stored: dict[str, object] | None) -> None:
        super().__init__(plc, stored)
        file = plc.layout.file
        self._shown_in: dict[str, list[Subject]] = defaultdict(list)
        """By instance: the views that read it."""
        for signal, point in file.junction_indicators.items():
            self._shown_in[f"point.{point}"].append(("indicator", signal))
        for station, signals in file.repeaters.items():
            for signal in signals:
                for lamp in plc.layout.signals[signal].type.lamps:
                    self._shown_in[f"lamp.{signal}.{lamp}"].append(("repeaters", station))
        for name, place in file.protected.items():
            for disc in place.discs:
                for instance in _disc_notes(disc):
                    self._shown_in[instance].append(("place", name))

    @staticmethod
    def applies(layout: Layout) -> bool:
        return bool(layout.file.junction_indicators or layout.file.repeaters or layout.file.protected)

    def after_scan(self, changes: Sequence[Change]) -> None:
        for change in changes:
            if subjects := self._shown_in.get(change.instance.name):
                self.shown(*subjects)
            if change.instance.type is ASKED and change.after == "heard":
                _, disc, way = change.instance.name.split(".")
                self.plc.record(f"a driver at disc {disc} whistles for the {way} line", ("signal", disc))

    def subjects(self) -> list[Subject]:
        file = self.plc.layout.file
        kinds = {"indicator": [*file.junction_indicators], "repeaters": [*file.repeaters], "place": [*file.protected]}
        return [(kind, name) for kind, names in kinds.items() for name in names]

    def view(self, subject: Subject) -> View:
        (kind, name), layout = subject, self.plc.layout
        if kind == "indicator":
            return {lamp: self.plc.engine.value(f"indicator.{name}.{lamp}") for lamp in _INDICATOR_LAMPS}
        if kind == "repeaters":
            return {"signals": {signal: self._repeated(name, signal) for signal in layout.file.repeaters[name]}}
        place = layout.file.protected[name]
        regime = layout.settings.disc_regime if place.kind == "station" else layout.settings.junction_regime
        return {"regime": regime, "discs": {disc: ", ".join(self._notes(disc)) for disc in place.discs}}

    def _repeated(self, station: str, signal: str) -> str:
        aspects = self.plc.layout.signals[signal].type.aspects
        return next((each for each in aspects if self.plc.engine.value(f"repeater.{station}.{signal}.{each}")), "dark")

    def _notes(self, disc: str) -> list[str]:
        instances = self.plc.station.program.instances
        notes = ((name, *note) for name, note in _disc_notes(disc).items() if name in instances)
        return [text for name, state, text in notes if self.plc.engine.state(name) == state]


def _disc_notes(disc: str) -> dict[str, tuple[str, str]]:
    """By instance: the state that is worth showing, and how. Each regime has only some of them."""
    return {
        f"shut.{disc}": ("on", "closed by the operator"),
        f"description.{disc}": ("passenger", "passenger train next"),
        **{f"interval.{disc}.{kind}": ("timing", f"interval after a {kind} train") for kind in ("passenger", "goods")},
        **{f"asked.{disc}.{way}": ("heard", f"whistled for the {way} line") for way in ("main", "branch")},
    }


def has_intervals(layout: Layout) -> bool:
    stations = any(place.kind == "station" for place in layout.file.protected.values())
    return stations and layout.settings.disc_regime == "open"


@command("describe", "DescribeTrain", applies=has_intervals)
def describe(plc: Interlocking, disc: SignalName, kind: Literal["passenger", "goods"]) -> Order:
    """Say what the next train to leave in this disc's direction is, which decides how long the disc stays closed."""
    name, subject = f"description.{disc}", ("signal", disc)
    if name not in plc.station.program.instances:
        raise Refused(Reason(f"signal {disc} is not a station's disc", subject))

    def confirm() -> list[Reason]:
        return [] if plc.engine.state(name) == kind else [Reason("a train is leaving: wait until it has gone", subject)]

    return Order(lambda: f"the next train from disc {disc} is a {kind} train", [f"{name}.{kind}"], confirm)
