"""The real-time cycle: read, solve, write, and only then tell the disk and the clients."""

from collections.abc import Callable
from dataclasses import dataclass, field
from time import monotonic, perf_counter

import structlog

from plc.commands.messages import Request
from plc.logic import terms
from plc.runtime.clock import Clock, wall_ms
from plc.runtime.io import FieldBus
from plc.runtime.journal import DEFAULT_LIMIT_BYTES, JournalWriter, Record, station_digest
from plc.runtime.link_server import LinkServer
from plc.runtime.publisher import Publisher
from plc.runtime.recorder import Recorder
from plc.runtime.requests import Requests
from plc.runtime.signal_gate import Gate, at_stop
from plc.runtime.store import Store
from plc.runtime.supervision import AlarmChange, Supervisor, apply_alarm
from plc.station import Station
from plc.station.checkpoint import freeze
from plc.station.interlocking import Interlocking, ScanResult

READ_SHARE = 0.5
"""How much of a cycle may be spent waiting for inputs."""
_OVERRUNS_WITHOUT_REST, _REST_SHARE = 2, 0.25
log = structlog.get_logger()


@dataclass(frozen=True)
class CycleOptions:
    station: str
    """As the user would name it, for the journal."""
    settings: dict[str, object] = field(default_factory=dict)
    cycle_ms: int = 10
    simulated: bool = False
    """Every device is the simulator's. There is then no start-up hold, and time may run fast."""
    speed: float = 1
    journal_bytes: int = DEFAULT_LIMIT_BYTES


