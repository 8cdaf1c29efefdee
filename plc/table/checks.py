"""Warns of things in a valid layout that are probably mistakes."""

from collections.abc import Iterator

from plc.basics.problems import Finding, Problem
from plc.layout.graph import ENDS, End, Layout
from plc.layout.running import announced_by, braking_time_s
from plc.table.flanks import FlankSearch
from plc.table.table import ControlTable


def check_layout(table: ControlTable) -> Iterator[Finding]:
    layout = table.layout
    for name, signal in layout.signals.items():
        if signal.type.starts_routes and not table.routes_from[name]:
            fix = "Check the end that it stands at, or give it a type that is `fixed`."
            cause = "no route starts at it, so it never clears"
            yield Finding("warning", Problem("idle-signal", f"{layout.path}: signals.{name}", cause, fix))
    for name, members in layout.sections.items():
        if apart := sorted({element.name for element in members} - _joined_to(layout, members[0].name)):
            cause = f"{', '.join(apart)} and {members[0].name} share it, but are not joined within it"
            fix = "Check their `section`: a train on one shows on all."
            yield Finding("warning", Problem("split-section", f"{layout.path}: section {name}", cause, fix))
    yield from _foul_berths(table)
    yield from _without_effect(table)
    yield from _idle_exemptions(table)
    yield from _open_flanks(table)
    yield from _cut_by_shunt_signals(table)
    yield from _trailed_hand_points(table)
    yield from _unproved_lamps(layout)
    yield from _opposed_directions(layout)
    yield from _approach_too_short(layout)


def _foul_berths(table: ControlTable) -> Iterator[Finding]:
    layout = table.layout
    for name, routes in table.routes_from.items():
        berth = layout.section_of(layout.signals[name].at.element)
        needed = dict.fromkeys(point for route in routes for point in (*route.points, *route.flank_points))
        if fouled := [point for point in needed if berth in layout.elements[point].foul]:
            cause = (
                f"a train that waits at it is foul of point {', '.join(fouled)}, which only `force-throw` then moves"
            )
            fix = f"Move the signal clear of the point, or take {berth} out of the point's `foul`."
            yield Finding("warning", Problem("foul-berth", f"{layout.path}: signals.{name}", cause, fix))


def _trailed_hand_points(table: ControlTable) -> Iterator[Finding]:
    """The proof takes it on trust that the crew has set them."""
    fast = filter(table.is_fast, reversed(table.routes.values()))
    for point, route in {name: each for each in fast for name in each.trails_by_hand(table.layout)}.items():
        cause = f"route {route.id} trails it from its reverse leg at speed, and nothing proves that it lies so"
        fix = f"Give it a motor, make {route.signal} a shunt signal, or exchange its `normal` and `reverse`."
        yield Finding("warning", Problem("trailed-hand-point", f"{table.layout.path}: points.{point}", cause, fix))


def _approach_too_short(layout: Layout) -> Iterator[Finding]:
    """The proof takes this time on trust."""
    settings, speeds = layout.settings, {}
    for name, signal in layout.signals.items():
        if signal.type.speed_aspects and signal.type.worked == "controlled" and signal.type.approach_locking:
            track = layout.file.tracks.get(signal.at.element)
            speeds[name] = (track and track.speed_kmh) or settings.line_speed_kmh
    name = max(speeds, key=speeds.__getitem__, default="")
    if name and (needed_s := braking_time_s(speeds[name])) > settings.approach_release_s:
        cause = f"a train that nears signal {name} at {speeds[name]:g} km/h needs about {needed_s:.0f} s to stop"
        place, fix = f"{layout.path}: settings.approach_release_s", "Make it at least that long."
        yield Finding("warning", Problem("short-approach", place, cause, fix))


