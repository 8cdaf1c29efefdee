"""Finds and loads station files and rulebooks."""

from contextlib import suppress
from pathlib import Path

import plc.station.formats as formats
from plc.basics.files.toml import TomlFile
from plc.basics.problems import InputError, suggest
from plc.layout.derailers import insert_derailers
from plc.layout.finding import BUNDLED as BUNDLED
from plc.layout.finding import bundled_in, find_file
from plc.layout.finding import find_station as find_station
from plc.layout.graph import Element, End, Layout, Signal
from plc.layout.joints import TABLES, Joiner, entries
from plc.layout.references import check_references, require_known
from plc.layout.rulebook import Rulebook, SignalType
from plc.layout.schema import PointSpec, SignalSpec, StationFile
from plc.layout.settings import Settings
from plc.station.features import FEATURES
from plc.station.formats import check_settings

MAX_ELEMENTS = 50_000


def bundled_stations() -> list[str]:
    return bundled_in("stations")


def files_of_station(station: str | Path) -> list[Path]:
    """A station's file and those that it names, as far as they can be told even if it has faults."""
    files = []
    with suppress(InputError):
        files.append(path := find_station(station))
        data = TomlFile(path).data
        files += [path.parent / str(data[key]) for key in ("wiring", "devices", "table", "timetable") if key in data]
        files += filter(None, [find_file("rulebooks", str(data.get("rulebook", "standard")), path.parent)])
    return files


def load_layout(path: Path, settings: dict[str, object] | None = None) -> Layout:
    """Read a station file. `settings` override the file's own."""
    check_settings(settings or {}, "the settings given")
    source = TomlFile(path)
    _refuse_newer(source)
    if sum(1 for table in (*TABLES.values(), "signals") for _ in entries(source, table)) > MAX_ELEMENTS:
        source.report("too-large", (), f"it has more than {MAX_ELEMENTS} elements", "Split the station.")
        source.raise_problems()
    if settings and isinstance(own := source.data.get("settings", {}), dict):
        source.data["settings"] = own | settings
    file = source.validate(formats.StationFile, source.data) or source.salvage(formats.StationFile)
    rulebook = _load_rulebook(source)
    joiner = Joiner(source)
    places = _place_signals(source, joiner, rulebook)
    if file is None or rulebook is None:
        raise InputError(*source.problems)
    overrides = {key: getattr(file.settings, key) for key in file.settings.model_fields_set}
    merged = rulebook.settings.model_copy(update=overrides)
    signals = {
        name: _signal(name, places[name], rulebook.signal_types[spec.type], spec, merged)
        for name, spec in file.signals.items()
        if name in places and spec.type in rulebook.signal_types
    }
    elements = _elements(file)
    insert_derailers(source, file, joiner, elements, {s.at for s in signals.values() if not s.type.is_distant})
    layout = Layout(path, file, rulebook, merged, elements, signals, joiner.joints, joiner.limits)
    check_references(source, layout)
    source.raise_problems()
    for feature in FEATURES:
        feature.check_references(source, layout)
    source.raise_problems()
    return layout


def _refuse_newer(source: TomlFile) -> None:
    version = source.data.get("format")
    if isinstance(version, int) and version > 1:
        source.report("newer-format", ("format",), f"format {version} is newer than 1", "Upgrade Entrevía.")
        source.raise_problems()


def _load_rulebook(station: TomlFile) -> Rulebook | None:
    name = str(station.data.get("rulebook", "standard"))
    path = find_file("rulebooks", name, station.path.parent)
    if path is None:
        fix = f"{suggest(name, bundled_in('rulebooks'))} The path of a rulebook file serves too."
        station.report("no-rulebook", ("rulebook",), f"there is no rulebook '{name}'", fix)
        return None
    try:
        source = TomlFile(path)
        _refuse_newer(source)
    except InputError as error:
        station.problems += error.problems
        return None
    rulebook = source.validate(formats.Rulebook, source.data)
    station.problems += source.problems
    return rulebook


def _place_signals(source: TomlFile, joiner: Joiner, rulebook: Rulebook | None) -> dict[str, End]:
    places = {}
    for name, entry in entries(source, "signals"):
        if rulebook and isinstance(kind := entry.get("type"), str | int | float):
            require_known(source, ("signals", name, "type"), "signal type", [str(kind)], rulebook.signal_types)
        keys = ("signals", name, "at")
        if "at" in entry and (end := joiner.parse_end(str(entry["at"]), keys)):
            if joiner.kinds[end.element] == "track":
                places[name] = end
            else:
                source.report("signal-off-track", keys, f"{end} is not the end of a track", "Add a short track.")
    return places


def _signal(name: str, at: End, kind: SignalType, spec: SignalSpec, settings: Settings) -> Signal:
    if kind.starts_routes and (spec.subsidiary or spec.indications):
        kind = kind.with_lamps(spec.subsidiary, spec.indications)
    unproved = settings.unproved_lamps if spec.unproved_lamps is None else spec.unproved_lamps
    return Signal(name, at, kind, spec.needs, not unproved, spec.indications)


def _elements(file: StationFile) -> dict[str, Element]:
    elements: dict[str, Element] = {}
    for kind, table in TABLES.items():
        for name, spec in getattr(file, table).items():
            hand, foul = (spec.hand, spec.foul) if isinstance(spec, PointSpec) else (False, ())
            elements.setdefault(name, Element(name, kind, spec.section or name, spec.length_m, hand, foul))
    return elements
