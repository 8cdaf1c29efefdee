"""Throwing points, collars (G13), and alarms."""

from typing import Literal

from plc.desk.interlocking import Interlocking
from plc.desk.messages import Reason, Refused, Subject
from plc.desk.procedure import Order, command
from plc.desk.procedures.authorities import authorities_over, require_no_authority
from plc.layout.values import Position
from plc.logic import terms
from plc.table.route import Route
from plc.words import PointName, SignalName, known_name

Collarable = Literal["signal", "point", "track"]


def collars_against(plc: Interlocking, way: Route) -> list[Subject]:
    """Where a collar would bar this way."""
    return [
        ("signal", way.signal),
        *(("track", step.element) for step in way.steps if step.element in plc.layout.file.tracks),
    ]


@command("throw", "ThrowPoint")
def throw(plc: Interlocking, point: PointName, position: Position) -> Order:
    """Move a point, with any that are coupled to it. A swing bridge opens by `reverse`."""
    if point not in plc.layout.points:
        raise Refused(Reason(f"point {point} is worked by hand", ("point", point)))
    require_no_authority(plc, (), {point: position})
    group = plc.layout.coupled[point]

    def confirm() -> list[Reason]:
        if all(plc.engine.state(f"point.{each}") in (position, f"to_{position}") for each in group):
            return []
        reasons = plc.explainer.why_not_input(f"point.{point}", "movable")
        reasons.sort(key=lambda reason: reason.subject != ("point", point))
        return reasons or [Reason(f"point {point} is called the other way by a route", ("point", point))]

    return Order(lambda: f"point {', '.join(group)} called {position}", [f"point.{point}.throw_{position}"], confirm)


@command("collar", "Collar")
def collar(plc: Interlocking, kind: Collarable, name: str) -> Order:
    """Put a collar on: nothing opens that signal, moves that point, or is routed into that track."""
    held = authorities_over(plc, lambda way: (kind, name) in collars_against(plc, way))
    text = "; warning: ".join([f"{kind} {name} collared", *(f"{each.text}: take it back" for each in held)])
    return Order(lambda: text, [f"{_collar(plc, kind, name)}.put_on"])


@command("uncollar", "Uncollar")
def uncollar(plc: Interlocking, kind: Collarable, name: str) -> Order:
    """Take a collar off."""
    instance = _collar(plc, kind, name)
    if plc.engine.state(instance) == "off":
        raise Refused(Reason(f"{kind} {name} has no collar of the operator's", (kind, name)))
    return Order(lambda: f"collar taken off {kind} {name}", [f"{instance}.take_off"])


@command("reset-lamps", "ResetLamps")
def reset_lamps(plc: Interlocking, signal: SignalName) -> Order:
    """After a repair, let a signal try its failed lamps again."""
    if not plc.layout.signals[signal].type.aspects:
        raise Refused(Reason(f"signal {signal} has no lamps of ours", ("signal", signal)))
    return Order(lambda: f"lamps of signal {signal} reset", [f"signal.{signal}.lamps.reset"])


@command("acknowledge", "AcknowledgeAlarm")
def acknowledge(plc: Interlocking, alarm: str = "all") -> Order:
    """Acknowledge one alarm by its id, or all."""
    listed = plc.alarms.listed
    chosen = list(listed) if alarm == "all" else [known_name("alarm", alarm, listed)]
    # Nothing in the field ends an out-of-sequence alarm, so the acknowledgement does.
    resets = [f"section.{listed[each].subject[1]}.reset" for each in chosen if each.startswith("sequence.")]

    def commit() -> str:
        for each in chosen:
            if each in listed:
                plc.alarms.acknowledge(each)
        return f"{len(chosen)} acknowledged"

    return Order(commit, resets)


def _collar(plc: Interlocking, kind: Collarable, name: str) -> str:
    file = plc.layout.file
    known_name(
        kind,
        name,
        {"signal": file.signals, "point": [*file.points, *file.bridges], "track": file.tracks}[kind],
    )
    if terms.collar_name(kind, name) not in plc.station.program.instances:
        raise Refused(Reason(f"{kind} {name} is not worked from this box", (kind, name)))
    return terms.collar_name(kind, name)
