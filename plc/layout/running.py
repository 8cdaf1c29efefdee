"""How trains run over a layout, whatever its routes are."""

from collections.abc import Iterable, Iterator
from weakref import WeakKeyDictionary

from plc.layout.graph import End, Layout, Signal, Step

BRAKING_M_PER_S2 = 0.5
REACTION_S = 2
RUN_IN_M_PER_S = 10
"""A train is given the time to run in at this speed before it counts as standing."""
_MOST_STEPS_FROM_A_DISTANT = 2000
"""For any path that is not found by then, it stays at caution."""

Announced = tuple[tuple[Step, ...], Signal]
_ANNOUNCED: WeakKeyDictionary[Layout, dict[End, tuple[Announced, ...]]] = WeakKeyDictionary()


def running_steps_after(layout: Layout, leaving: End) -> list[Step]:
    """A hand point lies normal for a move that faces it, and is set for one that trails it."""
    return [
        step
        for step in layout.steps_after(leaving)
        if step.leave != "reverse" or not layout.elements[step.element].hand
    ]


def is_plain(layout: Layout, steps: Iterable[Step]) -> bool:
    """Nothing but tracks and hand points."""
    return all(each.kind == "track" or each.hand for each in (layout.elements[step.element] for step in steps))


def plain_path_from(layout: Layout, first: Step, past_presets: bool = False) -> tuple[Step, ...]:
    """Up to a signal that faces this way, or to the last plain track before anything else."""
    path, seen = [first], {first}
    while not (layout.main_signal_at if past_presets else layout.signal_at.get)(path[-1].exit):
        onward = running_steps_after(layout, path[-1].exit)
        if not onward or not is_plain(layout, onward) or onward[0] in seen:
            break
        path.append(onward[0])
        seen.add(onward[0])
    return tuple(path)


def is_dead_end(layout: Layout, first: Step) -> bool:
    """Plain track leads from here to a buffer stop, with no signal beyond this point for either direction."""
    path = plain_path_from(layout, first)
    ends = [*(step.exit for step in path), *(step.entry for step in path[1:])]
    unsignalled = not any(end in layout.signal_at for end in ends)
    return is_plain(layout, path) and unsignalled and layout.limits.get(path[-1].exit) == "buffer"


def approaches(layout: Layout) -> list[tuple[Step, ...]]:
    """The paths by which the next box sends trains in, each as far as our first signal.

    A line that only a shunt signal faces, behind a signal for the other direction, is a departure line.
    """
    outside = [end for end, limit in layout.limits.items() if limit == "boundary"]
    outside += [
        layout.joints[s.at] for s in layout.signals.values() if s.type.worked == "external" and s.at in layout.joints
    ]
    found = []
    for first in (step for end in outside for step in layout.steps_into(end)[:1] if is_plain(layout, [step])):
        path = plain_path_from(layout, first)
        signal = layout.signal_at.get(path[-1].exit)
        departs = any(step.entry in layout.signal_at for step in path)
        if (
            signal
            and signal.type.worked != "external"
            and (signal.type.speed_aspects or not (signal.type.aspects and departs))
        ):
            found.append(path)
    return found


def is_exposed(layout: Layout, section: str, onward: Iterable[Step]) -> bool:
    """A move that goes on from this section could meet a train that was let in while the section was occupied."""
    farther = [step for step in onward if layout.section_of(step.element) != section]
    return any(
        layout.section_of(step.element) in layout.foul_sections or _ends_a_fast_run(layout, step.entry)
        for step in farther
    )


def _ends_a_fast_run(layout: Layout, at: End) -> bool:
    if not layout.main_signal_at(at):
        return False
    pending, seen = list(layout.steps_into(at)), set()
    while pending:
        if (step := pending.pop()) not in seen:
            seen.add(step)
            behind = layout.main_signal_at(layout.joints[step.exit]) if step.exit in layout.joints else None
            if behind and behind.type.speed_aspects:
                return True
            pending += () if behind else layout.steps_after(step.exit)
    return any(path[-1].exit == at for path in approaches(layout))


def announced_by(layout: Layout, distant: Signal) -> tuple[Announced, ...]:
    """The paths from a distant signal to the running signals that it tells of. Past facing points there are several."""
    known = _ANNOUNCED.setdefault(layout, {})
    if distant.at not in known:
        known[distant.at] = tuple(_search_from(layout, distant))
    return known[distant.at]


def _search_from(layout: Layout, distant: Signal) -> Iterator[Announced]:
    pending: list[tuple[Step, ...]] = [(step,) for step in running_steps_after(layout, distant.at)]
    for _ in range(_MOST_STEPS_FROM_A_DISTANT):
        if not pending:
            break
        path = pending.pop()
        if (signal := layout.main_signal_at(path[-1].exit)) is None:
            passed = {step.element for step in path}
            pending += [(*path, s) for s in running_steps_after(layout, path[-1].exit) if s.element not in passed]
        elif signal.type.speed_aspects or signal.type.worked == "external":
            yield path, signal


def signals_along(layout: Layout, distant: Signal, path: tuple[Step, ...]) -> list[Signal]:
    """Those that a driver meets from a distant signal's own post on, short of the main signal at the path's end."""
    return [layout.signal_at[end] for end in (distant.at, *(s.exit for s in path[:-1])) if end in layout.signal_at]


def distants_along(layout: Layout, start: End, path: tuple[Step, ...]) -> list[Signal]:
    """The distant signals at the start of a path and on it, short of its end."""
    return [layout.distant_at[end] for end in (start, *(s.exit for s in path[:-1])) if end in layout.distant_at]


def braking_time_s(speed_kmh: float) -> float:
    return REACTION_S + speed_kmh / 3.6 / BRAKING_M_PER_S2


def stopping_time_s(layout: Layout, signal: Signal) -> float:
    """For how long a driver may still pass a signal that returns to stop in front of him."""
    settings = layout.settings
    if not (signal.type.approach_locking and signal.type.starts_routes):
        return 0
    on_sight_s = braking_time_s(settings.shunt_speed_kmh)
    return settings.approach_release_s if signal.type.speed_aspects else min(on_sight_s, settings.approach_release_s)


def run_through_time_s(layout: Layout, section: str, margin_s: float) -> float:
    """After this long in a section, a train that has kept moving has come to its end (G9)."""
    length_m = layout.section_length_m(section)
    tracks = (layout.file.tracks.get(each.name) for each in layout.sections[section])
    limit_kmh = min((track and track.speed_kmh) or layout.settings.line_speed_kmh for track in tracks)
    is_slow = limit_kmh / 3.6 < RUN_IN_M_PER_S
    at_the_limit_s = length_m / (limit_kmh / 3.6) + braking_time_s(limit_kmh) if is_slow else 0
    return max(margin_s + length_m / RUN_IN_M_PER_S, at_the_limit_s)
