"""What Linux tells of a process."""

import os
from dataclasses import dataclass
from pathlib import Path


@dataclass(frozen=True)
class Usage:
    memory_mb: float
    threads: int
    descriptors: int
    """Sockets and files."""
    cpu_s: float


def usage_of(pid: int) -> Usage:
    folder = Path(f"/proc/{pid}")
    # The fields after the name, which may hold spaces. proc(5) numbers them from 3.
    stat = dict(enumerate((folder / "stat").read_text().rpartition(")")[2].split(), 3))
    memory_mb = int(stat[24]) * os.sysconf("SC_PAGE_SIZE") / 1e6
    cpu_s = (int(stat[14]) + int(stat[15])) / os.sysconf("SC_CLK_TCK")
    return Usage(memory_mb, int(stat[20]), len(os.listdir(folder / "fd")), cpu_s)


def cpu_time_s(pid: int) -> float:
    """Of the living threads, to the nanosecond. `Usage.cpu_s` counts in ticks, which is too coarse for a short time."""
    return sum(int(path.read_text().split()[0]) for path in Path(f"/proc/{pid}/task").glob("*/schedstat")) / 1e9


def stolen_s() -> float:
    """How long the cores of this virtual machine have waited for its host."""
    return int(Path("/proc/stat").read_text().split()[8]) / os.sysconf("SC_CLK_TCK")


def children_of(pid: int) -> list[int]:
    """And their children in turn."""
    files = Path(f"/proc/{pid}/task").glob("*/children")
    children = [int(word) for path in files for word in path.read_text().split()]
    return [each for child in children for each in (child, *children_of(child))]


def command_of(pid: int) -> str:
    """Its name and its command line. Only the name tells a fork from its parent."""
    return " ".join(Path(f"/proc/{pid}/{part}").read_text().replace("\0", " ") for part in ("comm", "cmdline"))
