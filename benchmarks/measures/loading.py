"""Load, derive and check: ten Barcelonas against one, each in a fresh process."""

from collections.abc import Iterator
from pathlib import Path
from statistics import median

from benchmarks.comparison import Comparison
from benchmarks.figures import Figure
from benchmarks.products import Product
from benchmarks.stations import tiled_barcelona

# Imports are not timed, or they would hide the ratio. Tracing memory is slow, so it has a run of its own.
_RUN = """
import os, sys, time, tracemalloc
os.environ["ENTREVIA_CACHE"] = "off"
from plc.station import check_station, load_station
load_station("barcelona-termino")
if traced := sys.argv[2] == "memory":
    tracemalloc.start()
start = time.process_time()
station = load_station(sys.argv[1])
check_station(station), station.table
print(tracemalloc.get_traced_memory()[1] / 2**20 if traced else time.process_time() - start)
"""


def measure(comparison: Comparison) -> Iterator[Figure]:
    for what, unit, repeats in (("CPU time", "s", comparison.runs), ("memory", "MiB", 1)):
        one, ten = (
            median(_run(comparison.ours, tiled_barcelona(copies), what) for _ in range(repeats)) for copies in (1, 10)
        )
        name = f"load, derive and check, ten times Barcelona: {what}"
        yield Figure(name, ten, unit, 15 * one, f"Barcelona {one:.3g} {unit}")


def _run(product: Product, station: Path, what: str) -> float:
    with product.with_empty_cache() as fresh:
        return float(fresh.python("-c", _RUN, station, what))
