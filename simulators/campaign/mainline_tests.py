"""The commissioning tests that need more than a route's own row: aspects, swinging, flanks passed on, derailers."""

from plc.layout.graph import Layout, Signal, Step
from plc.layout.rulebook import SignalType
from plc.layout.running import announced_by, signals_along
from plc.layout.values import opposite
from plc.table.paths import lie_of
from plc.table.route import Flank, Overlap, Route
from plc.table.table import ControlTable
from simulators.campaign.trial import Start, Trial, condition_faults
from simulators.field.equipment import POINT_TRAVEL_MS

_TRAVEL_S = POINT_TRAVEL_MS / 1000


def try_aspects(table: ControlTable, route: Route, start: Start) -> None:
    """G17. A collar holds the end of the line of routes at stop, and moves on by one signal at a time."""
    layout, kind = table.layout, route.type
    if not _is_in_sequence(kind) or layout.signals[route.signal].needs:
        return
    trial, legs = start("aspect sequences"), [route]
    trial.open(route)
    while True:
        ahead = layout.signals[legs[-1].exit] if legs[-1].exit else None
        if ahead and (ahead.type.worked == "external" or any(leg.signal == ahead.name for leg in legs)):
            return
        held = ahead.name if ahead and ahead.type.starts_routes else None
        if held:
            trial.do("collar", "signal", held)
        trial.settle()
        aspect = "clear" if legs[-1].ends_at == "boundary" else "caution"
        behind = None
        for leg in reversed(legs):
            aspect = _one_above(leg.type, behind, aspect) if behind else aspect
            trial.do("expect", "signal", leg.signal, aspect)
            behind = leg.type
        fixed = _fixed_overlaps(trial, legs[-1])
        onward = [r for r in trial.onward(*legs) if _is_in_sequence(r.type) and not any(map(r.turns_from, fixed))]
        if not (held and onward) or aspect == "clear" or layout.signals[held].needs:
            return
        trial.do("uncollar", "signal", held)
        trial.open(onward[0])
        legs.append(onward[0])


def _fixed_overlaps(trial: Trial, route: Route) -> list[Overlap]:
    """The one that the route has taken, unless it can swing."""
    station = trial.bench.station
    if station.layout.settings.overlap_swinging or station.table.is_automatic(route):
        return []
    return [
        each
        for each in route.overlaps
        if all(trial.bench.view("point", name)["position"] == lie for name, lie in each.facing.items())
    ]


def _is_in_sequence(kind: SignalType) -> bool:
    return kind.proves_clear and kind.clear_to is None and {"caution", "clear"} <= kind.aspects.keys()


def _one_above(kind: SignalType, ahead: SignalType, shown: str) -> str:
    """What a signal shows before one that is open. The highest aspect ahead earns the highest here."""
    if shown == ahead.speed_aspects[-1]:
        return kind.speed_aspects[-1]
    return kind.speed_aspects[min(ahead.speed_aspects.index(shown) + 1, len(kind.speed_aspects) - 1)]


def try_distants(table: ControlTable, route: Route, start: Start) -> None:
    layout = table.layout
    for distant in layout.distant_at.values() if route.type.speed_aspects else ():
        for path, main in announced_by(layout, distant):
            if main.name == route.signal:
                _try_distant(table, route, distant, path, start)
        if distant.lamps_proved and any(step.exit == distant.at for step in route.steps[:-1]):
            trial = start("distants proved")
            trial.do("collar", "signal", distant.name)
            trial.open(route)
            lamp = f"{distant.name}.{distant.type.aspects['clear'][0]}"
            trial.breaks(route, ("fail", "lamp", lamp, "on"), ("repair", "lamp", lamp, "on"))


def _try_distant(table: ControlTable, route: Route, distant: Signal, path: tuple[Step, ...], start: Start) -> None:
    layout = table.layout
    lie, post = lie_of(layout, path), layout.main_signal_at(distant.at)
    held = {**route.flank_points, **route.points}
    from_post = [r for r in table.routes_from[post.name] if r.steps == path and r.type.speed_aspects] if post else []
    if lie is None or any(held.get(name, position) != position for name, position in lie.items()):
        return
    if post and (not from_post or route.id in table.conflicts(from_post[0])):
        return
    trial = start("distants proved")
    trial.lay(lie)
    for each in (*from_post[:1], route):
        trial.open(each)
    trial.settle()
    shown = trial.bench.view("signal", route.signal)["shows"]
    # A route that sets the direction of the line may have taken the points.
    is_led = all(
        trial.bench.view("signal", each.name)["aspect"] != "stop" for each in signals_along(layout, distant, path)
    )
    is_led &= all(trial.bench.view("point", name)["position"] == position for name, position in lie.items())
    if is_led and shown in route.type.speed_aspects:
        trial.do("expect", "signal", distant.name, _one_above(distant.type, route.type, shown))
    trial.do("collar", "signal", route.signal)
    trial.do("expect", "signal", distant.name, "caution")


