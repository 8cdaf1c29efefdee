"""The register of authorities to pass a signal at stop (B10, V3, V6), and to leave the station at caution (B6)."""

from collections.abc import Callable, Iterator, Sequence
from typing import Any, Literal

from pydantic import BaseModel

from plc.commands.equipment import collars_against
from plc.commands.messages import Reason, Refused, Subject, View
from plc.commands.procedure import Commands, Context, Order, Procedure
from plc.commands.routes import (
    entering,
    require_no_objection,
    route_preset_from,
    route_set_from,
)
from plc.engine.scan import Change
from plc.features.authorities.keys import Form, Issuer, passing_rules
from plc.layout.graph import Layout
from plc.logic import terms
from plc.logic.blocks.signal import is_signal
from plc.logic.claims import Claims
from plc.table.route import Route

REGISTER: Subject = ("authorities", "book")
ISSUERS = {"deputy": "a deputy stationmaster", "box": "the box", "pointsman": "the pointsman"}
FORMS = {"written": "in writing", "telephone": "by telephone"}


COMMANDS = Commands()


class Authority(BaseModel):
    number: int = 0
    kind: Literal["pass", "departure"]
    signal: str
    route: str
    train: str
    by: Issuer | Literal["stationmaster"]
    form: Form
    note: str = ""
    user: str = ""
    since_ms: int = 0

    @property
    def title(self) -> str:
        return f"{'written order' if self.by == 'stationmaster' else 'authority'} {self.number}"


class AuthoritiesRecord(BaseModel):
    issued: int = 0
    standing: list[Authority] = []
    """At most one for each signal."""
    unrouted: list[int] = []
    """Those whose route could not be set until they were given."""
    hidden: list[int] = []
    """Those given over a failed track circuit short of the last section, which cannot show their trains leave."""
    entered: list[int] = []
    """Those whose trains have passed the signal, and have not yet run their path."""


def has_passing_rules(layout: Layout) -> bool:
    return bool(passing_rules(layout))


