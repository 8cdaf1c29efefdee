"""Notes what the panel would have shown after each scan. A frame holds only what changed."""

import json
from collections import deque
from collections.abc import Iterable, Sequence
from typing import Any
from xml.etree.ElementTree import tostring

from plc.basics.problems import counted
from plc.commands.routes import explain_aspect
from plc.drawing import drawing_of
from plc.drawing.svg import svg_element
from plc.features.posts.keys import PostKeys
from plc.layout.graph import Layout
from plc.station.interlocking import Interlocking, ScanResult

MAX_FRAMES = 100_000
"""A browser holds them all. Earlier ones are folded into the first."""
INCIDENTS_SHOWN = 20
Json = dict[str, Any]


def still_station(layout: Layout, subjects: Iterable[tuple[str, str]] = ()) -> Json:
    """As the live panel is told of its station, but with no commands."""
    drawing = drawing_of(layout)
    return {
        "drawing": drawing,
        "svg": tostring(svg_element(drawing), encoding="unicode"),
        "subjects": list(subjects),
        "commands": {"desk": [], "field": []},
        **{key: {} for key in ("names", "destinations", "subsidiaries")},
    }


class Recording:
    """Of one station. Its PLC may be started anew any number of times."""

    def __init__(self, plc: Interlocking) -> None:
        self.station = plc.station
        self._subjects = plc.subjects()
        self._plc: Interlocking | None = None
        self._frames: deque[Json] = deque()
        self._folded = 0
        self._at_ms, self._now_ms, self._wall_ms = 0, plc.now_ms, 0
        self._held: dict[object, str] = {}
        self._incidents: list[Json] = []
        self._alarms_wall_ms: dict[tuple[str, int], int] = {}
        self._watched: set[str] = set()
        """Signals whose reasons can change while their own view does not."""

    def scanned(self, plc: Interlocking, result: ScanResult, wall_ms: int = 0, **more: object) -> None:
        whole, self._plc = plc is not self._plc, plc
        touched = self._subjects if whole else sorted(result.touched)
        views = {subject: plc.view(*subject) for subject in touched}
        changed = {
            subject: json.loads(self._held[subject]) for subject in views if self._is_new(subject, views[subject])
        }
        signals = {name: view for (kind, name), view in views.items() if kind == "signal"}
        for name, view in signals.items():
            (self._watched.add if _depends_on_others(plc, name, view) else self._watched.discard)(name)
        # Many things other than its route can bar a signal, and each begins with a command or an alarm.
        asked = plc.layout.signals if result.reply or result.alarms else sorted({*signals, *self._watched})
        why = {name: explain_aspect(plc, name) for name in asked}
        sirens = {post: plc.engine.value(f"post.{post}.siren") for post in plc.layout.read(PostKeys).posts}
        frame: Json = {
            "views": changed,
            "why": {name: text for name, text in why.items() if self._is_new(f"why:{name}", text)},
            "sirens": {post: value for post, value in sirens.items() if self._is_new(f"siren:{post}", value)},
            "events": [vars(event) for event in result.events],
        }
        frame = {key: value for key, value in frame.items() if value}
        if whole or result.alarms:
            frame["alarms"] = self._alarms(plc, wall_ms)
        self.add(plc.now_ms, frame, wall_ms, **more)

    def add(self, now_ms: int, frame: Json, wall_ms: int = 0, **parts: object) -> None:
        """The PLC's clock steps back after a crash, so frames have a time of their own, which never does."""
        frame |= {key: value for key, value in parts.items() if self._is_new(key, value)}
        if frame:
            self._at_ms += max(now_ms - self._now_ms, 0)
            self._now_ms, self._wall_ms = now_ms, wall_ms
            self._frames.append(frame | {"at_ms": self._at_ms, "now_ms": now_ms, "wall_ms": wall_ms})
        if len(self._frames) > MAX_FRAMES:
            self._fold_first()
            self._folded += 1

    def tell(self, now_ms: int, kind: str, text: str, wall_ms: int = 0) -> None:
        self.add(now_ms, {"events": [{"time_ms": now_ms, "kind": kind, "text": text}]}, wall_ms)

    def incident(self, now_ms: int, incident: Json, wall_ms: int = 0) -> None:
        self._incidents = [{"time_ms": now_ms, **incident}, *self._incidents][:INCIDENTS_SHOWN]
        event = {"time_ms": now_ms, "kind": "incident", "text": f"{incident['kind']}: {incident['text']}"}
        self.add(now_ms, {"events": [event | {"user": "simulator"}], "incidents": self._incidents}, wall_ms)

    def forget_the_past(self) -> None:
        """Keep only the state as it is now."""
        while len(self._frames) > 1:
            self._fold_first()

    def finished(self, title: str, verdict: Sequence[str], failed: bool, by_incident: bool = False) -> Json:
        """One that failed opens at its end, or `by_incident` at its first incident."""
        if self._folded:
            lost = f"The first {counted(self._folded, 'change')} are left out, as a page holds {MAX_FRAMES}."
            verdict = [*verdict, f"{lost} For a journal, --since and --until choose the period."]
        frames = [
            frame | {"views": [[*subject, view] for subject, view in frame.get("views", {}).items()]}
            for frame in self._frames
        ]
        station = still_station(self.station.layout, self._subjects)
        incidents = (at for at, frame in enumerate(frames) if by_incident and frame.get("incidents"))
        outcome = {
            "verdict": "\n".join(verdict),
            "failed": failed,
            "opens_at": next(incidents, len(frames) - 1) * failed,
        }
        return {"title": title, **outcome, "station": station, "frames": frames}

    def _fold_first(self) -> None:
        first, second = self._frames.popleft(), self._frames.popleft()
        first.pop("events", None)
        for key in ("views", "why", "sirens"):
            first.setdefault(key, {}).update(second.pop(key, {}))
        self._frames.appendleft(first | second)

    def _alarms(self, plc: Interlocking, wall_ms: int) -> list[Json]:
        alarms, known = plc.alarms.listed.values(), self._alarms_wall_ms
        self._alarms_wall_ms = {(a.id, a.since_ms): known.get((a.id, a.since_ms), wall_ms) for a in alarms}
        return [vars(alarm) | {"wall_ms": self._alarms_wall_ms[alarm.id, alarm.since_ms]} for alarm in alarms]

    def _is_new(self, key: object, value: object) -> bool:
        before, self._held[key] = self._held.get(key), json.dumps(value)
        return before != self._held[key]


def _depends_on_others(plc: Interlocking, name: str, view: Json) -> bool:
    kind = plc.layout.signals[name].type
    if not kind.aspects or view["shows"] == kind.proceed_aspects[-1]:
        return False
    return kind.worked != "controlled" or bool(view["route"])
