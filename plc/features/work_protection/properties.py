"""A protected platform stays protected (B26)."""

from collections import defaultdict

from plc.basics.expr import all_of, any_of, needs
from plc.basics.formulas import becomes, was
from plc.features.work_protection.table import Guard, platform_guards, sidings
from plc.features.work_protection.wiring import protection_name
from plc.logic import terms
from plc.properties.specification import Property, Specification
from plc.table.route import Route


def add(spec: Specification) -> None:
    statement = "Nothing is routed into or out of a protected track, and its guarding points stay, until it is lifted."
    protections = spec.declare("protections", "B26", statement)
    facts = spec.facts
    at_track: dict[str, list[Route]] = defaultdict(list)
    for route in facts.routes:
        for element in {facts.signals[route.signal].at.element, *(step.element for step in route.steps)}:
            at_track[element].append(route)
    for track, guards in platform_guards(spec.facts.layout).items():
        section = facts.layout.section_of(track)
        moves = [r for r in facts.routes if section in r.sections or facts.signals[r.signal].at.element == track]
        for index, guard in enumerate(guards):
            _protection(spec, protections, track, protection_name(track, index), guard, moves)
    for track in sidings(spec.facts.layout):
        _siding(spec, protections, track, at_track[track])


def _siding(spec: Specification, protections: Property, track: str, moves: list[Route]) -> None:
    facts, subject, worked_on = spec.facts, ("track", track), spec.facts.state(f"work.{track}", "on")
    protections.require(subject, f"staff are under the stock on {track}", worked_on, facts.unused(moves))
    lasting = was(worked_on) & ~facts.pressed(f"work.{track}.end")
    protections.require(subject, f"track {track} was protected", lasting, needs(worked_on, *subject, "no longer is"))


def _protection(
    spec: Specification, protections: Property, track: str, name: str, guard: Guard, moves: list[Route]
) -> None:
    facts, subject, event = spec.facts, ("track", track), f"track {track} is protected"
    section = facts.layout.section_of(track)
    protected, collared = ~facts.state(name, "off"), facts.state(name, "setting", "on", "lost")
    protections.require(subject, event, protected, facts.unused(moves))
    protections.require(subject, event, collared, facts.stay(guard))
    set_away = all_of(was(terms.detected(point, away)) for point, away in guard.items())
    protections.require(subject, event, facts.state(name, "on"), needs(set_away, *subject, "is not cut off"))
    lasting = was(protected) & ~facts.pressed(f"protection.{track}.lift")
    protections.require(subject, f"track {track} was protected", lasting, needs(protected, *subject, "no longer is"))
    coming = was(any_of(each.routed | each.owed for each in spec.following.within.get(section, ())))
    protections.require(subject, event, becomes(protected), needs(~coming, *subject, "has a move coming in"))
