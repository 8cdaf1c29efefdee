"""One simulated I/O device: its tables, and its watchdog. Times are real, in seconds."""

from collections.abc import Callable, Mapping, Sequence
from math import inf
from time import monotonic
from typing import ClassVar

from io_maps.addresses import REGISTERS
from io_maps.devices import Device
from io_maps.protocol import ILLEGAL_ADDRESS
from io_maps.sheet import Wire


class Refusal(Exception):
    """Its argument is a Modbus exception code."""


class SimulatedDevice:
    """Of no particular make. Each table reaches from 0 to its last wired address.

    Unless the device list declares its watchdog, that is off until a master repeats a write, as a PLC does. So a coil
    set once by hand stays on. It is fed by writes, and by any request of that master.
    """

    profile: ClassVar[str] = "generic"

    def __init__(
        self, device: Device, wires: Sequence[Wire], stale_ms: int, drive: Callable[[dict[str, bool]], None]
    ) -> None:
        """`drive` is told of the outputs that change."""
        self.device, self.fault = device, ""
        self.watchdog_s: float | None = device.watchdog_time_ms(stale_ms) / 1000
        self.expired = False
        self._drive = drive
        self._fed_at: float | None = None
        self._master: object = None
        self._last_writes: dict[tuple[str, int], tuple[object, list[int]]] = {}
        self._inputs = {wire.tag: wire for wire in wires if not wire.is_output}
        self._outputs: dict[tuple[str, int], list[Wire]] = {}
        self._read: dict[str, list[int]] = {}
        self._written: dict[str, list[int]] = {}
        for wire in wires:
            _reach(self._read, wire.table, self._read_address(wire))
            if wire.is_output:
                _reach(self._written, wire.table, wire.address)
                self._outputs.setdefault((wire.table, wire.address), []).append(wire)
        drive({wire.tag: True for wire in wires if wire.is_output and wire.invert})
        self.configure()

    def configure(self) -> None:
        """As the device comes from its maker, or as the device list says that it was set."""

    def show(self, inputs: Mapping[str, bool]) -> None:
        for tag in inputs.keys() & self._inputs.keys():
            wire = self._inputs[tag]
            cells, mask = self._read[wire.table], 1 << (wire.bit or 0)
            cells[wire.address] = cells[wire.address] & ~mask | mask * (inputs[tag] != wire.invert)

    def read(self, table: str, address: int, count: int, client: object) -> list[int]:
        if client == self._master:
            self.feed()
        if len(cells := self._read.get(table, [])[address : address + count]) < count:
            raise Refusal(ILLEGAL_ADDRESS)
        return cells

    def write(self, table: str, address: int, values: list[int], client: object) -> None:
        self.set_outputs(table, address, values)
        if self._last_writes.get((table, address)) == (client, values):
            self._master = client
        self._last_writes[table, address] = client, values
        self.feed(start=bool(self._master or self.device.watchdog_ms))

    def set_outputs(self, table: str, address: int, values: list[int]) -> None:
        cells = self._written.get(table, [])
        if address + len(values) > len(cells):
            raise Refusal(ILLEGAL_ADDRESS)
        if cells[address : address + len(values)] == values:
            return
        changes = {}
        for at, value in enumerate(values, address):
            if cells[at] != value:
                cells[at] = value
                for wire in self._outputs.get((table, at), ()):
                    self._read[table][self._read_address(wire)] = value
                    changes[wire.tag] = bool(value >> (wire.bit or 0) & 1) != wire.invert
        self._drive(changes)

    def feed(self, start: bool = False) -> None:
        if start or self._fed_at is not None:
            self._fed_at = monotonic()

    def stop_watchdog(self) -> None:
        self._fed_at, self.expired = None, False

    def watch(self, now: float, excused_s: float = 0) -> None:
        """`excused_s` is time in which the simulator itself did not run, and so could not be fed."""
        if self._fed_at is not None and self.watchdog_s:
            self._fed_at = min(now, self._fed_at + excused_s)
            if now - self._fed_at > self.watchdog_s:
                self._fed_at, self.expired = None, True
                self.drop_outputs()

    def watchdog_left_s(self, now: float) -> float:
        """A watchdog that is off may be started at any moment."""
        return (self.watchdog_s or inf) - (0 if self._fed_at is None else now - self._fed_at)

    def drop_outputs(self) -> None:
        self._last_writes.clear()
        for table, cells in self._written.items():
            self.set_outputs(table, 0, [0] * len(cells))

    def _read_address(self, wire: Wire) -> int:
        return wire.address + self.device.family.read_back * wire.is_output


def _reach(tables: dict[str, list[int]], table: str, address: int) -> None:
    cells = tables.setdefault(table, [])
    # Real devices have whole bytes of bits.
    size = address + 1 if table in REGISTERS else address // 8 * 8 + 8
    cells += [0] * (size - len(cells))
