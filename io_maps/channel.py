"""One connection or serial line, shared by all the units on it. Nothing here blocks. Times are in seconds."""

from collections import deque
from math import inf
from typing import NamedTuple

from io_maps import protocol
from io_maps.ports import Port
from io_maps.protocol import Frame, Query
from io_maps.turns import Turns
from io_maps.unit import Exchange, Unit

CONNECT_TIMEOUT_S = 1.0
_ABANDONED_KEPT, _ECHOES_KEPT = 64, 4
_RTU_OVERHEAD_BYTES = 3
_MOST_BYTES_AFTER_REQUEST = 2048
"""That is room for several late replies. A serial line needs no limit, since it is too slow to keep the PLC busy."""


class _Request(NamedTuple):
    transaction: int | None
    unit: Unit
    exchange: Exchange
    sent_at: float
    give_up_at: float


class Channel:
    """One request is open at a time, since many gateways drop a second one, and a serial line would garble it."""

    def __init__(self, port: Port, units: list[Unit], cycle_s: float) -> None:
        self.port, self.units, self.turns = port, units, Turns(units, cycle_s)
        line = units[0].device
        self._is_rtu, self._character_s, self._gap_s = line.is_rtu, line.character_s, line.frame_gap_s
        self._is_tcp_connection = not line.serial_port
        self._request: _Request | None = None
        self._abandoned: deque[_Request] = deque(maxlen=_ABANDONED_KEPT)
        self._echoes = {unit: deque[Query](maxlen=_ECHOES_KEPT) for unit in units}
        """An RTU reply does not say which request it answers. These may still get a late reply, or a second one."""
        self._silent: set[Unit] = set()
        self._transaction, self._received, self._bytes_since_request = 0, b"", 0
        self._opened_at = self._quiet_at = self._busy_until = 0.0

    @property
    def is_idle(self) -> bool:
        """Every unit that is in contact has had all that was meant for it."""
        return not any(unit.has_work for unit in self.units)

    @property
    def is_waiting(self) -> bool:
        return self._request is not None or self.port.is_opening

    def send(self, now: float) -> float:
        """Send the next request, if there is one. Returns the time at which to call again."""
        if self._request:
            return self._request.give_up_at
        if now < self._quiet_at:
            return self._quiet_at
        if self.port.is_opening or not (choice := self.turns.choose(now)):
            return self._busy_until if self._busy_until > now else inf
        if self._silent and self._is_tcp_connection and self._silent.issuperset(u for u in self.units if u.in_contact):
            self._renew_connection()
        try:
            if not self.port.is_open:
                self._opened_at = now
                self.port.open()
            return self._ask(*choice, now) if self.port.is_open else inf
        except OSError as error:
            self._break(_cause(error), now)
            return inf

    def on_ready(self, now: float) -> None:
        try:
            data = self.port.receive()
            self._bytes_since_request += len(data)
            if self._bytes_since_request > _MOST_BYTES_AFTER_REQUEST and self._is_tcp_connection:
                raise ConnectionError("it sends far more than it was asked for")
            self._received += data
            self._quiet_at = now + self._gap_s
            unpack = protocol.unpack_rtu if self._is_rtu else protocol.unpack_tcp
            while self._received:
                frame, self._received = unpack(self._received)
                if frame is None:
                    break
                (self._take_rtu if self._is_rtu else self._take_tcp)(frame, now)
        except protocol.NotModbus:
            self._break("a reply that is not Modbus/TCP", now)
        except OSError as error:
            self._break(_cause(error), now)

    def expire(self, now: float) -> None:
        """Call this only after taking what the port has received."""
        if self.port.is_opening and now - self._opened_at > max(CONNECT_TIMEOUT_S, self.units[0].timeout_s):
            self._break("no answer to the connection", now)
        if (request := self._request) and now >= request.give_up_at:
            unit, self._request = request.unit, None
            self._abandoned.append(request)
            self._echoes[unit].append(request.exchange.query)
            self._silent.add(unit)
            self.turns.missed(unit, now)
            if unit.asked is request.exchange:
                garbled = "a reply with a bad CRC" if self._is_rtu and self._received else ""
                unit.ask_again(garbled, now, excused=self.turns.holder is not unit)
        for unit in self.units:
            unit.expire(now)

    def close(self) -> None:
        self.port.close()
        self._request, self._received, self._bytes_since_request = None, b"", 0
        self._abandoned.clear()
        self._silent.clear()

    def _renew_connection(self) -> None:
        """A connection on which no unit answers may be dead without our knowing."""
        if not any(unit.healthy for unit in self.units):
            self.close()

    def _ask(self, unit: Unit, writing: bool, now: float) -> float:
        exchange = unit.ask(writing, now)
        self._transaction = self._transaction % 0xFFFF + 1
        frame = Frame(None if self._is_rtu else self._transaction, unit.device.unit, exchange.query.pdu)
        data = protocol.pack(frame)
        on_the_wire_s = self._character_s * (len(data) + exchange.query.reply_length + _RTU_OVERHEAD_BYTES)
        give_up_at = now + max(self.turns.patience_s(unit, now), on_the_wire_s + 2 * self._gap_s)
        self._request = _Request(frame.transaction, unit, exchange, now, give_up_at)
        self._bytes_since_request = 0
        if self._is_rtu:
            self._received = b""
        self.port.send(data)
        return give_up_at

    def _take_tcp(self, frame: Frame, now: float) -> None:
        if (request := self._request) and request.transaction == frame.transaction:
            if frame.unit != request.unit.device.unit:
                request.unit.fail(f"a reply from unit {frame.unit}", now)
            self._finish(request, frame.pdu, now)
        elif late := next((each for each in self._abandoned if each.transaction == frame.transaction), None):
            self._note_late(late, frame.pdu, now)
        else:
            for unit in [each for each in self.units if each.device.unit == frame.unit] or self.units:
                unit.fail("a reply to nothing that was asked", now)

    def _take_rtu(self, frame: Frame, now: float) -> None:
        request = self._request
        if request is None or frame.unit != request.unit.device.unit:
            if late := next((e for e in reversed(self._abandoned) if e.unit.device.unit == frame.unit), None):
                self._note_late(late, frame.pdu, now)
            return
        query, echoes = request.exchange.query, self._echoes[request.unit]
        echo = next((each for each in echoes if each != query and each.fits(frame.pdu)), None)
        if echo is None:
            if query.fits(frame.pdu):
                echoes.clear()
                echoes.append(query)
            self._finish(request, frame.pdu, now)
            return
        echoes.remove(echo)
        if query.fits(frame.pdu):
            # It may be the reply to either request, so only the reply to a repeat will count.
            self._request = None
            echoes.append(query)
            request.unit.ask_again("", now, excused=True)

    def _finish(self, request: _Request, reply: bytes, now: float) -> None:
        unit, exchange, self._request = request.unit, request.exchange, None
        self._silent.clear()
        unit.answered(exchange, reply, now)
        if exchange.query.fits(reply):
            self.turns.answered(unit, exchange, now - request.sent_at + self._gap_s, now)
            return
        if exchange.query.exception_in(reply) == protocol.ACKNOWLEDGE:
            # The real reply may follow.
            self._abandoned.append(request)
        self._busy_until = max(self._busy_until, unit.paused_until)
        self.turns.refused(unit)

    def _note_late(self, request: _Request, reply: bytes, now: float) -> None:
        """A late reply is not used, but it shows how slow the device is."""
        if request.exchange.query.fits(reply):
            self._abandoned.remove(request)
            self.turns.answered_late(request.unit, request.exchange, now - request.sent_at)

    def _break(self, error: str, now: float) -> None:
        self.close()
        for unit in self.units:
            unit.fail(error, now)


def _cause(error: OSError) -> str:
    return (error.strerror or str(error)).lower()
