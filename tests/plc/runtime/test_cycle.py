"""The real-time cycle, and all that must not hold it up."""

import errno
import json
import os
import socket
import threading
import time
from contextlib import closing
from unittest import mock

import pytest

from plc.runtime.cycle import Cycle, CycleOptions
from plc.runtime.journal import JournalWriter
from plc.runtime.link import encode
from plc.runtime.link_server import LinkServer
from plc.runtime.replay import Replay
from plc.runtime.store import Store
from tests.field_rig import PATIENT, ThreadedPlc, running_loop
from tests.support import PASSING_LOOP, station, wait_until

REDS = {f"signal.{name}.red" for name in ("W", "E", "ME", "LE", "MW", "LW")}


def open_w(plc):
    assert plc.command("route W main").accepted
    wait_until(lambda: "signal.W.yellow" in plc.driven())


def test_a_stop_leaves_the_signals_at_stop_and_the_motors_off(tmp_path):
    with running_loop(tmp_path) as plc:
        open_w(plc)
        plc.act("fail point 2 jam")
        plc.command("throw 2 reverse")
        wait_until(lambda: "point.2.to_reverse" in plc.driven())
    assert plc.driven() == REDS


def test_an_exception_in_the_cycle_drops_every_output(tmp_path, monkeypatch):
    with running_loop(tmp_path) as plc:
        open_w(plc)
        monkeypatch.setattr(plc.cycle.plc.engine, "scan", lambda *arguments: 1 / 0)
        assert isinstance(wait_until(lambda: plc.error), ZeroDivisionError)
        assert plc.driven() == set()


def test_a_lost_device_raises_an_alarm_and_the_signal_stays_closed_when_it_is_back(tmp_path):
    with running_loop(tmp_path) as plc:
        open_w(plc)
        plc.act("fail device field reset")
        assert "device field does not answer" in wait_until(lambda: plc.alarm("device.field"))
        assert plc.view("signal", "W")["aspect"] == "stop"
        assert plc.view("section", "main") | {"occupied": True, "valid": False} == plc.view("section", "main")
        plc.act("repair device field")
        wait_until(lambda: not plc.view("section", "main")["occupied"])
        plc.scan_on()
        assert (plc.alarm("device.field"), plc.view("device", "field")["failures"]) == ("", 1)
        assert plc.driven() == REDS


def test_overruns_are_counted(tmp_path, monkeypatch):
    with running_loop(tmp_path, speed=1) as plc:
        rest, before = plc.cycle.plc.rest, plc.cycle.supervisor.overruns
        monkeypatch.setattr(plc.cycle.plc, "rest", lambda now_ms: (time.sleep(0.025), rest(now_ms))[1])
        plc.scan_on(11)
        assert plc.cycle.supervisor.overruns >= before + 10
        wait_until(lambda: plc.view("plc", "diagnostics")["overruns"] >= before + 10)
        assert plc.view("plc", "diagnostics")["scan_max_ms"] >= 25


def test_a_cycle_that_always_overruns_still_rests(tmp_path, monkeypatch):
    now, rests_s = [0.0], []

    def step(cycle_s):
        now[0] += 1.3 * cycle_s

    def idle(until):
        rests_s.append(max(0, until - now[0]))
        now[0] += rests_s[-1]

    loop, bus = station(PASSING_LOOP), mock.Mock(idle=idle)
    with closing(Store(tmp_path)) as store:
        cycle = Cycle(loop, CycleOptions(str(PASSING_LOOP)), store, bus, dict, mock.Mock())
        cycle.is_ready = True
        monkeypatch.setattr(cycle, "_step", step)
        monkeypatch.setattr("plc.runtime.cycle.monotonic", lambda: now[0])
        cycle.run(lambda: len(rests_s) == 20, lambda: None)
    assert rests_s == pytest.approx([0, 0] + [0.0025] * 18)


@pytest.mark.parametrize("jump_s", [86_400, -86_400])
def test_a_jump_of_the_wall_clock_changes_no_timer(tmp_path, monkeypatch, jump_s):
    with running_loop(tmp_path, speed=1) as plc:
        open_w(plc)
        plc.act("occupy west")
        assert "stays locked for 120 s" in plc.command("cancel W").message
        before_ms, wall = plc.cycle.clock.now_ms, time.time
        monkeypatch.setattr(time, "time", lambda: wall() + jump_s)
        plc.scan_on()
        assert plc.view("route", "W→main")["state"] == "timing"
        assert 0 < plc.cycle.clock.now_ms - before_ms < 60_000


def test_a_full_disk_raises_alarms_and_the_scan_goes_on(tmp_path, monkeypatch):
    def no_space(*arguments):
        raise OSError(errno.ENOSPC, os.strerror(errno.ENOSPC))

    with running_loop(tmp_path) as plc:
        plc.command("collar point 2")
        (tmp_path / "state.new").symlink_to("/dev/full")
        with monkeypatch.context() as patch:
            patch.setattr(JournalWriter, "append", no_space)
            assert "warning: not stored (No space left on device)" in plc.command("route W main").message
            assert "No space left" in wait_until(lambda: plc.alarm("plc.disk"))
            assert "No space left" in wait_until(lambda: plc.alarm("plc.journal"))
            wait_until(lambda: "signal.W.yellow" in plc.driven())
            plc.act("occupy 1T")
            wait_until(lambda: plc.driven() == REDS)
            stored = plc.store.load(plc.station)
            assert "may be missing" in stored.trouble
            assert list(stored.retained.states.values()) == ["on"]

        (tmp_path / "state.new").unlink()
        wait_until(lambda: not plc.alarm("plc.disk") and not plc.alarm("plc.journal"))
        assert not plc.store.load(plc.station).trouble
        plc.command("route E loop")
    verdict = Replay(tmp_path).verify()
    assert not verdict.difference
    assert "part of the journal is missing" in str(verdict)


