"""A train, or a rake of vehicles: where it is, and what its crew has been told."""

from collections import deque
from dataclasses import dataclass, field
from math import inf

from plc.layout.graph import Layout, Step
from plc.layout.values import Aspect

KMH = 1 / 3.6


@dataclass(eq=False)
class Train:
    name: str
    layout: Layout
    length_m: float
    top_speed: float
    """In m/s, like every speed here."""
    path: deque[Step] = field(default_factory=deque)
    """The elements under it, tail first. Beyond a boundary it is on none."""
    head_m: float = 0
    """How far its head is into the last of them."""
    speed: float = 0
    acceleration: float = 0.5
    service_braking: float = 0.6
    emergency_braking: float = 1.0

    held: bool = False
    """The crew has been told to stand."""
    admitted: bool = False
    """A signal or an order has let it onto points."""
    on_sight: bool = True
    last_aspect: Aspect = "stop"
    indicated_speed: float = inf
    """What the last main signal allowed."""
    stop_clear_of: str | None = None
    """Stand once the tail has left this section."""
    stop_on: str | None = None
    """Stand at the far end of this track."""
    authorities: set[str] = field(default_factory=set)
    """Signals that it may pass at stop, once each."""
    relied_on: set[str] = field(default_factory=set)
    """Signals that it has seen open since it last stood."""
    too_close: dict[str, tuple[Aspect, int]] = field(default_factory=dict)
    """Signals that it cannot stop at, each with the aspect that the driver has seen, and until when."""
    keeps_lookout: bool = True
    ignores_signals: bool = False
    wrecked: bool = False
    waiting_at: str | None = None
    """The signal at which it stands."""
    labels: dict[str, str] = field(default_factory=dict)
    """Whatever extensions know about it, such as its class or destination."""

    @property
    def head(self) -> Step:
        return self.path[-1]

    def length_of(self, step: Step) -> float:
        return self.layout.elements[step.element].length_m

    @property
    def tail_m(self) -> float:
        """How far its tail is into the first element; negative while still outside a boundary."""
        elements, behind_m, length_m = self.layout.elements, 0.0, 0.0
        for step in self.path:
            behind_m += length_m
            length_m = elements[step.element].length_m
        return behind_m + self.head_m - self.length_m

    def span(self, along: Step) -> tuple[float, float]:
        """The part of an element that it covers, measured as `along` runs. On another path, all of it."""
        length_m = self.length_of(along)
        own = next(step for step in self.path if step.element == along.element)
        start = max(self.tail_m, 0) if own is self.path[0] else 0
        end = min(self.head_m, length_m) if own is self.head else length_m
        if own == along:
            return start, end
        return (length_m - end, length_m - start) if own == along.reversed() else (0, length_m)

    def turn(self) -> None:
        tail_m = self.tail_m
        self.path = deque(step.reversed() for step in reversed(self.path))
        self.head_m = self.length_of(self.head) - tail_m
        self.admitted, self.on_sight, self.last_aspect, self.waiting_at = False, True, "stop", None
        self.indicated_speed = inf
