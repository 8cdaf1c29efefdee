"""`entrevia run` forks its processes once it knows that the station is good."""

import subprocess
import sys

import pytest

from tests.support import PASSING_LOOP, ROOT, cli, cli_process

PRELUDE = f"""
import os, threading
from contextlib import suppress
from entrevia.launch import head_start
from entrevia.launch.fork import Fork
from entrevia.launch.options import RunOptions
ahead = head_start.forked_ahead(RunOptions(station={str(PASSING_LOOP)!r}, simulated=True, hmi=False))
"""
linux_only = pytest.mark.skipif(sys.platform != "linux", reason="only Linux forks")


def printed_by(code):
    """In a process of its own, since this one may have threads."""
    done = subprocess.run([sys.executable, "-c", PRELUDE + code], cwd=ROOT, capture_output=True, text=True, timeout=300)
    assert (done.returncode, done.stderr) == (0, "")
    return done.stdout.splitlines()


@linux_only
def test_a_fork_is_given_out_once_and_one_that_is_never_needed_is_stopped():
    assert printed_by("""
with suppress(KeyboardInterrupt), ahead:
    field = head_start._waiting["field"]
    first, second = head_start.new_child("plc"), head_start.new_child("plc")
    print([isinstance(each.process, Fork) for each in (field, first, second)])
    raise KeyboardInterrupt
print(field.has_ended, first.has_ended)
first.stop(kill=True)
second.stop()
print(first.end)
""") == ["[True, True, False]", "True False", "the PLC was ended by signal 9"]


@linux_only
def test_a_fork_sees_its_launcher_go_while_a_later_fork_lives():
    assert printed_by("""
with ahead:
    plc, field = head_start._waiting.values()
    os.dup2(os.open(os.devnull, os.O_WRONLY), plc._to_child)
    print(plc.process.wait(240), field.has_ended)
""") == ["0 False"]


def test_a_process_with_threads_does_not_fork():
    assert printed_by("""
threading.Thread(target=threading.Event().wait, daemon=True).start()
with ahead:
    print(head_start._waiting)
""") == ["{}"]


def test_an_hmi_whose_launcher_has_died_ends_quietly():
    done = subprocess.run([sys.executable, "-m", "hmi.main"], cwd=ROOT, input=b"", capture_output=True, timeout=300)
    assert (done.returncode, done.stdout, done.stderr) == (0, b"", b"")


@pytest.mark.parametrize("command", [cli, cli_process])
def test_a_bad_station_is_reported_once_by_the_path_given_and_leaves_no_state(tmp_path, command):
    (tmp_path / "bad.toml").write_text(PASSING_LOOP.read_text().replace('"loop.b" }', '"lop.b" }', 1))
    ports = [f"--{name}-port=0" for name in ("opcua", "panel", "modbus")]
    done = command("run", "bad.toml", "--sim", "--state=state", *ports, cwd=tmp_path)
    assert (done.returncode, done.stderr) == (2, cli("table", "bad.toml", cwd=tmp_path).stderr)
    assert done.stderr.startswith("bad.toml:")
    assert not (tmp_path / "state").exists()
