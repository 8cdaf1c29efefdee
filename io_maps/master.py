"""The Modbus master. It asks on all lines at once, and no device can make it wait beyond a deadline."""

from collections import defaultdict
from collections.abc import Callable, Iterable, Mapping

from io_maps.channel import CONNECT_TIMEOUT_S, Channel
from io_maps.devices import Device
from io_maps.ports import Network
from io_maps.unit import Readings, Unit
from io_maps.wiring import Wiring
from plc.runtime.io import DeviceStatus

_EXCUSED_AFTER_START_S = 5.0
_HELD_UP_S = 0.05


class Master:
    def __init__(
        self,
        wiring: Wiring,
        devices: Mapping[str, Device],
        image: Readings,
        stale_ms: int,
        cycle_ms: int,
        read_only: bool = False,
        network: Network | None = None,
    ) -> None:
        """A `read_only` master reads the outputs back too, and neither writes nor arms anything."""
        self.units = {n: Unit(device, wiring.wires_of(n), image, stale_ms, read_only) for n, device in devices.items()}
        self._network = network or Network()
        lines: dict[str, list[Unit]] = defaultdict(list)
        for unit in self.units.values():
            lines[unit.device.line].append(unit)
        self._channels = [Channel(self._network.port_to(on[0].device), on, cycle_ms / 1000) for on in lines.values()]
        self._ports = [channel.port for channel in self._channels]
        self._channel_of = {unit: channel for channel in self._channels for unit in channel.units}
        self._unit_of = {wire.tag: self.units[wire.device] for wire in wiring.wires if wire.is_output}
        self._outputs: dict[str, bool] = {}
        self._stale_s, self._cycle_s = stale_ms / 1000, cycle_ms / 1000
        self._last_read_at = 0.0
        self._excused: dict[Unit, Callable[[], float]] = {}

    def excuse_at_start(self, names: Iterable[str], started_at: Callable[[], float]) -> None:
        """Report no error of these devices until they have been healthy after the start, or have had time to be.

        On a busy machine, simulated devices are late while other processes load. Their inputs still go restrictive.
        """
        self._excused = {self.units[name]: started_at for name in names}

    def read(self, wait_s: float, patient: bool = False) -> float:
        """Bring the image up to date, and return the moment for which it holds.

        Only devices that were prompt in one of their last two rounds are waited for, unless `patient`.
        """
        began_at, now = self._network.now(), self._read_once(wait_s, patient)
        if is_held_up := now - began_at > wait_s + _HELD_UP_S:
            # Replies that waited for this process are old, and a watchdog may have expired meanwhile.
            now = self._read_once(wait_s, patient)
            self._fail_neglected(now)
        for channel in self._channels:
            for unit in channel.units:
                if unit.healthy and (is_held_up or unit.round_began_at is not None) and self._is_stale(unit, now):
                    channel.turns.went_stale(unit, now)
        for unit, started_at in list(self._excused.items()):
            if (unit.healthy and unit.believed_at >= started_at()) or now >= started_at() + _EXCUSED_AFTER_START_S:
                del self._excused[unit]
        return now

    def write(self, changed: Mapping[str, bool]) -> None:
        now = self._network.now()
        if changed:
            self._send_changes(changed, now)
        for unit in self.units.values():
            unit.keep_up(now)

    def idle(self, until: float) -> None:
        # This is most cycles. Only news from a port, such as a closed connection, needs attention then.
        is_quiet = self._is_resting() and not self._network.wait(self._ports, max(0, until - self._network.now()))
        if not is_quiet:
            self._pump(until)

    def fresh_since(self, moment: float) -> bool:
        return all(unit.fresh_at >= moment for unit in self.units.values() if unit.healthy)

    def errors(self) -> dict[str, str]:
        return {name: self._error_of(unit) for name, unit in self.units.items() if not unit.healthy}

    def statuses(self) -> dict[str, DeviceStatus]:
        return {
            name: DeviceStatus(u.healthy, u.device.endpoint, self._error_of(u), u.failures, u.latency_s * 1000)
            for name, u in self.units.items()
        }

    def close(self, last_outputs: Mapping[str, bool] | None = None) -> None:
        """Leave every output off but these. A device that does not answer is left to its watchdog."""
        if last_outputs is not None:
            self.write(dict.fromkeys(self._outputs, False) | dict(last_outputs))
            self._pump(self._network.now() + CONNECT_TIMEOUT_S, lambda: all(each.is_idle for each in self._channels))
        for channel in self._channels:
            channel.close()

    def _send_changes(self, changed: Mapping[str, bool], now: float) -> None:
        self._outputs.update(changed)
        tags_of: dict[Unit, list[str]] = defaultdict(list)
        for tag in changed:
            if unit := self._unit_of.get(tag):
                tags_of[unit].append(tag)
        for unit, tags in tags_of.items():
            unit.outputs.set(tags, self._outputs, now)
        for unit in tags_of:
            self._channel_of[unit].send(now)

    def _read_once(self, wait_s: float, patient: bool) -> float:
        now = self._network.now()
        self._collect()
        self._fail_neglected(now)
        for unit in self.units.values():
            unit.begin_round(now)
        awaited = [
            unit
            for unit in self.units.values()
            # One that is about to go stale is waited for as well: the delay may have been ours.
            if unit.healthy and (patient or self._is_prompt(unit, now, wait_s) or self._is_stale(unit, now))
        ]
        self._pump(now + wait_s, lambda: all(unit.round_began_at is None for unit in awaited))
        return self._network.now()

    def _fail_neglected(self, now: float) -> None:
        away_s, self._last_read_at = now - (self._last_read_at or now), now
        for unit in self.units.values():
            if unit.healthy and away_s > unit.watchdog_s:
                unit.fail(f"the PLC did not ask it for {away_s * 1000:.0f} ms", now)

    def _error_of(self, unit: Unit) -> str:
        if unit.healthy or unit in self._excused:
            return ""
        # A device that has never answered is reported before its connection times out.
        is_connecting = unit.in_contact and not self._channel_of[unit].port.is_open
        is_overdue = is_connecting and self._last_read_at - unit.contact_at > self._stale_s
        return unit.error or ("no answer to the connection" if is_overdue else "")

    def _is_prompt(self, unit: Unit, now: float, wait_s: float) -> bool:
        """One late reply may have been our own delay, and must not make the next reading miss its scan too."""
        return unit.round_began_at == now and (unit.latency_s <= wait_s or unit.earlier_latency_s <= wait_s)

    def _is_stale(self, unit: Unit, now: float) -> bool:
        """Its readings would be too old by the next scan."""
        return now + self._cycle_s - unit.fresh_at > self._stale_s

    def _collect(self) -> None:
        """Take what has come, before anything is judged to be late."""
        for channel in self._channels:
            if channel.is_waiting:
                self._pump(self._network.now())
                return

    def _is_resting(self) -> bool:
        return all(unit.is_resting and not channel.is_waiting for unit, channel in self._channel_of.items())

    def _pump(self, until: float, done: Callable[[], bool] = lambda: False) -> None:
        """Send and receive. After the first turn, only the channels with news or a timeout are served."""
        network, ports = self._network, self._ports
        due, last_turn = self._channels, False
        wakes_at: dict[Channel, float] = {}
        while True:
            for channel in due:
                wakes_at[channel] = channel.send(network.now())
            if last_turn or done():
                return
            now, wake_at = network.now(), min([until, *wakes_at.values()])
            news = network.wait(ports, max(0, wake_at - now))
            # This process may be held up after the wait, so a reply is overdue only if it was by the end of the wait.
            polled_at, now = now if news else max(now, wake_at), network.now()
            last_turn = now >= until
            due = [each for each in self._channels if last_turn or each.port in news or wakes_at[each] <= now]
            for channel in due:
                if channel.port in news:
                    channel.on_ready(now)
                channel.expire(polled_at)
