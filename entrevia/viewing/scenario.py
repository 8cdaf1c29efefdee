"""A scenario as a recording. A proof's refutation is a scenario too."""

from collections.abc import Callable, Mapping
from dataclasses import replace
from pathlib import Path

from entrevia.viewing.recording import Json, Recording
from plc.commands.messages import Request
from plc.station import Station
from plc.station.interlocking import ScanResult
from simulators.field.monitor import Incident
from simulators.scenario.file import Line, read_scenario
from simulators.scenario.runner import NO_INCIDENT, run_scenario
from simulators.scene import scene_of, told
from simulators.virtual import VirtualBench

_LOOK_AT_TRAINS_MS = 1000


class _RecordedBench(VirtualBench):
    """It scans exactly when a plain bench would, so the scenario has the same outcome."""

    def __init__(self, station: Station) -> None:
        self._looked_ms: int | None = None
        super().__init__(station)
        self.recording = Recording(self.plc)
        self._scanned(self.now_ms, {}, None, ScanResult())
        self.observers.append(self._scanned)
        self.field.monitor.listeners.append(self._reported)

    def wait(self, duration_ms: int, until: Callable[[], bool] | None = None) -> bool:
        def look() -> bool:
            if self._looked_ms is not None and self.now_ms >= self._looked_ms + _LOOK_AT_TRAINS_MS:
                self.recording.add(self.now_ms, {}, scene=self._scene())
            return bool(until and until())

        return super().wait(duration_ms, look)

    def begin(self, line: Line) -> None:
        self.recording.tell(self.now_ms, "step", f"line {line.number}: {line}")

    def end(self, kind: str, text: str) -> None:
        self.recording.add(self.now_ms, {}, scene=self._scene())
        self.recording.tell(self.now_ms, kind, text)

    def _scanned(self, now_ms: int, inputs: dict[str, bool], request: Request | None, result: ScanResult) -> None:
        self.recording.scanned(self.plc, result, scene=self._scene())

    def _reported(self, incident: Incident) -> None:
        self.recording.incident(self.now_ms, told(incident))

    def _scene(self) -> Json:
        self._looked_ms = self.now_ms
        return scene_of(self.field) | {"incidents": []}


def record_scenario(path: Path, settings: Mapping[str, object]) -> Json:
    """As in `entrevia test`, the scenario's own settings win."""
    scenario = read_scenario(path)
    scenario = replace(scenario, settings=tuple({**settings, **dict(scenario.settings)}.items()))
    bench = _RecordedBench(scenario.station())
    failure = run_scenario(scenario, bench, bench.begin)
    verdict = ["The scenario passes."]
    if failure:
        verdict = [
            f"Failed at {failure.place}: {failure.step}",
            f"Expected {failure.expected}, but found {failure.found}.",
        ]
        verdict += [f"Why: {failure.why}"] if failure.why else []
    bench.end("failure" if failure else "step", " ".join(verdict[1:] or verdict))
    by_incident = failure is not None and failure.expected == NO_INCIDENT
    return bench.recording.finished(str(scenario.path), verdict, failure is not None, by_incident)
