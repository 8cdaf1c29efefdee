from xml.etree import ElementTree

import pytest
from typer.testing import CliRunner

import entrevia
from entrevia.app import build_app
from entrevia.testing.report import Outcome, junit
from tests.support import PASSING_LOOP, ROOT, cli, cli_process

INTO_THE_LOOP = ROOT / "tests/data/into-the-loop.scenario"


def cases(path):
    return {case.get("name"): [child.tag for child in case] for case in ElementTree.parse(path).iter("testcase")}


def test_every_scenario_runs_and_the_worst_outcome_is_the_exit_code(tmp_path):
    for name, steps in {"a": "rout W loop", "b": "expect signal W clear", "c": "expect signal W stop"}.items():
        (tmp_path / f"{name}.scenario").write_text(f"station '{PASSING_LOOP}'\n{steps}\n")
    result = cli("test", ".", "--junit", "out.xml", cwd=tmp_path)
    assert result.returncode == 2
    assert result.stdout.endswith("1 passed, 1 failed, 1 invalid\n")
    assert "a.scenario:2: there is no step 'rout'" in result.stderr
    assert cases(tmp_path / "out.xml") == {"a.scenario": ["error"], "b.scenario": ["failure"], "c.scenario": []}
    assert cli("test", "b.scenario", "c.scenario", cwd=tmp_path).returncode == 1


def test_junit_holds_any_text():
    report = ElementTree.fromstring(junit([Outcome("a&b", "<x>", "failed", 0.5, "one\x00\n]]>→")]))
    assert report.get("failures") == "1"
    assert report.find(".//testcase").attrib == {"classname": "a&b", "name": "<x>", "time": "0.500"}
    assert report.findtext(".//failure") == "one\ufffd\n]]>→"


def test_a_setting_reaches_the_scenario():
    assert "expect point 1 free" in cli("test", INTO_THE_LOOP, "--set", "clear_delay_s=9").stdout


def test_the_same_scenario_passes_live():
    result = cli_process("test", INTO_THE_LOOP, "--live", "--speed", "4", "--set", "stale_ms=20000")
    assert (result.returncode, result.stdout.splitlines()[-1]) == (0, "1 passed, 0 failed")


def test_an_external_run_that_skips_everything_does_not_pass(tmp_path):
    (tmp_path / "a.scenario").write_text(f"station '{PASSING_LOOP}'\nrestart\n")
    result = cli_process("test", "a.scenario", "--external", "--modbus-port", "0", "--junit", "out.xml", cwd=tmp_path)
    assert result.returncode == 1
    assert "device field at 127.0.0.1:" in result.stderr
    assert result.stdout.startswith("skip a.scenario: line 2 ")
    assert cases(tmp_path / "out.xml") == {"a.scenario": ["skipped"]}


def test_commissioning_shows_progress_and_coverage_and_names_the_routes_that_fail(tmp_path):
    # Motors that are cut after one second never get a point over, so only the main line works.
    result = cli("test", "--generate", PASSING_LOOP, "--set", "point_timeout_s=1", "--junit", tmp_path / "out.xml")
    assert result.returncode == 1
    assert "routes: 8/8" in result.stderr
    assert "routes: 4 of 8 passed" in result.stdout
    assert "transitions: " in result.stdout
    failed = {name for name, children in cases(tmp_path / "out.xml").items() if children}
    assert failed == {"W→loop", "E→loop", "LE→east", "LW→west"}
    assert cli("test", "--generate", PASSING_LOOP, "--route", "W->loop").stdout.endswith("1 passed, 0 failed\n")


def test_a_failed_campaign_leaves_a_short_scenario_that_fails_too(tmp_path, monkeypatch):
    # Drivers who take every signal for clear make sure that any seed fails.
    monkeypatch.setattr("simulators.field.driver._read", lambda *arguments: "clear")
    station, found = str(PASSING_LOOP), tmp_path / "found.scenario"
    result = CliRunner().invoke(
        build_app(), ["test", "--campaign", station, "--steps=300", "--set=cranks=true", f"-o{found}"]
    )
    assert result.exit_code == 1
    text = found.read_text("utf-8")
    assert text in result.stdout
    assert "cranks=true" in text
    assert len(text.splitlines()) < 30
    with pytest.raises(entrevia.Failed, match="the monitor to be silent"):
        entrevia.run_scenario(found)
    with pytest.raises(entrevia.Failed) as failure:
        entrevia.run_campaign(station, 1, steps=300, cranks=True)
    assert str(failure.value) == text


@pytest.mark.parametrize(
    ("arguments", "text"),
    [
        ([], "exactly one kind of test"),
        ([INTO_THE_LOOP, "--campaign", PASSING_LOOP], "exactly one kind of test"),
        ([INTO_THE_LOOP, "--seed", "3"], "--seed has no use here"),
        (["--generate", PASSING_LOOP, "--live"], "--live has no use here"),
        (["--generate", PASSING_LOOP, "--route", "W→lop"], "Did you mean 'W→loop'"),
        ([INTO_THE_LOOP, "--live", "--speed", "0"], "--speed"),
        ([INTO_THE_LOOP, "--junit", "no/such/folder.xml"], "cannot be written"),
        ([INTO_THE_LOOP, "--live", "--external"], "--live has no use here"),
        ([INTO_THE_LOOP, "--modbus-port", "0"], "--modbus-port has no use here"),
        (["missing.scenario"], "missing.scenario"),
    ],
)
def test_bad_usage_exits_2(arguments, text):
    result = cli("test", *arguments)
    assert result.returncode == 2
    assert text in result.stderr
    assert "Traceback" not in result.stderr
