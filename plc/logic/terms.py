"""The names of the logic's variables, and the terms that many rungs share."""

from plc.basics.expr import FALSE, Expr, In, Var, needs
from plc.layout.graph import Signal
from plc.layout.values import SUBSIDIARY, Position
from plc.table.route import Route

STARTUP = "startup"
SIGNALLED = ("set", "timing")
"""Route states in which a driver may be acting on the signal."""
RELEASING = ("releasing", "forcing")
"""Lock states in which an emergency release is running."""


def section_clear(name: str) -> Expr:
    return In(f"section.{name}", ("clear",))


def section_train(name: str) -> Expr:
    return In(f"section.{name}", ("occupied", "clearing"))


def needs_clear(name: str) -> Var:
    """The section is clear. Unlike `section_clear`, this coil can say why it is not."""
    return Var(f"section.{name}.is_clear")


def detected(point: str, position: Position) -> Expr:
    return needs(In(f"point.{point}", (position,)), "point", point, f"is not detected {position}")


def signal_open(signal: Signal) -> Expr:
    if signal.type.worked == "fixed":
        return FALSE
    if signal.type.worked == "external":
        return Var(f"signal.{signal.name}.is_open")
    if signal.type.is_distant:
        return shows_from(signal, 2)
    return In(f"signal.{signal.name}", tuple(dict.fromkeys(("caution", "clear", *signal.type.proceed_aspects))))


def shows_from(signal: Signal, rank: int) -> Expr:
    """It lets a train run at speed, and tells of at least `rank` open signals, counting itself."""
    kind = signal.type
    if kind.aspects and (kind.is_distant or rank > 1 or SUBSIDIARY in kind.aspects):
        return In(f"signal.{signal.name}", kind.aspects_from(rank))
    return signal_open(signal)


def collar_name(kind: str, name: str) -> str:
    return f"collar.{kind}.{name}"


def not_collared(kind: str, name: str) -> Expr:
    return needs(In(collar_name(kind, name), ("off",)), kind, name, "is collared")


def route_in(route: Route, *states: str) -> Expr:
    return In(f"route.{route.id}", states)


def request_name(route: Route) -> str:
    return f"route.{route.id}.request"


def started() -> Expr:
    return needs(
        In(STARTUP, ("running",)),
        "station",
        "start-up",
        "hold is not over: the PLC started with no usable state, or with changed routes",
    )
