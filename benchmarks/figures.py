"""A measured figure, and the statistics that benchmarks share."""

from collections.abc import Sequence
from dataclasses import dataclass
from math import inf
from typing import NamedTuple

from benchmarks.products import RELEASE

HEADING = f"| measure | measured | goal | release {RELEASE} | other baseline |\n|---|---|---|---|---|"


class Pair(NamedTuple):
    ours: float
    release: float | None = None


class OfRelease(NamedTuple):
    """A goal that is a share of the release's figure."""

    share: float


@dataclass(frozen=True)
class Figure:
    measure: str
    value: float | Pair
    """It is infinite for a run that was stopped at its time limit."""
    unit: str
    goal: float | OfRelease | None = None
    """The most that the value should be."""
    baseline: str = ""

    def __str__(self) -> str:
        ours, release = self.value if isinstance(self.value, Pair) else (self.value, None)
        cells = self.measure, self._shown(ours), self._verdict(ours, release), self._shown(release), self.baseline
        return f"| {' | '.join(cells)} |"

    def _shown(self, value: float | None) -> str:
        if value is None or value == inf:
            return "" if value is None else "stopped"
        return f"{value:{'.3g' if value < 100 else ',.0f'}} {self.unit}"

    def _verdict(self, ours: float, release: float | None) -> str:
        if self.goal is None:
            return ""
        if not isinstance(self.goal, OfRelease):
            return f"≤ {self.goal:.4g}{'' if ours <= self.goal else ' (missed)'}"
        goal = f"≤ {self.goal.share:g} × the release"
        if release is None:
            return f"{goal} (not judged)"
        return f"{goal}: {ours / release:.2f}{'' if ours <= self.goal.share * release else ' (missed)'}"


def percentile(samples: Sequence[float], share: float) -> float:
    return sorted(samples)[min(int(len(samples) * share), len(samples) - 1)]
