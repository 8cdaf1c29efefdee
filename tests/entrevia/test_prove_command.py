import json

import pytest
from typer.testing import CliRunner

from entrevia.app import build_app
from entrevia.commands import prove
from plc.basics.problems import InputError
from plc.station import load_station
from simulators.scenario.file import read_scenario
from simulators.scenario.runner import run_scenario
from tests.plc.proof.mutants import PROVING_STATION, PROVING_TEXT, with_route
from tests.support import PASSING_LOOP, cli


def invoke(*arguments):
    return CliRunner().invoke(build_app(), ["prove", *map(str, arguments)])


def test_a_sound_station_exits_0_with_the_limits_of_the_proof():
    done = cli("prove", PASSING_LOOP)
    assert done.returncode == 0
    assert done.stdout.endswith(" proved, 0 refuted, 0 unknown\n")
    assert "Assumptions:" in done.stdout
    assert "Not covered:" in done.stdout


def test_unknown_exits_1():
    done = invoke(PASSING_LOOP, "--time-limit-s", 0, "--format", "json")
    report = json.loads(done.stdout)
    assert (done.exit_code, report["proved"], report["format"]) == (1, False, 1)
    assert {each["verdict"] for each in report["results"]} == {"unknown"}
    assert all("time limit" in each["detail"] for each in report["results"])


def test_a_refutation_exits_1_and_is_written_as_a_scenario(monkeypatch, tmp_path):
    monkeypatch.setattr(prove, "open_station", lambda *_: with_route("W→main", lambda route: {"flank_points": {}}))
    done = invoke(PROVING_STATION, "--set", "overlap_m=20", "--scenarios", tmp_path / "new", "--max-scans", 3)
    assert done.exit_code == 1
    assert "signal W is open for W→main, but point 3 is not detected normal" in " ".join(done.stdout.split())
    scenario = read_scenario(tmp_path / "new/signal-flanks.scenario")
    assert (scenario.station_path, scenario.settings) == (PROVING_STATION, (("overlap_m", 20),))
    assert run_scenario(scenario) is None, "the scenario passes once the table is fixed"


def test_a_station_that_is_named_by_a_relative_path_is_so_in_its_scenarios(monkeypatch, tmp_path):
    (tmp_path / "own.toml").write_text(PROVING_TEXT, "utf-8")
    monkeypatch.chdir(tmp_path)
    mutant = with_route("W→main", lambda route: {"flank_points": {}}, load_station("own.toml"))
    monkeypatch.setattr(prove, "open_station", lambda *_: mutant)
    assert invoke("own.toml", "--scenarios", "new", "--max-scans", 3).exit_code == 1
    assert "\nstation ../own.toml\n" in (tmp_path / "new/signal-flanks.scenario").read_text("utf-8")


def test_an_own_table_is_proved_under_its_own_names(tmp_path):
    header, *rows = cli("table", PASSING_LOOP, "--format", "csv").stdout.splitlines()
    kept = "\n".join([header, *rows]).replace("W→loop", "R 7")
    (tmp_path / "own.csv").write_text(kept, encoding="utf-8")
    text = PASSING_LOOP.read_text(encoding="utf-8").replace("[settings]", 'table = "own.csv"\n[settings]')
    (tmp_path / "own.toml").write_text(text, encoding="utf-8")
    done = invoke(tmp_path / "own.toml", "--format", "json")
    assert done.exit_code == 0, done.output
    assert json.loads(done.stdout)["results"][-1]["checks"] == 8


def test_bad_input_exits_2():
    done = cli("prove", "nowhere")
    assert done.returncode == 2
    assert "no such station" in done.stderr


@pytest.mark.parametrize(
    ("step", "cause"),
    [
        ("watch conflict", "Did you mean 'conflicts'"),
        ("watch conflicts route W→nowhere", "there is no subject of conflicts"),
        ("watch", "is not used this way"),
        ("unbroken", "no property is being watched"),
        ("scan press", "is not expected here"),
        ("scan after soon", "is not a duration"),
        ("scan press route.W→loop.requests", "there is no button"),
        ("scan on signal.W.green", "there is no input"),
    ],
)
def test_a_bad_step_is_bad_input(tmp_path, step, cause):
    (path := tmp_path / "bad.scenario").write_text(f"station '{PASSING_LOOP}'\n{step}\n", encoding="utf-8")
    with pytest.raises(InputError, match=cause):
        run_scenario(read_scenario(path))
