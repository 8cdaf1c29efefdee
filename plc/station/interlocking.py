"""The whole PLC as a pure function of its inputs: the engine, with the operator commands beside it."""

import shlex
from collections import deque
from collections.abc import Mapping
from dataclasses import dataclass, field
from functools import cached_property, lru_cache
from typing import Any, cast

from plc.basics.syntax import Verb, WordError
from plc.commands.alarms import Alarm, Alarms
from plc.commands.closures import Closures
from plc.commands.explain import Explainer
from plc.commands.messages import ROLES, Event, Refused, Reply, Request, Subject, View, summarise
from plc.commands.procedure import Context, Order, Procedure
from plc.commands.views import Views
from plc.engine.scan import Change, Engine
from plc.logic import terms
from plc.logic.blocks.locking import ROUTE
from plc.logic.blocks.signal import is_signal
from plc.station import Station
from plc.station.commands import COMMANDS, PROCEDURES
from plc.station.retained import Retained, locking_fingerprint
from plc.table.table import Journey

RECENT_EVENTS = 200
_COMMANDS_KEPT = 1000
"""A signaller gives the same commands again and again, so they are parsed once."""
_ROLE_NAMES = {"observer": "an observer", "signaller": "a signaller", "controller": "the traffic controller"}
_REPORTED_BLOCKS = {"section", "point", "route", "line"}


@dataclass
class ScanResult:
    changes: list[Change] = field(default_factory=list)
    outputs: dict[str, bool] = field(default_factory=dict)
    """The outputs that changed. All start off."""
    events: list[Event] = field(default_factory=list)
    reply: Reply | None = None
    touched: set[Subject] = field(default_factory=set)
    """The subjects whose views may have changed."""
    alarms: list[Alarm] = field(default_factory=list)
    """The alarms that changed."""
    retained_changed: bool = False


_NOTHING = ScanResult()


