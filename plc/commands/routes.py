"""Setting and cancelling routes, and asking why not."""

from collections.abc import Sequence
from typing import get_args

from plc.commands.messages import Reason, Refused, summarise
from plc.commands.procedure import Commands, Context, Order
from plc.engine.scan import Change
from plc.layout.names import RouteEnd, SignalName
from plc.layout.values import SUBSIDIARY, RouteClass
from plc.logic import terms
from plc.logic.holders import Lock
from plc.table.route import Route
from plc.table.table import Journey

_NOT_OURS = {
    "automatic": "is worked by trains alone; a collar holds it at stop",
    "distant": "is a distant signal, and follows its main signal",
    "external": "is worked by another box",
    "fixed": "is a fixed board",
}


COMMANDS = Commands()


def require_controlled(plc: Context, signal: str) -> None:
    if text := _NOT_OURS.get(plc.layout.signals[signal].type.worked):
        raise Refused(Reason(f"signal {signal} {text}", ("signal", signal)))


def route_set_from(plc: Context, signal: str) -> Route | None:
    """The route that is set from a controlled signal, whether or not the signal has cleared."""
    routes = (route for route in plc.table.routes_from[signal] if not plc.table.is_automatic(route))
    return next((r for r in routes if plc.engine.state(f"route.{r.id}") == "set"), None)


def locks_left_by(plc: Context, signal: str) -> list[Lock]:
    """Those that are held, and that a route from this signal took last."""
    routes = {route.id for route in plc.table.routes_from[signal]}
    return [k for k in plc.claims.locks if plc.owners.get(k.name) in routes and plc.engine.state(k.name) != "free"]


def _left_locked(plc: Context, signal: str) -> str:
    locks, routes = locks_left_by(plc, signal), plc.table.routes_from[signal]
    if not locks or any(plc.engine.holds(terms.route_in(route, *terms.SIGNALLED)) for route in routes):
        return ""
    sections = ", ".join(dict.fromkeys(lock.section for lock in locks))
    return f"; its last route holds {sections} until the move is over, or you use `release`"


def require_no_objection(plc: Context, journey: Journey, move: object = None) -> None:
    if objections := [reason for each in plc.procedures.values() for reason in each.objections(journey, move)]:
        raise Refused(*objections)


def entering(route: Route, changes: Sequence[Change]) -> bool:
    """A train has taken its first section in this scan."""
    first = f"section.{route.sections[0]}"
    return any(c.instance.name == first and (c.before, c.after) == ("clear", "occupied") for c in changes)


@COMMANDS.add("route", "SetRoute")
def set_route(
    plc: Context, signal: SignalName, track: RouteEnd, *, variant: int = 1, class_: RouteClass | None = None
) -> Order:
    """Set the most direct route to a track, through further signals if need be. Variants from 2 are indirect.

    The exit signal may be named instead of the track. A signal with a subsidiary has call-on and shunt routes too.
    """
    journey = journey_to(plc, signal, track, variant, class_)
    if journey[0] is route_preset_from(plc, signal) and plc.engine.state(f"signal.{signal}") == "replaced":
        return _clear_preset(plc, journey[0])
    return request_journey(plc, journey)


def route_preset_from(plc: Context, signal: str) -> Route | None:
    """The shunt signal's own route along the path that a main or call-on route holds past it."""
    if not (plc.claims.locks_past[signal] and plc.engine.holds(plc.claims.is_preset(signal))):
        return None
    rests = plc.claims.rests_past(signal)
    held = (route for locks, route in rests if all(plc.engine.holds(lock.held) for lock in locks))
    return next((route for route in held if route.signal == signal), None)


def _clear_preset(plc: Context, route: Route) -> Order:
    def confirm() -> list[Reason]:
        return _why_at_stop(plc, route.signal) if plc.view("signal", route.signal)["aspect"] == "stop" else []

    return Order(lambda: f"signal {route.signal} cleared again", [terms.request_name(route)], confirm)


def request_journey(plc: Context, journey: Journey, move: object = None) -> Order:
    """`move` is what the command knows of the train. It is passed on to the procedures."""
    require_no_objection(plc, journey, move)
    legs = [leg for leg in journey if not plc.table.is_automatic(leg)]
    instances = [f"route.{leg.id}" for leg in legs]
    before = list(map(plc.engine.state, instances))

    def commit() -> str:
        warnings = [text for each in plc.procedures.values() for text in each.on_granted(journey, move)]
        if busy := [name for leg in legs for name in leg.sections if plc.engine.state(f"section.{name}") != "clear"]:
            warnings.append(f"not clear: {', '.join(busy)}")
        return "; warning: ".join([f"route {', '.join(leg.id for leg in legs)} set", *warnings])

    return Order(
        commit,
        press=[terms.request_name(leg) for leg in legs],
        confirm=lambda: [reason for leg, was in zip(legs, before, strict=True) for reason in _obstacles(plc, leg, was)],
        probes=instances,
    )


