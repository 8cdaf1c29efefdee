"""The master's dealings with one device: what to ask it next, and whether to believe it. Times are in seconds."""

from collections import deque
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import partial
from math import inf
from typing import Protocol

from io_maps import protocol
from io_maps.blocks import Block, Cells, read_blocks
from io_maps.devices import Device
from io_maps.outputs import Outputs
from io_maps.profiles import Flag
from io_maps.protocol import Query
from io_maps.sheet import Wire

RETRY_S = 0.25
LONGEST_REFRESH_S = 0.1
_BUSY_PAUSE_S, _LONGEST_FLAG_PAUSE_S = 0.003, 2.0
_SILENCE = 2.1
"""In watchdog times. A delayed request may arrive just in time to feed the watchdog once more."""
_BAD_REQUEST = (protocol.ILLEGAL_FUNCTION, protocol.ILLEGAL_ADDRESS, protocol.ILLEGAL_VALUE)


class Readings(Protocol):
    def update(self, readings: Mapping[str, bool]) -> None: ...
    def lose(self, tags: Sequence[str]) -> None: ...


@dataclass(frozen=True, eq=False)
class Exchange:
    query: Query
    take: Callable[[bytes, float], None]
    """Called with a reply that fits, and the time. Until then the request remains to be done."""
    reads_inputs: bool = False
    writes_outputs: bool = False


