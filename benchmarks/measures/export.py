"""Barcelona's Structured Text: its size, its longest statement, and the time that matiec takes over it."""

import re
import subprocess
import sys
import tempfile
import time
from collections.abc import Iterator
from math import inf
from pathlib import Path

from benchmarks.comparison import BARCELONA, Comparison
from benchmarks.figures import Figure
from benchmarks.products import Product

GOAL_S, LIMIT_S = 60, 300
_OPENPLC_FLAGS = ("-f", "-l", "-p", "-r", "-R", "-a")
_NOT_CODE = re.compile(r"\(\*.*?\*\)|'(?:\$.|[^'$])*'", re.DOTALL)
_DECLARATIONS = re.compile(r"\b(?:VAR(?:_[A-Z_]+)?|TYPE)\b.*?\bEND_(?:VAR|TYPE)\b", re.DOTALL)
_ENDS = re.compile(r";|\b(?:THEN|ELSE|OF|DO|REPEAT|END_[A-Z_]+)\b|:[ \t]*$", re.MULTILINE)


def measure(comparison: Comparison) -> Iterator[Figure]:
    with tempfile.TemporaryDirectory() as folder:
        files: dict[Product, Path] = {}

        def exported(product: Product) -> Path:
            if product not in files:
                files[product] = Path(folder) / f"{len(files)}.st"
                product.python("-m", "entrevia", "export", BARCELONA, "-o", files[product])
            return files[product]

        size, longest = comparison.compare(lambda product: _bulk(exported(product)))
        yield Figure("Structured Text", size, "MB", 1.2)
        yield Figure("its longest statement", longest, "lines", 20)
        if (iec2c := comparison.iec2c) is None:
            print("matiec is not measured. Name its compiler with --iec2c.", file=sys.stderr)
            return
        limits_s = {comparison.ours: LIMIT_S, comparison.release: GOAL_S}
        (took,) = comparison.compare(lambda product: [_matiec_s(iec2c, exported(product), limits_s[product])])
        yield Figure(f"matiec on it, stopped after {LIMIT_S} s, or {GOAL_S} s for the release", took, "s", GOAL_S)


def longest_statement(text: str) -> int:
    """In lines. It is an assignment, a call or a condition. Declarations and their tables are no statements."""
    code = _NOT_CODE.sub(lambda found: "\n" * found[0].count("\n"), text)
    statements = _ENDS.split(_DECLARATIONS.sub(";", code))
    return max(sum(bool(line.strip()) for line in statement.splitlines()) for statement in statements)


def _bulk(file: Path) -> tuple[float, float]:
    return file.stat().st_size / 1e6, longest_statement(file.read_text(encoding="utf-8"))


def _matiec_s(iec2c: Path, file: Path, limit_s: float) -> float:
    with tempfile.TemporaryDirectory() as output:
        command = [iec2c, *_OPENPLC_FLAGS, "-I", iec2c.with_name("lib"), "-T", output, file]
        began_at = time.perf_counter()
        try:
            subprocess.run(command, stdout=subprocess.DEVNULL, check=True, timeout=limit_s)
        except subprocess.TimeoutExpired:
            return inf
        return time.perf_counter() - began_at
