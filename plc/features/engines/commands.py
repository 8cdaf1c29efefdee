"""Light engines: where an arrived one goes (B23), and those that come to take trains out (B24)."""

from collections.abc import Sequence
from dataclasses import replace
from typing import Literal, cast

from pydantic import BaseModel

from plc.commands.awaited import Awaited
from plc.commands.messages import Reason, Refused, Subject, View
from plc.commands.procedure import Commands, Context, Order, Procedure
from plc.commands.routes import journey_to, request_journey
from plc.engine.scan import Change
from plc.features.engines.keys import EngineKeys, EngineRoads
from plc.layout.graph import Layout
from plc.layout.names import PlatformName, TrackName
from plc.table.table import Journey

REGISTER: Subject = ("engines", "book")
MAX_ENGINES = 200
Shed = Literal["reserve", "depot"]


COMMANDS = Commands()


class LightEngine(BaseModel):
    name: str
    origin: Literal["platform", "reserve", "depot"]
    at: str
    """The signal at which it waits."""
    train: str = ""
    track: str = ""
    """Its destination; empty until that is known."""
    coupled: str = ""
    """The first engine of those that it runs coupled with."""

    @property
    def key(self) -> str:
        return f"{self.at} {self.track}"

    @property
    def leader(self) -> str:
        return self.coupled or self.name


class EnginesRecord(BaseModel):
    engines: dict[str, LightEngine] = {}
    awaited: Awaited = Awaited()
    """By signal and track: the route of an engine that has been removed from the register, and has not left."""


class Engines(Procedure[EnginesRecord]):
    name = "engines"
    record_type = EnginesRecord

    @staticmethod
    def applies(layout: Layout) -> bool:
        return layout.read(EngineKeys).engines is not None

    @property
    def roads(self) -> EngineRoads:
        return cast(EngineRoads, self.plc.layout.read(EngineKeys).engines)

    def subjects(self) -> list[Subject]:
        return [REGISTER]

    def view(self, subject: Subject) -> View:
        return {"engines": [engine.model_dump() for engine in self.record.engines.values()]}

    def named(self, name: str) -> LightEngine:
        if name not in self.record.engines:
            raise Refused(f"engine {name} has not been announced")
        return self.record.engines[name]

    def running_with(self, engine: LightEngine) -> list[LightEngine]:
        return [each for each in self.record.engines.values() if each.leader == engine.leader and each.at == engine.at]

    def enter(self, engine: LightEngine, text: str) -> Order:
        """Check an entry for the register, and return the order that writes it."""
        engines = self.record.engines
        if engine.name not in engines and len(engines) >= MAX_ENGINES:
            raise Refused(f"{MAX_ENGINES} engines are announced already")
        # One from the depot may have to turn back to reach the reserve, which takes two routes.
        if engine.track not in ("", self.roads.reserve) and not self.plc.table.journeys(engine.at, engine.track):
            raise Refused(Reason(f"no route leads from signal {engine.at} to {engine.track}", ("track", engine.track)))
        # Article 24 lets coupled engines from the depot have different trains; article 25 binds the reserve.
        for other in self.running_with(engine) if engine.origin == "reserve" and engine.track else ():
            if other.name != engine.name and other.track not in ("", engine.track):
                raise Refused(f"engines run coupled only to the same track, and {other.name} is for {other.track}")

        def commit() -> str:
            engines[engine.name] = engine
            is_open = self.plc.view("signal", engine.at)["aspect"] != "stop"
            unknown = engine.origin == "reserve" and not engine.track
            return self.note(text) + (f"; warning: signal {engine.at} is open" if is_open and unknown else "")

        return Order(commit)

    def note(self, text: str) -> str:
        self.changed(REGISTER)
        self.plc.record(text, REGISTER)
        return text

    def objections(self, journey: Journey, move: object) -> Sequence[Reason]:
        signal = self.roads.reserve_signal
        if journey[0].signal != signal:
            return ()
        unknown = [each for each in self.record.engines.values() if each.at == signal and not each.track]
        return [Reason(f"the destination of engine {each.name} is not known", ("signal", signal)) for each in unknown]

    def on_granted(self, journey: Journey, move: object) -> Sequence[str]:
        awaited = self.record.awaited
        if isinstance(move, LightEngine):
            awaited.add(self.plc, move.key, journey)
            return ()
        waiting = [each for each in self.record.engines.values() if each.at == journey[0].signal]
        if bound := next((each for each in waiting if journey[-1].runs_over(each.track)), None):
            # A train takes the same path as an engine for the depot, so only `engine send` removes that engine.
            if bound.origin == "reserve" or bound.track == self.roads.reserve:
                is_next = awaited.is_for_next_train(self.plc, bound.key, journey)
                awaited.add(self.plc, bound.key, journey)
                if not is_next:
                    return [f"engine {bound.name} stays announced, as the one before it has not left"]
                self.remove(bound, f"routed to {bound.track}")
        elif waiting and journey[0].signal == self.roads.reserve_signal:
            return [f"engine {waiting[0].name} is announced for {waiting[0].track}"]
        return ()

    def after_scan(self, changes: Sequence[Change]) -> None:
        self.record.awaited.remove_passed(self.plc, changes)

    def remove(self, engine: LightEngine, why: str) -> None:
        """An engine that is coupled to it but bound for another track stays in the register."""
        for each in (each for each in self.running_with(engine) if each.track == engine.track):
            del self.record.engines[each.name]
            self.note(f"engine {each.name} {why}")


