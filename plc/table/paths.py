"""Searches the track graph for the paths from a signal, most direct first."""

import heapq
from collections import defaultdict
from collections.abc import Iterator
from functools import cache
from itertools import count
from typing import NamedTuple

from plc.basics.problems import InputError, Problem
from plc.layout.graph import End, Layout, Signal, Step
from plc.layout.running import is_dead_end, is_plain, plain_path_from, running_steps_after
from plc.layout.schema import Forbidden
from plc.layout.values import Position, RouteClass

TrackPath = tuple[Step, ...]
MAX_PATH_ELEMENTS = 1_000

# Each end is passed a bounded number of times, so the search ends however many loops and
# crossovers there are. The margin leaves room for paths that later prove impossible.
_VISITS_PER_VARIANT = 8


def lie_of(layout: Layout, path: TrackPath) -> dict[str, Position] | None:
    """The positions that a path needs, coupled points included; None if they contradict each other."""
    lie: dict[str, Position] = {}
    for step in path:
        for point in layout.coupled.get(step.element, ()):
            if step.position and lie.setdefault(point, step.position) != step.position:
                return None
    return lie


def paths_from(layout: Layout, signal: Signal, kind: RouteClass, over_hand_points: bool = True) -> Iterator[TrackPath]:
    """Every allowed path to the next signal for the same direction and class, a buffer stop or a boundary."""
    signal_at = layout.signal_at.get if kind == "shunt" else layout.main_signal_at
    wrong_line = () if layout.file.signals[signal.name].wrong_line else layout.wrong_line
    barred = () if kind == "shunt" else wrong_line
    order, most_visits = count(), layout.settings.max_variants * _VISITS_PER_VARIANT
    visits: dict[End, int] = defaultdict(int)
    rules = [
        rule
        for rule in layout.file.forbidden
        if signal.name not in rule.except_from
        and (not rule.origin or signal.name in rule.origin)
        and (not rule.classes or kind in rule.classes)
    ]

    @cache
    def steps_after(leaving: End) -> list[Step]:
        steps = running_steps_after(layout, leaving)
        return [step for step in steps if over_hand_points or not layout.elements[step.element].hand]

    queue: list[tuple[int, float, int, End, _Walk]] = [(0, 0.0, next(order), signal.at, _Walk((), frozenset(), {}))]
    while queue:
        turns, length_m, _, leaving, walk = heapq.heappop(queue)
        visits[leaving] += 1
        if visits[leaving] > most_visits:
            continue
        onward = [] if walk.path and signal_at(leaving) else steps_after(leaving)
        if _stops_at_hand_point(layout, signal, walk.path, onward):
            onward = []
        if walk.path and not onward:
            # A shunt may use the wrong line, but not leave the station on it.
            leaves = walk.path[-1] in wrong_line and layout.limits.get(leaving) == "boundary"
            if not leaves and not (rules and _forbidden(layout, rules, walk.path)):
                yield walk.path
            continue
        refuse_if_endless(layout, signal, walk.path)
        for step in onward:
            if step not in barred and visits[end := step.exit] < most_visits and (longer := walk.then(layout, step)):
                farther = length_m + layout.elements[step.element].length_m
                heapq.heappush(queue, (turns + step.turns_out, farther, next(order), end, longer))


def refuse_if_endless(layout: Layout, signal: Signal, path: TrackPath) -> None:
    if len(path) >= MAX_PATH_ELEMENTS:
        cause = f"a path from it runs over more than {MAX_PATH_ELEMENTS} elements"
        fix = "Add a signal on it, or join its tracks into fewer."
        raise InputError(Problem("too-large", f"{layout.path}: signals.{signal.name}", cause, fix))


def destination(layout: Layout, path: TrackPath) -> str:
    """The last track of a path, or its last element if it has no track. Plain track past a hand point may not count."""
    tracks: list[str] = []
    for index, step in enumerate(path):
        element = layout.elements[step.element]
        if element.hand and tracks and not layout.settings.named_past_hand_points and is_plain(layout, path[index:]):
            break
        tracks += [element.name] if element.kind == "track" else []
    return tracks[-1] if tracks else path[-1].element


def _stops_at_hand_point(layout: Layout, signal: Signal, path: TrackPath, onward: list[Step]) -> bool:
    """Only into a dead end, and only if no train runs on at speed into a section that its signal has not proved."""
    if not (onward and layout.elements[onward[0].element].hand and is_dead_end(layout, onward[0])):
        return False
    steps = plain_path_from(layout, onward[0])
    beyond = {name for step in steps for name in (layout.section_of(step.element), *layout.fouls(step))}
    return not signal.type.speed_aspects or beyond <= {layout.section_of(step.element) for step in path[-1:]}


class _Walk(NamedTuple):
    path: TrackPath
    sections: frozenset[str]
    lie: dict[str, Position]

    def then(self, layout: Layout, step: Step) -> "_Walk | None":
        """None if the step returns to a section or an element, or needs a coupled point the other way."""
        section, lie = layout.section_of(step.element), self.lie
        if section in self.sections and (
            layout.section_of(self.path[-1].element) != section or any(s.element == step.element for s in self.path)
        ):
            return None
        if step.position and step.element in layout.points:
            if lie.get(step.element, step.position) != step.position:
                return None
            lie = lie | dict.fromkeys(layout.coupled[step.element], step.position)
        return _Walk((*self.path, step), self.sections | {section}, lie)


def _forbidden(layout: Layout, rules: list[Forbidden], path: TrackPath) -> bool:
    taken, to = {(step.element, step.position) for step in path}, destination(layout, path)
    return any(
        (not rule.to or to in rule.to)
        and rule.over.items() <= taken
        and not (rule.unless_over and rule.unless_over.items() <= taken)
        for rule in rules
    )
