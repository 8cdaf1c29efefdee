"""Keeps what is built from a station on disk, so that the next process need not build it again.

The cache can only save time. Whatever goes wrong with it, the part is built as if there were none.
"""

import pickle
from collections.abc import Callable
from contextlib import suppress
from functools import cached_property
from typing import TypeVar, cast

from plc.layout.graph import Layout
from plc.station.cache import folder, keys, packing
from plc.table.table import ControlTable

PartT = TypeVar("PartT")


class StationCache:
    """The parts of one station. Each is built from the one before it, and the first from the layout."""

    def __init__(self, layout: Layout) -> None:
        self._layout = layout
        self._parts: list[object] = [layout]

    def part(self, name: str, source: object, build: Callable[[], PartT]) -> PartT:
        """The cache serves only if `source` is its own last part. A part that was put in its place has no key."""
        if source is not self._parts[-1]:
            return build()
        part, is_keyed = self._fetch(name, self._parts, build)
        if is_keyed:
            self._parts.append(part)
        return part

    def of_layout(self, name: str, build: Callable[[Layout], PartT]) -> PartT:
        """Something that follows from the layout alone, and from which no part is built."""
        return self._fetch(name, [self._layout], lambda: build(self._layout))[0]

    def of_table(self, name: str, table: ControlTable, build: Callable[[ControlTable], PartT]) -> PartT:
        """Plain data that follows from the table. The cache serves only if the table is one of its own parts."""
        if not any(each is table for each in self._parts):
            return build(table)
        return self._fetch(name, [], lambda: build(table))[0]

    def _fetch(self, name: str, sources: list[object], build: Callable[[], PartT]) -> tuple[PartT, bool]:
        """Also returns whether it is what the key stands for."""
        if folder.location() is None or self._key is None:
            return build(), False
        entry, shared = f"{self._key}.{name}", packing.shared_objects(sources)
        if (data := folder.read(entry)) is not None:
            with suppress(Exception):
                return cast(PartT, packing.unpack(data, shared)), True
        part = build()
        # The station's own table may have been saved since the key was made.
        if name == "table" and keys.key_of(self._layout) != self._key:
            return part, False
        with suppress(RecursionError, ValueError, pickle.PicklingError):
            folder.write(entry, lambda: packing.pack(part, shared))
        return part, True

    @cached_property
    def _key(self) -> str | None:
        return keys.key_of(self._layout)
