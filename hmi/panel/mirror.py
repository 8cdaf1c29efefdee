"""What the OPC UA server last said, kept once for all the browsers. While there is none, nothing is asked."""

import asyncio
import json
import time
from collections.abc import Awaitable, Callable
from contextlib import suppress
from typing import Any
from xml.etree.ElementTree import tostring

from hmi.opcua.client import ClientError, Endpoint, Session
from hmi.opcua.ids import DIAGNOSTICS, object_of, output_of
from plc.drawing.svg import svg_element

SILENCE_S = 1.3
"""With no heartbeat for this long the state is no longer current, whatever its quality says."""
_CHECK_S, _ANSWER_S, _SCENE_S, _FIRST_STATE_S = 1.0, 10.0, 0.25, 5.0
_HEARTBEAT, _EVENTS = "Interlocking.Heartbeat", "Interlocking.Events"
_ALARMS, _SCENE = "Interlocking.Alarms", "Simulator.Scene"
_LISTS = {_ALARMS: "alarms", _SCENE: "scene"}
_SCANS = f"{object_of(DIAGNOSTICS)}.View"
"""It counts the scans, so it goes on changing while a pause of the simulation stops the heartbeat's clock."""


class Reader:
    """One browser's place in the mirror. It notes what changed, not each change, so a slow one costs nothing."""

    def __init__(self, unsent: set[str]) -> None:
        self.unsent = unsent
        self.last_event = -1
        self.station: dict[str, Any] | None = None
        self.woken = asyncio.Event()


class Mirror:
    def __init__(self, endpoint: Endpoint) -> None:
        self._endpoint = endpoint
        self._session: Session | None = None
        self._station: dict[str, Any] = {}
        self._subjects: dict[str, tuple[str, str]] = {}
        self._values: dict[str, Any] = {}
        self._beat_s = 0.0
        self._readers: set[Reader] = set()
        self._watched = asyncio.Event()
        self._sirens: dict[str, str] = {}
        self._unsubscribe: Callable[[], Awaitable[None]] | None = None
        self._filled = asyncio.Event()

    async def connect(self) -> Session:
        session = self._session = await Session.open(self._endpoint, None)
        drawing = await session.read_json("Station.Drawing")
        commands = await session.read_json("Station.Commands")
        subjects = await session.read_json("Station.Subjects")
        self._subjects = {node: (kind, name) for kind, name, node in subjects}
        self._station = {
            "type": "station",
            "drawing": drawing,
            "svg": tostring(svg_element(drawing), encoding="unicode"),
            "commands": commands,
            "subjects": list(self._subjects.values()),
            "names": await session.read_json("Station.Names"),
            "destinations": await session.read_json("Station.Destinations"),
            "subsidiaries": await session.read_json("Station.Subsidiaries"),
        }
        self._sirens = {output_of(f"post.{post['name']}.siren"): post["name"] for post in drawing["posts"]}
        return session

    async def stay_connected(self) -> None:
        while True:
            await self._watched.wait()
            try:
                await self._check(self._session or await self.connect())
                await asyncio.sleep(_CHECK_S)
                if self._unsubscribe and not self._readers:
                    self._filled.clear()
                    await self._unsubscribe()
                    self._forget()
            except (ClientError, OSError):
                await self.disconnect()
                await asyncio.sleep(_CHECK_S)

    async def follow_scene(self) -> None:
        """The scene changes all the time, so it is read only while a browser is open."""
        while self._station["commands"]["field"]:
            await self._watched.wait()
            scene = None
            with suppress(ClientError):
                scene = self._session and await self._session.read_json(_SCENE)
            if self._readers and scene != self._values.get(_SCENE):
                self._changed(_SCENE, scene, "good")
            await asyncio.sleep(_SCENE_S)

    async def disconnect(self) -> None:
        session, self._session = self._session, None
        if session:
            await session.close()
        self._forget()

    @property
    def live(self) -> bool:
        return self._values.get(_HEARTBEAT) is not None and time.monotonic() - self._beat_s < SILENCE_S

    def join(self) -> Reader:
        self._readers.add(reader := Reader(set(self._values)))
        self._watched.set()
        return reader

    async def filled(self) -> None:
        """Wait a little for the state, so that the first browser does not begin by showing it as lost."""
        with suppress(TimeoutError):
            await asyncio.wait_for(self._filled.wait(), _FIRST_STATE_S)

    def leave(self, reader: Reader) -> None:
        self._readers.discard(reader)
        if not self._readers:
            self._watched.clear()
            self._values[_SCENE] = None

    def news_for(self, reader: Reader) -> list[dict[str, Any]]:
        """The messages that bring a reader up to date. There is always one, so that silence means loss."""
        first = []
        if reader.station is not self._station:
            reader.station, reader.last_event, reader.unsent = self._station, -1, set(self._values)
            first = [self._station]
        changed, reader.unsent = reader.unsent, set()
        reader.woken.clear()
        events = [event for event in self._values.get(_EVENTS) or () if event["number"] > reader.last_event]
        reader.last_event = max((event["number"] for event in events), default=reader.last_event)
        state = {
            "type": "state",
            "live": self.live,
            "fresh_ms": max(round(1000 * (self._beat_s + SILENCE_S - time.monotonic())), 0),
            "sent_ms": round(1000 * time.monotonic()),
            "now_ms": self._values.get(_HEARTBEAT),
            "views": [[*self._subjects[node], self._values[node]] for node in changed & self._subjects.keys()],
            "events": events,
            "sirens": {post: bool(self._values[node]) for node, post in self._sirens.items() if node in changed},
        }
        return [*first, state | {key: self._values[node] for node, key in _LISTS.items() if node in changed}]

    async def _check(self, session: Session) -> None:
        if self._unsubscribe is None:
            # The heartbeat comes last, so that nothing counts as current before all of it has arrived.
            nodes = [*self._subjects, *self._sirens, _ALARMS, _EVENTS, _HEARTBEAT]
            self._unsubscribe = await session.watch(nodes, self._changed)
        elif not self.live:
            await asyncio.wait_for(session.read("Interlocking.Connected"), _ANSWER_S)

    def _forget(self) -> None:
        for node in list(self._values):
            self._changed(node, None, "bad")
        self._unsubscribe = None
        self._filled.clear()

    def _changed(self, node: str, value: Any, quality: str) -> None:
        if quality == "bad":
            value = None
        self._values[node] = json.loads(value) if isinstance(value, str) else value
        if node == _HEARTBEAT or (node == _SCANS and value):
            self._beat_s = time.monotonic()
        if node == _HEARTBEAT:
            self._filled.set()
        for reader in self._readers:
            reader.unsent.add(node)
            reader.woken.set()
