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

PartT = TypeVar("PartT")


class StationCache:
    """The parts of one station. Each is built from the one before it, and the first from the layout."""

    def __init__(self, layout: Layout) -> None:
        self._layout = layout
        self._parts: list[object] = [layout]

    def part(self, name: str, source: object, build: Callable[[], PartT]) -> PartT:
        """The cache serves only if `source` is its own last part. A part that was put in its place has no key."""
        if source is not self._parts[-1] or folder.location() is None or self._key is None:
            return build()
        entry, shared = f"{self._key}.{name}", packing.shared_objects(self._parts)
        part = None
        if (data := folder.read(entry)) is not None:
            with suppress(Exception):
                part = packing.unpack(data, shared)
        if part is None:
            part = build()
            # The station's own table may have been saved since the key was made.
            if name == "table" and keys.key_of(self._layout) != self._key:
                return part
            with suppress(RecursionError, pickle.PicklingError):
                folder.write(entry, lambda: packing.pack(part, shared))
        self._parts.append(part)
        return cast(PartT, part)

    @cached_property
    def _key(self) -> str | None:
        return keys.key_of(self._layout)
