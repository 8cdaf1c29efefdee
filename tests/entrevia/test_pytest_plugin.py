"""The plugin, under real pytest. The example project tries the fixtures further."""

import subprocess
from xml.etree import ElementTree

import pytest

from tests.support import PASSING_LOOP, PYTEST


def run_pytest(folder, *arguments):
    command = [*PYTEST, "-p", "no:cacheprovider", "--strict-markers", *arguments]
    return subprocess.run(command, cwd=folder, capture_output=True, encoding="utf-8", timeout=300, check=False)


@pytest.fixture
def project(tmp_path):
    (tmp_path / "pytest.ini").write_text("[pytest]\n")
    (tmp_path / "suite").mkdir()
    files = {
        "loop.toml": PASSING_LOOP.read_text("utf-8"),
        "good.scenario": "station loop.toml stale_ms=5000\nroute W main\nuntil signal W caution\n",
        "wrong.scenario": "station loop.toml\noccupy main\n\nexpect signal W open\n",
        "typo.scenario": "station loop.toml\nroute W lop\n",
        "test_fixture.py": (
            "from entrevia import Testbench\n"
            "def test_setting(entrevia_station):\n"
            "    box = entrevia_station('loop.toml', clear_delay_s=9)\n"
            "    assert isinstance(box, Testbench)\n"
            "    box.run('occupy main\\nvacate main\\nwait 8s\\nexpect section main occupied')\n"
        ),
    }
    for name, text in files.items():
        (tmp_path / "suite" / name).write_text(text, "utf-8")
    return tmp_path


@pytest.mark.parametrize("workers", [[], ["-n", "2"]], ids=["alone", "xdist"])
def test_scenarios_are_collected_and_each_fails_alone(project, workers):
    result = run_pytest(project, "--junitxml=out.xml", *workers)
    cases = {
        case.get("name"): case.findtext("failure") for case in ElementTree.parse(project / "out.xml").iter("testcase")
    }
    assert result.returncode == 1
    assert {name: text is None for name, text in cases.items()} == {
        "good": True,
        "test_setting": True,
        "typo": False,
        "wrong": False,
    }
    for text in ("wrong.scenario:4", "expected: signal W open", "found:    stop", "no route set", "main occupied"):
        assert text in cases["wrong"]
    assert "typo.scenario:2: there is no track 'lop'. Did you mean 'loop'?" in cases["typo"]
    assert "Traceback" not in result.stdout
    assert "warning" not in result.stdout


def test_scenarios_can_be_chosen_by_mark_and_run_live(project):
    (project / "conftest.py").write_text(
        "import sys\ndef pytest_terminal_summary(terminalreporter):\n"
        "    terminalreporter.write_line(f\"live: {'simulators.live' in sys.modules}\")\n"
    )
    result = run_pytest(project, "--entrevia-live", "-m", "scenario", "-k", "good or setting")
    assert "1 passed, 3 deselected" in result.stdout
    assert "live: True" in result.stdout


def test_it_is_idle_in_a_project_that_does_not_use_it(tmp_path):
    (tmp_path / "test_other.py").write_text("import sys\ndef test_idle():\n    assert 'plc' not in sys.modules\n")
    assert "1 passed" in run_pytest(tmp_path).stdout
