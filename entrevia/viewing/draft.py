"""A station file that is being edited: its latest drawing, and what `entrevia check` says of it."""

import asyncio
import secrets
import sys
from contextlib import suppress
from pathlib import Path

from entrevia.viewing.recording import Json, still_station
from plc.basics.problems import InputError
from plc.layout.finding import find_station
from plc.station.load import files_of_station, load_layout

_LOOK_EVERY_S = 0.2


class Draft:
    def __init__(self, station: str) -> None:
        self._path = find_station(station).absolute()
        self._files = [self._path]
        self.latest: Json = {"version": "", "station": None, "drawn": True, "problems": [], "checking": True}

    async def follow(self) -> None:
        """Never ends. A save cuts short the check of the save before."""
        while True:
            self._files = files_of_station(self._path) or self._files
            seen = self._stamps()
            async with asyncio.TaskGroup() as group:
                work = group.create_task(self._redraw())
                while self._stamps() == seen:
                    await asyncio.sleep(_LOOK_EVERY_S)
                work.cancel()

    def _stamps(self) -> list[object]:
        return [_stamp(path) for path in self._files]

    def _tell(self, **news: object) -> None:
        self.latest = self.latest | news | {"version": secrets.token_hex(8)}

    async def _redraw(self) -> None:
        try:
            station = await asyncio.to_thread(lambda: still_station(load_layout(self._path)))
        except InputError as error:
            self._tell(drawn=False, problems=[self._short(f"error: {each}") for each in error.problems], checking=False)
            return
        self._tell(station=station, drawn=True, problems=[], checking=True)
        self._tell(problems=[self._short(line) for line in await self._check()], checking=False)

    async def _check(self) -> list[str]:
        """In a process of its own, since a large station takes seconds, and a thread could not be stopped."""
        command = [sys.executable, "-Pm", "entrevia.packages", "entrevia", "check", str(self._path)]
        check = await asyncio.create_subprocess_exec(
            *command,
            stdin=asyncio.subprocess.DEVNULL,
            stdout=asyncio.subprocess.PIPE,
            stderr=asyncio.subprocess.PIPE,
            start_new_session=True,
        )
        try:
            findings, errors = (each.decode(errors="replace").splitlines() for each in await check.communicate())
        finally:
            with suppress(ProcessLookupError):
                check.kill()
            await check.wait()
        return [*(f"error: {line}" for line in errors), *findings]

    def _short(self, line: str) -> str:
        return line.replace(f"{self._path.parent}/", "")


def _stamp(path: Path) -> object:
    try:
        status = path.stat()
    except (OSError, ValueError):
        return None
    return status.st_mtime_ns, status.st_size, status.st_ino
