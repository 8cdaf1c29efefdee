"""How long a user waits: for one short scenario, and for the ready line. A first run finds an empty cache."""

from collections.abc import Iterator

from benchmarks.comparison import BARCELONA, Comparison
from benchmarks.figures import Figure, OfRelease
from benchmarks.products import ROOT, Product

SCENARIO = ROOT / "simulators" / "scenarios" / BARCELONA / "route-locking.scenario"


def measure(comparison: Comparison) -> Iterator[Figure]:
    for title, run, share in (
        ("`entrevia test` of one short scenario", _tests_s, 0.3),
        ("start to ready", _starts_s, 0.5),
    ):
        first, second = comparison.compare(run)
        yield Figure(f"{title}, first run", first, "s")
        yield Figure(f"{title}, second run", second, "s", OfRelease(share))
    (helped,) = comparison.compare(lambda product: [product.seconds("--help")])
    yield Figure("`entrevia --help`", helped, "s", 0.3)


def _tests_s(product: Product) -> list[float]:
    with product.with_empty_cache() as fresh:
        return [fresh.seconds("test", SCENARIO) for _ in range(2)]


def _starts_s(product: Product) -> list[float]:
    times = []
    with product.with_empty_cache() as fresh:
        for _ in range(2):
            with fresh.running(BARCELONA, "--sim") as run:
                times.append(run.start_s)
    return times
