"""The two products that are compared: this working tree, and the release. Both are run as a user would run them."""

import io
import json
import os
import subprocess
import sys
import tarfile
import tempfile
import time
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path
from typing import Any

RELEASE = "d2f8df0"
ROOT = Path(__file__).parent.parent
_PACKAGES = ("entrevia", "plc", "io_maps", "hmi", "simulators")


class NoRelease(Exception):
    """Its text says why the release cannot be had."""


@dataclass(frozen=True)
class Running:
    pid: int
    ready: dict[str, Any]
    """The ready line."""
    start_s: float
    plc_socket: Path


@dataclass(frozen=True)
class Product:
    folder: Path
    cache: Path
    """It stands in for the user's cache folder."""

    def environment(self) -> dict[str, str]:
        """The path also decides which packages the product's child processes load."""
        return os.environ | {"PYTHONPATH": str(self.folder), "XDG_CACHE_HOME": str(self.cache)}

    def compile(self) -> None:
        """Cache Python's bytecode, as an install does."""
        self.python("-m", "compileall", "-q", *_PACKAGES)

    @contextmanager
    def with_empty_cache(self) -> Iterator["Product"]:
        with tempfile.TemporaryDirectory() as cache:
            yield Product(self.folder, Path(cache))

    def python(self, *arguments: str | Path) -> str:
        """Returns the standard output. A command that fails has no figure, so it raises."""
        command = [sys.executable, *arguments]
        return subprocess.check_output(command, cwd=self.folder, env=self.environment(), text=True)

    def seconds(self, *arguments: str | Path) -> float:
        """The time of one `entrevia` command, from the start of its process to the end."""
        began_at = time.perf_counter()
        self.python("-m", "entrevia", *arguments)
        return time.perf_counter() - began_at

    @contextmanager
    def running(self, station: str | Path, *options: str) -> Iterator[Running]:
        """`entrevia run`, on free ports and with no stored state."""
        with tempfile.TemporaryDirectory() as name, (Path(name) / "log").open("w+") as log:
            ports = ["--opcua-port=0", "--panel-port=0", "--modbus-port=0"]
            command = [sys.executable, "-m", "entrevia", "run", station, "--json", *ports, *options]
            environment = self.environment() | {"TMPDIR": name, "XDG_STATE_HOME": name}
            began_at = time.perf_counter()
            with subprocess.Popen(command, cwd=self.folder, env=environment, stdout=subprocess.PIPE, stderr=log) as run:
                try:
                    if not (line := run.stdout and run.stdout.readline()):
                        log.seek(0)
                        raise RuntimeError(f"`entrevia run` did not start in {self.folder}:\n{log.read()}")
                    start_s = time.perf_counter() - began_at
                    (plc_socket,) = Path(name).glob("entrevia-*/plc")
                    yield Running(run.pid, json.loads(line), start_s, plc_socket)
                finally:
                    run.terminate()


def unpack_release(folder: Path) -> None:
    """With the libraries that it pins to other versions than ours, since it fails with some. Raises NoRelease."""
    archive = _output_of(["git", "archive", RELEASE], "it is not in the git history, so use a full clone")
    with tarfile.open(fileobj=io.BytesIO(archive)) as files:
        files.extractall(folder, filter="data")
    if pins := sorted(_pins(folder) - _pins(ROOT)):
        install = [sys.executable, "-m", "pip", "install", "--no-deps", "--target", str(folder), *pins]
        _output_of(install, f"it needs {', '.join(pins)}, which pip cannot install")


def _pins(folder: Path) -> set[str]:
    lines = (folder / "constraints.txt").read_text(encoding="utf-8").splitlines()
    return {line for line in lines if "==" in line and not line.startswith("#")}


def _output_of(command: list[str], trouble: str) -> bytes:
    try:
        return subprocess.run(command, cwd=ROOT, capture_output=True, check=True).stdout
    except OSError as error:
        raise NoRelease(f"{command[0]} cannot be run ({error.strerror})") from None
    except subprocess.CalledProcessError as error:
        raise NoRelease(f"{trouble} ({error.stderr.decode(errors='replace').strip()})") from None
