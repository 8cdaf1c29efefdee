"""Point motors, lamps and arms."""

from dataclasses import dataclass, field
from functools import cached_property
from math import inf

from plc.layout.graph import Signal
from plc.layout.values import Aspect, Position
from simulators.field.train import KMH

NEVER = 1 << 62
POINT_TRAVEL_MS = 3000


@dataclass
class PointMachine:
    """The blades move only while the motor is fed. `travel_ms` is 0 at normal."""

    travel_ms: int = 0
    feeds: set[str] = field(default_factory=set)
    limits_ms: tuple[int, int] = (0, POINT_TRAVEL_MS)
    detection_failed: bool = False
    shows_both: bool = False
    crank_in: bool = False
    secured_by: set[str] = field(default_factory=set)
    """The clamps and locks that keep its blades from moving."""
    since_ms: int = 0

    @property
    def lie(self) -> Position | None:
        return "normal" if self.travel_ms == 0 else "reverse" if self.travel_ms == POINT_TRAVEL_MS else None

    @property
    def direction(self) -> int:
        direction = 0 if self.crank_in or self.secured_by else ("reverse" in self.feeds) - ("normal" in self.feeds)
        return 0 if self.travel_ms == self.limits_ms[direction > 0] else direction

    @property
    def arrival_ms(self) -> int:
        if not self.direction:
            return NEVER
        return self.since_ms + abs(self.limits_ms[self.direction > 0] - self.travel_ms)

    def advance(self, now_ms: int) -> None:
        moved = self.travel_ms + self.direction * (now_ms - self.since_ms)
        self.travel_ms, self.since_ms = min(max(moved, self.limits_ms[0]), self.limits_ms[1]), now_ms

    def jam(self) -> None:
        """An obstruction stops the blades short of the far side; they can still go back."""
        half = POINT_TRAVEL_MS // 2
        self.limits_ms = (0, half) if self.travel_ms <= half else (half, POINT_TRAVEL_MS)

    def detects(self, position: Position) -> bool:
        settled = self.lie == position and not self.direction
        return self.shows_both or (settled and not self.detection_failed)


@dataclass
class SignalHead:
    signal: Signal
    driven: set[str] = field(default_factory=set)
    """The lamps and arms that have followed their outputs."""
    failed: set[str] = field(default_factory=set)
    stuck_on: set[str] = field(default_factory=set)
    powered: bool = True
    external_open: bool = False
    """For a signal that another box works."""

    def __post_init__(self) -> None:
        self.lamps = self.signal.type.lamps

    def look_again(self) -> None:
        """Call this after any change, since `aspect` is kept until then."""
        vars(self).pop("aspect", None)

    def is_lit(self, lamp: str) -> bool:
        return self.powered and (lamp in self.stuck_on or (lamp in self.driven and lamp not in self.failed))

    @property
    def dark(self) -> bool:
        aspects = self.signal.type.aspects
        return bool(aspects) and not any(self.is_lit(lamp) for lamps in aspects.values() for lamp in lamps)

    @cached_property
    def aspect(self) -> Aspect:
        """What a driver reads. Anything dark or doubtful is its most restrictive aspect."""
        kind = self.signal.type
        lit = {lamp for lamps in kind.aspects.values() for lamp in lamps if self.is_lit(lamp)}
        shown: Aspect = next((aspect for aspect, lamps in kind.aspects.items() if lit == set(lamps)), kind.at_rest)
        return "clear" if self.external_open else shown

    @property
    def speed(self) -> float:
        """What its indications allow, in m/s."""
        lit = (each.speed_kmh for lamp, each in self.signal.indications.items() if self.is_lit(lamp))
        return min(filter(None, lit), default=inf) * KMH
