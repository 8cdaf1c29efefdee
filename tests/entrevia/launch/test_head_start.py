"""`entrevia run` starts its processes before it knows whether the options and the station are good."""

import subprocess
import sys

import pytest

from entrevia.launch import head_start
from tests.support import PASSING_LOOP, ROOT, cli


def test_an_hmi_that_is_never_needed_is_stopped():
    with pytest.raises(KeyboardInterrupt), head_start.hmi_ahead():
        [hmi] = head_start._waiting
        assert not hmi.has_ended
        raise KeyboardInterrupt
    assert hmi.has_ended


def test_the_hmi_that_waits_is_given_out_once():
    with head_start.hmi_ahead():
        [waiting] = head_start._waiting
        first, second = head_start.new_hmi(), head_start.new_hmi()
    try:
        assert first is waiting is not second
        assert not first.has_ended
    finally:
        first.stop(kill=True)
        second.stop(kill=True)


def test_an_hmi_whose_launcher_has_died_ends_quietly():
    done = subprocess.run([sys.executable, "-m", "hmi.main"], cwd=ROOT, input=b"", capture_output=True, timeout=300)
    assert (done.returncode, done.stdout, done.stderr) == (0, b"", b"")


def test_a_bad_station_is_reported_once_by_the_path_given_and_leaves_no_state(tmp_path):
    (tmp_path / "bad.toml").write_text(PASSING_LOOP.read_text().replace('"loop.b" }', '"lop.b" }', 1))
    ports = [f"--{name}-port=0" for name in ("opcua", "panel", "modbus")]
    done = cli("run", "bad.toml", "--sim", "--state=state", *ports, cwd=tmp_path)
    assert (done.returncode, done.stderr) == (2, cli("table", "bad.toml", cwd=tmp_path).stderr)
    assert done.stderr.startswith("bad.toml:")
    assert not (tmp_path / "state").exists()
