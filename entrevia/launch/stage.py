"""What the simulator's process adds to its field for those who watch it: the timetable, and incidents on record."""

import threading
from contextlib import closing
from pathlib import Path
from queue import SimpleQueue
from typing import Any

import structlog

from plc.runtime.link import Message
from plc.runtime.link_client import Link
from simulators.field.monitor import Incident
from simulators.modbus.field_server import FieldServer
from simulators.scene import scene_of, told

_MOST_WAITING = 1000
log = structlog.get_logger()


class Stage:
    def __init__(self, server: FieldServer, plc_socket: Path, speed_is_free: bool) -> None:
        self._server, self._plc_socket, self._speed_is_free = server, plc_socket, speed_is_free
        self._board: Message | None = None
        self._midnight_ms = 0
        self._speed_before_pause = server.speed
        self._unrecorded: SimpleQueue[Incident] = SimpleQueue()
        server.field.monitor.listeners.append(self._note)
        threading.Thread(target=self._record_incidents, name="incidents", daemon=True).start()

    def show_board(self, board: Message) -> None:
        with self._server.turn() as field:
            self._board, self._midnight_ms = board, field.now_ms - board["time_ms"]

    def pause(self) -> None:
        with self._server.turn():
            self._speed_before_pause = self._server.speed or self._speed_before_pause
            self._server.speed = 0.0

    def scene(self) -> dict[str, Any]:
        with self._server.turn() as field:
            board = self._board and self._board | {"time_ms": field.now_ms - self._midnight_ms}
            speed = self._server.speed if self._speed_is_free else None
            speeds = {"speed": speed, "resume_speed": speed or self._speed_before_pause}
            return scene_of(field) | speeds | {"now_ms": field.now_ms, "timetable": board}

    def _note(self, incident: Incident) -> None:
        if self._unrecorded.qsize() < _MOST_WAITING:
            self._unrecorded.put(incident)

    def _record_incidents(self) -> None:
        """In a thread of its own, so that the field never waits for the PLC."""
        while incident := self._unrecorded.get():
            try:
                with closing(Link(self._plc_socket)) as plc:
                    plc.ask({"type": "incident", **told(incident)})
            except OSError:
                log.warning(f"the PLC does not answer, so its journal may lack this incident: {incident}")
