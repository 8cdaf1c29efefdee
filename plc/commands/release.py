"""The counted ways past a fault (G14, G15, B13)."""

from dataclasses import replace

from pydantic import BaseModel

from plc.commands.equipment import throw
from plc.commands.messages import Reason, Refused, Subject, View
from plc.commands.procedure import Commands, Context, Order, Procedure
from plc.commands.routes import locks_left_by, require_controlled
from plc.layout.names import PointName, SignalName, TrackName
from plc.layout.values import Position
from plc.logic import terms

COUNTER: Subject = ("counter", "emergency releases")


COMMANDS = Commands()


class ReleaseRecord(BaseModel):
    count: int = 0


class Releases(Procedure[ReleaseRecord]):
    name = "releases"
    record_type = ReleaseRecord

    def subjects(self) -> list[Subject]:
        return [COUNTER]

    def view(self, subject: Subject) -> View:
        return {"count": self.record.count}


def count_release(plc: Context, what: str, reason: str, subject: Subject) -> str:
    """Returns its title."""
    releases = plc.procedure(Releases)
    releases.record.count += 1
    releases.changed(COUNTER)
    plc.record(f"emergency release {releases.record.count} {what}; reason: {reason}", subject)
    return f"emergency release {releases.record.count}"


@COMMANDS.add("release", "EmergencyRelease", role="controller", emergency=True)
def release(plc: Context, signal: SignalName, reason: str = "none given") -> Order:
    """Release, after a delay, what routes from a signal at stop have left locked. Each use is counted and recorded."""
    require_controlled(plc, signal)
    subject, engine = ("signal", signal), plc.engine
    if plc.view(*subject)["aspect"] != "stop":
        raise Refused(Reason(f"signal {signal} is open: close it first", subject))
    routes = {route.id for route in plc.table.routes_from[signal]}
    locks = locks_left_by(plc, signal)
    held = [*(lock.name for lock in locks), *(f"route.{route}" for route in sorted(routes))]
    already = [name for name in held if engine.state(name) in terms.RELEASING]
    if not locks:
        raise Refused(Reason(f"no route from signal {signal} holds anything", subject))

    def started() -> list[str]:
        return [name for name in held if engine.state(name) in terms.RELEASING and name not in already]

    def confirm() -> list[Reason]:
        why_not = "its release is already running" if already else "no fault holds its route: cancel it instead"
        return [] if started() else [Reason(f"signal {signal}: {why_not}", subject)]

    def commit() -> str:
        seconds = engine.remaining_ms(started()[0]) / 1000
        return f"{count_release(plc, f'at signal {signal}', reason, subject)}: the route is released in {seconds:g} s"

    sections = dict.fromkeys(f"section.{lock.section}.release" for lock in locks if lock.route_locked)
    return Order(commit, [f"signal.{signal}.cancel", f"signal.{signal}.release", *sections], confirm)


@COMMANDS.add("force-throw", "ForcePoint", role="controller", emergency=True)
def force_throw(plc: Context, point: PointName, position: Position, reason: str = "none given") -> Order:
    """Move a point whose track circuit has failed, once you are sure that nothing is on it. Counted and recorded."""
    order, subject = throw(plc, point, position), ("point", point)
    group = [plc.layout.points[name] for name in plc.layout.coupled[point]]
    if not any(plc.view("section", name)["occupied"] for each in group for name in (each.section, *each.foul)):
        raise Refused(Reason(f"point {point} shows clear: use throw", subject))

    def commit() -> str:
        return f"{count_release(plc, f'of point {point}', reason, subject)}: {order.commit()}"

    return replace(order, commit=commit, press=[*order.press, f"point.{point}.force"])


@COMMANDS.add("release-line", "ReleaseLine", role="controller", emergency=True)
def release_line(plc: Context, track: TrackName, reason: str = "none given") -> Order:
    """Release the direction of the single line that this track is on, once you are sure that no train is running on it.

    Use it after a lost train or a failed track circuit, or for a train that turns back. Counted and recorded.
    """
    engine, subject = plc.engine, ("track", track)
    on_line = (name for name, held in plc.holdings.items() if any(step[0] == track for step in held.path))
    holders = {name: engine.state(name) for name in on_line if f"{name}.release" in engine.program.commands}
    if all(state == engine.program.instances[name].type.initial for name, state in holders.items()):
        raise Refused(Reason(f"track {track} is on no single line that is locked in one direction", subject))
    resets = (f"section.{section}.reset" for name in holders for section in plc.holdings[name].sections)

    def confirm() -> list[Reason]:
        released = any(engine.state(name) != state for name, state in holders.items())
        return [] if released else [Reason("a route still holds the line: cancel or release it first", subject)]

    press = [*(f"{name}.release" for name in holders), *(each for each in resets if each in engine.program.commands)]
    return Order(
        lambda: f"{count_release(plc, f'of the line at {track}', reason, subject)}: the line is free", press, confirm
    )
