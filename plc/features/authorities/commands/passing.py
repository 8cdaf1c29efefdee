"""Who may let a train pass a failed signal at stop (B10), or leave the station at caution (B6), and when."""

from plc.commands.messages import Reason, Refused
from plc.commands.procedure import Commands, Context, Order
from plc.commands.routes import (
    points_against,
    require_controlled,
    route_preset_from,
    route_set_from,
    why_it_cannot_open,
)
from plc.features.authorities.commands.register import (
    FORMS,
    ISSUERS,
    Authorities,
    Authority,
    departure_at_caution,
    has_passing_rules,
    leads_out,
)
from plc.features.authorities.keys import Form, Issuer, Move, Passing, passing_rules
from plc.layout.graph import Layout
from plc.layout.names import SignalName, TrackName
from plc.layout.values import Position, opposite
from plc.table.route import Route

COMMANDS = Commands()


@COMMANDS.add("authorise pass", "AuthorisePassing", role="controller", emergency=True)
def authorise_pass(
    plc: Context,
    signal: SignalName,
    train: str,
    issuer: Issuer,
    form: Form,
    *,
    move: Move | None = None,
    rider: str | None = None,
    track: TrackName | None = None,
) -> Order:
    """Let a train pass a signal that a fault keeps at stop, on sight. `rider` is the agent on the engine.

    Its route must be set. If a failed track circuit keeps it from being set, name the track.
    """
    subject, route = ("signal", signal), _route_to_pass(plc, signal, track)
    if plc.view(*subject)["aspect"] != "stop":
        raise Refused(Reason(f"signal {signal} is open", subject))
    is_set = plc.table.is_automatic(route) or route_set_from(plc, signal) or route_preset_from(plc, signal)
    faults = _faults(plc, signal) if is_set else _failed_sections(plc, route)
    faults += [f"point {name} must be secured {lie}" for name, lie in route.points.items() if _has_failed(plc, name)]
    move = move or ("leave" if leads_out(plc.layout, route) else "shunt")
    rules = _rules(plc.layout, signal, move)
    if has_passing_rules(plc.layout) and not any(issuer in each.by and form == each.form for each in rules):
        options = [f"from {' or '.join(ISSUERS[by] for by in each.by)} {FORMS[each.form]}" for each in rules]
        raise Refused(
            Reason(f"signal {signal} needs an authority {', or '.join(options) or 'that no rule gives'}", subject)
        )
    if form == "telephone" and not rider and has_passing_rules(plc.layout):
        raise Refused(Reason("name the rider: the agent who telephoned must go on the engine", subject))
    note = "; ".join([*faults, *([f"{rider} rides on the engine"] if rider else [])])
    authority = Authority(kind="pass", signal=signal, route=route.id, train=train, by=issuer, form=form, note=note)
    text = f"train {train} may pass {signal} at stop, on sight, to {route.track}"
    if route.presets:
        text += f", and needs another authority at {' or '.join(route.presets)} if that is at stop"
    return plc.procedure(Authorities).issue(authority, text)


@COMMANDS.add("authorise departure", "AuthoriseDeparture", role="controller", applies=has_passing_rules)
def authorise_departure(plc: Context, signal: SignalName, train: str, deputy: str, reason: str) -> Order:
    """Record a deputy stationmaster's written authority to leave the station with the signal only at caution."""
    require_controlled(plc, signal)
    subject, route = ("signal", signal), _route(plc, signal)
    if not leads_out(plc.layout, route):
        raise Refused(Reason(f"route {route.id} stays inside the station, so it needs no authority", subject))
    if not departure_at_caution(plc, signal):
        aspect = plc.view(*subject)["aspect"]
        why = "it must be open" if aspect == "stop" else "it has no higher aspect, so this needs no authority"
        raise Refused(Reason(f"signal {signal} is at {aspect}: {why}", subject))
    note = f"signed by {deputy}; reason: {reason}"
    authority = Authority(
        kind="departure", signal=signal, route=route.id, train=train, by="deputy", form="written", note=note
    )
    text = f"train {train} may leave by {route.track} with {signal} at caution"
    return plc.procedure(Authorities).issue(authority, text)


def _route(plc: Context, signal: str, otherwise: str = "") -> Route:
    if (route := route_set_from(plc, signal)) is None:
        text = f"signal {signal} has no route: set one first, to lock the points{otherwise}"
        raise Refused(Reason(text, ("signal", signal)))
    return route


