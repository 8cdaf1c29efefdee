"""One row of the control table."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from functools import cached_property
from typing import Literal, NamedTuple

from plc.layout.graph import Layout, Step
from plc.layout.rulebook import SignalType
from plc.layout.values import SUBSIDIARY, Position, RouteClass

Lie = Mapping[str, Position]


@dataclass(frozen=True)
class Flank:
    """What keeps other moves off one side."""

    points: tuple[tuple[str, Position], ...] = ()
    signals: tuple[str, ...] = ()
    space: tuple[str, ...] = ()
    """The sections between the protection and the track that it protects."""


class Choice(NamedTuple):
    """A flank whose points another route may need the other way. The protection is then passed on beyond them."""

    direct: Flank
    passed_on: Flank


@dataclass(frozen=True)
class Passage:
    """A route's path through one section, and what guards it there."""

    section: str
    steps: tuple[Step, ...]
    points: tuple[str, ...]
    """Points that are released with this section: its own, their partners, and flank points."""
    flank_signals: tuple[str, ...]
    foul: tuple[str, ...]
    route_locked: bool
    """False where the station exempts it from route locking, and the signal stays open to hold it instead."""
    flank_space: tuple[str, ...] = ()
    choices: tuple[Choice, ...] = ()
    past: str = ""
    """The preset shunt signal that the route passes as it enters."""
    exempt: bool = False
    """The station exempts it, whether or not that has any effect."""


@dataclass(frozen=True)
class Overlap:
    """One path beyond an exit signal. Facing points are taken as they lie, so there may be several."""

    steps: tuple[Step, ...]
    sections: tuple[str, ...]
    points: Lie
    facing: Lie
    foul: tuple[str, ...] = ()
    flank: Flank = field(default_factory=Flank)
    choices: tuple[Choice, ...] = ()

    @property
    def lie(self) -> Lie:
        return {**dict(self.flank.points), **self.points}

    @property
    def needed_clear(self) -> tuple[str, ...]:
        return (*self.sections, *self.foul, *self.flank.space)


@dataclass(frozen=True, eq=False)
class Route:
    """The fields down to `passages` describe the track. The rest are the columns that the logic obeys."""

    id: str
    signal: str
    track: str
    variant: int
    kind: RouteClass
    type: SignalType
    """How its signal behaves for it."""
    exit: str | None
    ends_at: Literal["signal", "buffer", "boundary"]
    length_m: float
    passages: tuple[Passage, ...]

    points: Lie
    sections: tuple[str, ...]
    flank_points: Lie
    flank_signals: tuple[str, ...]
    foul: tuple[str, ...]
    overlaps: tuple[Overlap, ...]
    flank_space: tuple[str, ...] = ()
    indications: tuple[str, ...] = ()
    throat: tuple[str, ...] = ()
    """The sections that a call-on proves clear: all but those on which the other train may stand."""
    extra_conflicts: tuple[str, ...] = field(default=())
    """Routes that a user's table bars, though they share nothing with this one."""

    @cached_property
    def steps(self) -> tuple[Step, ...]:
        return tuple(step for passage in self.passages for step in passage.steps)

    @property
    def key(self) -> tuple[str, RouteClass, tuple[Step, ...]]:
        """Tells it from the others, whatever its id."""
        return self.signal, self.kind, self.steps

    @cached_property
    def is_subsidiary(self) -> bool:
        return self.type.proceed_aspects == (SUBSIDIARY,)

    @property
    def needed_clear(self) -> tuple[str, ...]:
        """Of its own sections."""
        return self.sections if self.type.proves_clear else self.throat

    def runs_over(self, element: str | None) -> bool:
        return any(step.element == element for step in self.steps)

    def trails_by_hand(self, layout: Layout) -> list[str]:
        """The hand points that a crew must reverse for it."""
        return [step.element for step in self.steps if step.enter == "reverse" and layout.elements[step.element].hand]

    def outruns_its_signal(self, passage: Passage) -> bool:
        """Its train comes here after the signal has closed behind it, or on route locking and perhaps at speed."""
        return not self.type.stays_open or (passage.route_locked and bool(self.type.speed_aspects))

    def turns_from(self, overlap: Overlap) -> bool:
        """It needs a facing point of the overlap the other way."""
        return any(self.points.get(name, lie) != lie for name, lie in overlap.facing.items())

    def agrees_with(self, overlap: Overlap) -> bool:
        needed = {**self.flank_points, **self.points}
        return all(needed.get(name, lie) == lie for name, lie in overlap.lie.items())

    @cached_property
    def presets(self) -> tuple[str, ...]:
        """The shunt signals that it runs past."""
        return tuple(passage.past for passage in self.passages if passage.past)

    @cached_property
    def cost(self) -> tuple[int, float]:
        """Lower is more direct: fewest points taken reverse, then shortest."""
        return sum(step.turns_out for step in self.steps), self.length_m
