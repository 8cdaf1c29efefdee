"""The public Python API. Import these names from `entrevia`."""

import shlex
from collections.abc import Callable, Collection, Mapping
from contextlib import ExitStack
from copy import deepcopy
from dataclasses import replace
from functools import cached_property
from pathlib import Path
from typing import Any, Self

from plc.basics.problems import InputError, Problem
from plc.basics.syntax import WordError, known_name
from plc.commands.messages import ROLES, Reply, Request, Role
from plc.layout.finding import find_station
from plc.station.interlocking import Interlocking
from simulators.bench import Bench
from simulators.scenario import runner
from simulators.scenario.file import Line, Scenario, read_scenario
from simulators.virtual import VirtualBench

Setting = bool | int | float | str


class Failed(AssertionError):
    """A test did not pass. The text gives the step, what was expected, what was found, why, and the last events."""


class Testbench:
    """A running station with its simulated field. `virtual` and `live` make one."""

    __test__ = False  # Its name would make pytest look for tests in it.

    def __init__(self, blank: Scenario, bench: Bench, stop: Callable[[], None] = lambda: None) -> None:
        self._blank, self._bench, self._stop = blank, bench, stop

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *error: object) -> None:
        self.close()

    def close(self) -> None:
        """End its processes, if it has any."""
        self._stop()

    def run(self, steps: str) -> None:
        """Carry out lines as in a scenario file. Raises Failed at the first that fails, or after an incident."""
        __tracebackhide__ = True
        lines = []
        for number, text in enumerate(steps.split("\n"), 1):
            try:
                if words := shlex.split(text, comments=True):
                    lines.append(Line(number, tuple(words)))
            except ValueError as error:
                place = f"{self._blank.path}:{number}"
                raise InputError(Problem("bad-quoting", place, str(error).lower(), "Close the quote.")) from None
        _run(replace(self._blank, lines=tuple(lines)), self._bench)

    def step(self, *words: str | float) -> None:
        """Carry out one step, given as its words. They need no quoting."""
        __tracebackhide__ = True
        _run(replace(self._blank, lines=(Line(1, tuple(map(str, words))),)), self._bench)

    def expect(self, *words: str | float) -> None:
        """Short for `step("expect", ...)`."""
        __tracebackhide__ = True
        self.step("expect", *words)

    def command(self, *words: str | float, role: Role = "controller", user: str = "test") -> Reply:
        """Give an operator command, and return the reply, even if it is a refusal. Bad syntax raises InputError."""
        __tracebackhide__ = True
        _require_known("role", role, ROLES)
        reply = self._bench.command(Request(tuple(map(str, words)), user, role))
        self._bench.last_answer = reply.message
        if reply.outcome == "invalid":
            cause, _, fix = reply.message.rpartition(". ")
            raise InputError(Problem("bad-step", "command", cause, fix))
        return reply

    def view(self, kind: str, name: str) -> dict[str, Any]:
        """What an HMI sees of a signal, point, section, route or any other subject."""
        __tracebackhide__ = True
        _require_known("kind", kind, self._subjects)
        return deepcopy(self._bench.view(kind, _require_known(kind, name, self._subjects[kind])))

    def alarms(self) -> list[str]:
        """The texts of the active alarms."""
        return [alarm.text for alarm in self._bench.alarms() if alarm.active]

    def events(self) -> list[str]:
        """The latest events, oldest first."""
        return [str(event) for event in self._bench.events()]

    @property
    def now_ms(self) -> int:
        """The PLC's clock."""
        return self._bench.now_ms

    @property
    def endpoints(self) -> dict[str, Any]:
        """Where a live bench listens, as in the first line of `entrevia run --json`. Empty in virtual time."""
        return dict(getattr(self._bench, "endpoints", {}))

    @cached_property
    def _subjects(self) -> dict[str, list[str]]:
        names: dict[str, list[str]] = {}
        for kind, name in Interlocking(self._bench.station).subjects():
            names.setdefault(kind, []).append(name)
        return names


def virtual(station: str | Path, /, **settings: Setting) -> Testbench:
    """A station in virtual time, as a scenario starts. Give a bundled name or a path, and any settings to override."""
    blank = _blank_scenario(station, settings)
    return Testbench(blank, VirtualBench(blank.station()))


def live(station: str | Path, /, **settings: Setting) -> Testbench:
    """As `virtual`, but in real time, with Modbus, OPC UA and the panel on free loopback ports. Close it after use."""
    from entrevia.launch.live_bench import live_bench
    from entrevia.testing.scenarios import built

    blank, processes = _blank_scenario(station, settings), ExitStack()
    bench = processes.enter_context(live_bench(built(blank.station()), hmi=True))
    return Testbench(blank, bench, processes.close)


def run_scenario(path: str | Path, *, live: bool = False) -> None:
    """Run a scenario file: in virtual time, or `live` over real Modbus. Raises Failed or InputError."""
    __tracebackhide__ = True
    from entrevia.testing.scenarios import run_live

    scenario = read_scenario(Path(path))
    if failure := run_live(scenario) if live else runner.run_scenario(scenario):
        raise Failed(str(failure))


def run_campaign(station: str | Path, /, seed: int, steps: int = 2000, **settings: Setting) -> None:
    """Run random traffic with faults. Raises Failed with a short scenario that reproduces what went wrong."""
    __tracebackhide__ = True
    from entrevia.testing.generated import reproduction
    from simulators.campaign import random_run

    blank = _blank_scenario(station, settings)
    if steps < 1:
        raise InputError(Problem("bad-usage", "steps", f"{steps} steps would test nothing", "Give at least 1."))
    if (result := random_run.run_campaign(blank.station(), seed, steps)).failure:
        raise Failed(reproduction(result, blank.station_path, settings))


def _blank_scenario(station: str | Path, settings: Mapping[str, object]) -> Scenario:
    """A scenario with no steps. Through it, tests share a station that takes seconds to build."""
    for name, value in settings.items():
        if not isinstance(value, Setting):
            fix = "Give a number, a boolean or text, and put anything else in the station file."
            raise InputError(Problem("bad-setting", name, f"{value!r:.60} does not fit", fix))
    return Scenario(Path("steps"), find_station(station), tuple(settings.items()), (), ())


def _run(scenario: Scenario, bench: Bench) -> None:
    __tracebackhide__ = True
    if failure := runner.run_scenario(scenario, bench):
        raise Failed(str(failure))


def _require_known(what: str, name: str, known: Collection[str]) -> str:
    try:
        return known_name(what, str(name), known)
    except WordError as error:
        raise InputError(Problem("unknown-name", what, error.cause, error.fix)) from None
