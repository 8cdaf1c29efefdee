"""A busy machine holds up a process now and then. Here a signal does it, while the system is still starting."""

import os
import signal
import time
from contextlib import closing
from unittest import mock

import pytest

from entrevia.launch.child import Child
from entrevia.launch.live_bench import bench_of
from entrevia.launch.options import RunOptions
from entrevia.launch.system import System
from tests.support import station, wait_until

STALE_S = 1


@pytest.mark.parametrize("role", ["field", "plc"])
def test_a_hold_up_at_the_start_raises_no_alarm_but_a_later_fault_does(role):
    settings = {"stale_ms": 1000 * STALE_S, "lamp_proving_ms": 2000 * STALE_S}
    options = RunOptions(station="barcelona-termino", settings=settings, simulated=True, hmi=False, quiet=True)
    system, receive = System(options), Child.receive

    def receive_then_hold_up(child):
        message = receive(child)
        if "devices" in message and child is system.children["plc"]:
            os.kill(pid := system.children[role].process.pid, signal.SIGSTOP)
            time.sleep(2.5 * STALE_S)
            os.kill(pid, signal.SIGCONT)
        return message

    with (
        mock.patch.object(Child, "receive", receive_then_hold_up),
        system,
        closing(bench_of(system, station("barcelona-termino"))) as bench,
    ):
        names = system.endpoints["devices"]
        wait_until(lambda: all((view := bench.view("device", n))["healthy"] and view["failures"] for n in names))
        assert bench.alarms() == []
        bench.act(["fail", "device", "clot"])
        wait_until(lambda: "device.clot" in [alarm.id for alarm in bench.alarms()])
