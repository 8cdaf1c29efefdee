"""A station: its layout, and the control table and logic that follow from it."""

from collections.abc import Callable
from functools import cached_property
from pathlib import Path

from plc.basics.problems import Finding
from plc.engine.compiler import Compiled, compile_program
from plc.layout.finding import find_station
from plc.layout.graph import Layout
from plc.logic.build import Logic, build_logic
from plc.logic.program import Program, expressions
from plc.station.cache import PartT, StationCache
from plc.station.features import FEATURES, feature_columns
from plc.station.load import load_layout
from plc.table.derive import derive_table
from plc.table.table import ControlTable


class Station:
    """Each part is built when first used."""

    def __init__(self, layout: Layout, table: ControlTable | None = None) -> None:
        self.layout = layout
        self._given_table = table
        self._cache: StationCache | None = None
        """Only for a station that is just as its files say."""

    @property
    def name(self) -> str:
        return self.layout.file.name

    @cached_property
    def derived_table(self) -> ControlTable:
        return self._part("derived", self.layout, lambda: derive_table(self.layout))

    @cached_property
    def table(self) -> ControlTable:
        """The table that the PLC runs."""
        if self._given_table or self.layout.file.table is None:
            return self._given_table or self.derived_table
        from plc.table.audit.own import table_to_run

        return self._part("table", self.derived_table, lambda: table_to_run(self.derived_table, feature_columns))

    @cached_property
    def logic(self) -> Logic:
        return self._part("logic", self.table, lambda: build_logic(self.table, FEATURES))

    @property
    def program(self) -> Program:
        return self.logic.program

    @cached_property
    def compiled(self) -> Compiled:
        return self._part("compiled", self.logic, lambda: compile_program(self.program))

    def build_all(self) -> None:
        """For a process that runs in real time, and must not build anything during a cycle."""
        for rung in self.compiled.program.rungs:
            expressions(rung)

    def of_layout(self, name: str, build: Callable[[Layout], PartT]) -> PartT:
        """What `build` makes of the layout, through the cache. It must be code of `plc`, which the key covers."""
        return self._cache.of_layout(name, build) if self._cache else build(self.layout)

    def of_table(self, name: str, build: Callable[[ControlTable], PartT]) -> PartT:
        """As `of_layout`, for plain data that follows from the table that the PLC runs."""
        return self._cache.of_table(name, self.table, build) if self._cache else build(self.table)

    def _part(self, name: str, source: object, build: Callable[[], PartT]) -> PartT:
        return self._cache.part(name, source, build) if self._cache else build()


def load_station(station: str | Path, settings: dict[str, object] | None = None) -> Station:
    """Load a bundled station by name, or a station file. Raises InputError with every problem found."""
    loaded = Station(load_layout(find_station(station), settings))
    loaded._cache = StationCache(loaded.layout)
    return loaded


def check_station(station: Station) -> list[Finding]:
    """What `entrevia check` finds in a station that loads."""
    from plc.table.checks import check_layout
    from plc.table.traps import check_traps
    from plc.table.unprovable import check_provable

    return [
        *(each for feature in FEATURES for each in feature.check(station.table)),
        *check_traps(station.table),
        *check_layout(station.derived_table),
        *check_provable(station.derived_table),
    ]
