"""All that drivers and staff can know of the signal box: its outputs, its papers, its clock and its panel."""

from collections.abc import Callable
from typing import Protocol

from plc.basics.expr import Expr
from plc.layout.graph import End, Signal, Step
from plc.layout.values import Aspect, Position


class Box(Protocol):
    """Each formula gives the end of this scan, and can be read of the last scan too."""

    def is_open(self, signal: str) -> Expr: ...

    def shows(self, signal: str, aspect: Aspect) -> Expr:
        """Only of this scan."""

    def drives(self, point: str, position: Position) -> Expr: ...

    def authority(self, signal: str, lies: Callable[[Step], Expr]) -> Expr:
        """An authority to pass it stands, and any undetected point on its path was seen to lie right."""

    def withdraws(self, signal: str) -> Expr:
        """The driver gives that authority back in this scan."""

    def is_permissive(self, signal: Signal) -> bool: ...

    def closed_for(self, signal: str, seconds: float) -> Expr:
        """Some timer shows that the signal has been at stop for this long."""

    def shows_train(self, section: str) -> Expr: ...

    def has_stood(self, section: str) -> Expr: ...

    def is_releasing(self, section: str) -> Expr:
        """An emergency release is running."""

    def is_locked_for(self, steps: tuple[Step, ...]) -> Expr: ...

    def is_signalled(self, entry: End) -> Expr:
        """A signal is open for a route that enters by this end, and whose moves may be held back by B12."""

    def is_run_unwatched(self, entry: End) -> bool:
        """Some train enters here at speed, or after its signal has closed, so no exemption of B12 may hold it back."""

    def accepts_train(self, path: tuple[Step, ...]) -> Expr:
        """The approach from the next box shows clear, and nothing is locked against it."""

    def forces(self, point: str) -> Expr:
        """The operator moves the point in this scan although it does not show clear."""