class Interlocking(Context):
    def __init__(self, station: Station, retained: Retained | None = None, hold: bool = False) -> None:
        """With no `retained` state, `hold` asks for the start-up hold that real equipment needs (G12)."""
        self.station, self.layout, self.table = station, station.layout, station.table
        instances, self.claims = station.program.instances, station.logic.claims
        self.holdings = station.logic.holdings
        stored = retained.states if retained else {} if hold else {terms.STARTUP: "running"}
        self.engine = Engine(station.compiled, {n: instances[n].type.after_restart(s) for n, s in stored.items()})
        self.engine.now_ms = retained.clock_ms if retained else 0
        self.owners: dict[str, str] = dict(retained.owners) if retained else {}
        self.explainer = Explainer(self.engine, self.owners)
        self.closures = Closures(self.layout, self.engine, self.explainer)
        self.alarms = Alarms(self._alarm_changed)
        self.recent: deque[Event] = deque(maxlen=RECENT_EVENTS)
        self._views = Views(self.table, self.claims, self.engine, self.owners)
        self._result = ScanResult()
        self._pending_presses: list[str] = []
        self._stored = {name: self.engine.state(name) for name in stored}
        self._first_scan = True
        self._parsed = lru_cache(_COMMANDS_KEPT)(self._parse)
        self.procedures: dict[type[Procedure[Any]], Procedure[Any]] = {
            kind: kind(self, retained.records.get(kind.name) if retained else None)
            for kind in PROCEDURES
            if kind.applies(self.layout)
        }
        self._shown_by = {subject: each for each in self.procedures.values() for subject in each.subjects()}
        # A reading may go stale without any block changing its state.
        self._read_by = {f"{kind}.{name}.valid": (kind, name) for kind, name in self._shown_by}

    def scan(self, now_ms: int, inputs: Mapping[str, bool] | None = None, request: Request | None = None) -> ScanResult:
        """One scan, with the inputs that changed since the last, and at most one command."""
        if inputs:
            self.engine.set_inputs(inputs)
        self.engine.now_ms, since_ms = now_ms, self.engine.now_ms
        if now_ms < since_ms:
            raise ValueError(f"time ran backwards, from {since_ms} to {now_ms} ms")
        presses, self._pending_presses = self._pending_presses, []
        result = self._result
        if request is None or not self._serve(request, presses):
            self._absorb(*self.engine.scan(now_ms, presses))
        for procedure in self.procedures.values():
            if result.changes or self._first_scan or procedure.next_due_ms <= now_ms:
                procedure.after_scan(result.changes)
        if self._first_scan:
            self._first_scan = False
            for name in self._stored:
                self._raise_alarm_of(name, self.engine.state(name))
        if result.changes or inputs:
            self._views.touch(result.touched, result.changes, inputs or ())
        if inputs:
            result.touched.update(self._read_by[flag] for flag in inputs if flag in self._read_by)
        self._result = ScanResult()
        return result

    def rest(self, now_ms: int) -> ScanResult:
        """The scan of a settled PLC that has no new input, no command and no timer due. Only its time goes on."""
        self.engine.now_ms = now_ms
        return _NOTHING

    @property
    def settled(self) -> bool:
        return self.engine.settled and not self._pending_presses

    @property
    def next_due_ms(self) -> int:
        return min([self.engine.next_due_ms, *[each.next_due_ms for each in self.procedures.values()]])

    def subjects(self) -> list[Subject]:
        return [*self._views.subjects(), *self._shown_by]

    def view(self, kind: str, name: str) -> View:
        if (kind, name) in self._shown_by:
            return self._shown_by[kind, name].view((kind, name))
        return cast(View, getattr(self._views, kind)(name))

    def retained(self) -> Retained:
        owners = {name: route for name, route in self.owners.items() if name in self._stored}
        described = (*self._stored, *(f"route.{route}" for route in owners.values()))
        return Retained(
            station=self._fingerprint,
            clock_ms=self.now_ms,
            states=dict(self._stored),
            owners=owners,
            holdings={name: self.holdings[name] for name in described if name in self.holdings},
            records={each.name: each.record.model_dump(mode="json") for each in self.procedures.values()},
        )

    def press(self, *commands: str) -> None:
        self._pending_presses += commands

    def newly_set(self, journey: Journey) -> bool:
        granted = {change.instance.name for change in self._result.changes if change.before == "free"}
        return any(f"route.{leg.id}" in granted for leg in journey)

    def mark_changed(self, *subjects: Subject) -> None:
        self._result.retained_changed = True
        self.mark_shown(*subjects)

    def mark_shown(self, *subjects: Subject) -> None:
        self._result.touched.update(subjects)

    def record(self, text: str, subject: Subject | None = None) -> None:
        self._emit(Event(self.now_ms, "record", text, subject, self.request.user if self.request else None))

    @cached_property
    def _fingerprint(self) -> str:
        return locking_fingerprint(self.station)

    def _serve(self, request: Request, presses: list[str]) -> bool:
        """Answer a command. Returns whether its scan was kept."""
        self.request, stands, spelt = request, False, ""
        try:
            verb, arguments, spelt = self._parsed(tuple(request.words))
            if ROLES.index(request.role) < ROLES.index(role := verb.options["role"]):
                reply = Reply("denied", f"'{verb.name}' needs {_ROLE_NAMES[role]}")
            else:
                order = verb.function(self, **arguments)
                stands = self._try(order, presses)
                reply = Reply("done", order.commit())
        except WordError as error:
            reply = Reply("invalid", str(error))
        except Refused as refusal:
            reply = Reply("refused", summarise(refusal.reasons), refusal.reasons)
        text = f"{(spelt or shlex.join(request.words))[:300]}: {'' if reply.accepted else 'refused: '}{reply.message}"
        self._emit(Event(self.now_ms, "command" if reply.accepted else "refusal", text, user=request.user))
        self._result.reply, self.request = reply, None
        return stands

    def _parse(self, words: tuple[str, ...]) -> tuple[Verb[Order], dict[str, object], str]:
        verb, arguments = COMMANDS.parse(words, self.layout)
        if not verb.options["applies"](self.layout):
            raise Refused(f"'{verb.name}' has no use at this station")
        return verb, arguments, shlex.join(words)

    def _try(self, order: Order, presses: list[str]) -> bool:
        """Scan with the order's buttons pressed, and undo the scan unless the whole order took effect."""
        checkpoint = self.engine.checkpoint()
        changes, outputs = self.engine.scan(self.now_ms, [*presses, *order.press], order.probes)
        reasons = order.confirm()
        if reasons or order.trial:
            self.engine.undo(checkpoint, changes)
        if reasons:
            raise Refused(*reasons)
        if not order.trial:
            self._absorb(changes, outputs)
        return not order.trial

    def _absorb(self, changes: list[Change], outputs: dict[str, bool]) -> None:
        result, stored = self._result, self._stored
        result.changes, result.outputs = changes, outputs
        for change in changes:
            instance, before, after, _ = change
            block = instance.type
            if block.retained:
                result.retained_changed = True
                if after == block.initial:
                    del stored[instance.name]
                else:
                    stored[instance.name] = after
            if block is ROUTE and before == "free":
                route = instance.subject[1]
                self.owners.update(dict.fromkeys(self.claims.names_of[route], route))
            if of_signal := is_signal(block):
                self.closures.note(change, changes)
            if (of_signal or block.name in _REPORTED_BLOCKS) and not self._first_scan:
                kind, name = subject = instance.subject
                self._emit(Event(self.engine.now_ms, "change", f"{kind} {name} {after}", subject))
            if before in block.alarms or after in block.alarms:
                self._raise_alarm_of(instance.name, after)

    def _raise_alarm_of(self, name: str, state: str) -> None:
        instance = self.station.program.instances[name]
        if text := instance.type.alarms.get(state):
            kind, subject = instance.subject
            self.alarms.begin(name, instance.subject, f"{kind.replace('_', ' ')} {subject} {text}", self.now_ms)
        else:
            self.alarms.end(name)

    def _alarm_changed(self, alarm: Alarm, what: str) -> None:
        self._result.alarms.append(alarm)
        self._emit(Event(self.now_ms, "alarm", f"{what}: {alarm.text}", alarm.subject))

    def _emit(self, event: Event) -> None:
        self._result.events.append(event)
        self.recent.append(event)
