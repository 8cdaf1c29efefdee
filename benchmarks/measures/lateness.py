"""How late cycles begin: under traffic with 20 subscribed OPC UA clients and the panel, and in a flood of commands."""

import asyncio
import logging
import os
import subprocess
import sys
import threading
import time
from collections.abc import Iterator
from contextlib import closing, suppress
from statistics import median
from typing import Any

from benchmarks.clients import clients
from benchmarks.comparison import BARCELONA, Comparison
from benchmarks.figures import Figure, percentile
from benchmarks.processes import children_of
from benchmarks.products import Product
from entrevia.launch.live_bench import bench_of
from entrevia.launch.options import RunOptions
from entrevia.launch.system import System
from hmi.opcua.client import Endpoint, Login, Session
from plc.station import load_station
from simulators.bench import Bench
from simulators.traffic.signaller import play

CLIENTS, FLOODING_CLIENTS = 20, 4
CYCLE_S, CYCLES = 0.01, 1000
"""The PLC's own figure is over its last 1,000 cycles."""
FLOOD_S = 12


def measure(comparison: Comparison) -> Iterator[Figure]:
    station, ours, empty = load_station(BARCELONA), [], []
    with (
        System(RunOptions(station=BARCELONA, simulated=True, quiet=True)) as system,
        closing(bench_of(system, station)) as bench,
        clients(station.layout, system.endpoints, CLIENTS, stay_s=86_400) as tally,
    ):
        threading.Thread(target=_play, args=(bench,), daemon=True).start()
        if not bench.wait(120_000, lambda: tally.sessions == CLIENTS and tally.panel_messages > 0):
            raise TimeoutError(f"the clients did not all connect: {tally}")
        for _ in range(comparison.runs):
            empty.append(float(subprocess.check_output([sys.executable, "-m", __spec__.name], start_new_session=True)))
            ours.append(bench.view("plc", "diagnostics")["late_p99_ms"])
    title = f"cycle lateness with {CLIENTS} OPC UA clients and the panel, p99"
    yield Figure(title, median(ours), "ms", median(empty) + 1, f"an empty 10 ms timer: {median(empty):.3g} ms")


def measure_flood(comparison: Comparison) -> Iterator[Figure]:
    logging.getLogger("asyncua").setLevel(logging.CRITICAL)

    priorities: set[int] = set()

    def run(product: Product) -> tuple[float, float]:
        with product.running(BARCELONA, "--sim") as plc:
            if product is comparison.ours:
                priorities.update(map(os.sched_getscheduler, children_of(plc.pid)))
            return asyncio.run(_flood(plc.ready))

    late, served = comparison.compare(run)
    title = f"cycle lateness while {FLOODING_CLIENTS} OPC UA clients flood it with commands, p99"
    yield Figure(f"{title}, {'with' if os.SCHED_FIFO in priorities else 'without'} real-time priority", late, "ms", 1)
    yield Figure("commands served in that flood", served, "a second")


async def _flood(ready: dict[str, Any]) -> tuple[float, float]:
    """The lateness at the end of the flood, and how many commands a second reached the PLC."""
    endpoint, login = Endpoint(ready["opcua"]), Login(ready["user"], ready["password"])
    sessions = [await Session.open(endpoint, login) for _ in range(FLOODING_CLIENTS)]
    began_at = time.monotonic()

    async def flood(session: Session) -> int:
        served = 0
        while time.monotonic() < began_at + FLOOD_S:
            answers = await asyncio.gather(*(session.command(["explain", "P", "C3"]) for _ in range(200)))
            served += sum(answer.accepted for answer in answers)
        return served

    rate = sum(await asyncio.gather(*map(flood, sessions))) / (time.monotonic() - began_at)
    late_ms = await sessions[0].read("Diagnostics.LateP99Ms")
    await asyncio.gather(*(each.close() for each in sessions))
    return late_ms, rate


def _play(bench: Bench) -> None:
    with suppress(ConnectionError):
        play(bench, repeat=True)


def _empty_timer_p99_ms() -> float:
    late_ms = []
    for _ in range(CYCLES):
        due_at = (time.monotonic() // CYCLE_S + 1) * CYCLE_S
        time.sleep(max(0, due_at - time.monotonic()))
        late_ms.append((time.monotonic() - due_at) * 1000)
    return percentile(late_ms, 0.99)


if __name__ == "__main__":
    print(_empty_timer_p99_ms())
