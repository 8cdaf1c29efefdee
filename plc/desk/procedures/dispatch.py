"""Sending trains onto a block line (V10, V11)."""

from collections.abc import Sequence
from dataclasses import replace
from math import ceil

from pydantic import BaseModel

from plc.desk.interlocking import Interlocking
from plc.desk.messages import Reason, Refused, Subject
from plc.desk.open_line import block_is_out, departed
from plc.desk.procedure import Order, Procedure, View, command
from plc.desk.procedures.routes import set_route
from plc.desk.procedures.telegraph import Telegraph
from plc.engine.scan import Change
from plc.layout.stretches import blocked_lines, has_block
from plc.layout.values import to_ms
from plc.table.departures import Departure, departures
from plc.table.table import Journey
from plc.words import Duration, SignalName, TrackName, format_duration

REGISTER: Subject = ("register", "departures")
_SHOWN = 20


class Described(BaseModel):
    train: str = "not named"
    running_ms: int | None = None
    """The time that it is allowed to the next station."""
    late_ms: int = 0


class DispatchRecord(BaseModel):
    waiting: dict[str, Described] = {}
    """By route: the train that it was last set for."""
    ahead: dict[str, Described] = {}
    """By line: the last right-line train onto it."""
    excused: dict[str, str] = {}
    """By line: the train that has a written order for its first signal."""
    departures: list[str] = []


class Dispatches(Procedure[DispatchRecord]):
    name = "dispatches"
    record_type = DispatchRecord
    applies = staticmethod(has_block)

    def __init__(self, plc: Interlocking, stored: dict[str, object] | None) -> None:
        super().__init__(plc, stored)
        self.departures = {name: each for name, each in departures(plc.table).items() if each.line.kind != "single"}
        self.offered: Described | None = None
        """The train of the `dispatch` command that is being weighed."""
        # Not retained: a restart puts every signal back, so the interval starts again.
        self._clear_since_ms = {line.name: plc.now_ms for line in blocked_lines(plc.layout)}
        self._begun_by = {f"signal.{line.signals[0].name}": line.name for line in blocked_lines(plc.layout)}

    def leaving(self, journey: Journey) -> list[Departure]:
        return [self.departures[leg.id] for leg in journey if leg.id in self.departures]

    def objections(self, journey: Journey) -> list[Reason]:
        new = (each for each in self.leaving(journey) if not self._is_set_for_it(each.route.id))
        return [reason for each in new if each.forward and (reason := self._too_soon(each))]

    def on_granted(self, journey: Journey) -> list[str]:
        for each in self.leaving(journey):
            if each.route.id not in self.record.waiting and (entry := self.plc.procedure(Telegraph).given_for(each)):
                self.record.waiting[each.route.id] = Described(train=entry.train)
                self.changed()
        without = (each for each in self.leaving(journey) if block_is_out(self.plc, each.line.stretch))
        return [f"tell the crew in writing that there is no block to {each.destination}" for each in without]

    def after_scan(self, changes: Sequence[Change]) -> None:
        for departure in departed(self.plc, self.departures.values(), changes):
            self._register(departure, self.record.waiting.pop(departure.route.id, Described()))
        for change in changes:
            kind, name = change.instance.subject
            if change.after == "clear" and (line := self._begun_by.get(change.instance.name)):
                self._clear_since_ms[line] = self.plc.now_ms
                if line in self.record.excused:
                    del self.record.excused[line]
                    self.changed()
            elif kind == "route" and change.after == "free" and name in self.record.waiting:
                del self.record.waiting[name]
                self.changed()

    def subjects(self) -> list[Subject]:
        return [REGISTER]

    def view(self, subject: Subject) -> View:
        return {"latest": list(self.record.departures)}

    def _is_set_for_it(self, route: str) -> bool:
        """A route's own train has waited its interval. Another may have a longer one."""
        return self.plc.view("route", route)["state"] == "set" and self.offered in (
            None,
            self.record.waiting.get(route),
        )

    def _too_soon(self, departure: Departure) -> Reason | None:
        plc, line, offered = self.plc, departure.line, self.offered or Described()
        first, ahead = line.signals[0].name, self.record.ahead.get(line.name)
        excused = None if plc.view("signal", first)["collared"] else self.record.excused.get(line.name)
        if block_is_out(plc, line.stretch) or (excused and (self.offered is None or excused == offered.train)):
            return None
        if plc.view("signal", first)["aspect"] != "clear":
            return Reason(f"a train is dispatched only while signal {first} shows clear", ("signal", first))
        if ahead is None:
            return None
        interval_ms = to_ms(plc.layout.settings.dispatch_interval_s)
        if ahead.running_ms and offered.running_ms and ahead.running_ms > offered.running_ms:
            interval_ms = (ahead.running_ms - offered.running_ms) // 2
        left_ms = self._clear_since_ms[line.name] + interval_ms - plc.now_ms
        text = f"signal {first} must show clear for {interval_ms / 1000:g} s after the train ahead"
        return Reason(f"{text}: wait {ceil(left_ms / 1000)} s more", ("signal", first)) if left_ms > 0 else None

    def _register(self, departure: Departure, train: Described) -> None:
        lateness = f", {format_duration(train.late_ms)} late" if train.late_ms else ""
        wrong = "" if departure.forward else " on the wrong line"
        text = f"train {train.train} left {departure.origin} for {departure.destination}{wrong}{lateness}"
        self.record.departures = [*self.record.departures, text][-_SHOWN:]
        self.record.excused.pop(departure.line.name, None)
        if departure.forward:
            self.record.ahead[departure.line.name] = train
        self.plc.record(text, ("signal", departure.route.signal))
        self.changed(REGISTER)


@command("dispatch", "Dispatch", applies=has_block)
def dispatch(
    plc: Interlocking,
    signal: SignalName,
    track: TrackName,
    train: str,
    *,
    running: Duration | None = None,
    late: Duration | None = None,
) -> Order:
    """Set a route onto the line for a named train, with its running time to the next station and its delay."""
    dispatches, described = plc.procedure(Dispatches), Described(train=train, running_ms=running, late_ms=late or 0)
    leaving = dispatches.leaving(next(iter(plc.table.journeys(signal, track)), ()))
    if len(leaving) != 1:
        cause = f"no route from signal {signal} to track {track} sends a train to the next station, and no farther"
        raise Refused(Reason(cause, ("signal", signal)))
    plc.procedure(Telegraph).require_accepted(leaving[0], train)
    dispatches.offered = described
    try:
        order = set_route(plc, signal, track)
    finally:
        dispatches.offered = None

    def commit() -> str:
        dispatches.record.waiting[leaving[0].route.id] = described
        dispatches.changed()
        return f"train {train}: {order.commit()}"

    return replace(order, commit=commit)
