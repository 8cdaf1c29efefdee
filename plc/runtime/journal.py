"""The journal on disk: numbered files of JSON lines, of bounded size. Format 1; docs/journal.md describes it.

Each file opens with a header from which a replay can begin, so the oldest can be dropped.
"""

import hashlib
import json
import os
import re
from pathlib import Path
from typing import TYPE_CHECKING, Any, BinaryIO

if TYPE_CHECKING:
    from plc.station import Station

FORMAT = 1
DEFAULT_LIMIT_BYTES = 64 << 20
FILES_WITHIN_LIMIT = 8
MAX_FILES = 1000
Record = dict[str, Any]
FILE_NAME = re.compile(r"[0-9]{8,}\.jsonl")


def station_digest(station: "Station") -> str:
    """Changes with the station file, its rulebook or its settings."""
    layout = station.layout
    parts = (each.model_dump(exclude_defaults=True) for each in (layout.file, layout.rulebook, layout.settings))
    return hashlib.sha256(json.dumps([sorted(each.items()) for each in parts]).encode()).hexdigest()


def journal_files(folder: Path) -> list[Path]:
    return sorted(
        (path for path in folder.iterdir() if FILE_NAME.fullmatch(path.name)), key=lambda path: int(path.stem)
    )


class JournalWriter:
    """Every method may raise OSError. After that, begin a new file."""

    def __init__(self, folder: Path, limit_bytes: int = DEFAULT_LIMIT_BYTES) -> None:
        self._folder, self._limit_bytes = folder, limit_bytes
        self._file: BinaryIO | None = None
        self._size = 0

    @property
    def wants_new_file(self) -> bool:
        return self._size >= self._limit_bytes // FILES_WITHIN_LIMIT

    @property
    def is_overfull(self) -> bool:
        """A new file needs a settled PLC. One that never settles must not fill the disk."""
        return self._size >= 2 * self._limit_bytes // FILES_WITHIN_LIMIT

    def begin_file(self, header: Record) -> None:
        self.close()
        self._folder.mkdir(exist_ok=True)
        files = journal_files(self._folder)
        path = self._folder / f"{int(files[-1].stem) + 1 if files else 1:08}.jsonl"
        self._drop_oldest(files)
        self._file, self._size = path.open("xb", buffering=0), 0
        try:
            self.append([{"format": FORMAT, **header}])
        except OSError:
            path.unlink()
            raise

    def append(self, records: list[Record]) -> None:
        if self._file is None:
            return
        lines = (json.dumps(record, default=vars, separators=(",", ":")) + "\n" for record in records)
        data = "".join(lines).encode()
        self._size += len(data)
        try:
            while data:
                data = data[self._file.write(data) :]
        except OSError:
            self.close()
            raise

    def sync(self) -> None:
        if self._file:
            os.fsync(self._file.fileno())

    def close(self) -> None:
        file, self._file = self._file, None
        if file:
            file.close()

    def _drop_oldest(self, files: list[Path]) -> None:
        room = self._limit_bytes - 2 * self._limit_bytes // FILES_WITHIN_LIMIT
        for count, path in enumerate(reversed(files), 1):
            room -= path.stat().st_size
            if room < 0 or count >= MAX_FILES:
                path.unlink()
