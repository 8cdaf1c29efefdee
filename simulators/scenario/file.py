"""Reads a scenario: one step a line, shell quoting, `#` comments."""

import re
import shlex
from collections.abc import Iterable
from contextlib import suppress
from dataclasses import dataclass
from functools import lru_cache
from pathlib import Path

from plc.basics.files.text import read_text
from plc.basics.problems import InputError, Problem
from plc.layout.finding import find_station
from plc.station import Station, load_station
from plc.station.formats import parse_settings

SUFFIX = ".scenario"
BUNDLED = Path(__file__).parent.parent / "scenarios"
_RULES = re.compile(r"\s*#?\s*rules:(.*)")


@dataclass(frozen=True)
class Line:
    number: int
    words: tuple[str, ...]

    def __str__(self) -> str:
        return join_words(self.words)


@dataclass(frozen=True)
class Scenario:
    path: Path
    station_path: Path
    settings: tuple[tuple[str, object], ...]
    rules: tuple[str, ...]
    lines: tuple[Line, ...]

    def station(self) -> Station:
        status = self.station_path.stat()
        return _station(self.station_path.resolve(), self.settings, status.st_mtime_ns)


def join_words(words: Iterable[str]) -> str:
    return " ".join(word if re.fullmatch(r"[^\s'\"\\#]+", word) else shlex.quote(word) for word in words)


def read_scenario(path: Path) -> Scenario:
    lines: list[Line] = []
    rules: list[str] = []
    problems: list[Problem] = []
    for number, text in enumerate(read_text(path).split("\n"), 1):
        if marked := _RULES.fullmatch(text):
            rules += marked[1].split("#")[0].split()
            continue
        try:
            if words := _split(text):
                lines.append(Line(number, tuple(words)))
        except ValueError as error:
            problems.append(Problem("bad-quoting", f"{path}:{number}", str(error).lower(), "Close the quote."))
    if not lines or lines[0].words[0] != "station" or len(lines[0].words) < 2:
        place = f"{path}:{lines[0].number if lines else 1}"
        problems.append(Problem("no-station", place, "the first step must name the station", "Write: station NAME."))
    if problems:
        raise InputError(*problems)
    place, (_, station, *overrides) = f"{path}:{lines[0].number}", lines[0].words
    try:
        station_path = find_station(station, path.parent)
    except InputError as error:
        cause = f"there is no station '{station}'"
        raise InputError(Problem("no-station", place, cause, error.problems[0].fix)) from None
    return Scenario(path, station_path, parse_settings(overrides, place), tuple(rules), tuple(lines[1:]))


def named_station(path: Path) -> Path:
    """The station of a scenario, whatever else may be wrong with it."""
    for text in read_text(path).split("\n"):
        with suppress(ValueError):
            match _split(text):
                case ["station", station, *_]:
                    return find_station(station, path.parent)
    raise InputError(Problem("no-station", str(path), "it names no station", "Write: station NAME."))


def find_scenarios(paths: Iterable[Path]) -> list[Path]:
    found: list[Path] = []
    for path in paths:
        inside = sorted(path.rglob(f"*{SUFFIX}")) if path.is_dir() else [path]
        if not inside:
            raise InputError(Problem("no-scenarios", str(path), f"it has no {SUFFIX} file", "Name one that has."))
        found += inside
    return found


def _split(line: str) -> list[str]:
    return shlex.split(line.replace("\xa0", " "), comments=True)


@lru_cache(maxsize=16)
def _station(path: Path, settings: tuple[tuple[str, object], ...], modified_ns: int) -> Station:
    """Scenarios share a station, since building a large one takes longer than running them."""
    return load_station(path, dict(settings))
