"""The driver: looks ahead along the actual points, reads the actual lamps, and chooses a speed.

A driver reads a signal from the section in rear of it, or from further off if the last one said that it is open.
Only a move that runs on sight stops for wrongly set points, and for vehicles that are ahead or stand foul.
"""

from dataclasses import dataclass
from math import inf, sqrt
from typing import TYPE_CHECKING

from plc.layout.graph import Signal, Step
from plc.layout.values import SUBSIDIARY, Aspect
from simulators.field.rails import signal_behind, standing_foul
from simulators.field.train import Train

if TYPE_CHECKING:
    from simulators.field.field import Field

SIGNAL_MARGIN_M = 5.0
OBSTACLE_MARGIN_M = 1.0


@dataclass(slots=True)
class Outlook:
    speed: float
    """The highest speed at which it can still meet every limit ahead."""
    stop_m: float = inf
    signal: str | None = None
    """The signal that it is to stop at, if that is what stops it."""


def runs_on_sight(signal: Signal, aspect: Aspect) -> bool:
    return aspect in ("stop", SUBSIDIARY) or (aspect == "caution" and not signal.type.proves_clear)


def runs_past(field: "Field", signal: Signal, on_sight: bool) -> bool:
    """Under a main aspect, an open shunt signal changes nothing."""
    return not on_sight and signal.name in field.layout.preset_signals and field.signals[signal.name].aspect != "stop"


def look_ahead(field: "Field", train: Train) -> Outlook:
    if train.held or not (train.admitted or _may_start(field, train)):
        return Outlook(0, train.speed**2 / (2 * train.service_braking))
    surveyed, on_sight = field.surveyed, train.on_sight and train.keeps_lookout
    # Twice the braking distance, since what is seen may be coming this way.
    horizon_m = (train.speed + 1) ** 2 / train.service_braking + 30
    speed = min(train.top_speed, train.indicated_speed)
    for step in train.path:
        here = surveyed[step]
        if here.speeds[on_sight] < speed:
            speed = here.speeds[on_sight]
    outlook, start_m, first_signal, sighted = Outlook(speed), -train.head_m, True, train.on_sight
    while True:
        length_m, _, signal, limit, onward, _ = here
        end_m = start_m + length_m
        occupants = field.trains_on[step.element]
        sees_others = on_sight and occupants and (len(occupants) > 1 or occupants[0] is not train)
        if sees_others and (gap_m := _gap_to_vehicles(field, train, step, start_m)) < inf:
            return _stop(train, outlook, gap_m - OBSTACLE_MARGIN_M)
        if step.element == train.stop_on:
            return _stop(train, outlook, end_m - SIGNAL_MARGIN_M)
        if end_m > horizon_m:
            return outlook
        if signal and runs_past(field, signal, sighted):
            train.relied_on.add(signal.name)
        elif signal and not train.ignores_signals:
            aspect = _read(field, train, signal) if first_signal else None
            if aspect is None:
                outlook.signal = signal.name
                return _stop(train, outlook, end_m - SIGNAL_MARGIN_M)
            first_signal, sighted = False, runs_on_sight(signal, aspect)
            on_sight = sighted and train.keeps_lookout
            if signal.indications:
                outlook.speed = min(outlook.speed, _approach(train, field.signals[signal.name].speed, end_m))
        if limit == "boundary":
            return outlook
        following = field.taken(onward)
        if following is None or (on_sight and not field.is_set_for(following)):
            return _stop(train, outlook, end_m - OBSTACLE_MARGIN_M) if on_sight or limit else outlook
        here = surveyed[following]
        if on_sight and here.fouls and standing_foul(field, train, following):
            return _stop(train, outlook, end_m - OBSTACLE_MARGIN_M)
        for stops_before in field.reasons_to_stop:
            if stops_before(train, following):
                return _stop(train, outlook, end_m - OBSTACLE_MARGIN_M)
        if (allowed := here.speeds[on_sight]) < outlook.speed:
            outlook.speed = min(outlook.speed, _approach(train, allowed, end_m))
        step, start_m = following, end_m


def too_close_to(field: "Field", train: Train, signal: Signal) -> Aspect | None:
    aspect, until_ms = train.too_close.get(signal.name, (None, 0))
    return aspect if field.now_ms < until_ms else None


def _read(field: "Field", train: Train, signal: Signal) -> Aspect | None:
    """The aspect on which the driver goes on, or None to stop there."""
    if train.too_close and (seen := too_close_to(field, train, signal)):
        train.relied_on.add(signal.name)
        return seen
    for holds_at in field.reasons_to_hold:
        if holds_at(train, signal):
            return None
    layout, aspect = field.layout, field.signals[signal.name].aspect
    if aspect != "stop" and (
        train.last_aspect not in ("stop", SUBSIDIARY, "caution")
        or layout.section_of(train.head.element) == layout.section_of(signal.at.element)
    ):
        train.relied_on.add(signal.name)
        return aspect
    return "stop" if signal.name in train.authorities else None


def _stop(train: Train, outlook: Outlook, distance_m: float) -> Outlook:
    outlook.stop_m = 0 if distance_m < 0 else distance_m
    if (speed := sqrt(2 * train.service_braking * outlook.stop_m)) < outlook.speed:
        outlook.speed = speed
    return outlook


def _approach(train: Train, speed: float, distance_m: float) -> float:
    return sqrt(speed**2 + 2 * train.service_braking * max(distance_m, 0))


def _gap_to_vehicles(field: "Field", train: Train, step: Step, start_m: float) -> float:
    gap_m = inf
    for other in field.trains_on[step.element]:
        if other is not train and start_m + (span := other.span(step))[1] > 0:
            opposing = other.speed > 0 and step not in other.path
            gap_m = min(gap_m, (start_m + span[0]) / (2 if opposing else 1))
    return gap_m


def _may_start(field: "Field", train: Train) -> bool:
    """It may draw up to a signal; but it goes onto points only under one, which for a set-back is behind it."""
    layout, step = field.layout, train.head
    seen = set()
    while layout.elements[step.element].kind == "track" or layout.elements[step.element].hand:
        here = field.surveyed[step]
        if here.signal or not here.onward or step in seen:
            return True
        seen.add(step)
        # Blades that lie neither way are points all the same.
        step = field.taken(here.onward) or here.onward[0]
    signal = signal_behind(field, train)
    train.admitted = bool(signal and signal.type.sets_back and field.signals[signal.name].aspect != "stop")
    train.waiting_at = signal.name if signal and not train.admitted else None
    return train.admitted
