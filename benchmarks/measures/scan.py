"""Scan time under traffic, in a storm of changes, and at ten times the size; and a virtual day."""

import gc
import json
import time
from collections.abc import Iterator
from statistics import median

from benchmarks.comparison import BARCELONA, Comparison
from benchmarks.figures import Figure, percentile
from benchmarks.stations import tiled_barcelona
from plc.commands.messages import Request
from plc.engine.machines import Model, machine_of
from plc.engine.scan import Engine
from plc.station import Station, load_station
from plc.station.interlocking import Interlocking, ScanResult
from simulators.traffic.signaller import play
from simulators.virtual import CYCLE_MS, VirtualBench

Scan = tuple[int, dict[str, bool], Request | None]
PEAK_MS = (2 * 3_600_000, 3 * 3_600_000)
"""The hour that is timed, counted from the day's first move."""
# Each product runs this with its own copy of this module. The release's has the same functions, over its internals.
_RUN = """
from benchmarks.measures.scan import _day, _every_machine_ms, _replay, _storm_ms, load_station, percentile
station = load_station("barcelona-termino")
day_s, scans, trains = _day(station)
every_ms, busy_ms = (percentile(times, 0.99) for times in _replay(station, scans))
print([every_ms, busy_ms, _storm_ms(station), day_s, trains, _every_machine_ms(station)])
"""


def measure(comparison: Comparison) -> Iterator[Figure]:
    every, busy, storm, day_s, trains, every_machine = comparison.compare(
        lambda product: json.loads(product.python("-c", _RUN))
    )
    baseline = f"{every_machine.ours:.3g} ms stepping every rung and triggering every machine"
    yield Figure("scan under traffic, p99 of all cycles", every, "ms", 1, baseline)
    yield Figure("the same, p99 of the scans that had work to do", busy, "ms", 0.5)
    yield Figure("scan when every input changes at once", storm, "ms", 10)
    yield Figure(f"a day of Barcelona, {trains.ours:g} trains, in virtual time", day_s, "s", 30)


def measure_ten(comparison: Comparison) -> Iterator[Figure]:
    barcelona = load_station(BARCELONA)
    scans = _day(barcelona)[1]
    one, ten = (
        [_replay(station, scans) for _ in range(comparison.runs)]
        for station in (barcelona, load_station(tiled_barcelona(10)))
    )
    titles = {
        "scan at ten times the size, p99 of all cycles": 2,
        "the same, p99 of the scans that had work to do": None,
    }
    for at, (title, goal) in enumerate(titles.items()):
        one_ms, ten_ms = (median(percentile(run[at], 0.99) for run in runs) for runs in (one, ten))
        yield Figure(title, ten_ms, "ms", goal, f"Barcelona: {one_ms:.3g} ms")


def _day(station: Station) -> tuple[float, list[Scan], int]:
    scans: list[Scan] = []

    def observe(now_ms: int, inputs: dict[str, bool], request: Request | None, result: ScanResult) -> None:
        if now_ms < PEAK_MS[1]:
            scans.append((now_ms, inputs, request))

    bench = VirtualBench(station, [observe])
    start = time.perf_counter()
    report = play(bench)
    if report.stranded or bench.field.monitor.incidents:
        raise RuntimeError(f"the day did not end clean: {report}")
    return time.perf_counter() - start, scans, report.trains


def _replay(station: Station, scans: list[Scan]) -> tuple[list[float], list[float]]:
    """The recorded inputs and commands again, with a scan in every cycle of the peak hour, as in real time."""
    plc = Interlocking(station)
    plc.scan(0, _at_rest(station))
    gc.collect()
    gc.freeze()
    every, busy = [], []
    for now_ms, inputs, request in scans:
        for idle_ms in range(plc.now_ms + CYCLE_MS, now_ms, CYCLE_MS) if plc.now_ms >= PEAK_MS[0] else ():
            every.append(_timed(plc, (idle_ms, {}, None)))
        took_ms = _timed(plc, (now_ms, inputs, request))
        if now_ms >= PEAK_MS[0]:
            every.append(took_ms)
            busy.append(took_ms)
    gc.unfreeze()
    return every, busy


def _at_rest(station: Station) -> dict[str, bool]:
    engine = VirtualBench(station).plc.engine
    return {name: engine.value(name) for name in (*station.program.inputs, *station.program.validity)}


def _timed(plc: Interlocking, scan: Scan) -> float:
    start = time.perf_counter()
    plc.scan(*scan)
    return (time.perf_counter() - start) * 1000


def _storm_ms(station: Station) -> float:
    times = []
    for _ in range(11):
        plc = VirtualBench(station).plc
        gc.collect()
        gc.freeze()
        inverted = {name: not plc.engine.value(name) for name in station.program.inputs}
        times.append(_timed(plc, (plc.now_ms + CYCLE_MS, inverted, None)))
        gc.unfreeze()
    return median(times)


def _every_machine_ms(station: Station) -> float:
    engine = Engine(station.compiled, every_rung=True)
    first_rows = [
        (machine_of(each.type), each.type.transitions[0].source) for each in station.program.instances.values()
    ]
    times = []
    for now_ms in range(0, 20 * CYCLE_MS, CYCLE_MS):
        start = time.perf_counter()
        engine.scan(now_ms)
        for machine, state in first_rows:
            machine.events["1"].trigger(Model(state))
        times.append((time.perf_counter() - start) * 1000)
    return median(times)
