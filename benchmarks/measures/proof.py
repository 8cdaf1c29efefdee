"""The time that `entrevia prove` takes, from the start of the process to its report, with an empty cache."""

from collections.abc import Iterator
from pathlib import Path
from statistics import median

from benchmarks.comparison import BARCELONA, Comparison
from benchmarks.figures import Figure, OfRelease, Pair
from benchmarks.products import Product
from benchmarks.stations import throat, tiled_barcelona

COPIES = 10


def measure(comparison: Comparison) -> Iterator[Figure]:
    title = "proof, with the train properties, which the release lacks"
    yield Figure(title, _compared(comparison, BARCELONA), "s", OfRelease(1))
    for station in comparison.stations:
        yield Figure(f"proof of {station.name}", _compared(comparison, station), "s", OfRelease(0.5))


def measure_throat(comparison: Comparison) -> Iterator[Figure]:
    yield Figure("proof of a throat of 96 points and 676 routes", _compared(comparison, throat()), "s", OfRelease(0.5))


def measure_ten(comparison: Comparison) -> Iterator[Figure]:
    one_s, many_s = (
        median(_seconds(comparison.ours, station) for _ in range(comparison.runs))
        for station in (BARCELONA, tiled_barcelona(COPIES))
    )
    baseline = f"{many_s:.3g} s against {one_s:.3g} s"
    yield Figure(f"proof of {COPIES} Barcelonas in one station", many_s / one_s, "× Barcelona", 12, baseline)


def _compared(comparison: Comparison, station: str | Path) -> Pair:
    return comparison.compare(lambda product: [_seconds(product, station)])[0]


def _seconds(product: Product, station: str | Path) -> float:
    """A station that is not proved has no time: it raises."""
    with product.with_empty_cache() as fresh:
        return fresh.seconds("prove", station)