def try_indications(table: ControlTable, route: Route, start: Start) -> None:
    """G19. Each is put out if it is due, and lit unasked if it is not."""
    layout = table.layout
    signal = layout.signals[route.signal]
    for name in signal.indications if signal.lamps_proved else ():
        trial = start("indications proved")
        trial.open(route)
        trial.do("fail", "lamp", f"{signal.name}.{name}", "out" if name in route.indications else "on")
        trial.settle()
        trial.expect_stop(route)


def try_swinging(table: ControlTable, route: Route, start: Start) -> None:
    """G18. Each overlap swings once to each other one that an onward route needs."""
    if not (table.layout.settings.overlap_swinging and route.exit) or table.is_automatic(route):
        return
    if route.exit in table.layout.signals[route.signal].needs or len(route.overlaps) < 2:
        return
    swings: dict[tuple[int, int], Route] = {}
    barred = table.conflicts(route)
    for onward in (r for r in table.routes_from[route.exit] if r.id not in barred and r.kind != "call-on"):
        new = next((index for index, each in enumerate(route.overlaps) if onward.agrees_with(each)), None)
        for old, overlap in enumerate(route.overlaps):
            # The old overlap gives up only its points.
            keeps_out = set(overlap.foul) & set(onward.sections) or set(overlap.flank.signals) & set(onward.presets)
            if new is not None and onward.turns_from(overlap) and not keeps_out:
                swings.setdefault((old, new), onward)
    for (old, new), onward in swings.items():
        _try_swing(route, route.overlaps[old], route.overlaps[new], onward, start)


def _try_swing(route: Route, old: Overlap, new: Overlap, onward: Route, start: Start) -> None:
    def begin(counted: str) -> Trial:
        trial = start(counted)
        trial.lay_for(old)
        trial.open(route)
        trial.enable(onward)
        return trial

    trial = begin("overlaps swung")
    for section in (name for name in new.needed_clear if name not in (*old.needed_clear, *route.flank_space)):
        trial.do("occupy", section)
        trial.refused(onward)
        trial.do("vacate", section)
    trial.open(onward)
    trial.do("expect", "signal", route.signal, "open")
    trial.do("cancel", onward.signal)
    for name, position in new.lie.items():
        trial.do("expect", "point", name, position)
        trial.do("expect", "point", name, "locked")
    for section in new.sections:
        trial.do("expect", "section", section, "locked")
    trial = begin("swings refused")
    trial.do("occupy", trial.berth(onward.signal))
    trial.refused(onward)


def try_passing_on(table: ControlTable, route: Route, start: Start) -> None:
    """G20. The points protect the flank if they can be had. A collar then keeps them the other way."""
    for direct, passed_on in (choice for passage in route.passages for choice in passage.choices):
        trial = start("shared flanks proved")
        trial.open(route)
        _try_flank(table.layout, trial, route, direct)
        point, position = direct.points[0]
        if any(each.lie.get(point) == position for each in route.overlaps):
            continue
        trial = start("flanks passed on")
        trial.lay({point: opposite(position)})
        trial.do("collar", "point", point)
        trial.open(route)
        _try_flank(table.layout, trial, route, passed_on)
        for other in (other for name in passed_on.signals for other in table.routes_from[name]):
            if other.kind != "call-on" and not table.is_automatic(other):
                trial.refused(other)


def _try_flank(layout: Layout, trial: Trial, route: Route, flank: Flank) -> None:
    for name, position in flank.points:
        trial.do("expect", "point", name, position)
        trial.do("expect", "point", name, "locked")
    for fault, repair in condition_faults(dict(flank.points), flank.space):
        trial.breaks(route, fault, repair)
    for signal in (layout.signals[name] for name in flank.signals):
        if signal.type.aspects and signal.lamps_proved:
            lamp = f"{signal.name}.{signal.type.proceed_lamps[0]}"
            trial.breaks(route, ("fail", "lamp", lamp, "on"), ("repair", "lamp", lamp, "on"))


def try_returning(table: ControlTable, route: Route, start: Start) -> None:
    """G21. A derailer or trap point stays reverse for its route, and goes back after a train or a cancellation."""
    layout = table.layout
    if route.exit in layout.signals[route.signal].needs:
        return
    for name in (name for name in layout.returning_points if route.points.get(name) == "reverse"):
        trial = start("derailers and traps returned")
        trial.open(route)
        trial.settle(layout.settings.point_return_s + _TRAVEL_S)
        trial.do("expect", "point", name, "reverse")
        last, group = route.passages[-1], layout.coupled[name]
        is_left_behind = name not in last.points and all(last.section not in layout.points[n].foul for n in group)
        if is_left_behind and not any(name in each.lie for each in route.overlaps):
            trial.run_through(route)
        else:
            trial.do("cancel", route.signal)
            if route.kind == "call-on":
                trial.do("vacate", trial.berth(route.signal))
                trial.settle(layout.settings.approach_release_s)
        trial.settle(layout.settings.point_return_s + _TRAVEL_S)
        trial.do("expect", "point", name, "normal")


TESTS = (try_aspects, try_distants, try_indications, try_swinging, try_passing_on, try_returning)
