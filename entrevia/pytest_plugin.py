"""The pytest plugin: it collects `.scenario` files and offers two fixtures. It loads nothing until one is used."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from contextlib import ExitStack
from pathlib import Path
from typing import Any

import pytest

import entrevia
from entrevia.packages import NAMES, NameClash, require_ours


def pytest_addoption(parser: pytest.Parser) -> None:
    parser.getgroup("entrevia").addoption(
        "--entrevia-live", action="store_true", help="Run .scenario files over real Modbus, in real time."
    )


def pytest_configure(config: pytest.Config) -> None:
    config.addinivalue_line("markers", "scenario: a test collected from a .scenario file")


def pytest_collect_file(file_path: Path, parent: pytest.Collector) -> pytest.Collector | None:
    return ScenarioFile.from_parent(parent, path=file_path) if file_path.suffix == ".scenario" else None


class ScenarioFile(pytest.File):
    def collect(self) -> Iterator[pytest.Item]:
        # The file is read only when it runs, so that a bad one fails alone instead of stopping the collection.
        item = ScenarioItem.from_parent(self, name=self.path.stem)
        item.add_marker("scenario")
        yield item


class ScenarioItem(pytest.Item):
    def runtest(self) -> None:
        entrevia.run_scenario(self.path, live=self.config.getoption("entrevia_live"))

    def repr_failure(self, excinfo: pytest.ExceptionInfo[BaseException], style: Any = None) -> Any:
        # First and alone, since after a clash the two classes below may not be importable.
        if isinstance(excinfo.value, NameClash):
            return str(excinfo.value)
        if isinstance(excinfo.value, entrevia.Failed | entrevia.InputError):
            return str(excinfo.value)
        return super().repr_failure(excinfo, style)

    def reportinfo(self) -> tuple[Path, int, str]:
        return self.path, 0, self.path.name


@pytest.fixture
def entrevia_station(request: pytest.FixtureRequest) -> Iterator[Callable[..., entrevia.Testbench]]:
    """Call it with a station and any settings to get a Testbench in virtual time. A path is relative to the test."""
    yield from _benches(request, live=False)


@pytest.fixture
def entrevia_live(request: pytest.FixtureRequest) -> Iterator[Callable[..., entrevia.Testbench]]:
    """As `entrevia_station`, but with real processes: Modbus, OPC UA and the panel listen on free ports."""
    yield from _benches(request, live=True)


def _benches(request: pytest.FixtureRequest, live: bool) -> Iterator[Callable[..., entrevia.Testbench]]:
    try:
        require_ours(*(name for name in NAMES if live or name != "hmi"))
    except NameClash as clash:
        raise pytest.fail.Exception(str(clash), pytrace=False) from None
    start: Callable[..., entrevia.Testbench] = entrevia.live if live else entrevia.virtual
    with ExitStack() as started:

        def open_station(station: str | Path, /, **settings: object) -> entrevia.Testbench:
            __tracebackhide__ = True
            from plc.layout.finding import find_station

            return started.enter_context(start(find_station(station, request.path.parent), **settings))

        yield open_station
