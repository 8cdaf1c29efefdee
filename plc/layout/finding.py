"""Finds the files of stations and rulebooks, by their paths or their bundled names."""

import os
from pathlib import Path

from plc.basics.problems import InputError, Problem

BUNDLED = Path(__file__).parent.parent / "bundled"


def find_station(station: str | Path, base: Path = Path()) -> Path:
    """A path, relative to `base`, or else the name of a bundled station."""
    if found := find_file("stations", station, base):
        return found
    if os.path.isdir(path := base / station):
        raise InputError(
            Problem("no-station", str(path), "it is a folder", f"Give the file, as in {path}/station.toml.")
        )
    fix = f"Give the path of a station file, or a bundled name: {', '.join(bundled_in('stations'))}."
    raise InputError(Problem("no-station", str(base / station), "there is no such station", fix))


def find_file(folder: str, name: str | Path, base: Path) -> Path | None:
    if os.path.isfile(base / name):
        return base / name
    return BUNDLED / folder / f"{name}.toml" if str(name) in bundled_in(folder) else None


def bundled_in(folder: str) -> list[str]:
    return sorted(path.stem for path in (BUNDLED / folder).glob("*.toml"))


def bundled_name(path: Path) -> str | None:
    """None for a user's station, even one that is named like ours."""
    return path.stem if path.resolve().parent == (BUNDLED / "stations").resolve() else None


def station_reference(path: Path) -> str:
    """How another process, or a later replay, finds the station: by its bundled name, or else its whole path."""
    return bundled_name(path) or str(path.absolute())
