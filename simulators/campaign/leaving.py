"""Once the faults are repaired, every train must be able to leave, unless it is in a trap that `check` reports.

The trains are taken out one at a time while the others stand: to a boundary or, if none can be reached, over one
route. Counted releases may be used. Trains may be in each other's path through no fault of the logic, so one that
cannot leave is a failure only when it is alone. Nor is it one if it has to reverse on a track that it does not fit.
"""

from collections import deque
from collections.abc import Callable, Generator
from itertools import takewhile

from plc.features.authorities.commands.register import REGISTER
from plc.features.level_crossings.keys import level_crossings
from plc.layout.graph import Step
from plc.layout.running import is_plain
from plc.table.route import Route
from plc.table.traps import Move, Place, find_traps, moves_on
from simulators.campaign.ending import Failure, Verdict, release_all, wind_down
from simulators.campaign.practice import Script, Words, in_turn, route_words
from simulators.campaign.run import Run
from simulators.field.train import Train

_MOST_LEGS = 30
_LONGEST_RUN_S = 1800


class Leaving:
    def __init__(self, run: Run) -> None:
        self._run, self._field, self._table = run, run.bench.field, run.bench.station.table
        self._layout, self._moves = self._table.layout, moves_on(self._table)
        self._reported = {track for trap in find_traps(self._table) for track in trap.tracks}

    def all_trains(self) -> Verdict:
        trains = self._field.trains
        for name in list(trains):
            yield ("go", name)
        yield from self._until_all_stand()
        for name in list(trains):
            yield ("halt", name)
        while trains:
            before = len(trains)
            for train in list(trains.values()):
                if (failure := (yield from self._lead_out(train))) is None:
                    yield ("remove", train.name)
                elif len(trains) == 1:
                    return failure
            if len(trains) == before and not (yield ("remove", next(iter(trains)))):
                break
        return None

    def _lead_out(self, train: Train) -> Verdict:
        released, failure = False, None
        yield from self._drive(train)
        for _ in range(_MOST_LEGS):
            if train.name not in self._field.trains or not self._is_judged(train):
                return None
            out = self._plan(train.head, lambda move: move.to is None)
            plan = out or self._plan(train.head, lambda move: bool(move.route) or self._is_reported(move.to))
            if not plan:
                return self._trapped(train, "no move leads out, and `check` reports no trap")
            if plan[0] == Move(train.head.reversed()):
                if not self._fits(train):
                    return None
                # With every other train at a stand, it may reverse anywhere.
                self._run.take(("reverse", train.name))
                continue
            if released and plan[0].route:
                yield from self._help_on(train, plan[0].route)
            failure = yield from self._leg(train, plan)
            if failure is None and not out and plan[0].route:
                return None
            if failure and released:
                return failure
            if released := bool(failure):
                yield from wind_down(self._run)
                self._release_ahead(train)
                yield from release_all(self._run)
        return failure or self._trapped(train, "it only goes to and fro")

    def _release_ahead(self, train: Train) -> None:
        """A lone train that stands clear of points may give back its authority, and have its route released."""
        if len(self._field.trains) == 1 and is_plain(self._layout, train.path):
            for authority in list(self._run.bench.view(*REGISTER)["standing"]):
                self._run.take(("hand-back", authority["train"], authority["signal"]))
                self._run.take(("withdraw", str(authority["number"])))
            for signal in self._layout.controlled_signals:
                # A signal that trains do not replace may still be open, and then refuses its release.
                if self._run.bench.view("signal", signal)["route"]:
                    self._run.take(("cancel", signal))
                self._run.take(("release", signal))

    def _help_on(self, train: Train, route: Route) -> Script:
        """The counted ways on for a train that stands foul of its points, on its own route, or on a free line."""
        if self._table.is_automatic(route):
            yield ("authorise", "pass", route.signal, train.name, "box", "written")
        berth = self._layout.section_of(train.head.element)
        if berth in (*route.sections, *(name for each in route.overlaps for name in each.sections)):
            yield from in_turn([*(("throw", *each) for each in route.points.items()), ("wait", "20s")])
            yield ("authorise", "pass", route.signal, train.name, "box", "written", "track", route.track)
        for point, position in {**route.flank_points, **route.points}.items():
            if any(berth in self._layout.elements[each].foul for each in self._layout.coupled.get(point, ())):
                yield from in_turn([("force-throw", point, position), ("wait", "20s")])

    def _is_reported(self, place: Place) -> bool:
        return place is not None and place.element in self._reported

    def _is_judged(self, train: Train) -> bool:
        """Not stock, nor a train that reversed on points with no signal to set back under."""
        element = self._layout.elements[train.head.element]
        is_placed = element.kind == "track" or element.hand
        return bool(train.top_speed) and is_placed and not self._is_reported(train.head)

    def _fits(self, train: Train) -> bool:
        return train.tail_m >= 0 and len(train.path) == 1

    def _plan(self, start: Step, is_goal: Callable[[Move], bool]) -> list[Move]:
        """A set-back is the last resort, as it depends on how the train came to where it stands."""
        return self._search(start, is_goal, sets_back=False) or self._search(start, is_goal, sets_back=True)

    def _search(self, start: Step, is_goal: Callable[[Move], bool], sets_back: bool) -> list[Move]:
        pending: deque[tuple[Place, list[Move]]] = deque([(start, [])])
        seen: set[Place] = {start}
        while pending:
            place, before = pending.popleft()
            for move in self._moves[place]:
                if move.route and place in move.route.steps and not sets_back:
                    continue
                if is_goal(move):
                    return [*before, move]
                if move.to not in seen:
                    seen.add(move.to)
                    pending.append((move.to, [*before, move]))
        return []

    def _leg(self, train: Train, plan: list[Move]) -> Verdict:
        """One route, or one draw-up as far as the next track."""
        start, route = train.head, plan[0].route
        over = takewhile(lambda move: move.to and move.to.position, plan)
        steps = list(route.steps) if route else [move.to for move in over if move.to]
        end = plan[0 if route else min(len(steps), len(plan) - 1)].to
        by_hand = [s for s in steps if self._layout.elements[s.element].hand and s.position == "reverse"]
        for step in by_hand:
            yield ("hand-point", step.element, "reverse")
        if route and (refused := (yield from self._set(route, plan))):
            why = f"route {route.id} is refused: {self._run.bench.last_answer}"
            failure: Failure | None = self._trapped(train, why, refused)
        else:
            for spec in level_crossings(self._layout).values() if route else ():
                yield ("wait", f"{spec.barrier_s + spec.min_open_s + spec.closing_s:g}s")
            yield from self._drive(train, *(("to", end.element) if end and not end.position else ()))
            moved = train.head != start or train.name not in self._field.trains
            failure = None if moved else self._trapped(train, f"it is held at {train.waiting_at or start.exit}")
        for step in by_hand:
            yield ("hand-point", step.element, "normal")
        return failure

    def _set(self, route: Route, plan: list[Move]) -> Generator[Words, bool, Words | None]:
        """Returns the command that was refused, if any. A signal that this one needs is cleared first."""
        if route.exit in self._layout.signals[route.signal].needs:
            planned = [move.route for move in plan if move.route and move.route.signal == route.exit]
            for onward in [*planned, *self._table.routes_from[route.exit]][:1]:
                yield from self._set(onward, plan)
        words = route_words(route)
        return None if self._table.is_automatic(route) or (yield words) else words

    def _drive(self, train: Train, *how_far: str) -> Script:
        yield ("on-sight", train.name)
        yield ("go", train.name, *how_far)
        yield from self._until_all_stand()
        yield ("halt", train.name)

    def _until_all_stand(self) -> Script:
        for _ in range(_LONGEST_RUN_S // 20):
            yield ("wait", "20s")
            if not any(train.speed for train in self._field.trains.values()):
                return

    def _trapped(self, train: Train, why: str, refused: Words | None = None) -> Failure:
        moving = ("until", "train", train.name, "moving", "within", "1min")
        shown_by = (refused,) if refused else (("go", train.name), moving)
        return Failure(f"trapped train {train.name} on {train.head.element}: {why}", shown_by)
