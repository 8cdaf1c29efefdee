"""The history of values and events, in SQLite. One thread owns the database, so a slow disk delays no client."""

import asyncio
import json
import sqlite3
from collections import deque
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path
from typing import Any, TypeVar

import structlog
from asyncua import ua
from asyncua.ua import ObjectIds as Std
from asyncua.ua import StatusCodes as Status

from hmi.opcua.events import Notice
from hmi.opcua.history_search import EVENTS, Page, Search, find_events, find_values
from hmi.opcua.model.nodes import Nodes
from hmi.opcua.stack.refusal import Refusal

log = structlog.get_logger()
ResultT = TypeVar("ResultT")
FORMAT = 1
ROWS_KEPT = 1_000_000
MAX_UNSAVED_ROWS = 200_000
_SCHEMA = """
    PRAGMA journal_mode = WAL;
    PRAGMA synchronous = NORMAL;
    CREATE TABLE IF NOT EXISTS history (node TEXT NOT NULL, wall_ms INTEGER NOT NULL, value, status INTEGER);
    CREATE INDEX IF NOT EXISTS by_node ON history (node, wall_ms);
"""


class History:
    def __init__(self, path: Path, nodes: Nodes, rows_kept: int = ROWS_KEPT) -> None:
        self._nodes, self._rows_kept = nodes, rows_kept
        self._unsaved: deque[tuple[str, int, Any, int]] = deque(maxlen=MAX_UNSAVED_ROWS)
        self._thread = ThreadPoolExecutor(1)
        self._failing = False
        try:
            self._database, self.newest_event_ms = _open(path)
        except sqlite3.Error as error:
            # The station must not go blind for the sake of its history, nor the file be lost.
            log.error("history is kept in memory only; move the file away to fix it", path=str(path), error=str(error))
            self._database, self.newest_event_ms = _open(":memory:")

    def add_value(self, node: str, wall_ms: int, value: Any, status: int) -> None:
        self._unsaved.append((node, wall_ms, value, status))

    def add_event(self, notice: Notice) -> None:
        # As ASCII, since a refusal may quote words that are not UTF-8, and SQLite takes no such text.
        self._unsaved.append((EVENTS, notice.wall_ms, json.dumps(vars(notice), separators=(",", ":")), 0))

    async def save(self) -> None:
        rows = list(self._unsaved)
        self._unsaved.clear()
        if rows:
            await self._in_thread(self._insert, rows)

    async def close(self) -> None:
        await self.save()
        await self._in_thread(self._database.close)
        self._thread.shutdown()

    async def read(self, search: Search) -> Page:
        """The filter of a search for events must have been checked. Raises Refusal."""
        node, details = self._nodes.get(search.node) if isinstance(search.node, str) else None, search.details
        if isinstance(details, ua.ReadRawModifiedDetails) and node and node.historized and not details.IsReadModified:
            return await self._look_up(find_values, search, node)
        if isinstance(details, ua.ReadEventDetails) and (search.node == Std.Server or (node and node.notifier)):
            return await self._look_up(find_events, search)
        raise Refusal(Status.BadHistoryOperationUnsupported, "the node has no such history")

    async def _look_up(self, find: Callable[..., Page], *arguments: Any) -> Page:
        await self.save()
        try:
            return await self._in_thread(find, self._database, *arguments)
        except sqlite3.Error as error:
            log.error("history cannot be read", error=str(error))
            raise Refusal(Status.BadDataUnavailable, "the history cannot be read") from None

    def _insert(self, rows: list[tuple[str, int, Any, int]]) -> None:
        try:
            with self._database as database:
                database.executemany("INSERT INTO history VALUES (?, ?, ?, ?)", rows)
                database.execute("DELETE FROM history WHERE rowid <= last_insert_rowid() - ?", (self._rows_kept,))
            self._failing = False
        except sqlite3.Error as error:
            if not self._failing:
                log.error("history cannot be written", error=str(error))
            self._failing = True

    async def _in_thread(self, function: Callable[..., ResultT], *arguments: Any) -> ResultT:
        return await asyncio.get_running_loop().run_in_executor(self._thread, function, *arguments)


def _open(path: Path | str) -> tuple[sqlite3.Connection, int]:
    """The database, and the time of its newest event."""
    database = sqlite3.connect(path, check_same_thread=False)
    try:
        if (found := database.execute("PRAGMA user_version").fetchone()[0]) > FORMAT:
            raise sqlite3.DatabaseError(f"its format {found} is newer than {FORMAT}")
        database.executescript(_SCHEMA)
        (newest_ms,) = database.execute("SELECT max(wall_ms) FROM history WHERE node = ?", (EVENTS,)).fetchone()
        database.execute(f"PRAGMA user_version = {FORMAT}")
    except sqlite3.Error:
        database.close()
        raise
    return database, newest_ms or 0
