import json

import pytest
from lxml import etree

from tests.plc.export.twins import exported
from tests.support import PASSING_LOOP, cli, station


def test_the_text_is_the_same_on_standard_output_and_in_a_file(tmp_path):
    options = ["--first-byte", 100, "--cycle-ms", 20, "--set", "clear_delay_s=0.25"]
    wanted = exported(station(PASSING_LOOP, clear_delay_s=0.25), first_byte=100, cycle_ms=20)
    assert "INTERVAL := T#20ms" in wanted
    assert "clear_delay := T#250ms" in wanted
    assert cli("export", PASSING_LOOP, "--format", "st", *options).stdout == wanted
    assert cli("export", PASSING_LOOP, "-o", tmp_path / "loop.st", *options).stdout == ""
    assert (tmp_path / "loop.st").read_text(encoding="ascii") == wanted


def test_a_small_station_gets_tables_only_if_they_are_asked_for():
    choices = [[], ["--no-tables"], ["--tables"]]
    assert ["FOR lock :=" in cli("export", PASSING_LOOP, *each).stdout for each in choices] == [False, False, True]


@pytest.mark.parametrize(("form", "root"), [("plcopen", "project"), ("nodeset", "UANodeSet")])
def test_the_xml_formats(form, root):
    written = cli("export", PASSING_LOOP, "--format", form).stdout
    assert etree.QName(etree.fromstring(written.encode())).localname == root


def test_aiger_is_binary(tmp_path):
    assert cli("export", PASSING_LOOP, "--format", "aiger", "-o", tmp_path / "loop.aig").returncode == 0
    assert (tmp_path / "loop.aig").read_bytes().startswith(b"aig ")


def test_mermaid_draws_the_blocks_of_the_station():
    page = cli("export", PASSING_LOOP, "--format", "mermaid").stdout
    assert page.count("stateDiagram-v2") == len(station(PASSING_LOOP).program.block_types)


def test_the_schema_needs_no_station():
    assert "signals" in json.loads(cli("export", "--format", "schema").stdout)["properties"]


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (["--format", "st"], "format st needs a station"),
        ([PASSING_LOOP, "--format", "ladder"], "'ladder' is not one of"),
        ([PASSING_LOOP, "-o", PASSING_LOOP / "loop.st"], "cannot be written"),
    ],
)
def test_bad_usage(arguments, message):
    result = cli("export", *arguments)
    assert (result.returncode, result.stdout) == (2, "")
    assert message in result.stderr