def test_a_slow_disk_holds_up_the_answer_and_the_proceed_lamp_but_not_the_scan(tmp_path, monkeypatch):
    save, disk = Store.save, threading.Event()
    with running_loop(tmp_path, speed=1, settings=PATIENT | {"lamp_proving_ms": 60_000}) as plc:
        open_w(plc)
        monkeypatch.setattr(Store, "save", lambda *arguments: (disk.wait(), save(*arguments)))
        monkeypatch.setattr("plc.runtime.requests.DISK_PATIENCE_S", 600)
        asking = threading.Thread(target=plc.command, args=("route ME east",))
        asking.start()
        assert "slow" in wait_until(lambda: plc.alarm("plc.disk"))
        assert plc.view("signal", "ME")["aspect"] != "stop"
        plc.act("occupy 1T")
        wait_until(lambda: "signal.W.red" in plc.driven())
        assert plc.driven() == REDS
        assert asking.is_alive()
        disk.set()
        asking.join()
        wait_until(lambda: "signal.ME.red" not in plc.driven() and not plc.alarm("plc.disk"))


def test_real_io_with_no_stored_state_holds_the_points(tmp_path):
    with running_loop(tmp_path, speed=1, simulated=False) as plc:
        wait_until(lambda: not plc.view("section", "1T")["occupied"])
        assert "start-up" in plc.command("throw 1 reverse").message
        assert plc.link.ask({"type": "speed", "factor": 50.0})["outcome"] == "invalid"
        assert plc.command("force section.1T.clear on").outcome == "invalid"


def spoil_json(path):
    stored = json.loads(path.read_text())
    stored["state"]["states"] = {"startup": "running"}
    path.write_text(json.dumps(stored))


@pytest.mark.parametrize(
    ("spoil", "settings", "message"),
    [
        (lambda path: path.write_bytes(path.read_bytes()[:50]), {}, "it is corrupt"),
        (lambda path: path.write_bytes(b""), {}, "it is corrupt"),
        (lambda path: path.write_bytes(b"[\xff\0"), {}, "it is corrupt"),
        (spoil_json, {}, "it is corrupt"),
        (lambda path: path.write_text('{"format": 3}'), {}, "format 3 is newer"),
    ],
)
def test_unusable_state_is_kept_and_gives_the_restrictive_start(tmp_path, spoil, settings, message):
    with running_loop(tmp_path) as plc:
        open_w(plc)
    spoil(tmp_path / "state.json")
    spoilt = (tmp_path / "state.json").read_bytes()
    with running_loop(tmp_path, settings=PATIENT | settings) as plc:
        (kept,) = tmp_path.glob("state.rejected-*")
        assert kept.read_bytes() == spoilt
        assert message in plc.alarm("plc.start")
        assert str(kept) in plc.alarm("plc.start")
        assert "authorities are lost, and must be put on again" in plc.alarm("plc.start")
        assert "start-up" in plc.command("throw 2 reverse").message


def test_state_that_does_not_carry_over_exactly_is_kept_and_told(tmp_path):
    with running_loop(tmp_path) as plc:
        open_w(plc)
        assert plc.command("collar track loop").accepted
    before = (tmp_path / "state.json").read_bytes()
    with running_loop(tmp_path, settings=PATIENT | {"overlap_m": 50}) as plc:
        (kept,) = tmp_path.glob("state.before-*")
        assert kept.read_bytes() == before
        assert "has changed, so its track is held by locks until `release` at signal W" in plc.alarm("plc.start")
        assert plc.command("uncollar track loop").accepted


def test_a_restart_in_the_middle_of_the_hold_does_not_end_it(tmp_path):
    with running_loop(tmp_path / "other", speed=1) as first:
        for _ in range(2):
            with closing(ThreadedPlc(first.field, tmp_path, simulated=False)) as plc:
                assert plc.cycle.plc.engine.state("startup") == "holding"


def test_a_client_that_does_not_read_or_talks_nonsense_is_dropped(tmp_path):
    with closing(LinkServer(tmp_path / "s", max_unsent_bytes=1 << 16)) as server:
        for act in (lambda client: client.sendall(b"[nonsense\n"), lambda client: None):
            with socket.socket(socket.AF_UNIX) as client:
                client.connect(str(tmp_path / "s"))
                wait_until(lambda: server.poll() or server.peers)
                act(client)
                for _ in range(1000):
                    server.poll()
                    for peer in server.peers:
                        server.send(peer, encode({"padding": "x" * 10_000}))
                assert not server.peers


def test_a_link_that_cannot_accept_waits_but_no_longer_than_it_was_asked(tmp_path, monkeypatch):
    with closing(LinkServer(tmp_path / "link")) as server, socket.socket(socket.AF_UNIX) as client:
        client.connect(str(tmp_path / "link"))
        monkeypatch.setattr(socket.socket, "accept", mock.Mock(side_effect=OSError(errno.EMFILE, "none left")))
        monkeypatch.setattr("plc.runtime.link_server.time", clock := mock.Mock())
        assert server.poll(60) == server.poll(0) == []
        assert clock.sleep.call_args_list == [mock.call(0.01), mock.call(0)]
