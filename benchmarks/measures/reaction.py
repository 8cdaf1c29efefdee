"""From a track circuit to a red lamp, over Modbus. Both moments are taken in the simulated field."""

import subprocess
import sys
import time
from collections.abc import Callable, Iterator
from contextlib import AbstractContextManager, closing, contextmanager
from functools import partial
from pathlib import Path
from statistics import median

from pymodbus.client import ModbusTcpClient

from benchmarks.comparison import BARCELONA, FIVE_SIGNALS, Comparison
from benchmarks.field import SAMPLES, Probe, TimedField, timed_field
from benchmarks.figures import Figure, percentile
from benchmarks.products import ROOT, Product, Running
from plc.runtime.link_client import Link
from plc.station import load_station

ENTRY, OTHER_DEVICE = Probe("N", "C4"), "grupos-ef"
BLOCK = Probe("S3", "t3")
CYCLE_MS = 10
TRAFFIC_SPEED = 50
TRAFFIC = ("09:00", "Llegadas Mataró", "A Mataró", "C4")
"""When it begins, and the places whose trains are left out, because they need the route that is being timed."""
OPENPLC_MS = {10: 6.3, 1: 1.65}
"""By cycle: the median that OpenPLC v3 has had on the five-signal line. It is not measured here."""
_SHARES = {"median": 0.5, "p99": 0.99}
_TURNS, _PATIENCE_S = 10, 30


def measure(comparison: Comparison) -> Iterator[Figure]:
    station, answering, silent, bare = load_station(BARCELONA), [], [], []

    def run(product: Product) -> list[float]:
        # A fast field, so that points and arms are soon back in place for the next sample. The PLC runs in real time.
        with timed_field(station, 100) as field:
            with _plc(product, BARCELONA, field, CYCLE_MS) as plc, _signaller(ENTRY, plc.plc_socket) as reopen:
                healthy = _statistics(field.delays_ms(ENTRY, CYCLE_MS, reopen))
                if product is not comparison.ours:
                    return healthy
                with_all, without_one = _by_turns(field, plc, reopen)
                answering.append(_statistics(with_all))
                silent.append(_statistics(without_one))
            with _bare_loop(field):
                bare.append(_statistics(field.delays_ms(ENTRY, CYCLE_MS)))
        return healthy

    for at, (name, pair, goal) in enumerate(zip(_SHARES, comparison.compare(run), (8, 15), strict=True)):
        none_silent, one_silent, baseline = (median(run[at] for run in runs) for runs in (answering, silent, bare))
        yield Figure(f"track circuit to red lamp, {name}", pair, "ms", goal, f"a bare loop: {baseline:.3g} ms")
        title = f"the same with one other device silent, {name}"
        yield Figure(title, one_silent, "ms", 1.1 * none_silent, f"all devices healthy, by turns: {none_silent:.3g} ms")


def measure_under_traffic(comparison: Comparison) -> Iterator[Figure]:
    station = load_station(BARCELONA)

    def run(product: Product) -> list[float]:
        with (
            timed_field(station, TRAFFIC_SPEED) as field,
            _plc(product, BARCELONA, field, 2) as plc,
            _signaller(ENTRY, plc.plc_socket, BARCELONA, field.socket, *TRAFFIC) as reopen,
        ):
            delays = field.delays_ms(ENTRY, 2, reopen)
            if not (field.field.departed and field.other_changes):
                raise RuntimeError("no train left the station, so the figure would not be one under traffic")
            return _statistics(delays)

    for name, pair, goal in zip(_SHARES, comparison.compare(run), (2.2, 5), strict=True):
        yield Figure(f"track circuit to red lamp at a 2 ms cycle, under traffic, {name}", pair, "ms", goal)


