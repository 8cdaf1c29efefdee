"""The real master and the simulator's devices, joined by a line on a virtual clock. Times are in seconds.

The line has its own code for frames. Like TCP and like a serial cable, it keeps messages in their order.
"""

import heapq
import itertools
import struct
from collections import Counter
from functools import lru_cache
from typing import NamedTuple
from unittest import mock

from io_maps.master import Master
from io_maps.wiring import Wiring
from simulators.modbus import device as device_module
from simulators.modbus.device import Refusal
from simulators.modbus.makes import MAKES

CYCLE_S = 0.01
TABLES = {1: "coil", 2: "di", 3: "hr", 4: "ir", 5: "coil", 6: "hr", 15: "coil", 16: "hr"}


class Fate(NamedTuple):
    """What happens to one message: ok, lost, late, wrong, duplicated or refused."""

    kind: str = "ok"
    delay_s: float = 0
    code: int = 0
    """The exception that refuses it, or the way in which it is wrong."""


FAULTLESS = Fate(), Fate()


@lru_cache(maxsize=1024)
def crc(data):
    value = 0xFFFF
    for byte in data:
        value ^= byte
        for _ in range(8):
            value = value >> 1 ^ 0xA001 * (value & 1)
    return value.to_bytes(2, "little")


def refusal(pdu, code):
    return bytes([pdu[0] | 0x80, code])


