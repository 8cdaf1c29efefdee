"""The reference pages against the code."""

import re

import pytest

from io_maps.devices import MAX_DEVICES
from plc.basics.files import archive, sheets, text, toml, toml_syntax
from plc.layout.finding import BUNDLED
from plc.layout.values import MAX_NAME_LENGTH
from plc.railml import document, junctions
from plc.station import load_station
from plc.station.features import feature_columns
from plc.station.formats import Rulebook, Settings, StationFile
from plc.station.load import MAX_ELEMENTS
from plc.table import columns, derive, overlaps, paths
from plc.table.audit.conflicts import MAX_REPORTS_PER_ROW
from plc.table.workbook import MAX_CELL_CHARACTERS, MAX_MATRIX_ROUTES
from tests.support import ROOT, station


def page(name):
    return (ROOT / f"docs/{name}.md").read_text(encoding="utf-8")


def keys_of(model):
    schema = model.model_json_schema()
    return {key for table in (schema, *schema["$defs"].values()) for key in table.get("properties", ())}


def undocumented(keys, name):
    return set(keys) - set(re.findall(r"`([\w-]+)`", page(name)))


def test_every_key_and_column_is_documented():
    assert not undocumented(keys_of(Rulebook), "rulebook")
    assert not undocumented(keys_of(StationFile) - keys_of(Rulebook), "station")
    assert not undocumented((path.stem for path in BUNDLED.glob("rulebooks/*.toml")), "rulebook")
    assert not undocumented(next(columns.rows_of(station("elm-junction").table, feature_columns)), "control-table")


@pytest.mark.parametrize("name", Settings.model_fields)
def test_each_setting_has_its_default(name):
    default = getattr(Settings(), name)
    shown = {bool: f"`{str(default).lower()}`", str: f'`"{default}"`', int: default, float: default}
    assert f"| `{name}` | {shown.get(type(default), 'none')} |" in page("rulebook")


def test_the_example_station_loads_under_the_example_rulebook(tmp_path):
    station, rulebook = (re.search(r"```toml\n(.*?)```", page(name), re.DOTALL)[1] for name in ("station", "rulebook"))
    (tmp_path / "rules.toml").write_text(rulebook, encoding="utf-8")
    (tmp_path / "station.toml").write_text(f'rulebook = "rules.toml"\n{station}', encoding="utf-8")
    loaded = load_station(tmp_path / "station.toml")
    assert (len(loaded.table.routes), loaded.layout.settings.overlap_m) == (4, 50)
    assert "signal.Yard.blue" in loaded.program.outputs


def test_the_limits_are_the_codes():
    limits = [
        *(text.MAX_FILE_BYTES, toml_syntax.MAX_NESTING, MAX_ELEMENTS, MAX_NAME_LENGTH),
        *(derive.MAX_ROUTES, paths.MAX_PATH_ELEMENTS, overlaps.MAX_OVERLAPS),
        *(sheets.MAX_SHEET_BYTES, sheets.MAX_ROWS, sheets.MAX_LINES, sheets.MAX_ROWS_ABOVE_HEADER),
        *(archive.MAX_UNPACKED_BYTES, archive.MAX_PACKING_RATIO, archive.MAX_PARTS),
        *(archive.MAX_TAGS, archive.MAX_CELLS),
        *(document.MAX_RAILML_BYTES, document.MAX_XML_ELEMENTS, document.MAX_DEPTH, junctions.MAX_ENDS_AT_A_NODE),
        *(MAX_DEVICES, toml.MAX_PROBLEMS, MAX_REPORTS_PER_ROW, MAX_CELL_CHARACTERS, MAX_MATRIX_ROUTES),
    ]
    stated = re.findall(r"\| ([\d,]+)( MiB)? \|", page("limits"))
    assert [int(number.replace(",", "")) << (20 if unit else 0) for number, unit in stated] == limits
