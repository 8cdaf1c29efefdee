"""The fixed facts of each path across each element. Drivers look them up five times a second."""

from collections.abc import Mapping
from typing import NamedTuple
from weakref import WeakKeyDictionary

from plc.layout.graph import ENDS, Element, End, Layout, Signal, Step
from simulators.field.train import KMH


class Surveyed(NamedTuple):
    length_m: float
    speeds: tuple[float, float]
    """The limit in m/s: at line speed, and on sight."""
    signal: Signal | None
    limit: str | None
    onward: tuple[Step, ...]
    fouls: tuple[Step, ...]
    """The paths on which another train would be foul of this one."""


_SURVEYS: WeakKeyDictionary[Layout, dict[Step, Surveyed]] = WeakKeyDictionary()


def survey(layout: Layout) -> Mapping[Step, Surveyed]:
    if layout not in _SURVEYS:
        _SURVEYS[layout] = _survey(layout)
    return _SURVEYS[layout]


def _survey(layout: Layout) -> dict[Step, Surveyed]:
    settings, surveyed, fouls = layout.settings, {}, _fouling_pairs(layout)
    for name, element in layout.elements.items():
        track = layout.file.tracks.get(name)
        limit_kmh = (track and track.speed_kmh) or settings.line_speed_kmh
        speeds = limit_kmh * KMH, min(limit_kmh, settings.shunt_speed_kmh) * KMH
        for step in _steps_across(layout, element):
            beyond = layout.signal_at.get(step.exit), layout.limits.get(step.exit), layout.steps_after(step.exit)
            surveyed[step] = Surveyed(element.length_m, speeds, *beyond, tuple(fouls.get(step, ())))
    return surveyed


def _steps_across(layout: Layout, element: Element) -> list[Step]:
    return [step for end in ENDS[element.kind] for step in layout.steps_into(End(element.name, end))]


def _fouling_pairs(layout: Layout) -> dict[Step, list[Step]]:
    """From each path over a point to the paths on its foul sections, and from each of those back."""
    pairs: dict[Step, list[Step]] = {}
    for over in (step for point in layout.elements.values() if point.foul for step in _steps_across(layout, point)):
        for element in (each for section in layout.fouls(over) for each in layout.sections[section]):
            for beside in _steps_across(layout, element):
                pairs.setdefault(over, []).append(beside)
                pairs.setdefault(beside, []).append(over)
    return pairs
