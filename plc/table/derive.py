"""Derives the control table from the layout alone."""

from collections import Counter, defaultdict
from collections.abc import Callable, Collection, Sized
from functools import cache, partial
from itertools import groupby, product, starmap
from typing import NamedTuple

from plc.basics.problems import InputError, Problem
from plc.layout.graph import Layout, Signal
from plc.layout.running import is_plain
from plc.layout.values import SUBSIDIARY, Position, RouteClass
from plc.table.flanks import FlankSearch
from plc.table.overlaps import MAX_OVERLAPS, overlaps_beyond, with_overlaps
from plc.table.paths import TrackPath, destination, lie_of, paths_from
from plc.table.route import Passage, Route
from plc.table.table import ControlTable

MAX_ROUTES = 50_000


class _Found(NamedTuple):
    signal: Signal
    kind: RouteClass
    path: TrackPath
    variant: int


def derive_table(layout: Layout, over_hand_points: bool = True) -> ControlTable:
    """Routes that do not run `over_hand_points` are unsafe. They only give the addresses that version 1.0.0 had."""
    kept = _kept_paths(layout, over_hand_points)
    overlaps = cache(lambda name: overlaps_beyond(layout, layout.signals[name]))
    _refuse_too_many_overlaps(layout, kept, overlaps)

    known: dict[Passage, Passage] = {}

    def derive(found: _Found, contested: Collection[str] = ()) -> Route:
        route = _route(layout, found, contested, known)
        has_overlap = route.exit and route.type.overlap
        return with_overlaps(layout, route, overlaps(route.exit), contested) if has_overlap else route

    derived = [derive(each) for each in kept]
    if layout.settings.flanks_passed_on and (contested := _wanted_both_ways(derived)):
        # Only a route that has taken a contested point for its flank can be given a choice instead.
        for index, route in enumerate(derived):
            if any(name in contested for name, _ in _flank_needs(route)):
                derived[index] = derive(kept[index], contested)
    routes: dict[str, Route] = {}
    problems: list[Problem] = []
    for route in derived:
        problem = partial(_problem, layout, layout.signals[route.signal])
        if route.id in routes:
            problems.append(problem("route-twice", f"two routes are named {route.id}", "Rename a track."))
        routes[route.id] = route
        worked = [step.element for step in route.steps if not is_plain(layout, [step])]
        if worked and route.type.worked == "automatic":
            cause = f"it is automatic, but its route runs over {worked[0]}"
            fix = "Make it a controlled signal, or put one before the points."
            problems.append(problem("automatic-over-points", cause, fix))
    if problems:
        raise InputError(*dict.fromkeys(problems))
    return ControlTable(layout, routes)


def _kept_paths(layout: Layout, over_hand_points: bool) -> list[_Found]:
    """Counted before any is worked out, so that a station with too many is refused quickly."""
    kept = []
    for signal in layout.signals.values():
        variants: Counter[tuple[str, str]] = Counter()
        for kind in _classes(signal):
            for path in paths_from(layout, signal, kind, over_hand_points):
                variants[key := (kind, destination(layout, path))] += 1
                is_barred = kind == "call-on" and not _may_call_on(layout, signal, path)
                if variants[key] <= layout.settings.max_variants and not is_barred:
                    kept.append(_Found(signal, kind, path, variants[key]))
        if len(kept) > MAX_ROUTES:
            cause = f"the station has more than {MAX_ROUTES} routes"
            raise InputError(_problem(layout, signal, "too-large", cause, "Lower max_variants, or split the station."))
    return kept


def _refuse_too_many_overlaps(layout: Layout, kept: list[_Found], overlaps: Callable[[str], Sized]) -> None:
    """Before the flanks are searched, which is slow among so many points."""
    for each in kept:
        end = layout.signal_at.get(each.path[-1].exit)
        is_too_many = end and each.signal.type.overlap and len(overlaps(end.name)) > MAX_OVERLAPS
        if is_too_many and (route := _route(layout, each, (), {})).type.overlap:
            cause = f"route {route.id} has more than {MAX_OVERLAPS} overlaps"
            raise InputError(_problem(layout, each.signal, "too-large", cause, "Shorten overlap_m."))


def _classes(signal: Signal) -> tuple[RouteClass, ...]:
    if not signal.type.starts_routes:
        return ()
    if SUBSIDIARY in signal.type.aspects:
        return "main", "call-on", "shunt"
    return ("main",) if signal.type.speed_aspects else ("shunt",)


def _may_call_on(layout: Layout, signal: Signal, path: TrackPath) -> bool:
    """Not onto the open line, nor to a signal that must be open first, nor round a loop to where its train waits."""
    if (ahead := layout.signal_at.get(path[-1].exit)) is None:
        return layout.limits.get(path[-1].exit) != "boundary"
    return ahead.type.worked not in ("automatic", "external") and ahead.name not in (signal.name, *signal.needs)


def _flank_needs(route: Route) -> set[tuple[str, Position]]:
    return {*route.flank_points.items(), *(need for each in route.overlaps for need in each.flank.points)}