def measure_line(comparison: Comparison) -> Iterator[Figure]:
    station = load_station(FIVE_SIGNALS)

    def run(cycle_ms: int, product: Product) -> list[float]:
        with timed_field(station, 1) as field, _plc(product, FIVE_SIGNALS, field, cycle_ms):
            return [median(field.delays_ms(BLOCK, cycle_ms))]

    for cycle_ms, goal in OPENPLC_MS.items():
        title = f"track circuit to red lamp on a five-signal line at a {cycle_ms} ms cycle, median"
        (pair,) = comparison.compare(partial(run, cycle_ms))
        yield Figure(title, pair, "ms", goal, "the goal is OpenPLC v3's figure, from another run")


def _by_turns(field: TimedField, plc: Running, reopen: Callable[[], object]) -> tuple[list[float], list[float]]:
    """With every device healthy, and with one silent. They take turns, so that the machine's noise falls on both."""
    healthy: list[float] = []
    silent: list[float] = []
    for turn in range(_TURNS):
        for step, delays in (("fail", silent), ("repair", healthy)):
            field.act([step, "device", OTHER_DEVICE])
            _await_health(plc, step == "repair")
            delays += field.delays_ms(ENTRY, CYCLE_MS, reopen, SAMPLES // _TURNS, seed=turn)
    return healthy, silent


def _await_health(plc: Running, healthy: bool) -> None:
    give_up_at = time.monotonic() + _PATIENCE_S
    with closing(Link(plc.plc_socket)) as link:
        link.wait_for_snapshot()
        while link.mirror.views["device", OTHER_DEVICE]["healthy"] != healthy:
            if time.monotonic() > give_up_at:
                raise TimeoutError(f"the PLC does not see the change of device {OTHER_DEVICE}")
            time.sleep(0.01)


def _statistics(delays_ms: list[float]) -> list[float]:
    return [percentile(delays_ms, share) for share in _SHARES.values()]


def _plc(product: Product, station: str | Path, field: TimedField, cycle_ms: int) -> AbstractContextManager[Running]:
    devices = [f"--device={name}={device.endpoint}" for name, device in field.addresses.items()]
    settings = ["--set=approach_release_s=0", "--set=clear_delay_s=0"]
    return product.running(station, f"--cycle-ms={cycle_ms}", *devices, *settings)


@contextmanager
def _signaller(probe: Probe, *arguments: str | Path) -> Iterator[Callable[[], object]]:
    """Gives a function that sets the probe's route."""
    with _process("benchmarks.signaller", *arguments) as ask:
        yield partial(ask, f"route {probe.signal} {probe.section}")


def _bare_loop(field: TimedField) -> AbstractContextManager[object]:
    wires = {wire.tag: wire for wire in field.wiring.wires}
    ends = wires[ENTRY.clear], wires[ENTRY.red]
    return _process(
        __spec__.name, *(str(n) for wire in ends for n in (field.addresses[wire.device].port, wire.address))
    )


@contextmanager
def _process(module: str, *arguments: str | Path) -> Iterator[Callable[[str], bytes]]:
    """It prints a line once it is ready. Gives a function that sends it a line, and returns its next."""
    command, pipe = [sys.executable, "-m", module, *arguments], subprocess.PIPE
    with subprocess.Popen(command, cwd=ROOT, stdin=pipe, stdout=pipe) as process:

        def ask(line: str) -> bytes:
            if process.stdin and line:
                process.stdin.write(f"{line}\n".encode())
                process.stdin.flush()
            if not (answer := process.stdout and process.stdout.readline()):
                raise RuntimeError(f"{module} has ended")
            return answer

        try:
            ask("")
            yield ask
        finally:
            process.kill()


def _copy_one_bit(source_port: int, address: int, sink_port: int, coil: int) -> None:
    source, sink = (ModbusTcpClient("127.0.0.1", port=port) for port in (source_port, sink_port))
    cycle_s = CYCLE_MS / 1000
    print("ready", flush=True)
    while True:
        sink.write_coil(coil, not source.read_discrete_inputs(address).bits[0])
        time.sleep(cycle_s - time.monotonic() % cycle_s)


if __name__ == "__main__":
    _copy_one_bit(*map(int, sys.argv[1:]))
