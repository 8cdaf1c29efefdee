import gc
import os
from tempfile import TemporaryDirectory

import pytest
from hypothesis import HealthCheck, settings

settings.register_profile("seeded", derandomize=True, deadline=None, database=None, suppress_health_check=HealthCheck)
settings.load_profile("seeded")

# Shared stations are millions of objects that stay in use. The default would walk them again and again.
gc.set_threshold(50_000, 20, 20)


def pytest_configure(config):
    """One cache of stations for the whole run, with its workers and child processes. It is never the user's own."""
    if not (hasattr(config, "workerinput") and "ENTREVIA_CACHE" in os.environ):
        folder = TemporaryDirectory(prefix="cache-of-tests-", ignore_cleanup_errors=True)
        config.add_cleanup(folder.cleanup)
        os.environ["ENTREVIA_CACHE"] = folder.name


@pytest.fixture
def monkeypatch(monkeypatch):
    """A patched product may build another station from the same files, so it neither reads nor writes the cache."""
    monkeypatch.setenv("ENTREVIA_CACHE", "off")
    return monkeypatch
