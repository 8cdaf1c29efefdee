"""One move in progress: the routes that are still to be set, and the signals still to be returned to stop."""

from collections.abc import Sequence
from itertools import takewhile
from typing import Any

from plc.basics.syntax import WordError
from plc.layout.graph import End
from plc.table.route import Route
from plc.table.table import Journey
from simulators.bench import Bench
from simulators.field.extension import Impossible
from simulators.scenario.finding import StepFailed
from simulators.scenario.steps import parse_step
from simulators.traffic.habit import Habit, give
from simulators.traffic.move import Move, Words
from simulators.traffic.plan import ends_at_boundary, plan_journey

RETRY_MS = 10_000
REOPENINGS_BEFORE_CANCEL = 4
# Far enough ahead for a driver to find the distant signal clear.
LEGS_SET_AHEAD = 3


class Working:
    def __init__(self, bench: Bench, move: Move, habits: Sequence[Habit], is_last: bool) -> None:
        self.move = move
        self.waiting_for = "its time"
        self._bench, self._habits, self._is_last = bench, habits, is_last
        self._layout, self._table = bench.station.layout, bench.station.table
        self._before = [*move.before, *([move.placing] if move.placing else [])]
        self._after = list(move.after)
        self._journey: Journey | None = None
        self._set = 0
        """How many legs have been set."""
        self._at = -1
        """The leg that the train's head is on."""
        self._to_close: list[int] = []
        self._started = self._arrived = False
        self._retry_ms = self._reopenings = 0

    def advance(self) -> bool:
        """Do whatever can be done now. Returns whether the move is over."""
        if self._bench.now_ms < self._retry_ms or not self._do_steps(self._before):
            return False
        try:
            if not self._arrived:
                self._work(self._bench.act(["show", "train", self.move.train]))
        except (Impossible, WordError) as error:
            self._wait(str(error))
        return self._arrived and self._do_steps(self._after)

    def _work(self, train: dict[str, Any]) -> None:
        move = self.move
        if self._journey is None:
            self._plan(train)
            return
        if not self._started:
            self.waiting_for = "leave to start"
            if not all(habit.may_start(move, self._journey) for habit in self._habits):
                return
            leaves = self._is_last and ends_at_boundary(self._layout, move.to)
            self._bench.act(["go", move.train, *([] if leaves else ["to", move.to])])
            self._started, train = True, {**train, "held": False}
        self._locate(train)
        done = train["state"] == "gone" or (train["state"] == "stopped" and train["held"] and move.to in train["on"])
        self._close_signals(train, done)
        if done:
            self._arrived = True
            for habit in self._habits:
                habit.on_arrival(move)
        else:
            self.waiting_for = f"the train, which is {train['state']} on {', '.join(train['on'])}"
            self._set_routes(train)

    def _plan(self, train: dict[str, Any]) -> None:
        if not train["on"]:
            raise Impossible(f"train {self.move.train} has left")
        self._journey = plan_journey(self._table, End(train["on"][-1], train["toward"]), self.move.to)
        if self._journey is None:
            self._bench.act(["reverse", self.move.train])
            self.waiting_for = f"a route to {self.move.to}"
        else:
            if self.move.may_be_occupied and self._journey:
                *before, last = self._journey
                call_ons = (r for r in self._table.routes_from[last.signal] if r.kind == "call-on")
                self._journey = (*before, next((r for r in call_ons if r.steps == last.steps), last))
            self._work(train)

    def _locate(self, train: dict[str, Any]) -> None:
        for index, leg in enumerate(self._journey or ()):
            if index > self._at and (not train["on"] or leg.runs_over(train["on"][-1])):
                self._at = index
                if train["on"]:
                    break

    def _set_routes(self, train: dict[str, Any]) -> None:
        journey = self._journey or ()
        waiting = next((n for n, leg in enumerate(journey[: self._set]) if leg.signal == train["waiting_at"]), None)
        if waiting is not None and waiting > self._at and not self._table.is_automatic(journey[waiting]):
            in_hand = any(habit.clears_later(journey[waiting]) for habit in self._habits)
            if not in_hand and self._bench.view("signal", journey[waiting].signal)["aspect"] == "stop":
                self._reopen(journey, waiting)
            return
        self._set = max(self._set, self._at + 1)
        while self._set < len(journey) and self._table.is_automatic(journey[self._set]):
            self._set += 1
        if self._set == len(journey) or self._set > self._at + LEGS_SET_AHEAD:
            return
        legs = self._next_legs(journey[self._set :])
        for habit in self._habits:
            habit.make_way(self.move, legs)
        if obstacle := self._obstacle(legs, journey[self._at + 1 : self._set], train):
            self.waiting_for = obstacle
        elif all(habit.may_route(self.move, legs) for habit in self._habits):
            special = (habit.route_command(self.move, legs) for habit in self._habits)
            reply = give(self._bench, next(filter(None, special), self._asking(legs)))
            if reply.accepted:
                self._to_close += range(self._set, self._set + len(legs))
                self._set += len(legs)
            else:
                self._wait(reply.message)

    def _asking(self, legs: Journey) -> list[str]:
        kind = ["class", legs[-1].kind] if legs[-1].is_subsidiary else []
        return ["route", legs[0].signal, legs[-1].track, *kind]

    def _reopen(self, journey: Journey, first: int) -> None:
        """A fault or a restart has returned the signal to stop, or someone has cancelled it."""
        legs = self._next_legs(journey[first : self._set])
        self._reopenings += 1
        if self._reopenings % REOPENINGS_BEFORE_CANCEL:
            self._wait(give(self._bench, self._asking(legs)).message)
            return
        # A point that has timed out is driven again only by a route that is set anew.
        for leg in legs:
            give(self._bench, ["cancel", leg.signal])
        self._to_close = [index for index in self._to_close if index < first]
        self._set = first
        self._wait(f"signal {legs[0].signal}, which does not clear")

    def _next_legs(self, remaining: Journey) -> Journey:
        """Shunt signals are set all at once, so that two moves never meet halfway."""
        signals = self._layout.signals
        shunts = tuple(takewhile(lambda leg: not leg.type.proves_clear and leg.kind != "call-on", remaining))
        if shunts and "caution" in signals[shunts[0].signal].type.aspects:
            return shunts
        first = remaining[0]
        tied = first.exit in signals[first.signal].needs or any(h.sets_onward_route(first.signal) for h in self._habits)
        return (remaining[0], *(self._next_legs(remaining[1:]) if tied and remaining[1:] else ()))

    def _obstacle(self, legs: Journey, between: Journey, train: dict[str, Any]) -> str | None:
        """The signaller looks first: B7 demands it, and the route must not go to a train that is ahead of this one."""
        own = {self._layout.section_of(element) for element in train["on"]}
        target = self._layout.section_of(self.move.to)
        for section in (name for leg in between for name in leg.sections if name not in own):
            if self._bench.view("section", section)["occupied"]:
                return f"a train ahead on {section}"
        for section in (name for leg in legs for name in leg.sections if name not in own):
            view = self._bench.view("section", section)
            if view["occupied"] and not (section == target and self.move.may_be_occupied):
                return f"section {section}, which is occupied"
            if view["locked"] and not view["overlap"] and view["route"] not in {leg.id for leg in legs}:
                return f"section {section}, which route {view['route']} holds"
        ahead = self._layout.signals.get(legs[-1].exit or "")
        if ahead and ahead.type.worked == "external" and self._bench.view("signal", ahead.name)["aspect"] == "stop":
            return f"block signal {ahead.name}"
        return None

    def _close_signals(self, train: dict[str, Any], done: bool) -> None:
        for index in list(self._to_close):
            leg = (self._journey or ())[index]
            if self._layout.signals[leg.signal].type.closed_by_train:
                self._to_close.remove(index)
            elif done or (index <= self._at and not self._needs_open_signal(leg, train)):
                self._to_close.remove(index)
                if self._bench.view("signal", leg.signal)["route"] == leg.id:
                    give(self._bench, ["cancel", leg.signal])

    def _needs_open_signal(self, leg: Route, train: dict[str, Any]) -> bool:
        """Where there is no route locking, only the open signal holds the points (B12)."""
        elements = [step.element for step in leg.steps]
        unlocked = [step.element for passage in leg.passages if not passage.route_locked for step in passage.steps]
        if not unlocked or set(train["on"]).isdisjoint(elements):
            return False
        return train["on"][0] not in elements[elements.index(unlocked[-1]) + 1 :]

    def _do_steps(self, steps: list[Words]) -> bool:
        while steps:
            if steps[0] is self.move.placing and not all(habit.may_place(self.move) for habit in self._habits):
                self.waiting_for = "leave to enter"
                return False
            try:
                parse_step(steps[0], self._layout)(self._bench)
            except (StepFailed, WordError) as failed:
                self._wait(f"{' '.join(steps[0])}: {failed}")
                return False
            del steps[0]
        return True

    def _wait(self, reason: str) -> None:
        self.waiting_for, self._retry_ms = reason, self._bench.now_ms + RETRY_MS
