"""Moves a train along the rails, and tells the monitor what it runs into."""

from typing import TYPE_CHECKING

from plc.layout.graph import Signal
from simulators.field.driver import look_ahead, runs_on_sight, runs_past, too_close_to
from simulators.field.monitor import IncidentKind
from simulators.field.rails import standing_foul
from simulators.field.train import Train

if TYPE_CHECKING:
    from simulators.field.field import Field

_WALKING_PACE = 1.0
_CLOSE_ENOUGH_M = 0.05


def drive(field: "Field", train: Train, seconds: float) -> bool:
    """Returns whether it moved."""
    if train.wrecked or (train.held and not train.speed):
        return False
    outlook = look_ahead(field, train)
    wanted = min(train.speed + train.acceleration * seconds, outlook.speed)
    slowest = train.speed - train.emergency_braking * seconds
    in_hand = wanted >= slowest or train.speed < _WALKING_PACE
    was_moving = train.speed > 0
    train.speed = max(wanted, 0) if in_hand else slowest
    distance_m = min(train.speed * seconds, outlook.stop_m) if in_hand else train.speed * seconds
    if in_hand and (outlook.stop_m < _CLOSE_ENOUGH_M or not train.speed):
        train.speed = 0
        train.relied_on.clear()
        train.waiting_at = outlook.signal or train.waiting_at
        train.on_sight |= outlook.signal in field.layout.preset_signals
        if train.head.element == train.stop_on and train.length_of(train.head) - train.head_m < 10:
            train.held, train.stop_on = True, None
        if was_moving:
            for extension in field.extensions.values():
                extension.on_stop(train)
        return was_moving
    train.waiting_at = None
    advance(field, train, distance_m)
    return True


def advance(field: "Field", train: Train, distance_m: float) -> None:
    layout = field.layout
    start_m = train.head_m
    train.head_m += distance_m
    while True:
        element = train.path[-1].element
        if len(field.trains_on[element]) > 1:
            _check_collision(field, train, start_m)
        length_m = layout.elements[element].length_m
        if train.wrecked or train.head_m <= length_m:
            break
        leaving = train.head.exit
        if start_m <= length_m and (signal := layout.signal_at.get(leaving)):
            _pass(field, train, signal)
        if start_m <= length_m and (distant := layout.distant_at.get(leaving)) and not train.on_sight:
            train.last_aspect = field.signals[distant.name].aspect
        if layout.limits.get(leaving) == "boundary":
            break
        following = field.step_after(leaving)
        if following is None or not field.is_set_for(following) or train in field.trains_on[following.element]:
            train.head_m = length_m
            if leaving in layout.limits or (following and field.is_set_for(following)):
                _wreck(field, "collision", f"train {train.name} ran out of track at {leaving}", train)
            else:
                kind: IncidentKind = "run-through" if following and following.leave == "toe" else "derailment"
                _wreck(
                    field,
                    kind,
                    f"train {train.name} met {layout.joints[leaving].element} not set for it",
                    train,
                )
            break
        train.path.append(following)
        train.head_m, start_m = train.head_m - length_m, 0
        field.cover(following.element, train)
        for extension in field.extensions.values():
            extension.on_entered(train, following)
        if other := standing_foul(field, train, following):
            train.head_m = 0
            text = f"trains {train.name} and {other.name} collided at a fouling point, on {following.element}"
            _wreck(field, "collision", text, train, other)
            break
    _draw_up_tail(field, train)


def _draw_up_tail(field: "Field", train: Train) -> None:
    while train.tail_m >= train.length_of(train.path[0]):
        if len(train.path) == 1:
            field.remove(train, left_by=train.head.element)
            return
        left = train.path.popleft().element
        field.uncover(left, train)
        sections = {field.layout.section_of(step.element) for step in train.path}
        if train.stop_clear_of == field.layout.section_of(left) and train.stop_clear_of not in sections:
            train.held, train.stop_clear_of = True, None


def _pass(field: "Field", train: Train, signal: Signal) -> None:
    aspect = too_close_to(field, train, signal) or field.signals[signal.name].aspect
    train.too_close.pop(signal.name, None)
    if aspect == "stop" and signal.name not in train.authorities:
        text = f"train {train.name} passed signal {signal.name} at stop"
        if signal.name in train.relied_on:
            field.monitor.overruns.append(text)
        else:
            field.monitor.report(field.now_ms, "passed-at-stop", text, signal.at.element)
    field.monitor.signals_passed += 1
    train.authorities.discard(signal.name)
    train.relied_on.discard(signal.name)
    if not runs_past(field, signal, train.on_sight):
        train.admitted, train.last_aspect, train.indicated_speed = True, aspect, field.signals[signal.name].speed
        train.on_sight = runs_on_sight(signal, aspect) and not train.ignores_signals
    for extension in field.extensions.values():
        extension.on_signal_passed(train, signal, aspect)


def _check_collision(field: "Field", train: Train, from_m: float) -> None:
    for other in field.trains_on[train.head.element]:
        if other is not train:
            start_m, end_m = other.span(train.head)
            if start_m < train.head_m and end_m > from_m:
                train.head_m = max(start_m, from_m)
                text = f"trains {train.name} and {other.name} collided on {train.head.element}"
                _wreck(field, "collision", text, train, other)
                return


def _wreck(field: "Field", kind: IncidentKind, text: str, *trains: Train) -> None:
    field.monitor.report(field.now_ms, kind, text, trains[0].head.element)
    for train in trains:
        train.wrecked, train.speed = True, 0