def serve(device, pdu):
    function, address, number = struct.unpack(">BHH", pdu[:5])
    if function not in TABLES or (function > 6 and device.has_only_single_writes):
        return refusal(pdu, 1)
    try:
        if function < 5:
            cells = device.read(TABLES[function], address, number, "plc")
            bits = sum(bool(cell) << at for at, cell in enumerate(cells)).to_bytes((number + 7) // 8, "little")
            data = bits if function < 3 else struct.pack(f">{number}H", *cells)
            return bytes([function, len(data)]) + data
        if function == 15:
            values = [pdu[6 + at // 8] >> at % 8 & 1 for at in range(number)]
        elif function == 16:
            values = list(struct.unpack(f">{number}H", pdu[6:]))
        else:
            values = [int(number == 0xFF00) if function == 5 else number]
        device.write(TABLES[function], address, values, "plc")
        return pdu[:5]
    except Refusal as error:
        return refusal(pdu, error.args[0])


class VirtualLine:
    """It is the master's network, its one port and its input image. Use it as a context manager."""

    def __init__(self, devices, wires, stale_ms=200, request_s=0.0005, when_busy="queue"):
        """`when_busy` is what the gateway does with a second request: queue, drop or refuse it."""
        self.time, self.is_open, self.is_opening = 1000.0, False, False
        self.request_s, self.when_busy = lambda name: request_s, when_busy
        self.fates = lambda name, pdu: FAULTLESS
        self.dead, self.gateway_timeout_s, self.reports_dead = set(), 0.0, False
        self.feeds_on_anything, self.overlaps, self.requests = False, 0, Counter()
        self.on_arrival = lambda name, delay_s: None
        self.field_outputs, self.readings = {}, {}
        self.devices = {}
        for device in devices:
            own = [wire for wire in wires if wire.device == device.name]
            self.devices[device.name] = MAKES[device.profile](device, own, stale_ms, self.field_outputs.update)
            self.devices[device.name].has_only_single_writes = device.writes == "single"
        self._names, self._is_rtu = {each.unit: each.name for each in devices}, devices[0].is_rtu
        self._events, self._order, self._inbox, self._connection = [], itertools.count(), b"", 0
        self._last_at, self._busy_until = {"request": 0, "reply": 0}, 0
        listed = {each.name: each for each in devices}
        self.master = Master(Wiring(tuple(wires), listed), listed, self, stale_ms, 10, network=self)
        self._clock = mock.patch.object(device_module, "monotonic", self.now)

    def __enter__(self):
        self._clock.start()
        return self

    def __exit__(self, *exception):
        self._clock.stop()

    def cycle(self, changed=None):
        due_at = self.time + CYCLE_S
        self.master.read(CYCLE_S / 2)
        self.master.write(changed or {})
        self.master.idle(due_at)

    def run(self, seconds, until=lambda: False):
        end_at = self.time + seconds
        while self.time < end_at and not until():
            self.cycle()
        return until()

    def status(self, name):
        return self.master.statuses()[name]

    def all_healthy(self):
        return all(status.healthy for status in self.master.statuses().values())

    def update(self, readings):
        self.readings.update(readings)

    def lose(self, tags):
        self.readings.update(dict.fromkeys(tags))

    def now(self):
        return self.time

    def port_to(self, device):
        return self

    def wait(self, ports, timeout_s):
        # Even a wait of no length takes time, or a loop that waits for a moment would never reach it.
        end_at = self.time + max(timeout_s, 1e-6)
        while not self._inbox and self._events and self._events[0][0] <= end_at:
            at, _, action = heapq.heappop(self._events)
            self._advance(at)
            action()
        if not self._inbox:
            self._advance(end_at)
        return [self] if self._inbox else []

    def run_until(self, moment):
        """For a master with several lines, whose clocks must stay together."""
        while self._events and self._events[0][0] <= moment:
            at, _, action = heapq.heappop(self._events)
            self._advance(at)
            action()
        self._advance(moment)

    def open(self):
        self.is_open = True

    def close(self):
        self.is_open, self._inbox = False, b""
        # A converter passes on whatever its serial line says, to whichever connection there is.
        self._connection += not self._is_rtu

    def receive(self):
        data, self._inbox = self._inbox, b""
        return data

    def send(self, data):
        header, unit, pdu = (b"", data[0], data[1:-2]) if self._is_rtu else (data[:4], data[6], data[7:])
        assert data == self._frame(header, unit, pdu)
        name, connection, sent_at = self._names[unit], self._connection, self.time
        self.requests[name, pdu[0]] += 1
        there, back = self.fates(name, pdu)

        def arrive():
            self.on_arrival(name, self.time - sent_at)
            self._take(name, pdu, there, lambda reply: self._reply(connection, header, unit, reply, back))

        self._carry("request", there, arrive)

    def _take(self, name, pdu, fate, reply):
        if self.time < self._busy_until and self.when_busy != "queue":
            self.overlaps += 1
            if self.when_busy == "refuse":
                reply(refusal(pdu, 6))
            return
        took_s = self.gateway_timeout_s if name in self.dead else self.request_s(name)
        self._busy_until = max(self._busy_until, self.time) + took_s
        if name not in self.dead:
            self._at(self._busy_until, lambda: reply(self._answer(self.devices[name], pdu, fate)))
        elif self.reports_dead:
            self._at(self._busy_until, lambda: reply(refusal(pdu, 11)))

    def _answer(self, device, pdu, fate):
        if self.feeds_on_anything:
            device.feed()
        if fate.kind == "refused":
            return refusal(pdu, fate.code)
        return serve(device, b"\x41" + pdu[1:] if fate.kind == "wrong" else pdu)

    def _reply(self, connection, header, unit, pdu, fate):
        frame = self._frame(header, unit, refusal(pdu, fate.code) if fate.kind == "refused" else pdu)
        if fate.kind == "wrong":
            spoiled = [
                self._frame(header, unit, pdu[:-1]),
                self._frame(header, unit, bytes([pdu[0] ^ 0x40]) + pdu[1:]),
                self._frame(header, 200, pdu),
                bytes([frame[0] ^ 0x80]) + frame[1:],
                b"\xff\xff\xff" + frame,
            ]
            frame = spoiled[fate.code % len(spoiled)]

        def arrive():
            if self.is_open and connection == self._connection:
                self._inbox += frame

        self._carry("reply", fate, arrive)

    def _frame(self, header, unit, pdu):
        body = bytes([unit]) + pdu
        return body + crc(body) if self._is_rtu else header + len(body).to_bytes(2) + body

    def _carry(self, direction, fate, arrive):
        if fate.kind not in ("lost", "late"):
            self._deliver(direction, self.time, arrive)
        if fate.kind in ("late", "duplicated"):
            self._deliver(direction, self.time + fate.delay_s, arrive)

    def _deliver(self, direction, moment, arrive):
        if moment > self._last_at[direction]:
            self._last_at[direction] = moment
        self._at(self._last_at[direction], arrive)

    def _at(self, moment, action):
        heapq.heappush(self._events, (moment, next(self._order), action))

    def _advance(self, moment):
        if moment > self.time:
            self.time = moment
        for device in self.devices.values():
            device.watch(self.time)
