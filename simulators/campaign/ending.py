"""The end of a campaign. Whatever has happened, the operator's commands must be able to release everything."""

from collections.abc import Generator
from typing import NamedTuple

from plc.basics.syntax import format_duration
from plc.layout.values import to_ms
from plc.table.lines import single_lines
from simulators.campaign.practice import Script, Words, in_turn
from simulators.campaign.run import Run
from simulators.scenario.expectations import nothing_locked


class Failure(NamedTuple):
    text: str
    shown_by: tuple[Words, ...] = ()
    """The scenario steps that fail because of it."""


Verdict = Generator[Words, bool, Failure | None]


def wind_down(run: Run) -> Script:
    for practice in run.practices:
        yield from in_turn(practice.wind_down())


def release_all(run: Run) -> Script:
    """Acknowledge the alarms, cancel every route, and then give every counted release that is accepted."""
    layout, settings = run.bench.station.layout, run.bench.station.layout.settings
    delay = format_duration(to_ms(max(settings.approach_release_s, settings.emergency_release_s) + 60))
    lines = single_lines(run.bench.station.table)
    yield ("acknowledge",)
    for verb in ("cancel", "release", "release"):
        for name in layout.controlled_signals:
            if verb == "release" or run.bench.view("signal", name)["route"]:
                yield (verb, name)
        for line in lines if verb == "release" else ():
            yield ("release-line", line.name)
        yield ("wait", delay)


def tidy_up(run: Run) -> Verdict:
    trains = run.bench.field.trains
    for name in list(trains):
        yield ("halt", name)
    yield ("wait", "2min")
    yield from wind_down(run)
    for name in list(trains):
        yield ("remove", name)
    yield ("wait", "1min")
    yield from wind_down(run)
    yield from release_all(run)
    # A normally open disc opens by itself once the route that held it has gone, and is then closed in its turn (M5).
    seen = set()
    while not (finding := nothing_locked(run.bench)).met and finding.found not in seen:
        seen.add(finding.found)
        yield from release_all(run)
    return None if finding.met else Failure(f"stuck route: {finding.found}", (("expect", "nothing", "locked"),))
