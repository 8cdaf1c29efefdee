import argparse
import os
import shutil
import sys
import tempfile
import time
import traceback
from pathlib import Path

from benchmarks.comparison import Comparison
from benchmarks.figures import HEADING
from benchmarks.measures import cpu, export, lateness, loading, opcua, proof, reaction, scan, start
from benchmarks.processes import stolen_s
from benchmarks.products import RELEASE, ROOT, NoRelease, Product, unpack_release

PARTS = {
    "export": export.measure,
    "start": start.measure,
    "cpu": cpu.measure,
    "scan": scan.measure,
    "reaction": reaction.measure,
    "reaction-traffic": reaction.measure_under_traffic,
    "reaction-line": reaction.measure_line,
    "lateness": lateness.measure,
    "flood": lateness.measure_flood,
    "opcua": opcua.measure,
    "proof": proof.measure,
    "proof-throat": proof.measure_throat,
    "ten-loading": loading.measure,
    "ten-scan": scan.measure_ten,
    "ten-proof": proof.measure_ten,
}


def main() -> int:
    options = _parser().parse_args()
    failed = []
    with tempfile.TemporaryDirectory(prefix="entrevia-bench-") as name:
        folder = Path(name)
        os.environ["XDG_CACHE_HOME"] = str(folder / "cache")
        os.environ.pop("PYTHONDONTWRITEBYTECODE", None)
        ours, release = Product(ROOT, folder / "cache"), None if options.no_baseline else _release(folder)
        for product in filter(None, (ours, release)):
            product.compile()
        comparison = Comparison(options.runs, ours, release, options.iec2c, options.prove)
        print(HEADING, flush=True)
        for part in (each for each in options.only if each not in options.skip):
            began_at, stolen_before_s = time.monotonic(), stolen_s()
            try:
                for figure in PARTS[part](comparison):
                    print(figure, flush=True)
            except Exception:
                # The other parts take long, and are still worth having.
                traceback.print_exc()
                failed.append(part)
            stolen = f"the host kept the cores waiting for {stolen_s() - stolen_before_s:.2f} s"
            print(f"{part} took {time.monotonic() - began_at:.0f} s, and {stolen}", file=sys.stderr)
    if failed:
        print(f"These parts failed: {', '.join(failed)}.", file=sys.stderr)
    return int(bool(failed))


def _release(folder: Path) -> Product | None:
    try:
        unpack_release(folder / "release")
    except NoRelease as error:
        print(f"Release {RELEASE} is not measured: {error}. The run goes on without it.", file=sys.stderr)
        return None
    return Product(folder / "release", folder / "release-cache")


def _parser() -> argparse.ArgumentParser:
    parser = argparse.ArgumentParser(description=f"Measure Entrevía beside its goals and release {RELEASE}.")
    add = parser.add_argument
    add("--only", nargs="+", choices=PARTS, default=list(PARTS), metavar="PART", help=f"of: {', '.join(PARTS)}")
    add("--skip", nargs="+", choices=PARTS, default=[], metavar="PART", help="leave these parts out")
    add("--runs", type=_count, default=3, help="each figure is the median of this many runs (default: 3)")
    add("--no-baseline", action="store_true", help="do not measure the release")
    add("--iec2c", type=_program, metavar="PROGRAM", help="matiec's compiler, with its folder lib beside it")
    add("--prove", nargs="+", type=_file, default=[], metavar="FILE", help="further stations for the part proof")
    return parser


def _count(word: str) -> int:
    if not word.isdecimal() or int(word) < 1:
        raise argparse.ArgumentTypeError(f"'{word}' is not a whole number from 1")
    return int(word)


def _file(word: str) -> Path:
    if not Path(word).is_file():
        raise argparse.ArgumentTypeError(f"there is no file '{word}'")
    return Path(word).absolute()


def _program(word: str) -> Path:
    if not (found := shutil.which(word)):
        raise argparse.ArgumentTypeError(f"there is no program '{word}'")
    if not (path := Path(found).resolve()).with_name("lib").is_dir():
        raise argparse.ArgumentTypeError(f"matiec's folder lib is not beside {path}")
    return path


if __name__ == "__main__":
    sys.exit(main())
