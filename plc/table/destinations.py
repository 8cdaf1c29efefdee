"""The tracks that an operator can choose as the end of a journey from each signal."""

from plc.layout.values import RouteClass
from plc.table.table import ControlTable

Destinations = dict[str, int]


def destinations_of(table: ControlTable) -> dict[str, Destinations]:
    return {name: found for name in table.layout.signals if (found := _destinations(table, name))}


def subsidiary_destinations_of(table: ControlTable) -> dict[str, dict[RouteClass, Destinations]]:
    return {name: classes for name in table.layout.signals if (classes := _subsidiary_destinations(table, name))}


def _destinations(table: ControlTable, signal: str, kind: RouteClass | None = None) -> Destinations:
    """The tracks on which a journey of this class can end, and by how many variants."""
    tracks: dict[str, None] = {}
    reached = [signal]
    for each in reached:
        for route in table.routes_from[each]:
            tracks[route.track] = None
            if route.exit and route.exit not in reached:
                reached.append(route.exit)
    journeys = {track: table.journeys(signal, track, kind) for track in tracks}
    return {
        track: len(each)
        for track, each in journeys.items()
        if each and each[0][-1].track == track and not all(map(table.is_automatic, each[0]))
    }


def _subsidiary_destinations(table: ControlTable, signal: str) -> dict[RouteClass, Destinations]:
    kinds = sorted({route.kind for route in table.routes_from[signal] if route.is_subsidiary})
    return {kind: _destinations(table, signal, kind) for kind in kinds}
