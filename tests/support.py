"""What many tests share."""

import io
import os
import subprocess
import sys
import time
from contextlib import chdir
from functools import cache
from pathlib import Path
from unittest import mock

import pytest

from entrevia.cli import main
from plc.station import load_station

ROOT = Path(__file__).parent.parent
PASSING_LOOP = ROOT / "tests/data/passing-loop.toml"
ENTREVIA = [sys.executable, "-m", "entrevia"]
# A user's project need not have these plugins of our tools, and they take longer to load than pytest does.
PYTEST = [sys.executable, "-m", "pytest", "-p", "no:hypothesispytest", "-p", "no:anyio"]


@cache
def station(name, **settings):
    """A station that tests share, since a large one takes seconds to build."""
    return load_station(name, settings)


def by_size(names):
    """These stations as test cases, of which the large ones are exhaustive."""
    large = ("barcelona-termino", "madrid-villalba", "elm-junction")
    return [pytest.param(name, marks=[pytest.mark.exhaustive] if name in large else []) for name in names]


def cli(*arguments, cwd=".", input=""):
    """The `entrevia` command in this process, which saves its start. It gives what `cli_process` gives."""
    command = ["entrevia", *map(str, arguments)]
    stdin, stdout, stderr = (io.TextIOWrapper(io.BytesIO(text.encode()), "utf-8") for text in (input, "", ""))
    with (
        chdir(cwd),
        mock.patch.multiple(sys, argv=command, stdin=stdin, stdout=stdout, stderr=stderr),
        # The command tunes the collector for a short life.
        mock.patch("gc.set_threshold"),
        pytest.raises(SystemExit) as ending,
    ):
        main()
    stdout.seek(0), stderr.seek(0)
    return subprocess.CompletedProcess(command, ending.value.code or 0, stdout.read(), stderr.read())


def cli_process(*arguments, **options):
    """For a command that starts processes, handles signals or reads its environment."""
    command = [*ENTREVIA, *map(str, arguments)]
    return subprocess.run(command, capture_output=True, encoding="utf-8", timeout=300, check=False, **options)


def require_peer(found, name):
    """A missing peer skips the test on a developer's machine, and fails it in CI."""
    if not found:
        (pytest.fail if os.environ.get("CI") else pytest.skip)(f"{name} is not installed")
    return found


def wait_until(condition, timeout_s=60):
    deadline = time.monotonic() + timeout_s
    while not (result := condition()):
        assert time.monotonic() < deadline, "the condition never came true"
        time.sleep(0.02)
    return result
