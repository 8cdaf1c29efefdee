"""The track graph of a valid station."""

from collections.abc import Iterator
from dataclasses import dataclass, field
from functools import cached_property
from pathlib import Path
from typing import Literal, NamedTuple, TypeVar

from plc.basics.files.toml import Model
from plc.layout.rulebook import Rulebook, SignalType
from plc.layout.schema import Indication, StationFile
from plc.layout.settings import Settings
from plc.layout.values import Position

ModelT = TypeVar("ModelT", bound=Model)
Kind = Literal["track", "point", "crossing", "bridge", "derailer"]

# The paths across each kind of element: two ends, and the position that joins them.
PATHS: dict[Kind, tuple[tuple[str, str, Position | None], ...]] = {
    "track": (("a", "b", None),),
    "point": (("toe", "normal", "normal"), ("toe", "reverse", "reverse")),
    "crossing": (("a1", "b1", None), ("a2", "b2", None)),
    "bridge": (("a", "b", "normal"),),
    "derailer": (("a", "b", "reverse"),),
}
MOVABLE: tuple[Kind, ...] = ("point", "bridge", "derailer")
ENDS = {kind: tuple(dict.fromkeys(end for path in paths for end in path[:2])) for kind, paths in PATHS.items()}
_new = tuple.__new__
"""Makes a named tuple in half the time of its own constructor. The searches make ends by the hundred thousand."""


class End(NamedTuple):
    element: str
    end: str

    def __str__(self) -> str:
        return f"{self.element}.{self.end}"


class Step(NamedTuple):
    """One path across one element, in one direction."""

    element: str
    enter: str
    leave: str
    position: Position | None

    @property
    def entry(self) -> End:
        return _new(End, (self.element, self.enter))

    @property
    def exit(self) -> End:
        return _new(End, (self.element, self.leave))

    @property
    def turns_out(self) -> bool:
        return "reverse" in (self.enter, self.leave)

    def reversed(self) -> "Step":
        return Step(self.element, self.leave, self.enter, self.position)


@dataclass(frozen=True)
class Element:
    name: str
    kind: Kind
    section: str
    length_m: float
    hand: bool = False
    foul: tuple[str, ...] = ()


@dataclass(frozen=True)
class Signal:
    name: str
    at: End
    type: SignalType
    needs: tuple[str, ...]
    lamps_proved: bool = True
    indications: dict[str, Indication] = field(default_factory=dict, compare=False)