def _without_effect(table: ControlTable) -> Iterator[Finding]:
    layout = table.layout
    for name, signal in layout.signals.items():
        exits = {route.exit for route in table.routes_from[name]}
        if idle := [each for each in signal.needs if each not in exits]:
            cause = f"no route from it ends at {', '.join(idle)}, so `needs` has no effect"
            fix = "Name a signal at which one of its routes ends, or remove it."
            yield Finding("warning", Problem("no-effect", f"{layout.path}: signals.{name}.needs", cause, fix))
        shown = {each for route in table.routes_from[name] for each in route.indications}
        for lamp in (each for each in signal.indications if each not in shown):
            cause, fix = "no route matches it, so it is never lit", "Check its `to` and `over`, or remove it."
            place = f"{layout.path}: signals.{name}.indications.{lamp}"
            yield Finding("warning", Problem("no-effect", place, cause, fix))
        if signal.type.is_distant and not announced_by(layout, signal):
            cause, fix = (
                "the next signal that stops trains is no main signal, so it never clears",
                "Check the end that it stands at.",
            )
            yield Finding("warning", Problem("idle-signal", f"{layout.path}: signals.{name}", cause, fix))


def _idle_exemptions(table: ControlTable) -> Iterator[Finding]:
    kept = (r.signal for r in table.routes.values() if any(each.exempt and each.route_locked for each in r.passages))
    if names := ", ".join(dict.fromkeys(kept)):
        cause = f"the routes from {names} keep their route locking, since a move returns its own signal to stop"
        fix = "Name in `from` only signals whose type has neither `closed_by_train` nor `proves_clear`."
        yield Finding("warning", Problem("no-effect", f"{table.layout.path}: without_route_locking", cause, fix))


def _open_flanks(table: ControlTable) -> Iterator[Finding]:
    """One for each track that is open to a route at speed."""
    layout, reported = table.layout, set()
    for route in filter(table.is_fast, table.routes.values()) if layout.settings.flank_protection else ():
        search = FlankSearch(layout, {step.element for step in route.steps}, dict(route.points))
        for step in route.steps:
            search.beside([step])
            for track in (name for name in search.open_to if name not in reported):
                reported.add(track)
                cause = f"nothing keeps vehicles on it off the flank of route {route.id}, at {step.element}"
                fix = "Add a signal, trap points or a derailer, or give its `direction` if trains only run away on it."
                yield Finding("warning", Problem("open-flank", f"{layout.path}: tracks.{track}", cause, fix))


def _cut_by_shunt_signals(table: ControlTable) -> Iterator[Finding]:
    layout = table.layout
    for name, routes in table.routes_to.items():
        kind, cut = layout.signals[name].type, [route.id for route in routes if route.type.proves_clear]
        if cut and kind.starts_routes and not kind.speed_aspects:
            cause = f"it is a shunt signal, and ends main route {cut[0]}, which proves only the overlap beyond it"
            fix = (
                "Make the signal behind it a controlled one, or make this a main signal with a subsidiary."
                if kind.preset
                else "Use the rulebook `mainline`, whose main routes run past it, or make it a main signal."
            )
            yield Finding("warning", Problem("cut-by-shunt", f"{layout.path}: signals.{name}", cause, fix))


def _opposed_directions(layout: Layout) -> Iterator[Finding]:
    for step in sorted(layout.wrong_line):
        for onward in (*layout.steps_after(step.exit), *(each.reversed() for each in layout.steps_after(step.entry))):
            if onward.reversed() in layout.wrong_line and step.element < onward.element:
                cause, fix = (
                    f"its `direction` is opposed to that of {onward.element}, which it joins",
                    "Reverse one of the two.",
                )
                yield Finding(
                    "warning", Problem("opposed-directions", f"{layout.path}: tracks.{step.element}", cause, fix)
                )


def _unproved_lamps(layout: Layout) -> Iterator[Finding]:
    if names := [name for name, signal in layout.signals.items() if signal.type.lamps and not signal.lamps_proved]:
        cause = f"the lamps of {', '.join(names)} are not proved, so a dark or wrongly lit signal goes unnoticed"
        place = "settings" if layout.settings.unproved_lamps else f"signals.{names[0]}"
        fix = "Use this only on a bench. For real signals, wire the lamp inputs and remove `unproved_lamps`."
        yield Finding("warning", Problem("unproved-lamps", f"{layout.path}: {place}.unproved_lamps", cause, fix))


def _joined_to(layout: Layout, first: str) -> set[str]:
    found, pending = {first}, [first]
    while pending:
        element = layout.elements[pending.pop()]
        for end in ENDS[element.kind]:
            met = layout.joints.get(End(element.name, end))
            if met and met.element not in found and layout.section_of(met.element) == element.section:
                found.add(met.element)
                pending.append(met.element)
    return found
