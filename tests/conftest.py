import gc
import os
from tempfile import TemporaryDirectory

import pytest
from hypothesis import HealthCheck, settings

settings.register_profile("seeded", derandomize=True, deadline=None, database=None, suppress_health_check=HealthCheck)
settings.load_profile("seeded")

# Shared stations are millions of objects that stay in use. The default would walk them again and again.
gc.set_threshold(1_000_000, 20, 20)

# The tests of this folder share their servers, so one worker takes them all. Elsewhere a worker takes a file.
TOGETHER = "tests/hmi/opcua/"
# These take longest, or wait in real time. They go first, so that no core is idle at the end.
FIRST = (
    TOGETHER,
    "tests/hmi/",
    "tests/entrevia/launch/",
    "tests/simulators/external/",
    "tests/io_maps/",
    "tests/plc/proof/",
    "tests/simulators/",
    "tests/entrevia/",
    "tests/release/",
    "tests/test_",
)


def pytest_configure(config):
    """One cache of stations for the whole run, with its workers and child processes. It is never the user's own."""
    if not (hasattr(config, "workerinput") and "ENTREVIA_CACHE" in os.environ):
        folder = TemporaryDirectory(prefix="cache-of-tests-", ignore_cleanup_errors=True)
        config.add_cleanup(folder.cleanup)
        os.environ["ENTREVIA_CACHE"] = folder.name


def pytest_collection_modifyitems(items):
    for item in items:
        file = item.nodeid.partition("::")[0]
        item.add_marker(pytest.mark.xdist_group(TOGETHER if file.startswith(TOGETHER) else file))
    items.sort(key=lambda item: next((n for n, start in enumerate(FIRST) if item.nodeid.startswith(start)), len(FIRST)))


@pytest.fixture(scope="module", autouse=True)
def _spare_the_collector():
    """What earlier files have left is mostly shared stations and modules, which need not be walked again."""
    gc.freeze()


@pytest.fixture
def monkeypatch(monkeypatch):
    """A patched product may build another station from the same files, so it neither reads nor writes the cache."""
    monkeypatch.setenv("ENTREVIA_CACHE", "off")
    return monkeypatch