class Unit:
    """Contact begins with the watchdog and the outputs. Then the device is asked in rounds, which read all its inputs.

    Setting a watchdog may stop it for a moment, so the outputs are turned off first.
    """

    def __init__(
        self, device: Device, wires: Sequence[Wire], image: Readings, stale_ms: int, read_only: bool = False
    ) -> None:
        self.device, self._image, self._read_only = device, image, read_only
        self.stale_s = stale_ms / 1000
        self.timeout_s = min(device.timeout_ms or stale_ms, stale_ms) / 1000
        self.watchdog_s = device.watchdog_time_ms(stale_ms) / 1000
        self.healthy, self.error, self.failures, self.latency_s = False, "", 0, 0.0
        self.earlier_latency_s = 0.0
        """Of the round before the last."""
        self.fresh_at = 0.0
        """When the first request of the last whole round was sent. No reading is older."""
        self.believed_at = 0.0
        """The same, for the last round that was believed."""
        self.round_began_at: float | None = None
        self.rounds = 0
        """Completed since the last failure."""
        self.in_contact = False
        self.contact_at = self.retry_at = self.paused_until = 0.0
        self.asked: Exchange | None = None
        self.trouble = ""
        """Why the last request has to be sent again."""
        inputs, outputs = [w for w in wires if not w.is_output], [w for w in wires if w.is_output]
        if read_only:
            inputs += [replace(wire, address=wire.address + device.family.read_back) for wire in outputs]
        self.outputs = Outputs(() if read_only else outputs, device.writes == "single", self.stale_s)
        self.reads = read_blocks(inputs)
        self._tags = [wire.tag for wire in inputs]
        self._replies = dict.fromkeys(self.reads, b"")
        self._applied = dict(self._replies)
        self._arming: deque[Exchange] = deque()
        self._whole_round = [Exchange(b.read, partial(self._take_read, b), reads_inputs=True) for b in self.reads]
        self._round: deque[Exchange] = deque()
        self._upkeep: deque[Block | Flag | int] = deque()
        """What is sent in turn even when nothing changes: the outputs, a watchdog's flag, and its trigger."""
        self._is_upkeep_due = self._asks_if_expired = self._is_surely_off = self._was_answered = False
        self._failed_at = self._traffic_at = -inf
        self._unanswered_since, self._round_sent_at = inf, inf
        self._read_at = self._refresh_at = self._fed_at = self._flag_read_at = 0.0
        self._trigger = 0

    @property
    def has_work(self) -> bool:
        return self.in_contact and (self.must_write or bool(self._round))

    @property
    def is_resting(self) -> bool:
        """It has nothing to send, and no deadline to watch."""
        has_work = self._round or self._is_upkeep_due or self._arming or self.outputs.unwritten
        return self.healthy and not has_work and self.outputs.deadline == inf

    @property
    def must_write(self) -> bool:
        return bool(self._arming or self.outputs.unwritten)

    @property
    def wants_read(self) -> bool:
        return bool(self._round) and (self.healthy or not self.must_write)

    @property
    def is_mid_round(self) -> bool:
        return 0 < len(self._round) < len(self.reads)

    @property
    def has_upkeep(self) -> bool:
        return bool(self._upkeep)

    @property
    def write_due_at(self) -> float:
        """The latest time for its next write."""
        return min(self._fed_at + self.watchdog_s, self.outputs.deadline)

    @property
    def wants_write(self) -> bool:
        return self._is_upkeep_due or self.must_write

    def may_be_asked(self, now: float) -> bool:
        has_work = self._round or self._is_upkeep_due or self._arming or self.outputs.unwritten
        return bool(has_work) and self.in_contact and self.paused_until <= now <= self.outputs.deadline

    def keep_up(self, now: float) -> None:
        """Write the outputs again now and then. That feeds the watchdog, and undoes what anyone else wrote."""
        if now >= self._refresh_at and self._upkeep:
            self._is_upkeep_due = True

    def begin_round(self, now: float) -> None:
        if not self.in_contact and now >= self.retry_at:
            self._make_contact(now)
        if self.in_contact and self.round_began_at is None and now >= self._read_at:
            self.round_began_at, self._round_sent_at = now, inf
            self._round.extend(self._whole_round)
            # A device with no inputs shows that it is there by taking a write.
            self._is_upkeep_due |= not self.reads and self.has_upkeep

    def ask(self, writing: bool, now: float) -> Exchange:
        if self._traffic_at == -inf:
            # An earlier run may have left outputs on.
            self.outputs.doubt_all(now)
        self._traffic_at, self._was_answered = now, False
        self._unanswered_since = min(self._unanswered_since, now)
        self.asked = self._next_write(now) if writing else self._round[0]
        if not self.reads:
            self._round_sent_at = now
        elif not writing and not self.is_mid_round:
            # Over RTU, the reply to a repeated request may be that of the first.
            self._round_sent_at = min(self._round_sent_at, now) if self.device.is_rtu else now
        return self.asked

    def answered(self, exchange: Exchange, reply: bytes, now: float) -> None:
        self._traffic_at, self._was_answered = now, True
        if exchange is not self.asked:
            return
        query, self.asked = exchange.query, None
        code = query.exception_in(reply)
        if code in (protocol.ACKNOWLEDGE, protocol.BUSY):
            self.paused_until = now + _BUSY_PAUSE_S
            self.ask_again(query.fault_in(reply), now, excused=True)
            return
        self._unanswered_since, self.trouble = inf, ""
        if query.fits(reply):
            exchange.take(reply, now)
        elif code == protocol.ILLEGAL_FUNCTION and exchange.writes_outputs and not self.outputs.single:
            self.outputs.use_single_writes(True)
            self._plan_upkeep()
        elif code == protocol.DEVICE_FAILURE and exchange.writes_outputs and self._arming and self._is_surely_off:
            self.outputs.confirm_all_off()
        elif code == protocol.DEVICE_FAILURE and exchange.writes_outputs and self._arming:
            self._asks_if_expired = True
        elif code in _BAD_REQUEST and exchange.reads_inputs:
            # The link is sound, so the outputs are kept up.
            self.disbelieve(query.fault_in(reply), now)
        else:
            self.fail(query.fault_in(reply), now)

    def ask_again(self, trouble: str, now: float, excused: bool = False) -> None:
        """An `excused` request does not count towards the timeout, since stale readings will fail the device anyway."""
        self.asked, self.trouble = None, trouble
        if excused and self.healthy:
            self._unanswered_since = inf
        elif now - self._unanswered_since >= self.timeout_s:
            self.fail(trouble or f"no answer in {self.timeout_s * 1000:.0f} ms", now)

    def expire(self, now: float) -> None:
        if self.in_contact and self.asked is None and now > self.outputs.deadline:
            late = f"its outputs were not confirmed within stale_ms, which is {self.stale_s * 1000:.0f} ms"
            # A first contact on a slow line may need more time than the rule gives. That is no fault.
            self.fail(self.trouble or (late if self.healthy else ""), now)

    def believe(self) -> None:
        """Take the readings of the round that has just ended."""
        self.healthy, self.error, self.believed_at = True, "", self.fresh_at
        for block, reply in self._replies.items():
            if reply != (before := self._applied[block]):
                self._applied[block] = reply
                self._image.update(block.readings(reply, before))

    def report(self, error: str) -> None:
        if not self.error:
            self.failures += 1
            self._image.lose(self._tags)
        self.error = error

    def disbelieve(self, error: str, now: float) -> None:
        if self.healthy:
            self._failed_at = now
        if error and not self.error:
            # The first cause stands until the device is healthy again, so that its alarm stays one alarm.
            self.report(error)
        self.healthy, self.round_began_at, self.rounds, self._read_at = False, None, 0, now + RETRY_S
        self._applied = dict.fromkeys(self.reads, b"")
        self._round.clear()

    def fail(self, error: str, now: float) -> None:
        self.disbelieve(error, now)
        if self.in_contact and self._traffic_at > -inf:
            self.outputs.doubt_all(now)
        self.in_contact, self.asked, self.trouble, self._unanswered_since = False, None, "", inf
        # At first it is tried again quickly, since signals are waiting to be put to stop.
        pause_s = min(RETRY_S, self.stale_s / 8) if now < self._failed_at + self.stale_s else RETRY_S
        self.retry_at = max(self.retry_at, now + pause_s)

    def _make_contact(self, now: float) -> None:
        is_after_silence = now > self._traffic_at + _SILENCE * self.watchdog_s
        if is_after_silence:
            self.outputs.after_silence()
        elif now > self.outputs.deadline:
            return
        self._is_surely_off = is_after_silence and self._was_answered
        self.in_contact, self.contact_at, self._asks_if_expired = True, now, False
        pokes = () if self._read_only else self.device.family.arm(round(self.watchdog_s * 1000))
        self._arming = deque(Exchange(protocol.write_one(*poke), self._take_arming) for poke in pokes)
        self.outputs.use_single_writes(self.device.writes == "single")
        self.outputs.write_all(held_off=bool(pokes))
        self._plan_upkeep()

    def _plan_upkeep(self) -> None:
        family = self.device.family
        extras = [] if self._read_only else [family.trigger, family.expired if family.expires_quietly else None]
        self._upkeep = deque([*self.outputs.blocks, *(each for each in extras if each is not None)])

    def _next_write(self, now: float) -> Exchange:
        if self._asks_if_expired and (flag := self.device.family.expired):
            return Exchange(protocol.read(flag.table, flag.address, 1), partial(self._take_refusal_cause, flag))
        if self._arming and not self.outputs.unwritten:
            return self._arming[0]
        must_feed = now > self._fed_at + self.watchdog_s / 2
        if isinstance(self._upkeep[0], Flag) and must_feed and now < self._flag_read_at + _LONGEST_FLAG_PAUSE_S:
            # On a slow line, feeding the watchdog matters more than reading its flag.
            self._upkeep.rotate(-1)
        match self.outputs.most_urgent() if self.outputs.unwritten else self._upkeep[0]:
            case Block() as block:
                query, cells = self.outputs.send(block)
                return Exchange(query, partial(self._take_write, block, cells), writes_outputs=True)
            case Flag() as flag:
                return Exchange(protocol.read(flag.table, flag.address, 1), partial(self._take_flag, flag))
            case register:
                self._trigger = self._trigger % 0xFFFF + 1
                return Exchange(protocol.write_one("hr", register, self._trigger), self._take_trigger)

    def _take_arming(self, reply: bytes, now: float) -> None:
        self._arming.popleft()
        if not self._arming:
            self.outputs.write_all()

    def _take_refusal_cause(self, flag: Flag, reply: bytes, now: float) -> None:
        self._asks_if_expired = False
        if protocol.cells_in(reply)[0] & flag.mask:
            self.outputs.confirm_all_off()
        else:
            self.fail("exception 4 (device failure) to a write of its outputs", now)

    def _take_flag(self, flag: Flag, reply: bytes, now: float) -> None:
        if protocol.cells_in(reply)[0] & flag.mask:
            self.fail("its watchdog has expired", now)
        else:
            self._flag_read_at = now
            self._fed_at = self._fed_at if self.outputs.blocks else now
            self._kept_up(now)

    def _take_trigger(self, reply: bytes, now: float) -> None:
        self._fed_at = now
        self._kept_up(now)

    def _take_write(self, block: Block, cells: Cells, reply: bytes, now: float) -> None:
        self.outputs.confirm(block, cells)
        self._fed_at = now
        if block is self._upkeep[0] and not self._arming:
            self._kept_up(now)

    def _kept_up(self, now: float) -> None:
        self._upkeep.rotate(-1)
        self._is_upkeep_due = False
        # Many single writes take longer to go round, rather than flood the line.
        self._refresh_at = now + min(self.watchdog_s / 4, LONGEST_REFRESH_S) / min(len(self._upkeep), 10)
        if not self.reads and (self.healthy or not self.must_write):
            self._end_round(now)

    def _take_read(self, block: Block, reply: bytes, now: float) -> None:
        self._replies[block] = reply
        self._round.popleft()
        if not self._round:
            self._end_round(now)

    def _end_round(self, now: float) -> None:
        if self.round_began_at is not None and self._round_sent_at <= now:
            self.earlier_latency_s = self.latency_s
            self.fresh_at, self.latency_s = self._round_sent_at, now - self.round_began_at
            self.round_began_at, self.rounds = None, self.rounds + 1
            if self.healthy:
                self.believe()
