"""The runtime's own alarms and diagnostics: devices, the disk, and the cycle's timing."""

from collections import deque

from plc.commands.messages import Subject, View
from plc.runtime.io import FieldBus
from plc.runtime.recorder import Recorder
from plc.station.interlocking import Interlocking

DIAGNOSTICS: Subject = ("plc", "diagnostics")
AlarmChange = tuple[str, Subject, str]
"""An alarm's id, subject and text. With no text, it has ended."""
_SCANS_TIMED = 1000


def apply_alarm(plc: Interlocking, change: AlarmChange, now_ms: int) -> None:
    alarm_id, subject, text = change
    if text:
        plc.alarms.begin(alarm_id, subject, text, now_ms)
    else:
        plc.alarms.end(alarm_id)


class Supervisor:
    def __init__(self, bus: FieldBus, recorder: Recorder, cycle_ms: int) -> None:
        self.scans = self.overruns = 0
        self.start_trouble = ""
        self.lateness_ms: deque[float] = deque(maxlen=_SCANS_TIMED)
        self._bus, self._recorder, self._cycle_ms = bus, recorder, cycle_ms
        self._scan_ms = self._scan_max_ms = 0.0
        self._texts: dict[str, str] = {}
        self._troubles: tuple[object, ...] = ()
        self._views_changed = False

    def alarm_changes(self) -> list[AlarmChange]:
        errors, recorder = self._bus.errors(), self._recorder
        disk, journal = recorder.state_error or ("the disk is slow" if recorder.is_slow else ""), recorder.journal_error
        troubles = errors, disk, journal, self.start_trouble
        self._views_changed, self._troubles = troubles != self._troubles, troubles
        if not self._views_changed:
            return []
        wanted = [
            (f"device.{name}", ("device", name), status.error and f"device {name} does not answer: {status.error}")
            for name, status in self._bus.statuses().items()
        ]
        wanted += [
            ("plc.disk", DIAGNOSTICS, disk and f"the state cannot be stored: {disk}"),
            ("plc.journal", DIAGNOSTICS, journal and f"the journal has a gap: {journal}"),
            ("plc.start", DIAGNOSTICS, self.start_trouble),
        ]
        changes = [change for change in wanted if self._texts.get(change[0], "") != change[2]]
        self._texts.update((alarm_id, text) for alarm_id, _, text in changes)
        return changes

    def scanned(self, took_ms: float) -> None:
        self.scans += 1
        self._scan_ms, self._scan_max_ms = took_ms, max(self._scan_max_ms, took_ms)

    def views(self, heartbeat_due: bool) -> dict[Subject, View]:
        """Figures that change in every cycle are shown only with the heartbeat."""
        if not (heartbeat_due or self._views_changed):
            return {}
        views: dict[Subject, View] = {
            ("device", name): status._asdict() | {"latency_ms": round(status.latency_ms, 1)}
            for name, status in self._bus.statuses().items()
        }
        lateness = sorted(self.lateness_ms) or [0.0]
        views[DIAGNOSTICS] = {
            "cycle_ms": self._cycle_ms,
            "scan_ms": round(self._scan_ms, 3),
            "scan_max_ms": round(self._scan_max_ms, 3),
            "late_p99_ms": round(lateness[len(lateness) * 99 // 100], 3),
            "overruns": self.overruns,
            "scans": self.scans,
        }
        return views
