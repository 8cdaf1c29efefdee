"""Work under stock: its authority, time and precautions (B25, B27), and its protection by collars (B26)."""

from collections.abc import Iterator, Sequence
from typing import Any

from pydantic import BaseModel

from plc.basics.syntax import Duration
from plc.commands.awaited import Awaited
from plc.commands.messages import Reason, Refused, Subject, View
from plc.commands.procedure import Commands, Context, Order, Procedure
from plc.engine.scan import NEVER, Change
from plc.features.engines.commands import Engines, LightEngine
from plc.features.work_protection.blocks import PROTECTION
from plc.features.work_protection.keys import WorkSettings
from plc.features.work_protection.table import Guard, platform_guards
from plc.features.work_protection.wiring import protection_name
from plc.layout.graph import Layout
from plc.layout.names import PLATFORM, PlatformName, TrackName
from plc.layout.values import opposite
from plc.logic.claims import Claims
from plc.table.table import Journey

REGISTER: Subject = ("works", "book")
MAX_DUE = 500


COMMANDS = Commands()


class Work(BaseModel):
    track: str
    crew: str
    until_ms: int
    stopped: bool = False
    precautions: list[str]


class Due(BaseModel):
    track: str
    train: str
    at_ms: int


class WorksRecord(BaseModel):
    works: dict[str, Work] = {}
    due: list[Due] = []
    awaited: Awaited = Awaited()
    """By platform: the route of a train that is no longer noted as due, and has not yet arrived."""


class Works(Procedure[WorksRecord]):
    name = "works"
    record_type = WorksRecord

    def __init__(self, plc: Context, stored: dict[str, Any] | None) -> None:
        super().__init__(plc, stored)
        self.guards = platform_guards(plc.layout)
        self.next_due_ms = 0

    @staticmethod
    def applies(layout: Layout) -> bool:
        return layout.read(WorkSettings).collar_sets > 0

    @staticmethod
    def states_for(stored: dict[str, Any], claims: Claims) -> Iterator[tuple[str, str, str]]:
        return ((f"work.{track}", "on", "") for track in WorksRecord.model_validate(stored).works)

    def subjects(self) -> list[Subject]:
        return [REGISTER, *(("protection", track) for track in self.guards)]

    def view(self, subject: Subject) -> View:
        if subject == REGISTER:
            works = self.record.works.values()
            return {
                "collar_sets_free": self.plc.layout.read(WorkSettings).collar_sets - len(self._standing()),
                "works": [work.model_dump() | {"overdue": work.until_ms <= self.plc.now_ms} for work in works],
                "due": [each.model_dump() for each in self.record.due],
            }
        track = subject[1]
        index = self.guard_for(track)
        state = "off" if index is None else self.plc.engine.state(protection_name(track, index))
        points = {} if index is None else self.guards[track][index]
        return {"state": "setting" if state == "calling" else state, "points": dict(points)}

    def guard_for(self, track: str) -> int | None:
        """The points that protect a platform, or else the nearest that would not undo another platform's protection."""
        standing = self._standing()
        if track in standing:
            return standing[track]
        collared = {point: lie for other, i in standing.items() for point, lie in self.guards[other][i].items()}
        fitting = (all(collared.get(p, lie) == lie for p, lie in guard.items()) for guard in self.guards[track])
        return next((index for index, fits in enumerate(fitting) if fits), None)

    def in_the_way(self, track: str, until_ms: int) -> list[Reason]:
        """What is due into a track before then."""
        due = [each for each in self.record.due if each.track == track and each.at_ms <= until_ms]
        texts = [f"train {each.train} is due into {track} {self.when(each.at_ms)}" for each in due]
        if Engines.applies(self.plc.layout):
            engines = self.plc.procedure(Engines).record.engines.values()
            texts += [f"engine {each.name} is announced for {track}" for each in engines if each.track == track]
        return [Reason(text, ("track", track)) for text in texts]

    def when(self, at_ms: int) -> str:
        return "now" if at_ms <= self.plc.now_ms else f"in {-(-(at_ms - self.plc.now_ms) // 60_000)} min"

    def at(self, track: str) -> Work:
        if track not in self.record.works:
            raise Refused(Reason(f"no work is authorised on {track}", ("track", track)))
        return self.record.works[track]

    def note(self, track: str, text: str) -> str:
        self.changed(*self.subjects())
        self.plc.record(text, ("track", track))
        self.next_due_ms = 0
        return text

    def objections(self, journey: Journey, move: object) -> Sequence[Reason]:
        """The logic protects platforms. A siding has only its stop board, so its routes are refused here."""
        if not self.record.works:
            return ()
        start = self.plc.layout.signals[journey[0].signal].at.element
        used = {start, *(step.element for leg in journey for step in leg.steps)}
        worked_on = [track for track in self.record.works if track in used and track not in self.guards]
        return [Reason(f"staff are under the stock on {track}", ("track", track)) for track in worked_on]

    def on_granted(self, journey: Journey, move: object) -> Sequence[str]:
        plc, track, awaited = self.plc, journey[-1].track, self.record.awaited
        arriving = next((each for each in self.record.due if each.track == track), None)
        is_shunt = plc.layout.signals[journey[0].signal].type.clear_to != PLATFORM
        if is_shunt or isinstance(move, LightEngine) or not (arriving or track in awaited):
            return ()
        is_next = awaited.is_for_next_train(plc, track, journey)
        awaited.add(plc, track, journey)
        if is_next and arriving:
            self.record.due.remove(arriving)
            self.changed(REGISTER)
            return ()
        return [f"train {arriving.train} stays due, as the one before it has not come"] if arriving else ()

    def after_scan(self, changes: Sequence[Change]) -> None:
        self.record.awaited.remove_passed(self.plc, changes)
        for change in changes:
            if change.instance.type is PROTECTION:
                self.shown(*self.subjects())
                if change.after == "on":
                    self.plc.record(f"track {change.instance.subject[1]} is protected", change.instance.subject)
        now_ms, works = self.plc.now_ms, self.record.works
        if self.next_due_ms <= now_ms:
            self.next_due_ms = min((work.until_ms for work in works.values() if work.until_ms > now_ms), default=NEVER)
            for track, work in works.items():
                if work.until_ms <= now_ms:
                    text = f"work under the stock on {track} has run over its time"
                    self.plc.alarms.begin(f"work.{track}", ("track", track), text, now_ms)
                    self.shown(REGISTER)

    def _standing(self) -> dict[str, int]:
        state = self.plc.engine.state
        every = ((track, index) for track, guards in self.guards.items() for index in range(len(guards)))
        return {track: index for track, index in every if state(protection_name(track, index)) != "off"}


