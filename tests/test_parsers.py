"""No parser ends in a traceback: a damaged file is used or refused, and a refusal has place, cause and fix."""

import io
import os
import re
import zipfile
from collections import Counter
from random import Random

import pytest

from io_maps.sheet import sheet_rows
from io_maps.wiring import check_wiring, load_wiring
from plc.basics.files.sheets import write_csv
from plc.basics.problems import InputError
from plc.layout.finding import BUNDLED
from plc.railml.convert import convert
from plc.station import Station, check_station, load_station
from plc.table.audit.table import audit_table
from plc.table.columns import as_csv
from plc.table.workbook import as_xlsx
from simulators.scenario.file import read_scenario
from simulators.scenario.runner import parse_steps
from simulators.traffic.timetable import read_timetable
from tests.support import PASSING_LOOP, ROOT, station

ROUNDS = int(os.environ.get("PARSER_ROUNDS", "100"))
STARTER = ROOT / "entrevia/starter"
ODD_WORDS = [
    *(
        "",
        " ",
        "0",
        "-1",
        "1.5",
        "1e999",
        "1e-9",
        "nan",
        "inf",
        "9" * 30,
        "9" * 5000,
        "0x" + "f" * 5000,
        "true",
        "1979-05-27",
    ),
    *(
        "[]",
        "{}",
        "[[1]]",
        '"',
        "'",
        "\\",
        ".",
        ",",
        ";",
        "|",
        "=",
        "#",
        "&",
        "<",
        "\n",
        "\0",
        "é",
        "²",
        "٣",
        "\u2028",
        "x" * 300,
    ),
]


def damaged(data, random):
    """Mostly whole words and lines, since random bytes seldom get past the first check."""
    for _ in range(random.choice([1, 1, 1, 2, 4])):
        pattern = random.choice([rb"[\w.]+", rb"\w+", rb'(?<=")[^"\n<>=]*(?=")', rb"[^\n]*\n", rb"(?s:.)"])
        if pieces := list(re.finditer(pattern, data)):
            piece, other = random.choice(pieces), random.choice(pieces)[0]
            new = random.choice(
                [b"", other, other, piece[0] * 2, random.randbytes(1), *[random.choice(ODD_WORDS).encode()] * 3]
            )
            data = data[: piece.start()] + new + data[piece.end() :]
    return data


def damaged_archive(data, random):
    if random.random() < 0.2:
        return damaged(data, random)
    source, out = zipfile.ZipFile(io.BytesIO(data)), io.BytesIO()
    victim = random.choice([*source.namelist(), *["xl/worksheets/sheet1.xml"] * 9])
    with zipfile.ZipFile(out, "w") as archive:
        for name in source.namelist():
            archive.writestr(name, damaged(source.read(name), random) if name == victim else source.read(name))
    return out.getvalue()


def use_station(path):
    loaded = load_station(path)
    return check_station(loaded), loaded.program


def named_as(key):
    def use(path):
        text = PASSING_LOOP.read_text(encoding="utf-8").replace('rulebook = "standard"', f'{key} = "{path.name}"')
        (owner := path.with_name("owner.toml")).write_text(text, encoding="utf-8")
        return use_station(owner) if key == "rulebook" else list(check_wiring(load_station(owner)))

    return use


def use_table(path):
    derived = station(PASSING_LOOP, overlap_m=50).derived_table
    if table := audit_table(derived, path).table:
        return Station(derived.layout, table).program
    return None


def use_railml(path):
    imported = convert(path, "routes.csv")
    path.with_name("imported.toml").write_text(imported.station, encoding="utf-8")
    path.with_name("routes.csv").write_text(imported.table or "", encoding="utf-8")
    try:
        return load_station(path.with_name("imported.toml")).table
    except InputError as error:
        raise AssertionError(f"the import wrote a station that does not load: {error}") from None


def scenarios():
    steps = "".join(path.read_text(encoding="utf-8") for path in sorted(STARTER.glob("scenarios/*")))
    return f"station '{PASSING_LOOP}'\n" + steps.replace("station ../station.toml", "")


PARSERS = {
    "station": (PASSING_LOOP.read_bytes, use_station),
    "rulebook": ((BUNDLED / "rulebooks/standard.toml").read_bytes, named_as("rulebook")),
    "control table": (lambda: as_csv(station(PASSING_LOOP, overlap_m=50).table).encode(), use_table),
    "workbook": (lambda: as_xlsx(station(PASSING_LOOP, overlap_m=50).table), use_table),
    "wiring": (lambda: write_csv(sheet_rows(load_wiring(station(PASSING_LOOP)).wires)).encode(), named_as("wiring")),
    "devices": (
        lambda: b"device,host,port,unit,timeout_ms,watchdog_ms\nfield,localhost,5020,1,50,500\n",
        named_as("devices"),
    ),
    "timetable": ((STARTER / "timetable.csv").read_bytes, lambda path: read_timetable(station(PASSING_LOOP), path)),
    "scenario": (lambda: scenarios().encode(), lambda path: parse_steps(read_scenario(path))),
    "railML": ((ROOT / "tests/data/halt.railml").read_bytes, use_railml),
}


@pytest.mark.parametrize("kind", PARSERS)
def test_a_damaged_file_is_used_or_refused(tmp_path, kind):
    sample, use = PARSERS[kind]
    data, path, outcomes = sample(), tmp_path / "damaged", Counter()
    for seed in range(ROUNDS):
        path.write_bytes((damaged_archive if kind == "workbook" else damaged)(data, Random(seed)))
        try:
            use(path)
            outcomes["used"] += 1
        except InputError as error:
            assert error.problems and all(each.place and each.cause and each.fix for each in error.problems), seed
            outcomes["refused"] += 1
        except Exception as error:
            error.add_note(f"seed {seed}; the file is {path}")
            raise
    assert outcomes["used"] and outcomes["refused"]
