"""Warns of the unusual layouts on which the proof may fail, so that its user knows why."""

from collections.abc import Iterator
from graphlib import CycleError, TopologicalSorter
from itertools import pairwise

from plc.basics.problems import Finding, Problem
from plc.layout.graph import Step
from plc.layout.running import running_steps_after
from plc.table.table import ControlTable

CODES = ("foul-of-itself", "open-ring", "opposed-permissive", "shared-exemption")
"""The warnings that explain a failed proof. Line working gives `opposed-permissive`."""


def check_provable(table: ControlTable) -> Iterator[Finding]:
    problems = (*_foul_of_themselves(table), *_shared_exemptions(table), *_open_ring(table))
    first_at_each_place = {(each.code, each.place): each for each in reversed(problems)}
    return (Finding("warning", each) for each in reversed(first_at_each_place.values()))


def _foul_of_themselves(table: ControlTable) -> Iterator[Problem]:
    layout = table.layout
    for route in table.routes.values() if layout.foul_sections else ():
        own = {layout.section_of(layout.signals[route.signal].at.element), *route.sections}
        beyond = {name for overlap in route.overlaps for name in overlap.sections}
        for point, section in ((step.element, name) for step in route.steps for name in layout.fouls(step)):
            if section in own:
                cause = f"route {route.id} is foul here of {section}, which its own train uses, so nothing protects it"
            elif section in beyond:
                cause = f"route {route.id} is foul here of {section}, which is in its overlap, so it may be refused"
            else:
                continue
            fix = f"Give the track that is foul a section of its own, or take {section} out of `foul`."
            yield Problem("foul-of-itself", f"{layout.path}: points.{point}.foul", cause, fix)


def _shared_exemptions(table: ControlTable) -> Iterator[Problem]:
    """The proof tells a move with no route locking from the others only if it entered the exempt track alone."""
    routes = table.routes.values() if table.layout.file.without_route_locking else ()
    locked = {each.steps[0].entry: r for r in routes for each in r.passages if r.outruns_its_signal(each)}
    for route in routes:
        for before, passage in pairwise(route.passages):
            if before.route_locked and not passage.route_locked and (other := locked.get(passage.steps[0].entry)):
                cause = f"the route locking of {route.id} ends at {passage.section}, where that of {other.id} goes on"
                fix = f"Take the points of {passage.section} out of the list, or name other signals in `from`."
                yield Problem("shared-exemption", f"{table.layout.path}: without_route_locking", cause, fix)


def _open_ring(table: ControlTable) -> Iterator[Problem]:
    layout = table.layout
    onward: dict[Step, list[Step]] = {}
    pending = [route.steps[0] for route in table.routes.values() if route.type.speed_aspects]
    while pending:
        if (step := pending.pop()) not in onward:
            onward[step] = [] if layout.main_signal_at(step.exit) else running_steps_after(layout, step.exit)
            pending += onward[step]
    try:
        TopologicalSorter(onward).prepare()
    except CycleError as error:
        names = ", ".join(step.element for step in reversed(error.args[1][1:]))
        cause = f"a train could run round {names} for ever without meeting a main signal"
        yield Problem("open-ring", f"{layout.path}: signals", cause, "Add a main signal for that direction.")
