"""The box's authority for fly shunting (B17, B18)."""

from collections.abc import Callable, Sequence

from pydantic import BaseModel

from plc.desk.interlocking import Interlocking
from plc.desk.messages import Reason, Refused, Subject
from plc.desk.procedure import Order, Procedure, View, command
from plc.desk.procedures.authorities import require_no_authority
from plc.desk.procedures.routes import route_set_from
from plc.layout.graph import Layout
from plc.yard_words import GroupName


class FlyRecord(BaseModel):
    agents: dict[str, str] = {}
    """Who directs the shunting on each group."""


class FlyShunting(Procedure[FlyRecord]):
    name = "fly_shunting"
    record_type = FlyRecord

    @staticmethod
    def applies(layout: Layout) -> bool:
        return bool(layout.file.fly_shunting)

    def subjects(self) -> list[Subject]:
        return [("fly_shunting", group) for group in self.plc.layout.file.fly_shunting]

    def view(self, subject: Subject) -> View:
        group = subject[1]
        return {
            "state": self.plc.engine.state(f"fly.{group}"),
            "signals": list(self.plc.layout.file.fly_shunting[group].signals),
            "agent": self.record.agents.get(group, ""),
        }

    def note(self, group: str, text: str) -> str:
        self.changed(("fly_shunting", group))
        self.plc.record(text := f"fly shunting on group {group} {text}", ("fly_shunting", group))
        return text


@command("fly-shunt authorise", "AuthoriseFlyShunting", role="controller", applies=FlyShunting.applies)
def authorise(plc: Interlocking, group: GroupName, agent: str) -> Order:
    """Let an agent throw cuts into a group. Nothing else is then routed into it, or over its lead."""
    desk = plc.procedure(FlyShunting)
    _require(plc, group, ("off", "suspended"), "is authorised already")
    require_no_authority(plc, _sections_used(plc, group), {})

    def commit() -> str:
        desk.record.agents[group] = agent
        signals = " and ".join(plc.layout.file.fly_shunting[group].signals)
        return desk.note(group, f"authorised to {agent}, under {signals}")

    name = f"fly.{group}"
    return Order(commit, [f"{name}.authorise"], _reaches(plc, name, "authorised", "vacant"), [name])


@command("fly-shunt suspend", "SuspendFlyShunting", applies=FlyShunting.applies)
def suspend(plc: Interlocking, group: GroupName) -> Order:
    """Stop the throws, and close the signals that are open for one. The group stays shut."""
    _require(plc, group, ("authorised",), "is not authorised")
    routes = [route_set_from(plc, signal) for signal in plc.layout.file.fly_shunting[group].signals]
    tracks = plc.layout.file.tracks
    throws = [r for r in routes if r and r.track in tracks and tracks[r.track].group == group]
    throws += [r for r in routes if r and any(r.exit == each.signal for each in throws)]
    press = [f"fly.{group}.suspend", *(f"signal.{route.signal}.cancel" for route in throws)]
    return Order(lambda: plc.procedure(FlyShunting).note(group, "suspended"), press)


@command("fly-shunt standing", "ReportFlyShuntStanding", applies=FlyShunting.applies)
def standing(plc: Interlocking, group: GroupName) -> Order:
    """Take the report that engine and wagons stand before a signal, and open the group again."""
    desk = plc.procedure(FlyShunting)
    _require(plc, group, ("suspended",), "is not suspended")

    def commit() -> str:
        return desk.note(group, f"ended: {desk.record.agents.pop(group, 'its agent')} reports all before a signal")

    name = f"fly.{group}"
    return Order(commit, [f"{name}.standing"], _reaches(plc, name, "off", "points_clear"), [name])


def _require(plc: Interlocking, group: str, states: tuple[str, ...], otherwise: str) -> None:
    if group not in plc.layout.file.fly_shunting:
        raise Refused(f"fly shunting is not allowed on group {group}")
    if plc.engine.state(f"fly.{group}") not in states:
        raise Refused(Reason(f"fly shunting on group {group} {otherwise}", ("fly_shunting", group)))


def _sections_used(plc: Interlocking, group: str) -> set[str]:
    """The lead, and every way from it to each track of the group."""
    layout, signals = plc.layout, plc.layout.file.fly_shunting[group].signals
    tracks = [name for name, track in layout.file.tracks.items() if track.group == group]
    ways = [way for signal in signals for track in tracks for way in plc.table.journeys(signal, track)]
    leads = {layout.section_of(layout.signals[signal].at.element) for signal in signals}
    return leads.union(*(leg.sections for way in ways for leg in way))


def _reaches(plc: Interlocking, name: str, state: str, condition: str) -> Callable[[], Sequence[Reason]]:
    return lambda: () if plc.engine.state(name) == state else plc.explainer.why_not_input(name, condition)
