import csv
import io
import json

import pytest
from openpyxl import load_workbook

from plc.basics.problems import InputError
from plc.station import load_station
from plc.table import page, workbook
from plc.table.audit.table import audit_table
from plc.table.columns import as_csv, as_json
from tests.hmi.panel.box import chromium
from tests.support import PASSING_LOOP, cli, station

SCRIPT = "<img src=x onerror=alert(1)>"


@pytest.fixture(scope="module")
def awkward(tmp_path_factory):
    """Names that are formulas, markup, separators, and numbers with a leading zero."""
    text = PASSING_LOOP.read_text(encoding="utf-8").replace("Passing loop", "</title><b>Loop")
    for old, new in {"loop": "=1+1", "east": "a, 'b'; c|d", "west": "007"}.items():
        text = text.replace(f"\n{old} =", f'\n"{new}" =').replace(f'"{old}.', f'"{new}.')
    text = text.replace("\nW  =", f'\n"{SCRIPT}" =').replace("\nE  =", '\n"@SUM(A1)" =').replace("\n1 =", '\n"-1=R" =')
    (path := tmp_path_factory.mktemp("awkward") / "station.toml").write_text(text, encoding="utf-8")
    return load_station(path, {"overlap_m": 50}).table


def test_json_has_the_fixed_keys():
    routes = json.loads(cli("table", PASSING_LOOP, "--format", "json").stdout)
    assert len(routes) == 8
    assert routes[1].items() >= {"id": "W→loop", "from": "W", "to": "loop", "points": {"1": "reverse"}}.items()
    assert routes[1]["sections"] == ["1T", "loop"]
    assert routes[1]["conflicts"] == ["W→main", "E→loop", "MW→west", "LW→west"]


def test_the_ending_of_the_output_chooses_the_format(tmp_path):
    assert cli("table", PASSING_LOOP, "-o", tmp_path / "t.xlsx").returncode == 0
    assert "0 errors, 0 warnings, 0 notes" in cli("check", PASSING_LOOP, "--table", tmp_path / "t.xlsx").stdout


@pytest.mark.parametrize("write", [lambda table: as_csv(table).encode(), workbook.as_xlsx])
def test_awkward_names_come_back_unchanged(tmp_path, awkward, write):
    (path := tmp_path / "table").write_bytes(write(awkward))
    result = audit_table(awkward, path)
    assert (result.findings, as_json(result.table)) == ([], as_json(awkward))


def test_a_name_that_lost_its_zeros_is_still_found(tmp_path, awkward):
    (path := tmp_path / "table.csv").write_text(as_csv(awkward).replace(",007,", ",7.0,"), encoding="utf-8")
    assert audit_table(awkward, path).findings == []


def test_no_cell_is_a_formula(awkward):
    assert not [
        cell for row in csv.reader(io.StringIO(as_csv(awkward))) for cell in row if cell.startswith(tuple("=+-@"))
    ]
    cells = [cell for sheet in load_workbook(io.BytesIO(workbook.as_xlsx(awkward))) for row in sheet for cell in row]
    assert "=1+1" in [cell.value for cell in cells]
    assert "f" not in {cell.data_type for cell in cells}


def test_the_workbooks_matrix_is_the_conflicts():
    table = station(PASSING_LOOP).table
    (_, *names), *rows = load_workbook(io.BytesIO(workbook.as_xlsx(table)))["Conflicts"].values
    marked = {name: [other for other, mark in zip(names, marks, strict=True) if mark] for name, *marks in rows}
    assert marked == {name: table.conflicts(route) for name, route in table.routes.items()}


def test_a_cell_too_long_for_a_spreadsheet_is_refused_and_not_cut(monkeypatch):
    monkeypatch.setattr(workbook, "MAX_CELL_CHARACTERS", 20)
    with pytest.raises(InputError, match="Use --format csv"):
        workbook.as_xlsx(station(PASSING_LOOP).table)


def test_a_browser_shows_names_as_text_and_the_whole_matrix(awkward, monkeypatch):
    monkeypatch.setattr(page, "MATRIX_ROWS", 3)
    monkeypatch.setattr(page, "MATRIX_COLUMNS", 5)
    marks = """[...document.querySelectorAll('.matrix td')].filter(td => td.textContent).map(td =>
        [td.parentNode.cells[0].textContent, td.closest('table').rows[0].cells[td.cellIndex].textContent])"""
    with chromium() as browser:
        tab = browser.new_page()
        tab.set_content(page.as_html(awkward))
        assert tab.title() == "</title><b>Loop: control table"
        assert tab.locator("img, b").count() == 0
        assert tab.locator(".routes tbody th").all_text_contents() == list(awkward.routes)
        pairs = [[name, other] for name, route in awkward.routes.items() for other in awkward.conflicts(route)]
        assert sorted(tab.evaluate(marks)) == sorted(pairs)