def _wanted_both_ways(routes: list[Route]) -> set[str]:
    """The flank points that alone keep two routes from being set together."""
    wanting: dict[tuple[str, Position], list[Route]] = defaultdict(list)
    for route in routes:
        for need in _flank_needs(route):
            wanting[need].append(route)

    def are_parallel(one: Route, other: Route) -> bool:
        return set(one.sections).isdisjoint(other.sections) and all(
            other.points.get(name, position) == position for name, position in one.points.items()
        )

    names = {name for name, _ in wanting}
    return {n for n in names if any(starmap(are_parallel, product(wanting[n, "normal"], wanting[n, "reverse"])))}


def _problem(layout: Layout, signal: Signal, code: str, cause: str, fix: str) -> Problem:
    return Problem(code, f"{layout.path}: signals.{signal.name}", cause, fix)


def _route(layout: Layout, found: _Found, contested: Collection[str], known: dict[Passage, Passage]) -> Route:
    """Routes share the passages that are `known`, so that a large table is quick to load."""
    signal, kind, path, variant = found
    is_subsidiary = kind != "main" and SUBSIDIARY in signal.type.aspects
    track = destination(layout, path)
    last = path[-1].exit
    exit_signal = layout.signal_at.get(last)
    points = lie_of(layout, path) or {}
    needed = dict(points)
    passages = tuple(known.setdefault(each, each) for each in _passages(layout, signal, path, needed, contested))
    return Route(
        id=f"{signal.name}→{track}" + (f"/{variant}" if variant > 1 else "") + (f"/{kind}" if is_subsidiary else ""),
        signal=signal.name,
        track=track,
        variant=variant,
        kind=kind,
        type=signal.type.as_subsidiary() if is_subsidiary else signal.type,
        exit=exit_signal.name if exit_signal else None,
        ends_at="signal" if exit_signal else "boundary" if layout.limits.get(last) == "boundary" else "buffer",
        length_m=sum(layout.elements[step.element].length_m for step in path),
        passages=passages,
        points=points,
        sections=tuple(passage.section for passage in passages),
        flank_points={name: position for name, position in needed.items() if name not in points},
        flank_signals=tuple(dict.fromkeys(name for each in passages for name in each.flank_signals)),
        foul=tuple(dict.fromkeys(name for each in passages for name in each.foul)),
        overlaps=(),
        flank_space=tuple(dict.fromkeys(name for each in passages for name in each.flank_space)),
        indications=tuple(
            name
            for name, each in signal.indications.items()
            if (not each.to or track in each.to) and each.over.items() <= {(s.element, s.position) for s in path}
            if not (is_subsidiary and each.speed_kmh)
        ),
        throat=_throat(layout, passages) if kind == "call-on" else (),
    )


def _throat(layout: Layout, passages: tuple[Passage, ...]) -> tuple[str, ...]:
    """Up to the last points, and up to the last shunt signal, which must not clear in front of the other train."""
    ends = [index + 1 for index, each in enumerate(passages) if not is_plain(layout, each.steps)]
    ends += [index for index, each in enumerate(passages) if each.past]
    return tuple(each.section for each in passages[: min(max(ends, default=0), len(passages) - 1)])


def _passages(
    layout: Layout, signal: Signal, path: TrackPath, needed: dict[str, Position], contested: Collection[str]
) -> tuple[Passage, ...]:
    """Split a path by section. Flank points are added to `needed` as they are found."""
    on_route = {step.element for step in path}
    own_sections = {layout.section_of(name) for name in (*on_route, signal.at.element)}
    groups = [tuple(steps) for _, steps in groupby(path, lambda step: layout.section_of(step.element))]
    passed = [None, *(layout.signal_at.get(steps[-1].exit) for steps in groups[:-1])]
    own_signals = {each.name for each in (signal, *passed) if each}
    search, passages = FlankSearch(layout, on_route, needed, contested), []
    for steps, locked, past in zip(groups, _route_locked(layout, signal, groups), passed, strict=True):
        flank = search.beside(steps if layout.settings.flank_protection else ())
        foul = [name for step in steps for name in layout.elements[step.element].foul]
        passages.append(
            Passage(
                section=layout.section_of(steps[0].element),
                steps=steps,
                points=tuple(dict.fromkeys([*(lie_of(layout, steps) or {}), *dict(flank.points)])),
                flank_signals=tuple(name for name in flank.signals if name not in own_signals),
                foul=tuple(dict.fromkeys(name for name in foul if name not in own_sections)),
                route_locked=locked or any(passed) or not signal.type.stays_open,
                exempt=not (locked or any(passed)),
                flank_space=tuple(name for name in flank.space if name not in own_sections),
                choices=tuple(search.choices),
                past=past.name if past else "",
            )
        )
    return tuple(passages)


def _route_locked(layout: Layout, signal: Signal, groups: list[TrackPath]) -> list[bool]:
    """An exemption (B12) applies at either end of a route. Between locked sections the locking stays."""
    exempt = {
        point
        for rule in layout.file.without_route_locking
        if not rule.origin or signal.name in rule.origin
        for point in rule.points
    }
    worked = [{s.element for s in steps if not is_plain(layout, [s])} for steps in groups]
    locked = [True] * len(groups)
    for order in (range(len(groups)), range(len(groups) - 1, -1, -1)):
        run = []
        for index in order:
            if not worked[index] <= exempt:
                break
            run.append(index)
        if any(worked[index] for index in run):
            for index in run:
                locked[index] = False
    return locked
