"""Stations larger than any that is bundled."""

import json
import tempfile
import tomllib
from functools import cache
from pathlib import Path
from typing import Any

from plc.layout.finding import find_station
from plc.layout.graph import ENDS
from plc.layout.joints import LIMITS, TABLES

_ENDS = {"at", *(end for ends in ENDS.values() for end in ends)}
_NAMES = {"section", "coupled", "foul", "needs", "from", "except_from", "to", "points", "over", "unless_over", "group"}
_folder = tempfile.TemporaryDirectory(prefix="entrevia-tiles-")


@cache
def tiled_barcelona(copies: int) -> Path:
    """Barcelona with further copies of its layout beside it, in one station. The first keeps its names and traffic."""
    source = find_station("barcelona-termino")
    original = tomllib.loads(source.read_text(encoding="utf-8"))
    station = {key: value for key, value in original.items() if key not in ("wiring", "devices")}
    if "timetable" in station:
        station["timetable"] = str(source.parent / station["timetable"])
    for copy in range(1, copies):
        for table in (*TABLES.values(), "signals"):
            renamed = {f"{name}~{copy}": _copied(spec, copy) for name, spec in original.get(table, {}).items()}
            station[table] = station.get(table, {}) | renamed
        for table in ("forbidden", "without_route_locking"):
            station[table] = station[table] + [_copied(rule, copy) for rule in original[table]]
    return _written(f"barcelona-x{copies}", station)


@cache
def throat(roads: int = 13) -> Path:
    """Lines on the left, platforms on the right, and between them four ladders of crossovers that form two crosses.

    With 13 roads it has 96 points and 676 routes, of about 40 short sections each.
    """
    gaps = roads - 1
    crossovers = {}  # By column: the road that a train from the left leaves, and the road that it joins.
    for start in (0, 2 * gaps):
        for gap in range(gaps):
            crossovers[start + 2 * gap] = gap, gap + 1
            crossovers[start + 2 * gap + 1] = gaps - gap, gaps - gap - 1
    tracks: dict[str, Any] = {}
    points: dict[str, Any] = {}
    signals: dict[str, Any] = {}
    for road in range(roads):
        tracks[f"L{road}"] = {"length_m": 800, "a": "boundary"}
        signals[f"H{road}"] = {"type": "main", "at": (end := f"L{road}.b")}
        for column, (leaves, joins) in sorted(crossovers.items()):
            if road == leaves:
                points[f"{column}A"] = {"section": f"{column}AT", "toe": end, "reverse": f"{column}B.reverse"}
                end = f"{column}A.normal"
            elif road == joins:
                points[f"{column}B"] = {"section": f"{column}BT", "normal": end}
                end = f"{column}B.toe"
            elif column % 3:
                tracks[f"T{road}-{column}"] = {"length_m": 20, "a": end}
                end = f"T{road}-{column}.b"
        tracks[f"P{road}"] = {"length_m": 300, "a": end, "b": "buffer"}
        signals[f"S{road}"] = {"type": "main", "at": f"P{road}.a"}
    station = {"format": 1, "name": "Throat", "settings": {"max_variants": 2}}
    return _written(f"throat-{roads}", station | {"tracks": tracks, "points": points, "signals": signals})


def _written(name: str, station: dict[str, Any]) -> Path:
    path = Path(_folder.name) / f"{name}.toml"
    path.write_text("".join(f"{key} = {_toml(value)}\n" for key, value in station.items()), encoding="utf-8")
    return path


def _copied(spec: dict[str, Any], copy: int) -> dict[str, Any]:
    def renamed(key: str, value: Any) -> Any:
        if key in _ENDS and value not in LIMITS:
            return value.replace(".", f"~{copy}.")
        if key not in _NAMES:
            return value
        if isinstance(value, dict):
            return {f"{name}~{copy}": each for name, each in value.items()}
        return [f"{name}~{copy}" for name in value] if isinstance(value, list) else f"{value}~{copy}"

    return {key: renamed(key, value) for key, value in spec.items() if key != "xy"}


def _toml(value: Any) -> str:
    if isinstance(value, dict):
        return "{" + ", ".join(f"{_toml(key)} = {_toml(each)}" for key, each in value.items()) + "}"
    if isinstance(value, list):
        return "[" + ", ".join(map(_toml, value)) + "]"
    return json.dumps(value, ensure_ascii=False)
