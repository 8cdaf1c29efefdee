"""How the units on one line share it. One request is open at a time. Times are in seconds.

The units take turns. The *slack* is how long the line could be busy with something else before a healthy unit's
readings went stale. Writes, and the wait for a reply that does not come, are paid for out of the slack.
"""

import random
from collections import deque
from collections.abc import Iterable, Sequence
from math import ceil, inf
from operator import attrgetter
from statistics import median_low

from io_maps.unit import Exchange, Unit

_SHORTEST_WAIT_S = 0.005
_WAIT_SHARE = 0.6
"""The share of the slack that one missing reply may use up."""
_JITTER = 1.5
"""How much longer than usual a request is allowed to take."""
_HEADROOM = 1.2
_ROUNDS_TO_BELIEVE, _SAMPLES = 2, 5
_FIRST_REST_S, _LONGEST_REST_S, _LONGEST_SPREAD_S = 2.0, 60.0, 3.0
_LONGEST_WAIT_FOR_SLACK_S = 1.0
_is_healthy, _fresh_at = attrgetter("healthy"), attrgetter("fresh_at")


class Pace:
    """How long a unit's requests usually take. One slow reply does not change it."""

    def __init__(self, unit: Unit) -> None:
        self.samples = 0
        self.read_s = self.write_s = self.request_s = self.round_s = 0.0
        self._unit, self._reads, self._writes = unit, deque[float](maxlen=_SAMPLES), deque[float](maxlen=_SAMPLES)
        forms = [block.read.reply_start for block in unit.reads]
        # Over RTU a read is sent twice if its reply could be mistaken for that of the read before it.
        repeats = sum(form == forms[at - 1] for at, form in enumerate(forms)) if len(forms) > 1 else 0
        self._reads_in_round = len(forms) + repeats * unit.device.is_rtu

    @property
    def upkeep_s(self) -> float:
        return self.write_s if self._unit.has_upkeep and self._reads_in_round else 0

    def add(self, exchange: Exchange, took_s: float) -> None:
        (self._reads if exchange.reads_inputs else self._writes).append(took_s)
        self.samples += 1
        if exchange.reads_inputs or not self._reads:
            self.read_s = median_low(self._reads or self._writes)
        if not (exchange.reads_inputs and self._writes):
            self.write_s = median_low(self._writes or self._reads)
        self.request_s = max(self.read_s, self.write_s)
        self.round_s = self.read_s * self._reads_in_round if self._reads_in_round else self.write_s


