"""No device can hold up the cycle. Two devices have a connection each, on a virtual clock. Times are in seconds."""

import pytest

from io_maps.devices import Device
from io_maps.master import Master
from io_maps.sheet import Wire
from io_maps.wiring import Wiring
from tests.io_maps.virtual_line import CYCLE_S, VirtualLine

REQUEST_S, STEP_S = 0.0005, 0.00025


class TwoLines:
    """The master copies the input of the device `near` to its output. The device `far` only has to be read."""

    def __init__(self, framing="tcp"):
        devices = {name: Device(name, name, framing=framing) for name in ("far", "near")}
        wires = [Wire(f"{name}.in", name, "di", 0) for name in devices]
        wires += [Wire(f"{name}.out", name, "coil", 0, is_output=True) for name in devices]
        self.lines = {name: VirtualLine([devices[name]], [w for w in wires if w.device == name]) for name in devices}
        self.far, self.near = self.lines.values()
        self.babble, self.babbled_bytes = b"", 0
        self.master = Master(Wiring(tuple(wires), devices), devices, self.near, 200, 10, network=self)

    def now(self):
        return self.near.time

    def port_to(self, device):
        return self.lines[device.name]

    def wait(self, ports, timeout_s):
        end_at = self.now() + timeout_s
        while True:
            if self.babble and self.far.is_open and not self.far._inbox:
                self.far._inbox = self.babble
                self.babbled_bytes += len(self.babble)
            step_at = min(end_at, self.now() + STEP_S) + 1e-6
            for line in self.lines.values():
                line.run_until(step_at)
            if (news := [line for line in ports if line._inbox]) or self.now() >= end_at:
                return news

    def delays_s(self, cycles):
        """The input changes as each cycle begins. Gives the time until the output follows, or else the whole cycle."""
        delays_s = []
        for _ in range(cycles):
            began_at, value = self.now(), not self.near.field_outputs.get("near.out")
            self.near.devices["near"].show({"near.in": value})
            self.master.read(CYCLE_S / 2)
            reading = bool(self.near.readings.get("near.in"))
            delays_s.append(self.now() - began_at if reading == value else CYCLE_S)
            self.master.write({"near.out": reading})
            self.master.idle(began_at + CYCLE_S)
        return delays_s

    def start(self):
        self.delays_s(20)
        assert not self.master.errors()
        assert held_up(self.delays_s(20)) == 0


def held_up(delays_s):
    return sum(delay_s > 2 * REQUEST_S for delay_s in delays_s)


@pytest.mark.parametrize("framing", ["tcp", "rtu"])
def test_a_silent_device_is_waited_for_only_until_it_has_failed(framing):
    both = TwoLines(framing)
    with both.near:
        both.start()
        both.far.dead = {"far"}
        delays_s = both.delays_s(25)
        assert held_up(delays_s) <= 3
        assert max(delays_s) < 0.51 * CYCLE_S
        asked = both.far.requests.total()
        assert held_up(both.delays_s(300)) == 0
        assert both.far.requests.total() > asked
        assert list(both.master.errors()) == ["far"]


def test_a_device_that_has_become_slow_is_waited_for_only_twice():
    both = TwoLines()
    with both.near:
        both.start()
        both.far.request_s = lambda name: 0.7 * CYCLE_S
        assert held_up(both.delays_s(100)) == 2
        assert not both.master.errors()


def test_one_late_round_does_not_make_the_next_reading_miss_its_scan():
    both = TwoLines()
    with both.near:
        both.start()
        both.far.request_s = both.near.request_s = lambda name: 0.6 * CYCLE_S
        both.master.read(CYCLE_S / 2)
        both.far.request_s = both.near.request_s = lambda name: REQUEST_S
        both.master.idle(both.now() + CYCLE_S / 2)
        assert held_up(both.delays_s(5)) == 0


@pytest.mark.parametrize(
    ("framing", "babble"),
    [("tcp", bytes.fromhex("fff0 0000 0004 01 020101") * 100), ("rtu", b"\x01\x02\x03" * 333)],
    ids=["tcp", "rtu"],
)
def test_a_device_that_sends_without_end_is_cut_off(framing, babble):
    both = TwoLines(framing)
    with both.near:
        both.start()
        both.babble = babble
        both.delays_s(25)
        both.babbled_bytes = 0
        assert held_up(both.delays_s(300)) == 0
        assert 0 < both.babbled_bytes < 60_000
        assert list(both.master.errors()) == ["far"]
        both.babble = b""
        both.delays_s(200)
        assert not both.master.errors()