class Authorities(Procedure[AuthoritiesRecord]):
    name = "authorities"
    record_type = AuthoritiesRecord

    def subjects(self) -> list[Subject]:
        return [REGISTER]

    def view(self, subject: Subject) -> View:
        return self.record.model_dump(include={"issued", "standing"})

    def __init__(self, plc: Context, stored: dict[str, Any] | None) -> None:
        super().__init__(plc, stored)
        self._explain_holders()

    @staticmethod
    def states_for(stored: dict[str, Any], claims: Claims) -> Iterator[tuple[str, str, str]]:
        record = AuthoritiesRecord.model_validate(stored)
        for each in (each for each in record.standing if each.kind == "pass"):
            entered = each.number in record.entered
            yield from [] if entered else [(f"authority.{each.signal}", "given", "")]
            for lock in claims.locks_of.get(each.route, ()):
                yield lock.name, "held" if not lock.route_locked else "stuck" if entered else "locked", each.route

    def issue(self, authority: Authority, text: str) -> Order:
        """`text` is recorded after the title. The route of an authority to pass is set with it, if need be."""
        plc, name = self.plc, f"authority.{authority.signal}"
        route, subject = plc.table.routes[authority.route], ("signal", authority.signal)
        for other in self.record.standing:
            if other.signal == authority.signal:
                raise Refused(Reason(f"train {other.train} holds {other.title} for this signal", subject))
        unrouted = not plc.table.is_automatic(route) and not (
            route_set_from(plc, route.signal) or route_preset_from(plc, route.signal)
        )

        def commit() -> str:
            self.record.issued += 1
            authority.number, authority.since_ms = self.record.issued, plc.now_ms
            authority.user = plc.request.user if plc.request else ""
            self.record.standing.append(authority)
            self.record.unrouted += [authority.number] if unrouted else []
            *before, last = (plc.view("section", each)["occupied"] for each in route.sections)
            self.record.hidden += [authority.number] if any(before) and not last else []
            self._note_change()
            source = f", from {ISSUERS[authority.by]} {FORMS[authority.form]}" if authority.by in ISSUERS else ""
            whole = f"{authority.title}{source}: {text}" + (f"; {authority.note}" if authority.note else "")
            plc.record(whole, subject)
            return whole

        def confirm() -> list[Reason]:
            if plc.engine.state(name) != "none":
                return []
            if unrouted and plc.engine.state(f"route.{route.id}") != "set":
                held = [Reason(f"route {route.id} is still held for its last train", ("route", route.id))]
                return plc.explainer.why_not_input(f"route.{route.id}", "available") or held
            return plc.explainer.why_not_input(name, "allowed") or [Reason("it is barred", subject)]

        if authority.kind != "pass":
            return Order(commit)
        if not plc.table.is_automatic(route):
            require_no_objection(plc, (route,), authority)
        asking = [terms.request_name(route)] if unrouted else []
        return Order(commit, [f"{name}.give", *asking], confirm, [name, *([f"route.{route.id}"] if unrouted else [])])

    def _note_change(self) -> None:
        self.changed(REGISTER)
        self._explain_holders()

    def _explain_holders(self) -> None:
        self.plc.explainer.remarks = {
            path.id: reason.text.removesuffix(f" for {path.id}") for path, reason in self.paths()
        }

    def close(self, authority: Authority, why: str) -> str:
        self.record.standing.remove(authority)
        for numbers in (self.record.unrouted, self.record.hidden, self.record.entered):
            numbers[:] = [each for each in numbers if each != authority.number]
        self._note_change()
        self.plc.alarms.end(f"authority.{authority.number}")
        self.plc.record(text := f"{authority.title} {why}", ("signal", authority.signal))
        return text

    def on_collared(self, subject: Subject) -> Sequence[str]:
        held = (reason for path, reason in self.paths() if subject in collars_against(self.plc, path))
        return [f"{reason.text}: take it back" for reason in held]

    def paths(self) -> list[tuple[Route, Reason]]:
        """A signal at stop does not stop a driver who may pass it, so his path is held until he gives it back."""
        return [
            (path, Reason(f"train {each.train} holds {each.title} for {path.id}", ("signal", each.signal)))
            for each in self.record.standing
            if each.kind == "pass" and (path := self.plc.table.routes.get(each.route))
        ]

    def after_scan(self, changes: Sequence[Change]) -> None:
        for change in changes:
            if change.after == "caution" and change.before != "clear" and is_signal(change.instance.type):
                signal = change.instance.subject[1]
                if has_passing_rules(self.plc.layout) and departure_at_caution(self.plc, signal):
                    text = f"signal {signal} shows only caution: leaving the station needs a written authority"
                    self.plc.record(text, change.instance.subject)
        for authority in list(self.record.standing):
            self._follow(authority, changes)

    def _has_run(self, authority: Authority, route: Route) -> bool:
        """Its train has left every section but the last or, where that is hidden, shows in the last."""
        *before, last = self.plc.claims.locks_of[route.id]
        shown = authority.number in self.record.hidden and self.plc.engine.state(last.name) == "entered"
        return shown or all(self.plc.engine.state(lock.name) == "free" for lock in before)

    def _follow(self, authority: Authority, changes: Sequence[Change]) -> None:
        plc, alarm, record = self.plc, f"authority.{authority.number}", self.record
        if (route := plc.table.routes.get(authority.route)) is None:
            return
        is_set = plc.table.is_automatic(route) or plc.engine.state(f"route.{route.id}") == "set"
        if authority.kind == "departure":
            if entering(route, changes) or not is_set:
                self.close(authority, "used" if entering(route, changes) else "lapsed with its route")
        elif plc.engine.state(f"authority.{route.signal}") == "none":
            if authority.number not in record.unrouted or self._has_run(authority, route):
                self.close(authority, "used")
            elif authority.number not in record.entered:
                record.entered.append(authority.number)
                self.changed()
        elif is_set or route_preset_from(plc, route.signal) or plc.view("section", route.sections[0])["occupied"]:
            plc.alarms.end(alarm)
        elif authority.number not in record.unrouted:
            text = f"route {route.id} is no longer set: take {authority.title} back and withdraw it"
            plc.alarms.begin(alarm, ("signal", authority.signal), text, plc.now_ms)


def train_with_order(plc: Context, signal: str) -> str | None:
    standing = plc.procedure(Authorities).record.standing if Authorities in plc.procedures else []
    return next((each.train for each in standing if (each.kind, each.signal) == ("pass", signal)), None)


def authorities_over(plc: Context, concerns: Callable[[Route], bool]) -> list[Reason]:
    """The trains that may still pass a signal at stop onto a path for which `concerns` is true."""
    paths = plc.procedure(Authorities).paths() if Authorities in plc.procedures else []
    return [reason for path, reason in paths if concerns(path)]


@COMMANDS.add("withdraw", "WithdrawAuthority", role="controller")
def withdraw(plc: Context, number: int) -> Order:
    """Remove an authority that its driver has given back."""
    procedure = plc.procedure(Authorities)
    authority = next((each for each in procedure.record.standing if each.number == number), None)
    if authority is None:
        raise Refused(f"authority {number} does not stand")
    name, instances = f"authority.{authority.signal}", plc.engine.program.instances
    press = [f"{name}.withdraw"] if authority.kind == "pass" and name in instances else []
    press += [f"signal.{authority.signal}.cancel"] if press and number in procedure.record.unrouted else []
    return Order(lambda: procedure.close(authority, "withdrawn"), press)


def leads_out(layout: Layout, route: Route) -> bool:
    return layout.signals[route.exit].type.worked == "external" if route.exit else route.ends_at == "boundary"


def departure_at_caution(plc: Context, signal: str) -> bool:
    kind = plc.layout.signals[signal].type
    if "clear" not in kind.aspects or plc.engine.state(f"signal.{signal}") != "caution":
        return False
    return (route := route_set_from(plc, signal)) is not None and leads_out(plc.layout, route)
