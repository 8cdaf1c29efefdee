"""Runs a whole scenario on a bench."""

from collections.abc import Callable
from dataclasses import dataclass

from plc.basics.problems import InputError, Problem
from plc.basics.syntax import WordError
from simulators.bench import Bench
from simulators.scenario.file import Line, Scenario
from simulators.scenario.finding import StepFailed
from simulators.scenario.steps import Step, parse_step
from simulators.virtual import VirtualBench

EVENTS_SHOWN = 12

NO_INCIDENT = "the monitor to be silent"


@dataclass(frozen=True)
class Failure:
    place: str
    step: str
    expected: str
    found: str
    why: str
    events: tuple[str, ...]

    def __str__(self) -> str:
        lines = [f"{self.place}: {self.step}", f"  expected: {self.expected}", f"  found:    {self.found}"]
        lines += [f"  why:      {self.why}"] if self.why else []
        return "\n".join([*lines, "  last events:", *(f"  {event}" for event in self.events or ["  none"])])


def run_scenario(
    scenario: Scenario, bench: Bench | None = None, before_step: Callable[[Line], None] = lambda line: None
) -> Failure | None:
    """In virtual time unless given a bench. Raises InputError, with every bad line, before it runs any."""
    steps = parse_steps(scenario)
    bench = bench or VirtualBench(scenario.station())
    for line, step in steps:
        try:
            before_step(line)
            step(bench)
        except WordError as error:
            raise InputError(_problem(scenario, line, error)) from None
        except StepFailed as failed:
            return _failure(f"{scenario.path}:{line.number}", str(line), failed, bench)
    if incidents := bench.act(["show", "incidents"]):
        unexpected = StepFailed(NO_INCIDENT, "; ".join(incidents))
        return _failure(str(scenario.path), "at the end", unexpected, bench)
    return None


def parse_steps(scenario: Scenario) -> list[tuple[Line, Step]]:
    layout = scenario.station().layout
    steps, problems = [], []
    for line in scenario.lines:
        try:
            steps.append((line, parse_step(line.words, layout)))
        except WordError as error:
            problems.append(_problem(scenario, line, error))
    if problems:
        raise InputError(*problems)
    return steps


def _problem(scenario: Scenario, line: Line, error: WordError) -> Problem:
    return Problem("bad-step", f"{scenario.path}:{line.number}", error.cause, error.fix)


def _failure(place: str, step: str, failed: StepFailed, bench: Bench) -> Failure:
    events = [str(event) for event in bench.events() if not event.text.startswith("explain ")]
    return Failure(place, step, failed.expected, failed.found, failed.why, tuple(events[-EVENTS_SHOWN:]))
