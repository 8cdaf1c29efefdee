"""Modbus messages and frames. This is the only module of the product that uses pymodbus.

Its client is not used: see "Libraries" in docs/wiring.md. Its message classes and framers are not a stable
interface, and have changed in a patch release, so pyproject.toml pins the exact version.
"""

import struct
from collections.abc import Sequence
from dataclasses import dataclass
from functools import lru_cache
from typing import NamedTuple

from pymodbus.framer import FramerRTU, FramerSocket
from pymodbus.pdu import DecodePDU, ModbusPDU, bit_message, register_message

from io_maps.addresses import REGISTERS

ILLEGAL_FUNCTION, ILLEGAL_ADDRESS, ILLEGAL_VALUE, DEVICE_FAILURE, ACKNOWLEDGE, BUSY = range(1, 7)
_EXCEPTIONS = {
    ILLEGAL_FUNCTION: "illegal function",
    ILLEGAL_ADDRESS: "illegal address",
    ILLEGAL_VALUE: "illegal value",
    DEVICE_FAILURE: "device failure, or its watchdog has expired",
    ACKNOWLEDGE: "still at work",
    BUSY: "busy",
    10: "the gateway has no path to it",
    11: "no answer behind the gateway",
}
_READS: dict[str, type[ModbusPDU]] = {
    "coil": bit_message.ReadCoilsRequest,
    "di": bit_message.ReadDiscreteInputsRequest,
    "hr": register_message.ReadHoldingRegistersRequest,
    "ir": register_message.ReadInputRegistersRequest,
}
_READ_FUNCTIONS, _WRITE_FUNCTIONS, _EXCEPTION_BIT = (1, 2, 3, 4), (5, 6, 15, 16), 0x80
_TCP_HEADER_BYTES, _LONGEST_FRAME_BYTES = 7, 260
_WRITE_COILS, _DIGITS = 15, bytes.maketrans(b"\0\1", b"01")
_DECODER = DecodePDU(is_server=False)
_TCP, _RTU = FramerSocket(_DECODER), FramerRTU(_DECODER)


@dataclass(frozen=True)
class Query:
    """A request, and the only form that its reply may take. pymodbus accepts many others."""

    pdu: bytes
    reply_start: bytes
    reply_length: int

    def fits(self, reply: bytes) -> bool:
        return len(reply) == self.reply_length and reply.startswith(self.reply_start)

    def exception_in(self, reply: bytes) -> int | None:
        return reply[1] if len(reply) == 2 and reply[0] == self.pdu[0] | _EXCEPTION_BIT else None

    def fault_in(self, reply: bytes) -> str:
        """What is wrong with a reply that does not fit."""
        asked = f"function {self.pdu[0]} at address {int.from_bytes(self.pdu[1:3])}"
        if (code := self.exception_in(reply)) is not None:
            return f"exception {code} ({_EXCEPTIONS.get(code, 'unknown')}) to {asked}"
        return f"a {'short' if len(reply) < self.reply_length else 'wrong'} reply to {asked}"


class Frame(NamedTuple):
    transaction: int | None
    """RTU has none."""
    unit: int
    pdu: bytes


class NotModbus(Exception):
    """The stream has no Modbus/TCP header where one must be, so nothing after it can be trusted."""


def read(table: str, address: int, count: int) -> Query:
    pdu = _encode(_READS[table](address=address, count=count))
    size = 2 * count if table in REGISTERS else (count + 7) // 8
    return Query(pdu, bytes([pdu[0], size]), 2 + size)


def write_one(table: str, address: int, value: int) -> Query:
    if table == "hr":
        return _write(register_message.WriteSingleRegisterRequest(address=address, registers=[value]))
    return _write(bit_message.WriteSingleCoilRequest(address=address, bits=[bool(value)]))


def write_many(table: str, address: int, cells: Sequence[int]) -> Query:
    if table == "hr":
        return _write(register_message.WriteMultipleRegistersRequest(address=address, registers=list(cells)))
    # Not through pymodbus, which takes several times as long: this is on the path from a track circuit to its signal.
    size, bits = (len(cells) + 7) // 8, int(bytes(cells[::-1]).translate(_DIGITS), 2)
    head = struct.pack(">BHH", _WRITE_COILS, address, len(cells))
    return Query(head + bytes([size]) + bits.to_bytes(size, "little"), head, len(head))


def cells_in(reply: bytes) -> Sequence[int]:
    """The bits or registers in a reply that fits its read."""
    answer = _DECODER.decode(reply)
    return answer.registers or answer.bits


def bits_in(reply: bytes) -> int:
    """All the data of a reply that fits its read, as one number."""
    return int.from_bytes(reply[2:], "little")


def place_of(table: str, cell: int, bit: int) -> int:
    """Where `bits_in` has that bit of that cell. A register comes with its high byte first."""
    return 16 * cell + (bit + 8) % 16 if table in REGISTERS else cell


def pack(frame: Frame) -> bytes:
    if frame.transaction is None:
        return _pack_rtu(frame.unit, frame.pdu)
    return _TCP.encode(frame.pdu, frame.unit, frame.transaction)


def unpack_tcp(data: bytes) -> tuple[Frame | None, bytes]:
    """The first reply, if it is whole, and what follows it. pymodbus would wait for ever behind a bad header."""
    if len(data) < _TCP_HEADER_BYTES:
        return None, data
    end = 6 + int.from_bytes(data[4:6])
    if data[2:4] != b"\0\0" or not _TCP_HEADER_BYTES < end <= _LONGEST_FRAME_BYTES:
        raise NotModbus
    if len(data) < end:
        return None, data
    return Frame(int.from_bytes(data[:2]), data[6], data[_TCP_HEADER_BYTES:end]), data[end:]


def unpack_rtu(data: bytes) -> tuple[Frame | None, bytes]:
    """The first reply with a good CRC, and what follows it. Noise before it is skipped."""
    for start in range(len(data) - 4):
        function = data[start + 1]
        if function in _READ_FUNCTIONS:
            end = start + 5 + data[start + 2]
        elif function in _WRITE_FUNCTIONS:
            end = start + 8
        elif function - _EXCEPTION_BIT in (*_READ_FUNCTIONS, *_WRITE_FUNCTIONS):
            end = start + 5
        else:
            continue
        if end <= len(data) and pack(frame := Frame(None, data[start], data[start + 1 : end - 2])) == data[start:end]:
            return frame, data[end:]
    return None, data[-_LONGEST_FRAME_BYTES:]


@lru_cache(maxsize=1024)
def _pack_rtu(unit: int, pdu: bytes) -> bytes:
    """The same few frames pass in every cycle, and their CRC is slow to compute."""
    return _RTU.encode(pdu, unit, 0)


def _encode(request: ModbusPDU) -> bytes:
    return _TCP.buildFrame(request)[_TCP_HEADER_BYTES:]


def _write(request: ModbusPDU) -> Query:
    pdu = _encode(request)
    return Query(pdu, pdu[:5], 5)
