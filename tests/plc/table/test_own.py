"""A station that names its own table runs that one."""

import pytest

from simulators.scenario.file import read_scenario
from simulators.scenario.runner import run_scenario
from tests.plc.table.audit.tables import rows_of, save
from tests.support import PASSING_LOOP, cli, cli_process, station


def own_station(folder, rows):
    save(rows, folder / "table.csv")
    text = PASSING_LOOP.read_text(encoding="utf-8").replace("[settings]", 'table = "table.csv"\n[settings]')
    (folder / "own.toml").write_text(text, encoding="utf-8")
    return folder / "own.toml"


def failure_of(path, steps, folder):
    (scenario := folder / "test.scenario").write_text(
        f"station '{path}'\n" + steps.replace("; ", "\n"), encoding="utf-8"
    )
    return run_scenario(read_scenario(scenario))


RESTRICTIONS = {
    "conflict": (
        "conflicts",
        "MW→west",
        "route ME east; refuse route MW west; cancel ME; route MW west; refuse route ME east",
    ),
    "point": ("points", "1=reverse", "route ME east; wait 5s; expect point 1 reverse; refuse throw 1 normal"),
    "section": (
        "sections",
        "west",
        "occupy west; refuse route ME east; vacate west; wait 3s; route ME east; refuse route MW west",
    ),
    "foul": ("foul", "loop", "route ME east; wait 1s; expect signal ME open; occupy loop; expect signal ME stop"),
    "flank signal": ("flank_signals", "MW", "route ME east; refuse route MW west"),
}


@pytest.mark.parametrize("kind", RESTRICTIONS)
def test_an_extra_restriction_is_obeyed(tmp_path, kind):
    column, more, steps = RESTRICTIONS[kind]
    rows = rows_of(station(PASSING_LOOP))
    rows["ME→east"][column] += f", {more}"
    assert failure_of(own_station(tmp_path, rows), steps, tmp_path) is None
    assert failure_of(PASSING_LOOP, steps, tmp_path) is not None


def test_an_extra_overlap_is_locked_and_passes_to_an_onward_route(tmp_path):
    rows = rows_of(station(PASSING_LOOP))
    rows["W→loop"]["overlap"] = "2T, 2=reverse"
    steps = "route W loop; wait 5s; expect point 2 reverse; refuse route ME east; "
    steps += "route LE east; wait 2s; expect signal W clear"
    assert failure_of(own_station(tmp_path, rows), steps, tmp_path) is None


def test_a_route_that_is_left_out_is_not_offered_and_ids_are_the_tables(tmp_path):
    rows = rows_of(station(PASSING_LOOP))
    del rows["W→loop"]
    for row in rows.values():
        row.update({column: row[column].replace("W→main", "R 1") for column in ("id", "conflicts")})
    steps = "refuse route W loop; route W main; expect route 'R 1' set"
    assert failure_of(own_station(tmp_path, rows), steps, tmp_path) is None


def test_an_unsafe_table_does_not_start(tmp_path):
    rows = rows_of(station(PASSING_LOOP))
    rows["W→loop"]["sections"] = "loop"
    path = own_station(tmp_path, rows)
    started = cli_process(
        "run", path, "--sim", "--state", tmp_path / "state", *(f"--{p}-port=0" for p in ("opcua", "panel", "modbus"))
    )
    assert (started.returncode, started.stdout) == (2, "")
    assert "table.csv:3: route W→loop: section 1T is missing" in started.stderr
    assert cli("check", path).returncode == 1
    assert cli("table", path, "--derived").returncode == 0


def test_a_table_with_every_kind_of_extra_restriction_is_proved(tmp_path):
    rows = rows_of(station(PASSING_LOOP))
    for column, more, _ in RESTRICTIONS.values():
        rows["ME→east"][column] += f", {more}"
    rows["W→loop"]["overlap"] = "2T, 2=reverse"
    del rows["LW→west"]
    result = cli("prove", own_station(tmp_path, rows))
    assert result.returncode == 0, result.stdout + result.stderr
