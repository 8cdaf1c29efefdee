"""The station as version 1.0.0 wired it, which fixes the order of the console's buttons and lamps.

That version ended each route before a hand point, and let every exemption of B12 have its effect. Both were unsafe, so
this logic is never run.
"""

from collections.abc import Iterator
from dataclasses import replace

from plc.station import Station
from plc.table.derive import derive_table
from plc.table.route import Route
from plc.table.table import ControlTable


def as_released(station: Station) -> Station:
    layout, routes = station.layout, station.table.routes.values()
    by_hand = any(layout.elements[step.element].hand for route in routes for step in route.steps)
    if not by_hand and not any(each.exempt and each.route_locked for route in routes for each in route.passages):
        return station
    released = map(_exempted, _short_of_hand_points(station) if by_hand else routes)
    return Station(layout, ControlTable(layout, {route.id: route for route in released}))


def _short_of_hand_points(station: Station) -> Iterator[Route]:
    """Each has the id of the route that has taken its place. One that has become several gets an id of no route."""
    for short in derive_table(station.layout, over_hand_points=False).routes.values():
        ids = [
            route.id
            for route in station.table.routes_from[short.signal]
            if route.kind == short.kind and route.steps[: len(short.steps)] == short.steps
        ]
        if len(ids) == 1 or short.id in ids:
            yield replace(short, id=short.id if ids[1:] else ids[0])
        elif ids or station.layout.file.table is None:
            yield replace(short, id=f"{short.id}.withdrawn")


def _exempted(route: Route) -> Route:
    return replace(route, passages=tuple(replace(each, route_locked=not each.exempt) for each in route.passages))