@COMMANDS.add("cancel", "Cancel")
def cancel(plc: Context, signal: SignalName) -> Order:
    """Return a signal to stop. Its route is released at once, after the approach timer, or behind its train."""
    require_controlled(plc, signal)
    route = route_set_from(plc, signal)

    def commit() -> str:
        if route is None:
            return f"signal {signal} is closed{_left_locked(plc, signal)}"
        if plc.engine.state(f"route.{route.id}") == "timing":
            seconds = plc.engine.remaining_ms(f"route.{route.id}") / 1000
            return f"signal {signal} closed; a train is approaching, so {route.id} stays locked for {seconds:g} s"
        held = any(plc.engine.state(lock.name) != "free" for lock in plc.claims.locks_of[route.id])
        return f"signal {signal} closed; route {route.id} {'is released behind its train' if held else 'is free'}"

    return Order(commit, press=[f"signal.{signal}.cancel"])


@COMMANDS.add("explain", "Explain", role="observer")
def explain(
    plc: Context,
    signal: SignalName,
    track: RouteEnd | None = None,
    *,
    variant: int = 1,
    class_: RouteClass | None = None,
) -> Order:
    """Say why a signal does not show a higher aspect or, given a track, why that route would be refused."""
    if track is None:
        return Order(lambda: explain_aspect(plc, signal) + _left_locked(plc, signal))
    found: list[Reason] = []
    try:
        wanted = set_route(plc, signal, track, variant=variant, class_=class_)
    except Refused as refusal:
        answer = f"it would be refused: {refusal}"
        return Order(lambda: answer)

    def note_obstacles() -> list[Reason]:
        found.extend(wanted.confirm())
        return []

    def commit() -> str:
        return f"it would be refused: {summarise(found)}" if found else "it would be granted"

    return Order(commit, wanted.press, note_obstacles, wanted.probes, trial=True)


def explain_aspect(plc: Context, signal: str) -> str:
    kind = plc.layout.signals[signal].type
    aspect = plc.view("signal", signal)["shows"]
    shows = f"signal {signal} is at {aspect}"
    if not kind.aspects:
        return f"{shows}: it {_NOT_OURS[kind.worked]}"
    if aspect == "stop":
        return f"{shows}: {summarise(_why_at_stop(plc, signal))}"
    if aspect in (kind.proceed_aspects[-1], SUBSIDIARY):
        return shows
    higher = kind.proceed_aspects[kind.proceed_aspects.index(aspect) + 1]
    reasons = plc.explainer.why_not_input(f"signal.{signal}", f"may_{higher}")
    return f"{shows}: {summarise(reasons) or 'a train has passed it'}"


def why_it_cannot_open(plc: Context, signal: str) -> list[Reason]:
    route = route_set_from(plc, signal)
    aspects = (route or plc.layout.signals[signal]).type.proceed_aspects
    lowest = next(each for each in aspects if each != SUBSIDIARY or len(aspects) == 1)
    return plc.explainer.why_not_input(f"signal.{signal}", f"may_{lowest}")


def _why_at_stop(plc: Context, signal: str) -> list[Reason]:
    if reasons := why_it_cannot_open(plc, signal):
        return reasons
    cause = str(plc.closures.of.get(signal, ""))
    closed = f"it closed for a cause that has passed ({cause})" if cause else "it closed by itself or at a restart"
    return [Reason(f"{closed}, and clears only when its route is set again", ("signal", signal))]


def journey_to(plc: Context, signal: str, track: str, variant: int = 1, kind: RouteClass | None = None) -> Journey:
    journeys = plc.table.journeys(signal, track, kind)
    end = "track" if track in plc.layout.file.tracks else "signal"
    if not journeys or all(plc.table.is_automatic(leg) for leg in journeys[0]):
        require_controlled(plc, signal)
        text = f"no {f'{kind} ' if kind else ''}route leads from signal {signal} to {end} {track}"
        if others := [
            each for each in get_args(RouteClass) if each != kind and plc.table.journeys(signal, track, each)
        ]:
            text += f"; there is one of class {' or '.join(others)}"
        raise Refused(Reason(text, (end, track)))
    if variant > len(journeys):
        raise Refused(f"there is no variant {variant}: signal {signal} has {len(journeys)} to {end} {track}")
    return journeys[variant - 1]


def _obstacles(plc: Context, route: Route, before: str) -> list[Reason]:
    name, subject = f"route.{route.id}", ("route", route.id)
    is_set = plc.engine.state(name) == "set"
    if before == "free":
        return [] if is_set else plc.explainer.why_not_input(name, "available") or [Reason("it is barred", subject)]
    if not is_set:
        return [Reason(f"route {route.id} is still held for its last train", subject)]
    return _why_at_stop(plc, route.signal) if plc.engine.state(f"signal.{route.signal}") == "replaced" else []


def points_against(plc: Context, route: Route) -> list[str]:
    """Those that are not detected as the route needs them."""
    return [name for name, position in route.points.items() if plc.engine.state(f"point.{name}") != position]
