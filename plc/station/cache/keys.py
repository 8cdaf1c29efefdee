"""The key of a station: a digest of everything that its table and its logic depend on."""

import hashlib
import os
import sys
from collections.abc import Iterator
from functools import cache
from importlib.util import MAGIC_NUMBER
from pathlib import Path

import pydantic

import plc
from plc.basics.files.text import read_bytes
from plc.basics.problems import InputError
from plc.layout.graph import Layout


def key_of(layout: Layout) -> str | None:
    """None if the station cannot be told from every other."""
    if (version := product_version()) is None or (table := _own_table(layout)) is None:
        return None
    # Not the files, but what was read from them: they may have been saved again since.
    content = [each.model_dump() for each in (layout.file, layout.rulebook, layout.settings)]
    return hashlib.sha256(ascii((version, table, content)).encode()).hexdigest()


@cache
def product_version() -> str | None:
    """None if the source is missing, or if it was edited after this process began to load it."""
    digest = hashlib.sha256(ascii((sys.version, MAGIC_NUMBER, pydantic.VERSION)).encode())
    root = Path(plc.__file__).parent
    sources = sorted(_modules_in(str(root)))
    try:
        for source in sources:
            with open(source, "rb", buffering=0) as file:
                text = file.read()
                if os.fstat(file.fileno()).st_ctime_ns > plc.IMPORTED_AT_NS:
                    return None
            digest.update(f"{source.removeprefix(str(root))!a} {len(text)} ".encode() + text)
    except OSError:
        return None
    return digest.hexdigest() if __file__ in sources else None


def _modules_in(root: str) -> Iterator[str]:
    for place, folders, names in os.walk(root):
        folders[:] = [name for name in folders if name != "__pycache__"]
        yield from (os.path.join(place, name) for name in names if name.endswith(".py") and name[:-3].isidentifier())


def _own_table(layout: Layout) -> str | None:
    if layout.file.table is None:
        return ""
    path = layout.beside(layout.file.table)
    try:
        # A pipe can be read only once.
        return hashlib.sha256(read_bytes(path)).hexdigest() if os.path.isfile(path) else None
    except InputError:
        return None