class Turns:
    def __init__(self, units: Sequence[Unit], cycle_s: float) -> None:
        self.pace = {unit: Pace(unit) for unit in units}
        self.holder: Unit | None = None
        """The first unit to leave a request unanswered. A gateway may still be waiting for it, and serve no other."""
        self._queue, self._cycle_s, self._stale_s = deque(units), cycle_s, units[0].stale_s
        self._have_written: set[Unit] = set()
        """Since their last round. A unit gets one routine write in each turn."""
        self._waiting_since: dict[Unit, float] = {}
        """Former holders, which are not asked again until every healthy unit has been read since this time."""
        self._holder_had_failed = False
        self._unanswered: set[Unit] = set()
        self._chance = random.Random(0)
        self._rests_s = dict.fromkeys(units, _FIRST_REST_S)
        self._found_slow: set[Unit] = set()

    def choose(self, now: float) -> tuple[Unit, bool] | None:
        """The unit to ask now, and whether it is for a write."""
        if len(self._queue) == 1:
            # The usual case is decided at once, since it is on the path from a track circuit to its signal.
            unit = self._queue[0]
            if not unit.may_be_asked(now):
                return None
            if unit.healthy and unit.wants_read != unit.wants_write and unit.latency_s < self._cycle_s:
                return unit, not unit.wants_read
        ready = [unit for unit in self._queue if unit.may_be_asked(now) and not self._gives_way(unit)]
        if not ready:
            return None
        slack_s, healthy = self._slack_s(now, self._queue), [unit for unit in ready if unit.healthy]
        if pressing := [unit for unit in healthy if self._write_goes_first(unit, slack_s, now)]:
            return min(pressing, key=lambda unit: unit.write_due_at), True
        if slack_s < self._usual_wait_s() and self.holder is None:
            ready = sorted(healthy, key=lambda unit: unit.fresh_at)
        for unit in ready:
            if not unit.healthy and slack_s < self._slack_for_failed_s(unit, now):
                continue
            if self._write_fits_its_turn(unit, slack_s, now):
                return unit, True
            if unit.wants_read:
                return unit, False
        return None

    def patience_s(self, unit: Unit, now: float) -> float:
        """How long to wait for the reply. It is as long as can be, since a gateway may drop a second request."""
        if len(self._queue) == 1 and not unit.device.is_rtu:
            return unit.timeout_s
        # Its own slack counts only if there is no other, or if it was another unit that held up the line.
        others = [each for each in self._queue if each.healthy and (each is not unit or self.holder)]
        slack_s, own_s = self._slack_s(now, others or [unit]), _JITTER * self.pace[unit].request_s
        least_s = own_s if unit.healthy else min(own_s, slack_s)
        return min(unit.timeout_s, max(_WAIT_SHARE * slack_s, least_s, self._usual_wait_s()))

    def answered(self, unit: Unit, exchange: Exchange, took_s: float, now: float) -> None:
        self._waiting_since.pop(unit, None)
        self._unanswered.discard(unit)
        if self.holder and self.holder is not unit:
            self._waiting_since[self.holder] = now - took_s
        self.holder = None
        self.pace[unit].add(exchange, took_s)
        if not unit.healthy and unit.round_began_at is None and unit.rounds >= _ROUNDS_TO_BELIEVE:
            self._judge(unit, now)
        if not exchange.reads_inputs and unit.wants_read:
            self._have_written.add(unit)
        elif not unit.is_mid_round:
            self._have_written.discard(unit)
            self._end_turn(unit)

    def answered_late(self, unit: Unit, exchange: Exchange, took_s: float) -> None:
        if unit is not self.holder:
            # Its request may only have waited behind the holder's.
            return
        (pace := self.pace[unit]).add(exchange, took_s)
        if unit.error and pace.samples >= _ROUNDS_TO_BELIEVE and pace.request_s > unit.timeout_s:
            self._name_the_need(unit)

    def missed(self, unit: Unit, now: float) -> None:
        if self.holder is None:
            self.holder, self._holder_had_failed = unit, not unit.healthy
        elif len(self._queue) > 1 and unit.error and not any(each.healthy for each in self._queue):
            # At a steady rhythm, a sound unit might always be asked just after the one that holds up the gateway.
            unit.retry_at = max(unit.retry_at, now + self._chance.uniform(0, _LONGEST_SPREAD_S))
        self.refused(unit)

    def refused(self, unit: Unit) -> None:
        self._unanswered.add(unit)
        self._end_turn(unit)

    def went_stale(self, unit: Unit, now: float) -> None:
        error = f"no fresh reading in {self._stale_s * 1000:.0f} ms"
        if (holder := self.holder) and holder is not unit and self._holder_had_failed:
            error += f" after a request to failed device {holder.device.name}. Shorten the gateway's timeout"
            if holder.retry_at < now + _FIRST_REST_S / 2:
                # Asking it harms the others, so it is asked less and less often.
                holder.retry_at = now + self._rests_s[holder]
                self._rests_s[holder] = min(4 * self._rests_s[holder], _LONGEST_REST_S)
                holder.fail(holder.trouble or "no answer behind the gateway", now)
        elif unit.trouble:
            error += f": {unit.trouble}"
        unit.fail(error, now)

    def _end_turn(self, unit: Unit) -> None:
        self._queue.remove(unit)
        self._queue.append(unit)

    def _gives_way(self, unit: Unit) -> bool:
        """A unit that does not answer waits until the line has served the others."""
        if self.holder is None and unit not in self._waiting_since:
            return False
        since = self._waiting_since.get(unit, 0)
        if any(e.healthy and e.fresh_at < since and e not in self._waiting_since for e in self._queue):
            return True
        others = [each for each in self._queue if each is not unit and each.has_work]
        if unit is self.holder:
            return any(each.healthy or not unit.healthy for each in others)
        return bool(self.holder) and not unit.healthy and any(e.healthy and e is not self.holder for e in others)

    def _write_goes_first(self, unit: Unit, slack_s: float, now: float) -> bool:
        """A changed output does not wait for its turn, and nor does a watchdog that is half run down."""
        write_s, left_s = self.pace[unit].write_s, unit.write_due_at - now
        if not unit.wants_write:
            return False
        if left_s < (self._stale_s if unit.must_write else unit.watchdog_s) / 2:
            return slack_s > write_s or left_s < _JITTER * write_s
        return unit.must_write and slack_s > _JITTER * write_s

    def _write_fits_its_turn(self, unit: Unit, slack_s: float, now: float) -> bool:
        if not unit.wants_write:
            return False
        if not unit.reads or not (unit.healthy or unit.wants_read):
            return True
        if unit in self._have_written or unit.is_mid_round:
            return False
        is_due = unit.write_due_at - now < unit.watchdog_s / 2
        return slack_s > self.pace[unit].write_s + self._stale_s / 2 or (not unit.healthy and is_due)

    def _slack_for_failed_s(self, unit: Unit, now: float) -> float:
        """A unit that was silent may hold the line again, so for a while it waits for all the slack there can be."""
        least_s = self._usual_wait_s()
        if unit not in self._unanswered or now > unit.contact_at + _LONGEST_WAIT_FOR_SLACK_S:
            return least_s
        rounds_s = [pace.round_s for each, pace in self.pace.items() if each.healthy]
        return max(least_s, self._stale_s - 2.5 * self._cycle_s - sum(rounds_s) - max(rounds_s, default=0))

    def _slack_s(self, now: float, units: Iterable[Unit]) -> float:
        slack_s, done_at, next_round_at = inf, now + self._cycle_s, now + 2 * self._cycle_s
        for unit in sorted(filter(_is_healthy, units), key=_fresh_at):
            if unit.round_began_at is None and done_at < next_round_at:
                # Its next round begins with the next cycle.
                done_at = next_round_at
            done_at += self.pace[unit].round_s
            if (left_s := unit.fresh_at + self._stale_s - done_at) < slack_s:
                slack_s = left_s
        return slack_s

    def _usual_wait_s(self) -> float:
        longest_s = 0.0
        for unit, pace in self.pace.items():
            if unit.healthy and pace.request_s > longest_s:
                longest_s = pace.request_s
        return max(_SHORTEST_WAIT_S, _JITTER * longest_s)

    def _period_s(self, paces: Sequence[Pace]) -> float:
        """To read and write each unit once. A shared line also needs the time to look for a failed unit."""
        spare_s = 2 * min(pace.request_s for pace in paces) if len(self.pace) > 1 else 0
        return sum(pace.round_s for pace in paces) + max(spare_s, sum(pace.upkeep_s for pace in paces))

    def _need_s(self, paces: Sequence[Pace]) -> float:
        """The age that a reading can reach before the next one has been scanned."""
        return self._period_s(paces) + max(pace.round_s for pace in paces) + self._cycle_s

    def _judge(self, unit: Unit, now: float) -> None:
        """A unit is believed only if the line has the time for it, so that a slow one does not come and go."""
        paces = [pace for each, pace in self.pace.items() if each.healthy or each is unit]
        headroom = _HEADROOM if unit in self._found_slow else 1
        if self._need_s(paces) * headroom <= self._stale_s and self._period_s(paces) * _HEADROOM < unit.watchdog_s:
            if now - unit.fresh_at + self.pace[unit].round_s + self._cycle_s < self._stale_s:
                unit.believe()
                self._found_slow.discard(unit)
                self._rests_s[unit] = _FIRST_REST_S
        elif unit.rounds >= _SAMPLES or unit in self._found_slow:
            self._name_the_need(unit)
            unit.disbelieve(unit.error, now)

    def _name_the_need(self, unit: Unit) -> None:
        if unit in self._found_slow:
            return
        self._found_slow.add(unit)
        paces = [pace if pace.samples else self.pace[unit] for pace in self.pace.values()]
        device, request_s = unit.device, self.pace[unit].request_s
        needs_s = {
            "stale_ms": (self._need_s(paces), self._stale_s),
            "watchdog_ms": (self._period_s(paces) * _HEADROOM, unit.watchdog_s if device.watchdog_ms else inf),
            "timeout_ms": (request_s * _JITTER, device.timeout_ms / 1000 if device.timeout_ms else inf),
        }
        advice = [
            f"{name} to at least {ceil(need_s * _HEADROOM * 20) * 50}"
            for name, (need_s, given_s) in needs_s.items()
            if need_s * _HEADROOM > given_s
        ]
        sharing = f", on a line of {len(paces)} devices" if len(paces) > 1 else ""
        unit.report(f"it is too slow, at {request_s * 1000:.0f} ms a request{sharing}. Set {' and '.join(advice)}")
