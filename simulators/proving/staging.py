"""Plays an accident of the proof's model with the simulator's trains, so that its own monitor is the judge.

The model has no speeds or lengths. So short trains are led through the same moves in the same order, in a few styles
of driving, until one style ends in the accident. Steps that it does not need are then taken out.
"""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from itertools import product
from typing import NamedTuple

from plc.basics.formulas import Obligation
from plc.basics.syntax import WordError, parse_duration
from plc.layout.graph import End, Step
from plc.proof.accident_search import Accident, Happening, Move
from plc.station import Station
from plc.trains.accidents import COLLISION, DERAILMENT, RUN_THROUGH
from simulators.proving.plain_steps import Words, pressing, reading, waiting
from simulators.scenario.finding import StepFailed
from simulators.scenario.steps import parse_step
from simulators.virtual import VirtualBench

_INCIDENTS = {COLLISION: ("collision",), DERAILMENT: ("derailment", "moved-under-train"), RUN_THROUGH: ("run-through",)}
_LENGTH_M = "10"
_LAST_STEP = ("wait", "10min")


class Style(NamedTuple):
    blind: bool
    """The last driver keeps no lookout, although he may be running on sight."""
    jammed: bool
    """Blades that are driven at the place of the accident stop halfway."""
    stepwise: bool
    """Each train stands after each move."""
    speed_kmh: int


_STYLES = [Style(*each) for each in product((False, True), (False, True), (False, True), (60, 10))]


def stage(station: Station, accident: Accident) -> Accident | None:
    wanted = accident.obligation
    for style in _STYLES:
        steps = _Script(station, accident, style).steps()
        if seen := _incident(station, steps, wanted):
            return _shortened(station, replace(accident, steps=tuple(steps), seen=seen))
    return None


def _shortened(station: Station, accident: Accident) -> Accident:
    """Works back from the last step. Most steps can go, so after each success it tries twice as many at once."""
    end, count = len(accident.steps) - 1, 1
    while end:
        start, fewer = max(0, end - count), list(accident.steps)
        for place in reversed(range(start, end)):
            if _is_optional(fewer, place):
                del fewer[place]
        if len(fewer) == len(accident.steps):
            end = start
        elif seen := _incident(station, fewer, accident.obligation):
            accident, end, count = replace(accident, steps=tuple(fewer), seen=seen), start, 2 * count
        else:
            end, count = start if count == 1 else end, 1
    return accident


def _is_optional(steps: list[Words], place: int) -> bool:
    """Without some steps a person would be to blame: for sending a train onto locked track, or releasing under one."""
    if steps[place][0] == "cancel":
        return False
    return steps[place][0] != "halt" or not any(word.endswith("release") for words in steps[place:] for word in words)


def _incident(station: Station, steps: list[Words], obligation: Obligation) -> str:
    """What the monitor sees first, if it is the accident that was sought."""
    bench, kinds, section = VirtualBench(station), _INCIDENTS[obligation.name], obligation.subject[1]
    try:
        for words in steps[:-1]:
            parse_step(words, station.layout)(bench)
        bench.wait(parse_duration(_LAST_STEP[1]), lambda: bool(bench.field.monitor.incidents))
    except (StepFailed, WordError):
        return ""
    # A driver with no lookout would hit anything, so his accident counts only in the place that the model gives.
    blind = [train for train in bench.field.trains.values() if not train.keeps_lookout]
    if "collision" in kinds and any(station.layout.section_of(each.head.element) != section for each in blind):
        return ""
    return next((each.text for each in list(bench.field.monitor.incidents)[:1] if each.kind in kinds), "")