@COMMANDS.add("work begin", "BeginWork", role="controller", applies=Works.applies)
def begin(plc: Context, track: TrackName, duration: Duration, crew: str, *, board: float | None = None) -> Order:
    """Authorise work under the stock on a track, and protect it. `board` is the stop board's distance in metres."""
    works, subject = plc.procedure(Works), ("track", track)
    if track in works.record.works:
        raise Refused(Reason(f"work on {track} is authorised already: extend it, or end it", subject))
    if not (track in works.guards or plc.layout.file.tracks[track].group):
        raise Refused(Reason(f"{track} is neither a platform nor a siding", subject))
    _require_time(works, track, plc.now_ms, duration)
    work = Work(track=track, crew=crew, until_ms=plc.now_ms + duration, precautions=_precautions(works, track, board))

    def commit(protection: str = "") -> str:
        works.record.works[track] = work
        text = f"work on {track} authorised to {crew}, to end {works.when(work.until_ms)}"
        return works.note(track, f"{text}{protection}; precautions: {'; '.join(work.precautions)}")

    if track not in works.guards:
        if reasons := _moves_towards(plc, track):
            raise Refused(*reasons)
        latch = f"work.{track}"

        def confirm() -> list[Reason]:
            return [] if plc.engine.state(latch) == "on" else plc.explainer.why_not_input(latch, "turn_on")

        return Order(commit, [f"{latch}.begin"], confirm, [latch])
    if (index := works.guard_for(track)) is None:
        raise Refused(Reason(f"no set of collars can turn every move away from {track}", subject))
    name, guard = protection_name(track, index), works.guards[track][index]
    collars = f"; begin once these points are detected and collared: {', '.join(f'{p} {guard[p]}' for p in guard)}"
    throws = [f"point.{point}.throw_{lie}" for point, lie in guard.items()]
    return Order(lambda: commit(collars), [f"{name}.protect", *throws], lambda: _obstacles(plc, name, guard), [name])


@COMMANDS.add("work extend", "ExtendWork", role="controller", applies=Works.applies)
def extend(plc: Context, track: TrackName, duration: Duration) -> Order:
    """Give more time for work, or let stopped work go on, if nothing is due in meanwhile."""
    works = plc.procedure(Works)
    work = works.at(track)
    from_ms = max(work.until_ms, plc.now_ms)
    _require_time(works, track, from_ms, duration)

    def commit() -> str:
        work.until_ms, work.stopped = from_ms + duration, False
        plc.alarms.end(f"work.{track}")
        return works.note(track, f"work on {track} extended, to end {works.when(work.until_ms)}")

    return Order(commit)