@COMMANDS.add("engine arrived", "EngineArrived", applies=Engines.applies)
def arrived(plc: Context, engine: str, platform: PlatformName, *, to: Shed = "reserve") -> Order:
    """Note the engine of an arrived train. It goes to the reserve unless announced for the depot."""
    register = plc.procedure(Engines)
    if (known := register.record.engines.get(engine)) and known.origin != "platform":
        raise Refused(f"engine {engine} is announced from the {known.origin}: forget it first")
    signal = next((name for name, each in plc.layout.signals.items() if each.at.element == platform), None)
    if signal is None:
        raise Refused(Reason(f"platform {platform} has no exit signal", ("track", platform)))
    track = register.roads.depot if to == "depot" else register.roads.reserve
    entry = LightEngine(name=engine, origin="platform", at=signal, track=track)
    return register.enter(entry, f"engine {engine} on {platform} is for the {to}")


@COMMANDS.add("engine announce", "AnnounceEngine", applies=Engines.applies)
def announce(
    plc: Context,
    engine: str,
    origin: Shed,
    *,
    train: str | None = None,
    track: TrackName | None = None,
    coupled: str | None = None,
) -> Order:
    """Announce a light engine with the train that it is to take, its track if known, and any engine ahead of it."""
    register = plc.procedure(Engines)
    if engine in register.record.engines:
        raise Refused(f"engine {engine} is announced already: assign it a track, or forget it")
    if train is None and not (origin == "depot" and track == register.roads.reserve):
        raise Refused(f"name the train that engine {engine} is to take")
    ahead = register.named(coupled) if coupled else None
    if ahead and ahead.origin != origin:
        raise Refused(f"engine {coupled} does not come from the {origin}")
    at = register.roads.reserve_signal if origin == "reserve" else register.roads.depot_signal
    leader = ahead.leader if ahead else ""
    entry = LightEngine(name=engine, origin=origin, at=at, train=train or "", track=track or "", coupled=leader)
    details = {"for train": train, "to": track, "coupled with": coupled}
    said = "".join(f", {key} {value}" for key, value in details.items() if value)
    return register.enter(entry, f"engine {engine} announced from the {origin}{said}")


@COMMANDS.add("engine assign", "AssignEngine", applies=Engines.applies)
def assign(plc: Context, engine: str, track: TrackName) -> Order:
    """Give an announced engine the track on which its train stands."""
    register = plc.procedure(Engines)
    entry = register.named(engine)
    if entry.origin == "platform":
        raise Refused(f"engine {engine} has arrived with a train: any other move of it needs an escort")
    return register.enter(entry.model_copy(update={"track": track}), f"engine {engine} is for {track}")


@COMMANDS.add("engine send", "SendEngine", applies=Engines.applies)
def send(plc: Context, engine: str, *, track: TrackName | None = None, escort: str | None = None) -> Order:
    """Set an engine's route. An arrived engine needs an escort to go anywhere but to the reserve or the depot."""
    register = plc.procedure(Engines)
    entry, to = register.named(engine), track or register.named(engine).track
    subject = ("signal", entry.at)
    if not to:
        raise Refused(Reason(f"the destination of engine {engine} is not known", subject))
    if to != entry.track and entry.origin != "platform":
        raise Refused(f"engine {engine} is not announced for {to}: assign it first")
    if to != entry.track and not escort:
        raise Refused(f"engine {engine} is for {entry.track}: any other move of it needs an escort")
    if entry.origin == "platform" and plc.view(*subject)["aspect"] != "stop":
        raise Refused(Reason(f"signal {entry.at} must close fully behind the stock before it reopens", subject))
    order = request_journey(plc, journey_to(plc, entry.at, to), entry)

    def commit() -> str:
        register.remove(entry, f"sent to {to}" + (f", escorted by {escort}" if escort else ""))
        return order.commit()

    return replace(order, commit=commit)


@COMMANDS.add("engine forget", "ForgetEngine", applies=Engines.applies)
def forget(plc: Context, engine: str) -> Order:
    """Withdraw an engine's announcement."""
    register = plc.procedure(Engines)
    register.named(engine)

    def commit() -> str:
        del register.record.engines[engine]
        return register.note(f"engine {engine} is no longer announced")

    return Order(commit)
