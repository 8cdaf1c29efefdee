"""The simulated field in real time, behind its Modbus devices."""

import threading
from collections.abc import Callable, Iterator, Sequence
from contextlib import AbstractContextManager, contextmanager
from math import inf
from time import monotonic
from typing import Any

import structlog

from io_maps.devices import Device
from io_maps.wiring import Wiring
from plc.basics.problems import InputError, Problem
from plc.basics.syntax import WordError, known_name
from plc.layout.graph import Layout
from plc.runtime.clock import parse_speed
from plc.runtime.priority import SIMULATOR, take_priority
from simulators.assembly import new_field
from simulators.field.field import Field
from simulators.modbus.makes import MAKES
from simulators.modbus.server import Server
from simulators.modbus.slave import FAULTS, Slave

TICK_S, _LONGEST_PAUSE_S = 0.02, 0.1
"""Call `tick` every TICK_S, or else after `pause_s`."""
_CYCLES_UNASKED = 2
log = structlog.get_logger()


class FieldServer:
    """Any wire may be served. For a tag that the field does not know, use `field.set_input` and `field.outputs`."""

    def __init__(
        self,
        layout: Layout,
        wiring: Wiring,
        speed: float = 1,
        cycle_ms: int | None = None,
        lock: AbstractContextManager[object] | None = None,
    ) -> None:
        """`cycle_ms` is that of a PLC which must see all that the trains do. Joined fields share their `lock`."""
        self.field, self.speed = new_field(layout), speed
        self.on_outputs: Callable[[dict[str, bool]], None] = lambda outputs: None
        """Called, within a turn, with the outputs that have changed."""
        self._stale_ms = layout.settings.stale_ms
        self.devices = {
            name: MAKES[device.profile](device, wiring.wires_of(name), self._stale_ms, self._drive)
            for name, device in wiring.by_name.items()
        }
        self._lock = lock or threading.RLock()
        self._servers: list[Server] = []
        self._ms, self._advanced_at, self._ticked_at = 0.0, monotonic(), monotonic()
        self.pause_s = TICK_S
        """How long the next tick may wait. It is longer while no watchdog is near its end."""
        self._cycle_ms, self._asked_at = cycle_ms, -inf

    def listen(self, host: str = "127.0.0.1", first_port: int = 0) -> dict[str, Device]:
        """Serve Modbus/TCP on consecutive ports, or with 0 on free ones. Units listed on one line share a port."""
        groups: dict[object, list[str]] = {}
        for name, each in self.devices.items():
            groups.setdefault(each.device.line if each.device.has_address else name, []).append(name)
        if first_port + len(groups) > 0x10000:
            cause = f"the devices need {len(groups)} ports from {first_port}"
            raise InputError(Problem("port-in-use", "--modbus-port", cause, "Choose a lower one."))
        served: dict[str, Device] = {}
        self._servers.append(server := Server())
        for number, names in enumerate(groups.values()):
            slave = Slave([self.devices[name] for name in names], self._stale_ms, self._lock, self._note_request)
            port = server.listen(host, first_port and first_port + number, slave.answer)
            served |= {name: self.devices[name].device.at(host, port=port, framing="") for name in names}
        server.start()
        return served

    def take_priority(self) -> None:
        """Answer in real time, as devices with processors of their own would. It concerns the whole process."""
        take_priority(SIMULATOR, [server.thread for server in self._servers])

    def close(self) -> None:
        while self._servers:
            self._servers.pop().close()

    @contextmanager
    def turn(self) -> Iterator[Field]:
        """The field, brought up to the present, for one thread at a time."""
        with self._lock:
            self._catch_up()
            yield self.field

    def tick(self) -> None:
        with self.turn() as field:
            now = monotonic()
            excused_s, self._ticked_at = max(0, now - self._ticked_at - self.pause_s - TICK_S), now
            for device in self.devices.values():
                device.watch(now, excused_s)
            left_s = min((device.watchdog_left_s(now) for device in self.devices.values()), default=inf)
            self.pause_s = min(max(TICK_S, left_s / 4), _LONGEST_PAUSE_S)
            while field.monitor.unlogged:
                log.error(f"the field's monitor reports: {field.monitor.unlogged.popleft()}")

    def act(self, words: Sequence[str]) -> Any:
        """A field step, or one of the simulator's own. Raises WordError or Impossible."""
        with self.turn() as field:
            match words:
                case ["fail", "device", name, *how] if len(how) < 2:
                    self._set_fault(name, known_name("fault", how[0], FAULTS) if how else "silent")
                case ["repair", "device", name]:
                    self._set_fault(name, "")
                case ["speed", factor]:
                    self.speed = parse_speed(factor)
                case ["show", "speed"]:
                    return self.speed
                case ["show", "outputs"]:
                    return sorted(tag for tag, value in field.outputs.items() if value)
                case ["fail" | "repair", "device", *_] | ["speed", *_]:
                    usage = f"fail device NAME [{'|'.join(FAULTS)}], repair device NAME, or speed FACTOR"
                    raise WordError(f"'{words[0]}' is not used this way", f"Write: {usage}.")
                case _:
                    return field.act(words)
            return None

    def _note_request(self) -> None:
        self._catch_up()
        self._asked_at = self._advanced_at

    def _catch_up(self) -> None:
        now = monotonic()
        self._ms += max(0, self._counted_until(now) - self._advanced_at) * 1000 * self.speed
        self._advanced_at = now
        self.field.advance(int(self._ms))
        if changes := self.field.take_changes():
            for device in self.devices.values():
                device.show(changes)

    def _counted_until(self, now: float) -> float:
        """Faster than real time, a train could cross a section within a hiccup. So the field waits for its PLC."""
        if self._cycle_ms is None or self.speed <= 1 or now - self._asked_at > self._stale_ms / 1000:
            return now
        return min(now, self._asked_at + _CYCLES_UNASKED * self._cycle_ms / 1000)

    def _set_fault(self, name: str, fault: str) -> None:
        device = self.devices[known_name("device", name, self.devices)]
        device.fault = fault
        if fault == "off":
            device.drop_outputs()
            device.stop_watchdog()
            device.configure()

    def _drive(self, outputs: dict[str, bool]) -> None:
        self.field.write(outputs)
        self.on_outputs(outputs)