@COMMANDS.add("work stop", "StopWork", applies=Works.applies)
def stop(plc: Context, track: TrackName) -> Order:
    """Order the staff to stop. They stay protected until they report that they have."""
    works = plc.procedure(Works)
    work = works.at(track)

    def commit() -> str:
        work.stopped = True
        return works.note(track, f"{work.crew} ordered to stop work on {track}; it stays protected until they report")

    return Order(commit)


@COMMANDS.add("work end", "EndWork", emergency=True, applies=Works.applies)
def end(plc: Context, track: TrackName) -> Order:
    """Take the staff's report that they are clear, and lift the protection."""
    works = plc.procedure(Works)
    work, protected = works.at(track), bool(works.guards.get(track))
    lifting = [
        each for each in (f"protection.{track}.lift", f"work.{track}.end") if each in plc.engine.program.commands
    ]

    def confirm() -> list[Reason]:
        lifted = not protected or works.view(("protection", track))["state"] == "off"
        return [] if lifted else [Reason(f"the points of {track} have only just been called", ("track", track))]

    def commit() -> str:
        del works.record.works[track]
        plc.alarms.end(f"work.{track}")
        return works.note(track, f"{work.crew} report work on {track} ended")

    return Order(commit, lifting, confirm)


@COMMANDS.add("due", "NoteDue", applies=Works.applies)
def due(plc: Context, train: str, platform: PlatformName, within: Duration) -> Order:
    """Note that a train is due into a platform. Setting a route into it from an entry signal removes the note."""
    works, at_ms = plc.procedure(Works), plc.now_ms + within
    others = [each for each in works.record.due if each.train != train]
    if len(others) >= MAX_DUE:
        raise Refused(f"{MAX_DUE} trains are noted as due already")

    def commit() -> str:
        noted = Due(track=platform, train=train, at_ms=at_ms)
        works.record.due = sorted([*others, noted], key=lambda each: each.at_ms)
        text = works.note(platform, f"train {train} is due into {platform} {works.when(at_ms)}")
        work = works.record.works.get(platform)
        in_the_way = work and not plc.now_ms < work.until_ms < at_ms
        return text + ("; warning: staff will be under the stock there" if in_the_way else "")

    return Order(commit)


@COMMANDS.add("not-due", "StrikeDue", applies=Works.applies)
def not_due(plc: Context, train: str) -> Order:
    """Remove the note that a train is due."""
    works = plc.procedure(Works)
    noted = next((each for each in works.record.due if each.train == train), None)
    if noted is None:
        raise Refused(f"train {train} is not noted as due")

    def commit() -> str:
        works.record.due.remove(noted)
        return works.note(noted.track, f"train {train} is no longer due into {noted.track}")

    return Order(commit)


def _require_time(works: Works, track: str, from_ms: int, duration_ms: int) -> None:
    if not duration_ms:
        raise Refused("state how long the work will take")
    if reasons := works.in_the_way(track, from_ms + duration_ms):
        raise Refused(*reasons)


def _moves_towards(plc: Context, track: str) -> list[Reason]:
    """Without route locking (B12) nothing holds a siding for a move or a cut that has passed its signal."""
    section, reasons = plc.layout.section_of(track), []
    for route in plc.table.routes.values():
        end = next((index for index, each in enumerate(route.passages) if each.section == section), 0)
        for passage in reversed(route.passages[:end]):
            points = (step.element for step in passage.steps if step.element in route.points)
            if any(plc.view("point", name)["position"] == opposite(route.points[name]) for name in points):
                break
            view = plc.view("section", passage.section)
            if view["route"] == route.id if passage.route_locked else view["occupied"]:
                text = f"a move on {passage.section} may run into {track}: let it arrive, or set the points away"
                reasons.append(Reason(text, ("section", passage.section)))
    return reasons


def _precautions(works: Works, track: str, board_m: float | None) -> list[str]:
    if track not in works.guards:
        return ["a plain stop board, and no detonator", "staff keep between the rails"]
    limit_m = works.plc.layout.read(WorkSettings).lookout_m
    precautions = ["a stop board with its detonator at the exit signal", "two flags on the first vehicle"]
    if board_m is None:
        precautions.append(f"a lookout, unless the board is at least {limit_m:g} m from the stock")
    elif board_m < limit_m:
        precautions.append(f"a lookout, as the board is only {board_m:g} m from the stock")
    return precautions


def _obstacles(plc: Context, name: str, guard: Guard) -> list[Reason]:
    if plc.engine.state(name) == "off":
        return plc.explainer.why_not_input(name, "available") or [Reason("it is protected already")]
    stuck = [point for point, lie in guard.items() if plc.engine.state(f"point.{point}") not in (lie, f"to_{lie}")]
    why = (plc.explainer.why_not_input(f"point.{point}", "movable") for point in stuck)
    return [reason for each in why for reason in each] or [Reason(f"point {p} cannot be moved") for p in stuck]
