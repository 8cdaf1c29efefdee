"""Drivers at a platform's exit signal: those of departing trains (B6), and of arrived engines (B23)."""

from dataclasses import dataclass
from typing import Literal

from plc.layout.graph import Signal
from plc.layout.values import Aspect
from simulators.field.extension import ACTIONS, Extension, Impossible
from simulators.field.extensions.vehicles import check_division, divide, make_stock, standing
from simulators.field.field import Field
from simulators.field.rails import rails_from
from simulators.field.train import Train


@dataclass
class Following:
    signal: str
    stock_is_out: bool = False


class PlatformCrews(Extension):
    def __init__(self, field: Field) -> None:
        super().__init__(field)
        self.following: dict[Train, Following] = {}
        """Engines for which the exit signal has yet to close behind their stock."""

    def holds_at(self, train: Train, signal: Signal) -> bool:
        if (following := self.following.get(train)) and following.signal == signal.name:
            return True
        needs_clear = train.labels.get("right away") == "at clear" and "clear" in signal.type.aspects
        return needs_clear and self.field.signals[signal.name].aspect == "caution"

    def on_signal_passed(self, train: Train, signal: Signal, aspect: Aspect) -> None:
        train.labels.pop("right away", None)
        for following in self.following.values():
            following.stock_is_out |= following.signal == signal.name
        self.on_due()

    def on_output(self, tag: str, value: bool) -> None:
        for following in self.following.values():
            if tag.startswith(f"signal.{following.signal}."):
                self.next_due_ms = self.field.now_ms + self.field.layout.signals[following.signal].type.travel_ms

    def on_due(self) -> None:
        for engine, following in list(self.following.items()):
            if following.stock_is_out and self.field.signals[following.signal].aspect == "stop":
                del self.following[engine]
                self.field.wake()

    def on_removed(self, train: Train) -> None:
        self.following.pop(train, None)


@ACTIONS.verb("release-engine")
def release_engine(field: Field, train: str, engine: str, *, length: float = 20) -> None:
    """Uncouple an arrived train's engine, which leaves the rest as stock.

    The engine follows the stock out, and waits until the exit signal has closed fully and reopened.
    """
    crew, signal_at = standing(field, train), field.layout.signal_at
    check_division(field, crew, engine, length)
    exits = (signal_at[step.exit] for step in rails_from(field, crew.head.reversed()) if step.exit in signal_at)
    if (signal := next(exits, None)) is None:
        raise Impossible(f"train {train} has no signal behind it by which to leave")
    light = divide(field, crew, engine, length, "head")
    make_stock(crew)
    light.turn()
    light.held, light.labels["kind"] = False, "engine"
    field.extension(PlatformCrews).following[light] = Following(signal.name)


@ACTIONS.verb("right-away")
def right_away(field: Field, train: str, *, authority: Literal["written"] | None = None) -> None:
    """Start a train out of the station. At a signal that shows only caution it waits for the written authority."""
    crew = standing(field, train)
    crew.held, crew.stop_on, crew.stop_clear_of = False, None, None
    crew.labels["right away"] = "at caution" if authority else "at clear"
