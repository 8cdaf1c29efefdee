"""Runs the tests that need no scenario file: commissioning, and random campaigns."""

import sys
import time
from collections import Counter
from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from pathlib import Path

from rich.console import Console
from rich.progress import MofNCompleteColumn, Progress

from entrevia.options import write_result
from entrevia.testing.report import Outcome
from plc.basics.problems import InputError, Problem, suggest
from plc.basics.syntax import with_arrows
from plc.layout.finding import station_reference
from plc.station import Station
from simulators.campaign.commissioning import commission
from simulators.campaign.random_run import CampaignResult, describe_accepted, run_campaign
from simulators.scenario.file import join_words

_LOG_EVERY_S = 5


def commissioning(station: Station, only: Sequence[str]) -> Iterator[Outcome]:
    known = list(station.table.routes)
    routes = list(dict.fromkeys(name if name in known else with_arrows(name) for name in only)) or known
    if unknown := [name for name in routes if name not in known]:
        raise InputError(
            *(Problem("unknown-name", "--route", f"there is no route '{n}'", suggest(n, known)) for n in unknown)
        )
    if not routes:
        raise InputError(Problem("no-routes", str(station.layout.path), "it has no route to test", "Add a signal."))
    ends = [time.monotonic()]
    with _progress("routes", len(routes)) as advance:

        def route_done(route: str) -> None:
            ends.append(time.monotonic())
            advance()

        report = commission(station, routes, route_done)
    for route, start, end in zip(routes, ends, ends[1:], strict=False):
        failure = report.failures.get(route, "")
        yield Outcome(station.name, route, "failed" if failure else "passed", end - start, failure)
    print(report)


def campaign(
    station: Station, settings: Mapping[str, object], seeds: Sequence[int], steps: int, output: Path | None
) -> Iterator[Outcome]:
    accepted: Counter[str] = Counter()
    for seed in seeds:
        started = time.monotonic()
        with _progress(f"seed {seed}", steps) as advance:
            result = run_campaign(station, seed, steps, progress=advance)
        seconds = time.monotonic() - started
        accepted.update(result.accepted)
        if result.failure is None:
            done = (
                f"{result.steps} steps, {result.simulated_ms / 3_600_000:.1f} h, {result.signals_passed} signals passed"
            )
            yield Outcome(station.name, f"seed {seed}", "passed", seconds, done)
            continue
        scenario = reproduction(result, station.layout.path, settings)
        yield Outcome(station.name, f"seed {seed}", "failed", seconds, f"seed {seed}, shrunk to:\n{scenario}")
        if output:
            write_result(scenario, output)
            output = None
    print(describe_accepted(accepted))


def reproduction(result: CampaignResult, station_path: Path, settings: Mapping[str, object]) -> str:
    """A failed campaign as a scenario that runs from any folder."""
    reference = station_reference(station_path)
    overrides = [
        f"{name}={str(value).lower() if isinstance(value, bool) else value}" for name, value in settings.items()
    ]
    plain, whole = join_words(["station", reference]), join_words(["station", reference, *overrides])
    return result.scenario(reference).replace(f"\n{plain}\n", f"\n{whole}\n", 1)


@contextmanager
def _progress(what: str, total: int) -> Iterator[Callable[[], None]]:
    """A bar on a terminal. Elsewhere, as in CI, a line now and then."""
    if sys.stderr.isatty():
        columns = (*Progress.get_default_columns(), MofNCompleteColumn())
        with Progress(*columns, console=Console(stderr=True), transient=True) as bar:
            task = bar.add_task(what, total=total)
            yield lambda: bar.advance(task)
        return
    done, logged = 0, time.monotonic()

    def advance() -> None:
        nonlocal done, logged
        done += 1
        if done == total or time.monotonic() - logged >= _LOG_EVERY_S:
            logged = time.monotonic()
            print(f"{what}: {done}/{total}", file=sys.stderr, flush=True)

    yield advance
