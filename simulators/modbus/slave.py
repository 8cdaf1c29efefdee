"""What one device answers, or several units behind a gateway, and the ways in which they can fail.

This is the only module of the product that uses pyModbusTCP. It decodes the requests and encodes the replies, and the
data goes through its documented `DataHandler`. It has no documented way to serve a request that did not come through
its own threads. `Slave` calls a private method for that, so pyproject.toml pins the exact version.
"""

from collections.abc import Callable, Sequence
from contextlib import AbstractContextManager
from typing import Any, NamedTuple

from pyModbusTCP.server import DataHandler, ModbusServer

from io_maps.addresses import REGISTERS
from io_maps.protocol import DEVICE_FAILURE, ILLEGAL_FUNCTION
from simulators.modbus.device import Refusal, SimulatedDevice
from simulators.modbus.server import Client

FAULTS = {
    "silent": "takes requests and never answers",
    "off": "has lost its power: its outputs drop at once, and it resets connections",
    "reset": "resets the connection at each request",
    "slow": "answers within the timeout, but too slowly to keep its inputs fresh",
    "late": "answers after the timeout",
    "short": "leaves out the last byte of each answer",
    "wrong": "answers with another function code",
    "exception": "answers with exception 04",
}
_NO_ANSWER_BEHIND_GATEWAY = 11
_READS, _WRITES, _MULTIPLE_WRITES = (1, 2, 3, 4), (5, 6, 15, 16), (15, 16)
_DELAYS = {"slow": 0.7, "late": 1.5}
"""In stale times."""
_REQUESTS_KEPT = 256
_FORM_BYTES = 6
"""A request's function, address and count, and for a multiple write the size of its data."""
_WRITE_COILS = 15
_TO_DIGITS, _FROM_DIGITS = bytes.maketrans(b"\0\1", b"01"), bytes.maketrans(b"01", b"\0\1")


class _Access(NamedTuple):
    """What a request has read or written."""

    table: str
    address: int
    cells: list[int]


class _Handler(DataHandler):  # type: ignore[misc]
    """Serves one request to one device."""

    def __init__(self) -> None:
        self.data_bank = None
        self.device: SimulatedDevice
        self.client: Client
        self.access: _Access | None = None

    def read_coils(self, address: int, count: int, srv_info: Any) -> Any:
        return self._read("coil", address, count)

    def read_d_inputs(self, address: int, count: int, srv_info: Any) -> Any:
        return self._read("di", address, count)

    def read_h_regs(self, address: int, count: int, srv_info: Any) -> Any:
        return self._read("hr", address, count)

    def read_i_regs(self, address: int, count: int, srv_info: Any) -> Any:
        return self._read("ir", address, count)

    def write_coils(self, address: int, bits_l: list[int], srv_info: Any) -> Any:
        return self._write("coil", address, bits_l)

    def write_h_regs(self, address: int, words_l: list[int], srv_info: Any) -> Any:
        return self._write("hr", address, words_l)

    def _read(self, table: str, address: int, count: int) -> Any:
        try:
            self.access = _Access(table, address, self.device.read(table, address, count, self.client))
        except Refusal as refusal:
            return DataHandler.Return(refusal.args[0])
        return DataHandler.Return(0, self.access.cells)

    def _write(self, table: str, address: int, values: list[int]) -> Any:
        try:
            self.device.write(table, address, values, self.client)
        except Refusal as refusal:
            return DataHandler.Return(refusal.args[0])
        self.access = _Access(table, address, values)
        return DataHandler.Return(0)


class Slave:
    def __init__(
        self,
        devices: Sequence[SimulatedDevice],
        stale_ms: int,
        lock: AbstractContextManager[object],
        on_request: Callable[[], None],
    ) -> None:
        """Each request is served under the `lock`, after `on_request`. A device on its own answers to every unit id."""
        self._devices, self._stale_s, self._lock, self._on_request = devices, stale_ms / 1000, lock, on_request
        self._handler = _Handler()
        self._library = ModbusServer(data_hdl=self._handler)
        self._served: dict[bytes, tuple[bytes, _Access, bytes]] = {}
        """By its form: the last request, what it did, and its reply. A master repeats most."""

    def answer(self, unit: int, request: bytes, client: Client) -> tuple[bytes | None, float]:
        """A `server.Answer`."""
        is_gateway = len(self._devices) > 1
        device = next((e for e in self._devices if e.device.unit == unit), None) if is_gateway else self._devices[0]
        if device is None or ((fault := device.fault) == "off" and is_gateway):
            return _exception(request, _NO_ANSWER_BEHIND_GATEWAY), 0
        if fault in ("reset", "off"):
            raise ConnectionError(fault)
        if fault == "silent":
            return None, 0
        if fault == "exception":
            return _exception(request, DEVICE_FAILURE), 0
        if request[0] in _MULTIPLE_WRITES and device.device.writes == "single":
            return _exception(request, ILLEGAL_FUNCTION), 0
        with self._lock:
            self._on_request()
            reply = self._serve(device, request, client)
        if fault == "short":
            reply = reply[:-1]
        elif fault == "wrong":
            reply = bytes([reply[0] ^ 3]) + reply[1:]
        return reply, self._stale_s * _DELAYS.get(fault, 0)

    def _serve(self, device: SimulatedDevice, request: bytes, client: Client) -> bytes:
        try:
            return self._serve_again(device, request, client) or self._serve_by_library(device, request, client)
        except Refusal as refusal:
            return _exception(request, refusal.args[0])

    def _serve_again(self, device: SimulatedDevice, request: bytes, client: Client) -> bytes | None:
        """A request of a form that the library has accepted before. The library is slow to pack and unpack bits."""
        if not (last := self._served.get(request[:_FORM_BYTES])) or len(request) != len(last[0]):
            return None
        last_request, (table, address, cells), reply = last
        if request[0] in _READS:
            if (found := device.read(table, address, len(cells), client)) == cells:
                return reply
            if table in REGISTERS:
                return None
            reply = reply[:2] + int(bytes(found[::-1]).translate(_TO_DIGITS), 2).to_bytes(reply[1], "little")
            self._served[request[:_FORM_BYTES]] = request, _Access(table, address, found), reply
            return reply
        if request != last_request:
            if request[0] != _WRITE_COILS:
                return None
            digits = f"{int.from_bytes(request[_FORM_BYTES:], 'little'):0{len(cells)}b}".encode()
            cells = list(digits[::-1][: len(cells)].translate(_FROM_DIGITS))
            self._served[request[:_FORM_BYTES]] = request, _Access(table, address, cells), reply
        device.write(table, address, cells, client)
        return reply

    def _serve_by_library(self, device: SimulatedDevice, request: bytes, client: Client) -> bytes:
        handler, session = self._handler, ModbusServer.SessionData()
        handler.device, handler.client, handler.access = device, client, None
        session.request.pdu.raw = request
        try:
            self._library._internal_engine(session)
        except ModbusServer.DataFormatError as error:
            raise ConnectionError(error) from None
        reply = bytes(session.response.pdu.raw)
        if handler.access and (request[0] in _READS or request[0] in _WRITES):
            if len(self._served) >= _REQUESTS_KEPT:
                self._served.clear()
            self._served[request[:_FORM_BYTES]] = request, handler.access, reply
        return reply


def _exception(request: bytes, code: int) -> bytes:
    return bytes([request[0] | 0x80, code])
