"""What a measure is given: the products, and the user's options."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from pathlib import Path
from statistics import median

from benchmarks.figures import Pair
from benchmarks.products import Product

BARCELONA = "barcelona-termino"
FIVE_SIGNALS = Path(__file__).with_name("five-signals.toml")


@dataclass(frozen=True)
class Comparison:
    runs: int
    ours: Product
    release: Product | None
    iec2c: Path | None = None
    stations: Sequence[Path] = ()
    """Further stations to prove."""

    def compare(self, run: Callable[[Product], Sequence[float]]) -> list[Pair]:
        """The median of each figure that `run` returns. The products take turns, so that noise falls on both."""
        products = [self.ours, self.release] if self.release else [self.ours]
        rounds = [[run(product) for product in products] for _ in range(self.runs)]
        medians = [map(median, zip(*runs, strict=True)) for runs in zip(*rounds, strict=True)]
        return [Pair(*figures) for figures in zip(*medians, strict=True)]
