"""From a change of a field input to its arrival at an OPC UA client."""

import asyncio
import logging
import random
import subprocess
import sys
import time
from collections.abc import Callable, Iterator
from statistics import median
from typing import Any

from asyncua import Server

from benchmarks.comparison import Comparison
from benchmarks.figures import Figure, percentile
from entrevia.launch.live_bench import live_bench
from hmi.opcua.client import Endpoint, Session, connect
from hmi.opcua.ids import NAMESPACE, node_id
from plc.station import load_station

PUBLISHING_MS = 20
CHANGES = 60
SECTION = "C3"
NODE = f"Sections.{SECTION}.Occupied"


def measure(comparison: Comparison) -> Iterator[Figure]:
    logging.getLogger("asyncua").setLevel(logging.CRITICAL)
    ours, bare = [], []
    for run in range(comparison.runs):
        ours.append(_through_the_plc(run))
        bare.append(_through_a_bare_server(run))
    for name, share, goal in (("median", 0.5, 30), ("p95", 0.95, None)):
        value, baseline = (median(percentile(each, share) for each in samples) for samples in (ours, bare))
        title = f"input change to OPC UA client, {PUBLISHING_MS} ms publishing, {name}"
        yield Figure(title, value, "ms", goal, f"a bare asyncua server: {baseline:.3g} ms")


def _through_the_plc(seed: int) -> list[float]:
    """The clock starts before the simulator is asked, so the figure includes that request."""
    with live_bench(load_station("barcelona-termino"), {"clear_delay_s": 0}, hmi=True) as bench:
        return asyncio.run(
            _delays_ms(bench.endpoints["opcua"], lambda on: bench.act(["occupy" if on else "vacate", SECTION]), seed)
        )


def _through_a_bare_server(seed: int) -> list[float]:
    command = [sys.executable, "-m", __spec__.name]
    with subprocess.Popen(command, stdin=subprocess.PIPE, stdout=subprocess.PIPE, bufsize=0) as server:
        if server.stdin is None or server.stdout is None:
            raise RuntimeError("the bare server has no pipes")
        url, write = server.stdout.readline().decode().strip(), server.stdin.write
        return asyncio.run(_delays_ms(url, lambda on: write(b"1\n" if on else b"0\n"), seed))


async def _delays_ms(url: str, change: Callable[[bool], Any], seed: int) -> list[float]:
    arrivals: asyncio.Queue[tuple[Any, float]] = asyncio.Queue()
    session, chance, delays = Session(await connect(Endpoint(url))), random.Random(seed), []

    async def arrival_of(wanted: bool) -> float:
        while (found := await asyncio.wait_for(arrivals.get(), 30))[0] != wanted:
            pass
        return found[1]

    try:
        await session.watch(
            [NODE], lambda _, value, __: arrivals.put_nowait((value, time.perf_counter())), PUBLISHING_MS
        )
        for _ in range(CHANGES):
            await arrival_of(False)
            # A random pause, so that changes fall at every phase of the scan and of the publishing.
            await asyncio.sleep(chance.uniform(0.02, 0.06))
            started = time.perf_counter()
            await asyncio.to_thread(change, True)
            delays.append((await arrival_of(True) - started) * 1000)
            await asyncio.to_thread(change, False)
    finally:
        await session.close()
    return delays


async def _serve_bare() -> None:
    logging.getLogger("asyncua").setLevel(logging.CRITICAL)
    server = Server()
    await server.init()
    server.set_endpoint("opc.tcp://127.0.0.1:0")
    await server.register_namespace(NAMESPACE)
    variable = await server.nodes.objects.add_variable(node_id(NODE), "Occupied", False)
    lines = asyncio.StreamReader()
    await asyncio.get_running_loop().connect_read_pipe(lambda: asyncio.StreamReaderProtocol(lines), sys.stdin)
    async with server:
        print(f"opc.tcp://127.0.0.1:{server.bserver.port}", flush=True)
        async for line in lines:
            await variable.write_value(line == b"1\n")


if __name__ == "__main__":
    asyncio.run(_serve_bare())