@dataclass(frozen=True, eq=False)
class Layout:
    path: Path
    file: StationFile
    rulebook: Rulebook
    settings: Settings
    elements: dict[str, Element]
    signals: dict[str, Signal]
    joints: dict[End, End]
    limits: dict[End, str]
    """The ends that join nothing: `buffer` or `boundary`."""

    def read(self, keys: type[ModelT]) -> ModelT:
        """A feature's keys or settings at this station. They have their defaults if the feature is not listed."""
        for given in (self.file, self.settings):
            if isinstance(given, keys):
                return given
        return keys()

    @cached_property
    def sections(self) -> dict[str, tuple[Element, ...]]:
        grouped: dict[str, list[Element]] = {}
        for element in self.elements.values():
            grouped.setdefault(element.section, []).append(element)
        return {name: tuple(members) for name, members in grouped.items()}

    @cached_property
    def points(self) -> dict[str, Element]:
        """What the PLC moves: motor points, bridges and derailers."""
        return {n: e for n, e in self.elements.items() if e.kind in MOVABLE and not e.hand}

    @cached_property
    def controlled_signals(self) -> list[str]:
        return [name for name, signal in self.signals.items() if signal.type.worked == "controlled"]

    @cached_property
    def signal_at(self) -> dict[End, Signal]:
        """The signals at which a move may have to stop."""
        return {signal.at: signal for signal in self.signals.values() if not signal.type.is_distant}

    @cached_property
    def distant_at(self) -> dict[End, Signal]:
        return {signal.at: signal for signal in self.signals.values() if signal.type.is_distant}

    @cached_property
    def preset_signals(self) -> frozenset[str]:
        """The shunt signals that main routes run past. One that trains reach with no route stops them all."""
        return frozenset(n for n, s in self.signals.items() if s.type.preset and not self._is_reached_unrouted(s.at))

    def _is_reached_unrouted(self, at: End) -> bool:
        seen, pending = {at}, [at]
        while pending:
            element = self.elements[(leaving := pending.pop()).element]
            for step in self.steps_into(leaving) if element.kind == "track" or element.hand else ():
                behind = self.joints.get(step.exit)
                signal = self.signal_at.get(behind) if behind else None
                if self.limits.get(step.exit) == "boundary" or (signal and signal.type.worked != "controlled"):
                    return True
                if behind and behind not in seen and (signal is None or signal.type.preset):
                    seen.add(behind)
                    pending.append(behind)
        return False

    def main_signal_at(self, end: End) -> Signal | None:
        """The signal at which a main route ends, if it comes to this end."""
        signal = self.signal_at.get(end)
        return None if signal is None or signal.name in self.preset_signals else signal

    @cached_property
    def foul_sections(self) -> frozenset[str]:
        return frozenset(name for each in self.elements.values() for name in each.foul if name != each.section)

    @cached_property
    def returning_points(self) -> list[str]:
        specs = self.file.points
        return [n for n, e in self.points.items() if e.kind == "derailer" or (n in specs and specs[n].returns)]

    @cached_property
    def wrong_line(self) -> frozenset[Step]:
        """The steps against the direction of a track."""
        directions = ((name, track.direction) for name, track in self.file.tracks.items())
        return frozenset(Step(name, each[-1], each[0], None) for name, each in directions if each)

    def overlap_m(self, signal: str) -> float:
        own = self.file.signals[signal].overlap_m
        return self.settings.overlap_m if own is None else own

    @cached_property
    def coupled(self) -> dict[str, tuple[str, ...]]:
        """For each motor point, all that move with it, itself included."""
        merged: dict[str, tuple[str, ...]] = {name: (name,) for name in self.points}
        for name, spec in self.file.points.items():
            if spec.coupled:
                group = tuple(sorted({*merged[name], *merged[spec.coupled]}))
                merged.update(dict.fromkeys(group, group))
        return merged

    @cached_property
    def _steps(self) -> dict[End, tuple[Step, ...]]:
        steps: dict[End, tuple[Step, ...]] = {}
        for element in self.elements.values():
            for one, other, position in PATHS[element.kind]:
                for step in (
                    Step(element.name, one, other, position),
                    Step(element.name, other, one, position),
                ):
                    steps[step.entry] = (*steps.get(step.entry, ()), step)
        return steps

    def steps_into(self, entry: End) -> tuple[Step, ...]:
        return self._steps[entry]

    def steps_after(self, leaving: End) -> tuple[Step, ...]:
        """The next steps for a move that leaves by this end; none at a buffer stop or boundary."""
        return self._steps[self.joints[leaving]] if leaving in self.joints else ()

    def fouls(self, step: Step) -> tuple[str, ...]:
        """The sections that are foul of one path over a point. Those on the legs that it uses itself are not."""
        element, used = self.elements[step.element], {step.enter, step.leave}
        others = (name for name in element.foul if name != element.section)
        return tuple(name for name in others if used.isdisjoint(self._ends_nearest(element, name)))

    def _ends_nearest(self, point: Element, section: str) -> set[str]:
        """The ends of a point from which the fewest joints lead to a section. None do if it lies apart."""
        front = {(end, End(point.name, end)) for end in ENDS[point.kind]}
        seen = {point.name}
        while front:
            met = {(end, self.joints[at].element) for end, at in front if at in self.joints}
            met = {(end, name) for end, name in met if name not in seen}
            if found := {end for end, name in met if self.section_of(name) == section}:
                return found
            seen.update(name for _, name in met)
            front = {(end, End(name, each)) for end, name in met for each in ENDS[self.elements[name].kind]}
        return set()

    def section_of(self, element: str) -> str:
        return self.elements[element].section

    def section_beyond(self, leaving: End) -> str | None:
        return self.section_of(self.joints[leaving].element) if leaving in self.joints else None

    def section_length_m(self, section: str) -> float:
        return sum(element.length_m for element in self.sections[section])

    def beside(self, relative: str) -> Path:
        """A file that the station file names."""
        return self.path.parent / relative


def plain_track_after(layout: Layout, leaving: End) -> Iterator[Step]:
    """The tracks up to the next points, crossing, bridge or end of the line."""
    seen = {leaving.element}
    while (onward := layout.steps_after(leaving)) and layout.elements[onward[0].element].kind == "track":
        if onward[0].element in seen:
            return
        seen.add(onward[0].element)
        yield onward[0]
        leaving = onward[0].exit
