"""Proves a station on the virtual bench, and writes each refutation as a scenario that fails on it.

A trace is first told in an operator's own steps, against the simulated field. If the fault does not show that
way, as when it takes two buttons in one scan, the scenario gives the scans exactly.
"""

from collections.abc import Callable, Sequence
from dataclasses import replace
from functools import partial

from plc.basics.syntax import WordError, format_duration
from plc.layout.values import to_ms
from plc.proof import prover
from plc.proof.engine_check import Scan, watch_over
from plc.proof.report import Report, Result
from plc.properties.specification import Specification
from plc.station import Station
from plc.station.specification import specify
from simulators.campaign.practice import route_words
from simulators.proving.plain_steps import Words, pressing, reading, waiting
from simulators.proving.staging import stage
from simulators.scenario.file import join_words
from simulators.scenario.finding import StepFailed
from simulators.scenario.steps import parse_step
from simulators.virtual import CYCLE_MS, VirtualBench


def prove_station(
    station: Station,
    named: Sequence[str] = (),
    max_scans: int = prover.MAX_SCANS,
    time_limit_s: float = prover.TIME_LIMIT_S,
    wanted: Callable[[str], bool] = bool,
) -> Report:
    """`named` are the words by which a scenario finds the station: by default its path. See `prove` for the rest."""
    report = prover.prove(
        station, lambda: VirtualBench(station), partial(stage, station), max_scans, time_limit_s, wanted
    )
    if not any(each.verdict == "refuted" or each.steps for each in report.results):
        return report
    spec, first = specify(station), ("station", *(named or [str(station.layout.path.resolve())]))
    results = []
    for each in report.results:
        if each.verdict == "refuted" or each.steps:
            why = f"Refuted: {each.detail}" if each.verdict == "refuted" else each.detail.replace("hazard", "Hazard", 1)
            lines = [f"# {each.statement}", f"# {why}.", join_words(first)]
            lines += map(join_words, each.steps or _steps(station, spec, each))
            each = replace(each, scenario="\n".join([*lines, ""]))
        results.append(each)
    return replace(report, results=results)


def _steps(station: Station, spec: Specification, result: Result) -> list[Words]:
    subject = result.subject or ("", "")
    if result.name == prover.ROUTES_OPEN:
        route = station.table.routes[subject[1]]
        asking = [] if station.table.is_automatic(route) else [route_words(route)]
        patience = format_duration(to_ms(station.layout.settings.point_timeout_s + 5))
        return [*asking, ("wait", patience), ("expect", "signal", route.signal, "open")]
    obligations = [each for each in spec.properties[result.name].obligations if each.subject == subject]

    def breaks(steps: list[Words]) -> bool:
        bench = VirtualBench(station)
        watch = watch_over(bench, obligations)
        try:
            for words in steps:
                parse_step(words, station.layout)(bench)
        except (StepFailed, WordError):
            return False
        return watch.breach is not None and watch.breach.text == result.detail

    steps = [words for scan in result.scans for words in (*waiting(scan), *reading(scan), *pressing(station, scan))]
    if breaks(steps):
        for place in reversed(range(len(steps))):
            if breaks(fewer := steps[:place] + steps[place + 1 :]):
                steps = fewer
    else:
        steps = list(map(_exactly, result.scans))
    return [("watch", result.name, *subject), *steps, ("unbroken",)]


def _exactly(scan: Scan) -> Words:
    return (
        "scan",
        *(("after", format_duration(scan.after_ms)) if scan.after_ms != CYCLE_MS else ()),
        *(("restart",) if scan.restart else ()),
        *(word for button in scan.presses for word in ("press", button)),
        *(word for tag, value in scan.inputs.items() for word in ("on" if value else "off", tag)),
    )
