"""The loop as a user closes it: `export`, and then `sim` or `test --external`."""

import json
import re
import subprocess
from contextlib import contextmanager

import pytest

from tests.simulators.external.closed_loop import SETTINGS, SPEED
from tests.simulators.external.other_plc import other_plc
from tests.support import ENTREVIA, PASSING_LOOP, cli, wait_until

SET = [word for each in SETTINGS.split() for word in ("--set", each)]


@pytest.fixture(scope="module")
def text():
    return cli("export", PASSING_LOOP, "--first-byte", 100, *SET).stdout


@contextmanager
def serving(*arguments):
    command = [*ENTREVIA, *map(str, [*arguments, "--modbus-port", 0, "--speed", SPEED, *SET])]
    pipes = dict.fromkeys(("stdin", "stdout", "stderr"), subprocess.PIPE)
    with subprocess.Popen(command, encoding="utf-8", **pipes) as process:
        try:
            yield process
        finally:
            process.kill()


def test_sim_serves_the_field_and_the_buttons(text):
    with serving("sim", PASSING_LOOP, "--json") as sim:
        ready = json.loads(sim.stdout.readline())

        def step(line):
            print(line, file=sim.stdin, flush=True)
            return json.loads(sim.stdout.readline())["result"]

        def opens():
            # On a busy machine the PLC may miss a press, as it might a finger's.
            step("route W loop" if "console.route.W→loop.set" not in step("show outputs") else "show speed")
            return "signal.W.yellow" in step("show outputs")

        with other_plc(text, {**ready["devices"], "console": ready["console"]}, SPEED):
            wait_until(lambda: {"console.running", "console.section.loop.clear"} <= set(step("show outputs")))
            wait_until(opens)
            wait_until(lambda: "console.point.1.reverse" in step("show outputs"))
            step("occupy 1T")
            wait_until(lambda: "signal.W.red" in step("show outputs"))


def test_external_reports_passes_failures_and_skips(text, tmp_path):
    (tmp_path / "loop.toml").write_bytes(PASSING_LOOP.read_bytes())
    for name, steps in {"a": "route W main\nexpect signal W open", "b": "expect signal W open", "c": "restart"}.items():
        (tmp_path / f"{name}.scenario").write_text(f"station loop.toml\n{steps}\n")
    with serving("test", "--external", tmp_path) as test:
        devices = dict(re.fullmatch(r"device (.+) at (.+)\n", test.stderr.readline()).groups() for _ in range(2))
        with other_plc(text, devices, SPEED):
            report, _ = test.communicate()
    assert test.returncode == 1
    assert "b.scenario:2: expect signal W open" in report
    assert report.endswith("1 passed, 1 failed, 1 skipped\n")
