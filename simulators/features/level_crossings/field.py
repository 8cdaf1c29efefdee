"""Barriers and road lights, their faults, and the drivers who meet a crossing that is not closed."""

from dataclasses import dataclass, field
from typing import Any, Literal

from plc.basics.syntax import Vocabulary
from plc.features.level_crossings.keys import KIND, CrossingName, has_level_crossings, level_crossings
from plc.layout.graph import Layout, Signal, Step
from plc.layout.running import is_dead_end, plain_path_from
from plc.layout.values import Aspect
from simulators.field.equipment import NEVER
from simulators.field.extension import Extension
from simulators.field.field import Field
from simulators.field.train import Train

TRAVEL_MS = 6000
UP_MS, DOWN_MS = 300, 5700
"""A barrier counts as up until it has fallen for the first time, and as down from the second."""
FLAGGING_MS = 45_000
"""A crew who wait at an open crossing take this long to stop the road traffic themselves."""
_AT_THE_ROAD_M = 10

Fault = Literal["barrier", "jam", "lights", "power"]
ACTIONS: Vocabulary[Any] = Vocabulary()


@dataclass
class Barriers:
    """They fall by their own weight unless they are driven up. `fallen_ms` is 0 when they are fully up."""

    fallen_ms: int = 0
    since_ms: int = 0
    driven_up: bool = False
    lights_off: bool = False
    faults: set[Fault] = field(default_factory=set)

    @property
    def direction(self) -> int:
        at_rest = "jam" in self.faults or self.fallen_ms == (0 if self.driven_up else TRAVEL_MS)
        return 0 if at_rest else -1 if self.driven_up else 1

    @property
    def are_down(self) -> bool:
        return self.fallen_ms >= DOWN_MS

    @property
    def next_change_ms(self) -> int:
        ahead_ms = [(mark - self.fallen_ms) * self.direction for mark in (UP_MS, UP_MS + 1, DOWN_MS - 1, DOWN_MS)]
        return min((self.since_ms + each for each in ahead_ms if each > 0), default=NEVER)

    def advance(self, now_ms: int) -> None:
        fallen_ms = self.fallen_ms + self.direction * (now_ms - self.since_ms)
        self.fallen_ms, self.since_ms = min(max(fallen_ms, 0), TRAVEL_MS), now_ms

    def contacts(self) -> dict[str, bool]:
        return {
            "is_down": self.are_down and "barrier" not in self.faults,
            "is_up": self.fallen_ms <= UP_MS,
            "lit": not self.lights_off and "lights" not in self.faults,
            "powered": "power" not in self.faults,
        }


class RoadCrossings(Extension):
    def __init__(self, field: Field) -> None:
        super().__init__(field)
        self._specs = level_crossings(field.layout)
        self._barriers = {name: Barriers() for name in self._specs}
        self._on: dict[str, list[str]] = {}
        """By track: the crossings over it."""
        for name, spec in self._specs.items():
            for track in spec.over:
                self._on.setdefault(track, []).append(name)
        self._signalled: set[Train] = set()
        """Trains that have not stood since they passed a proceed aspect. Their drivers trust the crossing."""
        layout = field.layout
        by_hand = (step for step in field.surveyed if layout.elements[step.element].hand and is_dead_end(layout, step))
        self._in_sidings = {step for first in by_hand for step in plain_path_from(layout, first)}
        """Track past a hand point in a dead end, where a shunt's route has ended."""
        self._flagged_ms: dict[tuple[Train, str], int] = {}
        """When a crew will have stopped the traffic on the roads over a track."""
        self._show()

    @staticmethod
    def applies(layout: Layout) -> bool:
        return has_level_crossings(layout)

    def set_fault(self, name: str, fault: Fault | None, present: bool) -> None:
        barriers = self._barriers[name]
        self._show()
        named = {fault} if fault else barriers.faults
        barriers.faults = barriers.faults | named if present else barriers.faults - named
        self._show()

    def on_output(self, tag: str, value: bool) -> None:
        kind, name, part = [*tag.split(".", 2), "", ""][:3]
        if kind != KIND:
            return
        barriers = self._barriers[name]
        self._show()
        if part == "raise":
            barriers.driven_up = value
        else:
            barriers.lights_off = value
        self._show()

    def on_due(self) -> None:
        self._show()

    def on_signal_passed(self, train: Train, signal: Signal, aspect: Aspect) -> None:
        (self._signalled.discard if aspect == "stop" else self._signalled.add)(train)

    def on_stop(self, train: Train) -> None:
        self._signalled.discard(train)

    def on_removed(self, train: Train) -> None:
        self._signalled.discard(train)
        self._flagged_ms = {key: at_ms for key, at_ms in self._flagged_ms.items() if key[0] is not train}

    def stops_before(self, train: Train, step: Step) -> bool:
        trusts = train in self._signalled and step not in self._in_sidings
        # A driver with an authority looks out before he passes the signal, which may stand right at the road.
        on_sight = train.on_sight or bool(train.authorities)
        if step.element not in self._on or trusts or not (on_sight and train.keeps_lookout):
            return False
        if not self._open_over(step.element) or self._is_flagged(train, step.element):
            return False
        is_there = self.field.layout.joints.get(train.head.exit) == step.entry
        if is_there and not train.speed and train.length_of(train.head) - train.head_m < _AT_THE_ROAD_M:
            due_ms = self._flagged_ms.setdefault((train, step.element), self.field.now_ms + FLAGGING_MS)
            self.next_due_ms = min(self.next_due_ms, due_ms)
        return True

    def on_entered(self, train: Train, step: Step) -> None:
        for name in self._open_over(step.element) if not self._is_flagged(train, step.element) else ():
            self._report(f"train {train.name} ran onto level crossing {name}, which was not closed", step.element)
        self._flagged_ms.pop((train, step.element), None)

    def _open_over(self, track: str) -> list[str]:
        return [name for name in self._on.get(track, ()) if not self._barriers[name].are_down]

    def _is_flagged(self, train: Train, track: str) -> bool:
        return self._flagged_ms.get((train, track), NEVER) <= self.field.now_ms

    def _report(self, text: str, track: str) -> None:
        self.field.monitor.report(self.field.now_ms, "open-crossing", text, track)

    def _show(self) -> None:
        now_ms = self.field.now_ms
        for name, barriers in self._barriers.items():
            were_down = barriers.are_down
            barriers.advance(now_ms)
            for track in self._specs[name].over if were_down and not barriers.are_down else ():
                for train in self.field.trains_on[track]:
                    self._report(f"level crossing {name} opened under train {train.name}", track)
            for contact, value in barriers.contacts().items():
                self.field.set_input(f"{KIND}.{name}.{contact}", value)
        flagging = (at_ms for at_ms in self._flagged_ms.values() if at_ms > now_ms)
        self.next_due_ms = min([*(each.next_change_ms for each in self._barriers.values()), *flagging])
        self.field.wake()


@ACTIONS.verb("fail level-crossing")
def fail(field: Field, crossing: CrossingName, fault: Fault) -> None:
    """Lose the detection of its barriers down, jam them where they are, put its lights out, or cut its mains supply."""
    field.extension(RoadCrossings).set_fault(crossing, fault, present=True)


@ACTIONS.verb("repair level-crossing")
def repair(field: Field, crossing: CrossingName, fault: Fault | None = None) -> None:
    """Fix one fault of a level crossing, or all."""
    field.extension(RoadCrossings).set_fault(crossing, fault, present=False)
