"""The track that fly shunting into each group covers."""

from collections.abc import Iterable
from dataclasses import dataclass

from plc.basics.expr import FALSE, Expr, In
from plc.basics.problems import InputError, Problem
from plc.features.fly_shunting.keys import FlyKeys
from plc.layout.graph import Layout
from plc.layout.values import Position
from plc.table.route import Route
from plc.table.table import ControlTable, Journey

Beyond = dict[tuple[str, Position], dict[str, None]]


@dataclass(frozen=True, eq=False)
class Area:
    group: str
    signals: tuple[str, ...]
    sections: tuple[str, ...]
    between: tuple[str, ...]
    """Those in which nothing can stand before a signal."""
    throws: frozenset[Route]
    """The routes by which cuts run into the group."""
    draws: frozenset[Route]
    """The routes by which wagons are drawn out of it, onto the lead."""
    beyond: Beyond
    """By point and position: the sections short of the group from which the engine would draw back over it."""

    def state(self, *states: str) -> Expr:
        return In(f"fly.{self.group}", states)

    def lets(self, route: Route) -> Expr:
        if route in self.throws:
            return self.state("authorised")
        return self.state("authorised", "suspended") if route in self.draws else FALSE


def area_of(table: ControlTable, group: str) -> Area:
    layout, rule = table.layout, table.layout.read(FlyKeys).fly_shunting[group]
    tracks = [name for name, track in layout.file.tracks.items() if track.group == group]
    direct = [
        journey
        for signal in rule.signals
        for track in tracks
        for journey in _journeys(table, signal, track, rule.over)[:1]
    ]
    throws = dict.fromkeys(
        leg for journey in direct if all(leg.signal in rule.signals for leg in journey) for leg in journey
    )
    if not throws:
        cause = f"no route leads from {' or '.join(rule.signals)} into group {group}"
        fix = "Name every signal on the path from the lead, and a point that lies on it."
        raise InputError(Problem("fly-no-route", f"{layout.path}: fly_shunting.{group}", cause, fix))
    leads = [layout.signals[signal].at.element for signal in rule.signals]
    sections = dict.fromkeys([*map(layout.section_of, (*leads, *tracks)), *(s for r in throws for s in r.sections)])
    draws = frozenset(
        route
        for route in table.routes.values()
        if route.signal not in rule.signals
        and all(name in sections for name in route.sections)
        and layout.file.tracks[layout.signals[route.signal].at.element].group == group
    )
    berths = {layout.section_of(name) for name in (*leads, *tracks)}
    between = (
        name for name in sections if name not in berths or any(e.name in layout.points for e in layout.sections[name])
    )
    beyond = _beyond_points(layout, (journey for journey in direct if throws.keys() >= set(journey)), berths)
    return Area(group, rule.signals, tuple(sections), tuple(between), frozenset(throws), draws, beyond)


def _beyond_points(layout: Layout, journeys: Iterable[Journey], berths: set[str]) -> Beyond:
    beyond: Beyond = {}
    for journey in journeys:
        steps = [step for leg in journey for step in leg.steps]
        for at, step in enumerate(steps):
            if step.position and step.element in layout.points:
                farther = (layout.section_of(each.element) for each in steps[at + 1 :])
                ladder = {name: None for name in farther if name not in berths}
                beyond.setdefault((step.element, step.position), {}).update(ladder)
    return beyond


def _journeys(table: ControlTable, signal: str, track: str, over: str | None) -> list[tuple[Route, ...]]:
    journeys = table.journeys(signal, track)
    return [journey for journey in journeys if over is None or any(leg.runs_over(over) for leg in journey)]


def lead_points(area: Area, partners: list[Area]) -> dict[str, Position]:
    """The points that the throws trail, and so the engine faces as it draws back, if all throws agree on them."""
    steps = [step for each in partners for route in each.throws for step in route.steps if step.element in route.points]
    own = {step for route in area.throws for step in route.steps if step.leave == "toe" and step in steps}
    return {
        step.element: step.position
        for step in sorted(own)
        if step.position and all(each.position == step.position for each in steps if each.element == step.element)
    }
