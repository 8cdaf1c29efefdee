"""Fly shunting: cuts that are thrown and roll on alone, and the engine that draws back between throws (B19)."""

from dataclasses import dataclass
from typing import Any

from plc.basics.syntax import Vocabulary
from plc.features.fly_shunting.keys import FlyKeys
from plc.layout.graph import Layout
from plc.layout.names import ElementName
from simulators.field.extension import Extension, Impossible
from simulators.field.field import TICK_MS, Field
from simulators.field.motion import advance
from simulators.field.rails import rails_from
from simulators.field.steps.vehicles import check_division, divide, make_stock, standing
from simulators.field.train import KMH, Train

ROLLING_RESISTANCE = 0.02
"""In m/s². A cut let go at 18 km/h would roll about 600 m; its brakesman stops it short of any obstacle."""
THROW_SPEED = 18 * KMH
_THROWING = "throwing"


ACTIONS: Vocabulary[Any] = Vocabulary()


@dataclass(frozen=True)
class Throw:
    cut: str
    length_m: float
    at: str | None


class Cuts(Extension):
    def __init__(self, field: Field) -> None:
        super().__init__(field)
        self.throws: dict[Train, Throw] = {}
        self.drawing_back: set[Train] = set()

    @staticmethod
    def applies(layout: Layout) -> bool:
        return bool(layout.read(FlyKeys).fly_shunting)

    def on_due(self) -> None:
        field = self.field
        for train, throw in list(self.throws.items()):
            speed = min(THROW_SPEED, train.top_speed, field.layout.settings.shunt_speed_kmh * KMH)
            if throw.cut in field.trains or train.held:
                del self.throws[train]
            elif train.admitted and train.speed >= speed and self._is_far_enough(train, throw):
                del self.throws[train]
                cut = divide(field, train, throw.cut, throw.length_m, "head")
                cut.acceleration, cut.labels["kind"] = -ROLLING_RESISTANCE, "cut"
                cut.labels.pop(_THROWING, None)
                # The engine may be short of a signal that its wagons have passed, and that no longer speaks to it.
                passed = (field.layout.signal_at.get(step.exit) for step in (train.head, *cut.path) if step != cut.head)
                train.relied_on.update(signal.name for signal in passed if signal)
                # Trains move one after the other, so the cut takes this tick's step before its engine does.
                advance(field, cut, cut.speed * TICK_MS / 1000)
                train.held, train.labels[_THROWING] = True, "yes"
        if self.throws:
            self.next_due_ms = field.now_ms + TICK_MS

    def on_stop(self, train: Train) -> None:
        if train.labels.get("kind") == "cut":
            train.acceleration = Train.acceleration
            make_stock(train)
        elif train in self.drawing_back:
            self.drawing_back.remove(train)
            train.turn()
            train.held, train.stop_clear_of = True, None
        elif _THROWING in train.labels and train.held:
            # The signal that let it throw does not let it throw again.
            train.admitted = False

    def on_removed(self, train: Train) -> None:
        self.throws.pop(train, None)
        self.drawing_back.discard(train)

    def _is_far_enough(self, train: Train, throw: Throw) -> bool:
        """A cut cannot read a signal, so it is let go only once its engine has passed the last one of the lead."""
        if throw.at and all(step.element != throw.at for step in train.path):
            return False
        layout = self.field.layout
        leads = {signal for rule in layout.read(FlyKeys).fly_shunting.values() for signal in rule.signals}
        for step in rails_from(self.field, train.head):
            track = layout.file.tracks.get(step.element)
            if track and track.group in layout.read(FlyKeys).fly_shunting and step is not train.head:
                break
            if (signal := layout.signal_at.get(step.exit)) and signal.name in leads:
                return False
        return True


@ACTIONS.verb("kick")
def kick(field: Field, train: str, cut: str, length: float, *, at: ElementName | None = None) -> None:
    """Throw the leading metres of a standing train, once its signal is open. The cut rolls on, and the rest stops.

    It is let go at 18 km/h, and not before the train has reached the element `at`.
    """
    crew = standing(field, train)
    if not Cuts.applies(field.layout):
        raise Impossible("this station has no fly shunting")
    if not crew.top_speed:
        raise Impossible(f"{train} has no engine")
    check_division(field, crew, cut, length)
    cuts = field.extension(Cuts)
    cuts.throws[crew] = Throw(cut, length, at)
    cuts.next_due_ms = field.now_ms + TICK_MS
    crew.held, crew.admitted, crew.stop_on, crew.stop_clear_of = False, False, None, None


@ACTIONS.verb("draw-back")
def draw_back(field: Field, train: str, past: ElementName) -> None:
    """After a throw, draw back with no signal until clear of an element's section, and face the sidings again."""
    crew, layout = standing(field, train), field.layout
    if _THROWING not in crew.labels:
        raise Impossible(f"train {train} has thrown no cut, so it moves only under a signal")
    section = layout.section_of(past)
    if all(layout.section_of(step.element) != section for step in rails_from(field, crew.head.reversed())):
        raise Impossible(f"{past} is neither under train {train} nor behind it")
    del crew.labels[_THROWING]
    crew.turn()
    crew.held, crew.admitted, crew.stop_on, crew.stop_clear_of = False, True, None, section
    field.extension(Cuts).drawing_back.add(crew)
