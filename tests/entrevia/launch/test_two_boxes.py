"""The boxes of examples/two-boxes, as two `entrevia run` processes on one joined simulator, over Modbus and OPC UA."""

import asyncio
import json
import os
import shlex
import shutil
import signal
from contextlib import ExitStack

import pytest

from entrevia.remote import RemoteBench
from hmi.opcua.client import Endpoint, Login, Session
from plc.basics.problems import InputError
from plc.commands.messages import Request
from plc.station import load_station
from simulators.modbus.joined import JoinedFields
from tests.entrevia.launch.test_run import FREE_PORTS, PATIENT, children_of, started
from tests.support import PASSING_LOOP, ROOT, wait_until

EXAMPLE = ROOT / "examples/two-boxes"
SETTINGS = [*PATIENT, "--set", "approach_release_s=2", "--set", "clear_delay_s=0.2"]


class Box:
    def __init__(self, folder, name, simulator):
        self._folder, self._name, self._simulator = folder, name, simulator
        self._running = ExitStack()

    def start(self):
        devices = [f"--device={name}={at}" for name, at in self._simulator.ready["boxes"][self._name].items()]
        station, state = self._folder / f"{self._name}.toml", self._folder / self._name
        options = ["--json", "--state", state, *devices, *FREE_PORTS, *SETTINGS]
        self._run = self._running.enter_context(started("run", station, *options))
        runner, ready = self._running.enter_context(asyncio.Runner()), self._run.ready
        session = runner.run(Session.open(Endpoint(ready["opcua"]), Login(ready["user"], ready["password"])))
        self._close_session = lambda: runner.run(session.close())
        self._bench = RemoteBench(runner, session)

    def stop(self):
        self._running.close()

    def crash(self, keep_state):
        self._close_session()
        os.kill(children_of(self._run)["plc_process"], signal.SIGKILL)
        assert self._run.wait(120) == 1
        self.stop()
        if not keep_state:
            shutil.rmtree(self._folder / self._name)

    def field(self, step):
        print(self._name, step, file=self._simulator.stdin, flush=True)
        answer = json.loads(self._simulator.stdout.readline())
        assert answer["event"] == "done", answer
        return answer["result"]

    def do(self, step):
        return self._bench.step(shlex.split(step))

    def give(self, command):
        """As soon as it is accepted, which may be after a start-up hold or a clear delay."""
        wait_until(lambda: self._bench.command(Request(tuple(command.split()))).accepted, 180)

    def until(self, expectation):
        self.do(f"until {expectation} within 3min")

    def cannot_send(self, route):
        self.do("refuse next-box ask branch")
        assert "line block branch" in self.do(f"refuse route {route}")
        lamps = f"signal.{route.split()[0]}."
        assert {tag.removeprefix(lamps) for tag in self.field("show outputs") if tag.startswith(lamps)} <= {"red"}


@pytest.fixture
def boxes(tmp_path):
    folder = shutil.copytree(EXAMPLE, tmp_path / "boxes")
    # A busy machine must not trip the watchdogs. So the outputs of a dead PLC stay on, which is the harder case.
    (folder / "devices.csv").write_text("device,host,watchdog_ms\nfield,,60000\nlink,,60000\n")
    options = ["--with", folder / "birch.toml", "--json", "--speed", 20, "--modbus-port", 0, *SETTINGS]
    with started("sim", folder / "alder.toml", *options) as simulator, ExitStack() as stack:
        both = [Box(folder, name, simulator) for name in ("alder", "birch")]
        for box in both:
            stack.callback(box.stop)
            box.start()
        yield both


def test_trains_pass_both_ways_through_a_cut_link_and_a_crash_of_each_box(boxes):
    alder, birch = boxes

    def neither_can_send():
        alder.cannot_send("S2 line")
        birch.cannot_send("Starter line")

    def both_are_free():
        for box in boxes:
            box.until("next-box branch free hearing free")

    # Neither has stored state, so one counted release is needed.
    alder.until("next-box branch unknown hearing busy")
    neither_can_send()
    alder.give("next-box release branch")
    both_are_free()

    for step in ("train T A1 toward b length 60", "train U A2 toward b length 60", "halt T"):
        alder.field(step)
    alder.do("next-box ask branch")
    alder.until("next-box branch granted")
    alder.give("route S1 line")
    alder.until("signal S1 open")
    alder.field("fail link branch")
    alder.until("signal S1 stop")
    alder.do("refuse route S1 line")
    neither_can_send()
    alder.field("repair link branch")
    alder.give("route S1 line")
    alder.field("go T")
    birch.until("next-box branch entering")
    alder.until("next-box branch sent")
    neither_can_send()

    alder.crash(keep_state=True)
    birch.cannot_send("Starter line")
    alder.start()
    alder.until("next-box branch sent hearing busy")
    neither_can_send()
    birch.give("route Home B1")
    both_are_free()

    wait_until(lambda: birch.field("show train T")["state"] == "stopped", 180)
    birch.field("reverse T")
    birch.do("next-box ask branch")
    alder.give("next-box accept branch")
    birch.give("route Starter line")
    birch.field("go T")
    alder.until("next-box branch entering")
    birch.until("next-box branch sent")

    birch.crash(keep_state=False)
    alder.cannot_send("S2 line")
    birch.start()
    birch.until("next-box branch unknown hearing busy")
    neither_can_send()
    alder.give("route Home A1")
    both_are_free()

    wait_until(lambda: alder.field("show train T")["on"] == ["A1"], 180)
    assert (alder.field("show train U")["on"], birch.field("show trains")) == (["A2"], {})
    assert [box.field("show incidents") for box in boxes] == [[], []]


@pytest.mark.parametrize(
    ("others", "cause"),
    [
        ([EXAMPLE / "alder.toml"], "another box is called alder too"),
        ([EXAMPLE / "birch.toml", PASSING_LOOP], "it has no link to any of the other boxes"),
    ],
)
def test_boxes_that_cannot_be_joined_are_refused(others, cause):
    with pytest.raises(InputError, match=cause):
        JoinedFields([load_station(each) for each in (EXAMPLE / "alder.toml", *others)])


def test_the_joined_fields_report_a_second_train_on_the_line():
    joined = JoinedFields([load_station(EXAMPLE / f"{name}.toml") for name in ("alder", "birch")])
    for step in ("birch train W line toward a", "birch halt W", "alder train E A1 toward b", "alder fail driver E"):
        joined.act(step.split())
    for second in range(200):
        for server in joined.servers.values():
            server.field.advance(1000 * second)
    assert [each.kind for each in joined.servers["birch"].field.monitor.incidents] == ["no-consent", "collision"]