class Cycle:
    def __init__(
        self,
        station: Station,
        options: CycleOptions,
        store: Store,
        bus: FieldBus,
        take_inputs: Callable[[], dict[str, bool]],
        server: LinkServer,
    ) -> None:
        self._options, self._bus, self._take_inputs = options, bus, take_inputs
        stored = store.load(station)
        hold = bool(stored.trouble) or not options.simulated
        self._identity = {"station": options.station, "settings": options.settings, "digest": station_digest(station)}
        self._identity["logic"] = station.compiled.digest
        start = {"retained": stored.retained and stored.retained.model_dump(), "hold": hold}
        self.plc = Interlocking(station, stored.retained, hold)
        self.clock = Clock(self.plc.now_ms, options.cycle_ms)
        self.recorder = Recorder(store, JournalWriter(store.folder / "journal", options.journal_bytes))
        self.supervisor = Supervisor(bus, self.recorder, options.cycle_ms)
        self.is_ready = False
        """Every device has answered or has timed out. Clients are kept waiting until then."""
        self._skips_first_delay = not hold and stored.retained is None
        self._gate = Gate(station, self.plc.engine.value)
        self._publisher = Publisher(self.plc, server)
        self._requests = Requests(server, self.recorder, self.clock, options.simulated)
        self._ready_by = 0.0
        self._begin_journal_file({"start": start})
        self.recorder.keep(self.plc.retained())
        self.supervisor.start_trouble = stored.trouble
        if self._is_holding():
            held = f"points are held for {station.layout.settings.approach_release_s:g} s"
            if stored.trouble and stored.retained is None:
                lost = "Collars, protections and authorities are lost, and must be put on again"
                self.supervisor.start_trouble = f"restrictive start, {held}. {lost}, as {stored.trouble}"
            elif stored.trouble:
                self.supervisor.start_trouble = f"restrictive start, {held}: {stored.trouble}"
            elif stored.retained is None:
                log.warning(f"no state is stored in {store.folder}, so {held}")
            else:
                log.warning(f"the last run ended during its start-up hold, so {held}")

    def run(self, must_stop: Callable[[], bool], on_ready: Callable[[], None]) -> None:
        """Leaves the signals at stop. After an exception, leaves every output off."""
        cycle_s, last_outputs, why = self._options.cycle_ms / 1000, {}, "an exception"
        due_at, overruns_in_a_row = monotonic(), 0
        try:
            while not must_stop():
                self.supervisor.lateness_ms.append((monotonic() - due_at) * 1000)
                self._step(cycle_s)
                if not self.is_ready and self._warm_up():
                    self.is_ready, self.clock.speed = True, self._options.speed
                    on_ready()
                due_at += cycle_s
                overruns_in_a_row = overruns_in_a_row + 1 if (now := monotonic()) > due_at else 0
                if overruns_in_a_row:
                    # Missed cycles are not made up for.
                    self.supervisor.overruns += 1
                    due_at += ((now - due_at) // cycle_s) * cycle_s
                if overruns_in_a_row > _OVERRUNS_WITHOUT_REST:
                    # A real-time thread that never rests starves all below it, such as the one that stores the state.
                    due_at = now + _REST_SHARE * cycle_s
                self._bus.idle(due_at)
            last_outputs, why = at_stop(self.plc.layout.signals.values()), "request"
            self.recorder.keep(self.plc.retained())
        finally:
            self._bus.close(last_outputs)
            self.recorder.record({"time_ms": self.clock.now_ms, "wall_ms": wall_ms(), "stopped": why})
            self.recorder.close()

    def _step(self, cycle_s: float) -> None:
        plc, bus, recorder = self.plc, self._bus, self.recorder
        request = self._requests.next_request() if self.is_ready else None
        began_at, fast = monotonic(), self.clock.speed > 1
        read_at = bus.read(cycle_s * (2 * READ_SHARE if fast else READ_SHARE), patient=fast)
        now_ms = self.clock.tick(read_at, not fast or bus.fresh_since(began_at))
        inputs, alarms = self._take_inputs(), self.supervisor.alarm_changes()
        # A scan with nothing to act on changes nothing, so a replay can do without it.
        last_scan_ms = plc.now_ms
        eventful = inputs or request or alarms or not plc.settled or plc.next_due_ms <= now_ms

        solving_at = perf_counter()
        for change in alarms:
            apply_alarm(plc, change, now_ms)
        result = plc.scan(now_ms, inputs, request) if eventful else plc.rest(now_ms)
        self.supervisor.scanned((perf_counter() - solving_at) * 1000)
        bus.write(self._gate.let_through(result, recorder.version + 1, recorder.covered_version))

        self._publisher.publish(result, self.supervisor.views(self._publisher.heartbeat_due))
        if (incidents := self._requests.take_incidents()) or eventful:
            self._record(last_scan_ms, inputs, request, alarms, result, incidents)
        if result.retained_changed:
            recorder.keep(plc.retained())
            if not self._is_holding():
                self.supervisor.start_trouble = ""
        if recorder.wants_header and plc.settled:
            self._begin_journal_file({"checkpoint": freeze(plc)})
        if self.is_ready:
            self._publisher.greet()
            self._requests.after_scan(result.reply, bus, plc.settled)

    def _record(
        self,
        last_scan_ms: int,
        inputs: dict[str, bool],
        request: Request | None,
        alarms: list[AlarmChange],
        result: ScanResult,
        incidents: list[Record],
    ) -> None:
        happened = {
            "inputs": inputs,
            "alarms": alarms,
            "command": request,
            "outcome": result.reply and result.reply.outcome,
            "outputs": result.outputs,
            "events": result.events,
            "incidents": incidents,
        }
        when = {
            "scan": self.supervisor.scans,
            "time_ms": self.plc.now_ms,
            "before_ms": last_scan_ms,
            "wall_ms": wall_ms(),
        }
        self.recorder.record(when | {key: value for key, value in happened.items() if value})
        for event in result.events:
            if event.kind != "change":
                tell = log.warning if event.kind == "alarm" and event.text.startswith("alarm:") else log.info
                tell(event.text, **({"user": event.user} if event.user else {}))

    def _begin_journal_file(self, beginning: Record) -> None:
        self.recorder.begin_file({**self._identity, "time_ms": self.plc.now_ms, "wall_ms": wall_ms(), **beginning})

    def _is_holding(self) -> bool:
        return self.plc.engine.state(terms.STARTUP) == "holding"

    def _warm_up(self) -> bool:
        """A fresh simulation begins as a scenario, with sections clear and lamps proved: those delays are skipped."""
        plc, statuses = self.plc, self._bus.statuses().values()
        self._ready_by = self._ready_by or monotonic() + (10 if self._options.simulated else 1)
        if monotonic() > self._ready_by:
            return True
        if not all(each.healthy or (each.error and not self._skips_first_delay) for each in statuses):
            return False
        if not (plc.settled and self._skips_first_delay):
            return plc.settled
        lamps = at_stop(signal for signal in plc.layout.signals.values() if signal.lamps_proved)
        if all(plc.engine.value(f"{tag}.lit") == plc.engine.value(tag) for tag in lamps):
            self._skips_first_delay, settings = False, plc.layout.settings
            self.clock.skip(max(round(settings.clear_delay_s * 1000), settings.lamp_proving_ms))
        return False
