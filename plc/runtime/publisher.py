"""Tells the link's clients what the PLC shows. Views are kept encoded, so a new client costs the cycle little."""

import json
from collections.abc import Mapping
from time import monotonic

from plc.commands.messages import Subject, View
from plc.runtime.clock import wall_ms
from plc.runtime.link import HEARTBEAT_MS, Message, encode
from plc.runtime.link_server import LinkServer
from plc.station.interlocking import Interlocking, ScanResult


class Publisher:
    def __init__(self, plc: Interlocking, server: LinkServer) -> None:
        self._plc, self._server = plc, server
        self._views = {subject: _encoded(subject, plc.view(*subject)) for subject in plc.subjects()}
        self._outputs = dict.fromkeys(plc.station.program.outputs, False)
        self._beat_at = 0.0

    @property
    def heartbeat_due(self) -> bool:
        return monotonic() >= self._beat_at

    def publish(self, result: ScanResult, own_views: Mapping[Subject, View]) -> None:
        """`own_views` are the runtime's: its devices and diagnostics."""
        if not (result.touched or result.outputs or result.events or own_views):
            return
        plc, changed = self._plc, []
        for subject, view in (*((each, plc.view(*each)) for each in sorted(result.touched)), *own_views.items()):
            if (encoded := _encoded(subject, view)) != self._views.get(subject):
                self._views[subject] = encoded
                changed.append(encoded)
        self._outputs.update(result.outputs)
        if not (changed or result.outputs or result.events or own_views):
            return
        if own_views:
            self._beat_at = monotonic() + HEARTBEAT_MS * 0.9 / 1000
        if greeted := [peer for peer in self._server.peers if peer.greeted]:
            delta = {"type": "delta", "outputs": result.outputs, "alarms": result.alarms, "events": result.events}
            line = self._line(delta, changed)
            for peer in greeted:
                self._server.send(peer, line)

    def greet(self) -> None:
        for peer in [peer for peer in self._server.peers if not peer.greeted]:
            peer.greeted = True
            alarms, events = list(self._plc.alarms.listed.values()), list(self._plc.recent)
            snapshot = {"type": "snapshot", "outputs": self._outputs, "alarms": alarms, "events": events}
            self._server.send(peer, self._line(snapshot, list(self._views.values())))

    def _line(self, message: Message, views: list[bytes]) -> bytes:
        rest = encode({**message, "now_ms": self._plc.now_ms, "wall_ms": wall_ms()})
        return b'{"views":[' + b",".join(views) + b"]," + rest[1:]


def _encoded(subject: Subject, view: View) -> bytes:
    return json.dumps([*subject, view]).encode()
