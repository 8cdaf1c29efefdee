"""The PLC and the field in one process, in virtual time: it jumps from one event to the next."""

from collections.abc import Callable, Sequence
from typing import Any

from io_maps.image import InputImage
from io_maps.wiring import load_wiring
from plc.basics.syntax import known_name
from plc.commands.alarms import Alarm
from plc.commands.messages import Event, Reply, Request, View
from plc.station import Station
from plc.station.interlocking import Interlocking, ScanResult
from plc.station.retained import Retained
from simulators.assembly import new_field
from simulators.bench import Bench

CYCLE_MS = 10
Observer = Callable[[int, dict[str, bool], Request | None, ScanResult], None]


class VirtualBench(Bench):
    def __init__(self, station: Station, observers: Sequence[Observer] = ()) -> None:
        """Starts with the station running, its sections clear and its points normal."""
        self.station = station
        self.wiring = load_wiring(station)
        self.field = new_field(station.layout)
        self.observers = list(observers)
        """Each is called after every scan with its time, changed inputs, command and result."""
        self.plc: Interlocking
        self._now_ms = 0
        self._failed: dict[str, list[str]] = {}
        self._cut_off: set[str] = set()
        self._inputs = set(station.program.inputs)
        self.start(None)
        settings = station.layout.settings
        self.wait(max(round(settings.clear_delay_s * 1000), settings.lamp_proving_ms) + 10 * CYCLE_MS)

    @property
    def now_ms(self) -> int:
        return self._now_ms

    def command(self, request: Request) -> Reply:
        reply = self.scan(request).reply
        if reply is None:
            raise RuntimeError(f"{request} got no reply")
        return reply

    def act(self, words: Sequence[str]) -> Any:
        result = self.field.act(words)
        if words[0] != "show":
            self.scan()
        return result

    def set_device(self, name: str, working: bool) -> None:
        """A lost device gives no readings, and its watchdog drops its outputs."""
        tags = self.wiring.tags_of(known_name("device", name, self.wiring.devices))
        inputs, outputs = [t for t in tags if t in self._inputs], [t for t in tags if t not in self._inputs]
        if working:
            self._failed.pop(name, None)
            self._cut_off.difference_update(tags)
            self._image.update({tag: self.field.inputs[tag] for tag in inputs})
            self.plc.alarms.end(f"device.{name}")
        else:
            self._failed[name] = tags
            self._cut_off.update(tags)
            self._image.lose(inputs)
            self._raise_device_alarm(name)
        self.field.write({tag: working and self.output(tag) for tag in outputs})
        self.scan()

    def restart(self) -> None:
        retained = Retained.model_validate_json(self.plc.retained().model_dump_json())
        self.field.write(dict.fromkeys(self.station.program.outputs, False))
        self.start(retained)

    def wait(self, duration_ms: int, until: Callable[[], bool] | None = None) -> bool:
        end_ms = self._now_ms + duration_ms
        field, plc = self.field, self.plc
        plc_busy, plc_due_ms = not plc.settled, plc.next_due_ms
        while not (until and until()):
            if until:
                # The condition may have given a command.
                plc_busy, plc_due_ms = not plc.settled, plc.next_due_ms
            busy = plc_busy or field.has_changes
            due_ms = self._now_ms if busy else min(plc_due_ms, field.next_due_ms)
            at_ms = max(self._now_ms + CYCLE_MS, -(-due_ms // CYCLE_MS) * CYCLE_MS)
            self._now_ms = min(at_ms, end_ms)
            field.advance(self._now_ms)
            if at_ms > end_ms:
                return bool(until and until())
            if busy or field.has_changes or plc_due_ms <= at_ms:
                self._solve(None)
                plc_busy, plc_due_ms = not plc.settled, plc.next_due_ms
        return True

    def scan(self, request: Request | None = None) -> ScanResult:
        self._now_ms += CYCLE_MS
        self.field.advance(self._now_ms)
        return self._solve(request)

    def scan_exactly(self, after_ms: int, inputs: dict[str, bool], presses: Sequence[str], restart: bool) -> None:
        """One scan that bypasses the field and the command layer: inputs change only as given."""
        self._now_ms += after_ms
        if restart:
            program = self.station.program
            inputs = {name: self.plc.engine.value(name) for name in (*program.inputs, *program.validity)} | inputs
            self.plc = Interlocking(self.station, self.plc.retained())
        self.plc.press(*presses)
        result = self.plc.scan(self._now_ms, inputs)
        for observer in self.observers:
            observer(self._now_ms, inputs, None, result)

    def view(self, kind: str, name: str) -> View:
        return self.plc.view(kind, name)

    def output(self, tag: str) -> bool:
        return self.plc.engine.value(tag)

    def alarms(self) -> list[Alarm]:
        return list(self.plc.alarms.listed.values())

    def events(self) -> list[Event]:
        return list(self.plc.recent)

    def start(self, retained: Retained | None, hold: bool = False) -> None:
        self.plc = Interlocking(self.station, retained, hold)
        self._image = InputImage(self.station.program)
        self._image.update(self._reachable(self.field.inputs))
        for name in self._failed:
            self._raise_device_alarm(name)
        self.scan()

    def _solve(self, request: Request | None) -> ScanResult:
        self._image.update(self._reachable(self.field.take_changes()))
        inputs = self._image.take_changes()
        result = self.plc.scan(self._now_ms, inputs, request)
        self.field.write(self._reachable(result.outputs))
        for observer in self.observers:
            observer(self._now_ms, inputs, request, result)
        return result

    def _reachable(self, values: dict[str, bool]) -> dict[str, bool]:
        return {t: v for t, v in values.items() if t not in self._cut_off} if self._cut_off else values

    def _raise_device_alarm(self, name: str) -> None:
        self.plc.alarms.begin(f"device.{name}", ("device", name), f"device {name} does not answer", self._now_ms)
