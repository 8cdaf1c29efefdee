"""What the processes of `entrevia run --sim` take while nothing happens and no client is connected."""

import time
from collections.abc import Iterator
from pathlib import Path

from benchmarks.comparison import BARCELONA, FIVE_SIGNALS, Comparison
from benchmarks.figures import Figure
from benchmarks.processes import children_of, command_of, cpu_time_s, usage_of
from benchmarks.products import Product

SETTLE_S, WINDOW_S = 1, 5
_ROLES = ("plc_process", "hmi.main", "field_process")
_SHARE = "% of a core"


def measure(comparison: Comparison) -> Iterator[Figure]:
    total, plc, hmi, field, _ = comparison.compare(lambda product: _at_rest(product, FIVE_SIGNALS))
    parts = f"PLC {plc.ours:.2g}, HMI {hmi.ours:.2g}, simulator {field.ours:.2g}"
    yield Figure(f"CPU of all processes on a five-signal line ({parts})", total, _SHARE, 10)
    _, plc, _, _, memory = comparison.compare(lambda product: _at_rest(product, BARCELONA))
    yield Figure("idle CPU of Barcelona's PLC process", plc, _SHARE, 25)
    yield Figure("memory of that process", memory, "MB", 150)


def _at_rest(product: Product, station: str | Path) -> list[float]:
    """The CPU of all processes with the launcher, then that of each role, then the PLC's memory."""
    with product.running(station, "--sim") as run:
        time.sleep(SETTLE_S)
        pids = [run.pid, *children_of(run.pid)]
        began_at, before = time.monotonic(), {pid: cpu_time_s(pid) for pid in pids}
        time.sleep(WINDOW_S)
        shares = {pid: (cpu_time_s(pid) - before[pid]) / (time.monotonic() - began_at) * 100 for pid in pids}
        roles = [next(pid for pid in pids[1:] if role in command_of(pid)) for role in _ROLES]
        return [sum(shares.values()), *(shares[pid] for pid in roles), usage_of(roles[0]).memory_mb]