def _route_to_pass(plc: Context, signal: str, track: str | None) -> Route:
    routes = plc.table.routes_from[signal]
    if routes and plc.table.is_automatic(routes[0]):
        return routes[0]
    require_controlled(plc, signal)
    if preset := route_preset_from(plc, signal):
        return preset
    if track is None:
        return _route(plc, signal, ", or add `track TRACK` if a fault keeps it from being set")
    # Of several routes to the track, the one for which the points already lie.
    leading = [route for route in routes if route.runs_over(track)]
    held = route_set_from(plc, signal)
    if not leading or (held and held not in leading):
        cause = f"has route {held.id} set" if held and leading else f"has no route to track {track}"
        raise Refused(Reason(f"signal {signal} {cause}", ("signal", signal)))
    return held or min(leading, key=lambda route: len(points_against(plc, route)))


def _failed_sections(plc: Context, route: Route) -> list[str]:
    wrong = {name: route.points[name] for name in points_against(plc, route)}
    wrong = {name: lie for name, lie in wrong.items() if not _is_clamped(plc, name, lie)}
    # Points beyond the path are left to the route, unless a failed track circuit holds them.
    beyond = [{**route.flank_points, **each.lie} for each in route.overlaps] or [dict(route.flank_points)]
    held = [{name: lie for name, lie in each.items() if _is_held_against(plc, name, lie)} for each in beyond]
    fewest = min(held, key=len)
    wrong |= fewest
    if wrong:
        raise Refused(*(Reason(_how_to_throw(plc, name, lie), ("point", name)) for name, lie in wrong.items()))
    failed = [name for name in plc.layout.sections if plc.view("section", name)["occupied"]]
    own = plc.layout.section_of(plc.layout.signals[route.signal].at.element)
    near = {
        *route.sections,
        *route.foul,
        *route.flank_space,
        *(name for each in route.overlaps for name in each.needed_clear),
    }
    return [f"section {name} does not show clear" for name in failed if name in near and name != own]


def _is_clamped(plc: Context, point: str, lie: Position) -> bool:
    return f"clamp.{point}" in plc.engine.program.instances and plc.engine.state(f"clamp.{point}") == lie


def _is_held_against(plc: Context, point: str, lie: Position) -> bool:
    return plc.view("point", point)["position"] == opposite(lie) and _shows_occupied(plc, point)


def _shows_occupied(plc: Context, point: str) -> bool:
    return bool(plc.view("section", plc.layout.section_of(point))["occupied"])


def _how_to_throw(plc: Context, point: str, lie: Position) -> str:
    forced = ", by `force-throw` if its track circuit has failed" if _shows_occupied(plc, point) else ""
    return f"point {point} must first be thrown {lie}{forced}"


def _has_failed(plc: Context, point: str) -> bool:
    return plc.engine.state(f"point.{point}") in ("lost", "cranked")


def _rules(layout: Layout, signal: str, move: Move) -> list[Passing]:
    every = passing_rules(layout)
    named = [rule for rule in every if signal in rule.signals]
    rules = named or [rule for rule in every if layout.file.signals[signal].type in rule.types]
    return [rule for rule in rules if rule.move in (None, move)]


def _faults(plc: Context, signal: str) -> list[str]:
    """The faults that keep the signal at stop. Refuses if anything other than a fault also keeps it there."""
    reasons = why_it_cannot_open(plc, signal)
    for name in route.presets if (route := route_set_from(plc, signal)) else ():
        # A shunt signal in the route is at stop for a reason of its own.
        if own := why_it_cannot_open(plc, name):
            reasons = list(dict.fromkeys([*(each for each in reasons if each.subject != ("signal", name)), *own]))
    if not reasons:
        raise Refused(Reason(f"signal {signal} has not failed: set its route again to clear it", ("signal", signal)))
    if others := [reason for reason in reasons if not _is_fault(plc, reason)]:
        raise Refused("a signal may be passed at stop only because of a fault", *others)
    return [reason.text for reason in reasons]


def _is_fault(plc: Context, reason: Reason) -> bool:
    match reason.subject:
        case ("point", name):
            return _has_failed(plc, name)
        case ("level_crossing", name):
            return bool(plc.view("level_crossing", name)["faults"])
        case ("section" | "station", _):
            return "held" not in reason.text
        case ("track", name) if f"line.{name}" in plc.engine.program.instances:
            return plc.engine.state(f"line.{name}") == "free"
        case ("signal", name):
            view = plc.view("signal", name)
            return bool(not view["collared"] and view["aspect"] == "stop" and (view["lamp_fault"] or not view["valid"]))
    return False