class _Script:
    def __init__(self, station: Station, accident: Accident, style: Style) -> None:
        self._station, self._layout, self._accident, self._style = station, station.layout, accident, style
        self._at: dict[str, Step] = {}
        """By train: where its head is."""
        self._count = 0

    def steps(self) -> list[Words]:
        steps: list[Words] = []
        happenings = self._accident.happenings
        for index, happening in enumerate(happenings):
            later, is_last = happenings[index + 1 :], index == len(happenings) - 1
            steps += waiting(happening.scan)
            for move in happening.moves:
                steps += self._move(move, is_last)
            steps += () if is_last else self._put_down(happening, later)
            steps += (
                each for each in reading(happening.scan) if each[0] != "fail" and not (is_last and happening.moves)
            )
            for train in filter(None, map(self._in, happening.released)):
                steps += ("halt", train), ("until", "train", train, "stopped")
            steps += self._jam(happening, later)
            steps += pressing(self._station, happening.scan)
            steps += self._too_close(happening, later)
        return [*steps, _LAST_STEP]

    def _in(self, section: str) -> str | None:
        return next((name for name, head in self._at.items() if self._layout.section_of(head.element) == section), None)

    def _new(self, head: Step, *options: str) -> Words:
        self._count += 1
        self._at[str(self._count)] = head
        return (
            "train",
            str(self._count),
            head.element,
            *options,
            "length",
            _LENGTH_M,
            "speed",
            str(self._style.speed_kmh),
        )

    def _move(self, move: Move, is_last: bool) -> Iterator[Words]:
        first = move.onto[0]
        if move.means == "sent":
            outside = self._layout.limits.get(first.entry) == "boundary"
            yield self._new(first, *(() if outside else ("toward", first.leave)))
            return
        section = self._layout.section_of(first.element)
        rear = section if move.means == "set-back" else self._layout.section_beyond(first.entry) or ""
        if (train := self._in(rear)) is None:
            return
        if move.means == "set-back" or (move.past and self._at[train].entry == move.past.at):
            yield from (("halt", train), ("until", "train", train, "stopped"), ("reverse", train))
        left, self._at[train] = self._at[train].element, move.onto[-1]
        if move.past and move.means == "authority":
            yield "pass", train, move.past.name
        if is_last and self._style.blind:
            yield "fail", "lookout", train
        if is_last or move.means == "set-back":
            yield "go", train
        elif self._style.stepwise:
            yield "go", train, "past", left
            yield from (("until", "train", train, "moving", "on", first.element), ("until", "train", train, "stopped"))
        else:
            yield from (("go", train), ("until", "train", train, "moving", "on", first.element))

    def _put_down(self, happening: Happening, later: Sequence[Happening]) -> Iterator[Words]:
        """Vehicles that no train has brought stand at the signal that they will pass."""
        layout = self._layout
        for name in [
            name for name, head in self._at.items() if layout.section_of(head.element) not in happening.vehicles
        ]:
            del self._at[name]
            yield "remove", name
        ends = [move.past.at for each in later for move in each.moves if move.past]
        for section in (each for each in happening.vehicles if not self._in(each)):
            tracks = [End(each.name, "b") for each in layout.sections[section] if each.kind == "track"]
            brought = any(layout.section_beyond(move.onto[0].entry) == section for move in happening.moves)
            if not brought or (later and all(section in each.vehicles for each in later[:2])):
                for end in [*(each for each in ends if layout.section_of(each.element) == section), *tracks][:1]:
                    yield self._new(layout.steps_into(end)[0].reversed(), "toward", end.end)
                    yield "halt", str(self._count)

    def _jam(self, happening: Happening, later: Sequence[Happening]) -> Iterator[Words]:
        if self._style.jammed and happening.scan.presses and not any(each.scan.presses for each in later):
            members = self._layout.sections[self._accident.obligation.subject[1]]
            yield from (("fail", "point", each.name, "jam") for each in members if each.name in self._layout.points)

    def _too_close(self, happening: Happening, later: Sequence[Happening]) -> Iterator[Words]:
        late = (move.past for each in later for move in each.moves if move.past and move.means == "late")
        for signal in (each for each in late if each.name in happening.open_signals - later[0].open_signals):
            if train := self._in(self._layout.section_of(signal.at.element)):
                yield from (("wait", "1s"), ("too-close", train, signal.name))
