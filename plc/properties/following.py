"""Follows each train that passes a signal, to know which track must stay locked for it (G6, B11).

A stretch is a path through one section. It is `due` while a train is heading for it, and `under` the train until the
section is clear and the next one shows the train. In both cases it is "owed" to that train. Routes may share a stretch:
that makes the proof smaller, and can only add to what is owed.
"""

from collections import defaultdict
from dataclasses import dataclass, field
from itertools import takewhile

from plc.basics.expr import FALSE, TRUE, Expr, any_of
from plc.basics.formulas import Memory, was
from plc.basics.ordering import dependencies_first
from plc.layout.running import is_plain
from plc.layout.values import Position
from plc.logic import terms
from plc.logic.claims import Claims
from plc.logic.holders import Lock, Role
from plc.properties.facts import Facts
from plc.table.route import Passage, Route


@dataclass(eq=False)
class Stretch:
    passage: Passage
    lie: tuple[tuple[str, Position], ...]
    first: bool
    place: Role
    lock: Lock | None
    """What the running logic has in this place. Only lemmas read it."""
    routes: list[Route] = field(default_factory=list)
    behind: dict["Stretch", None] = field(default_factory=dict)
    due: Expr = FALSE
    under: Expr = FALSE
    released: Expr = FALSE
    """An emergency release has been asked for since it became owed."""
    routed: Expr = FALSE
    turning: Expr = FALSE
    """The move on it may leave backwards."""

    @property
    def section(self) -> str:
        return self.passage.section

    @property
    def owed(self) -> Expr:
        return self.due | self.under


class Following:
    def __init__(self, facts: Facts, claims: Claims) -> None:
        self._facts = facts
        self._shared: dict[object, Stretch] = {}
        self.along = {route.id: self._split(route, claims) for route in facts.controlled}
        self.stretches = dependencies_first(self._shared.values(), lambda stretch: stretch.behind)
        self.within: dict[str, list[Stretch]] = defaultdict(list)
        for stretch in self.stretches:
            self.within[stretch.section].append(stretch)
        self.turned = {section: self._turned(section) for section in self.within}
        """The last route granted over the section was from a reversing signal (B16)."""
        for stretch in self.stretches:
            self._follow(stretch)

    def sets_back(self, route: Route) -> bool:
        return self._facts.layout.signals[route.signal].type.sets_back

    def _split(self, route: Route, claims: Claims) -> list[Stretch]:
        locks = {lock.section: lock for lock in claims.locks_of[route.id]}
        lie = {**route.flank_points, **route.points}
        stretches: list[Stretch] = []
        last = len(route.passages) - 1
        berths = len([*takewhile(self._is_plain, reversed(route.passages))])
        for index, passage in enumerate(route.passages):
            place: Role = "last" if index == last else "berth" if last - index < berths else "through"
            follows = bool(stretches) and stretches[-1].passage.route_locked and passage.route_locked
            key = passage, tuple((name, lie[name]) for name in passage.points), not follows, place
            lock = locks.get(passage.section)
            if (stretch := self._shared.get((key, lock))) is None:
                stretch = self._shared[key, lock] = Stretch(*key, lock)
            stretch.routes.append(route)
            if follows:
                stretch.behind[stretches[-1]] = None
            stretches.append(stretch)
        return stretches

    def _is_plain(self, passage: Passage) -> bool:
        return is_plain(self._facts.layout, passage.steps)

    def _turned(self, section: str) -> Expr:
        routes = [route for stretch in self.within[section] for route in stretch.routes]
        if not any(map(self.sets_back, routes)):
            return FALSE
        back = any_of(self._facts.granted(route) for route in routes if self.sets_back(route))
        ahead = any_of(self._facts.granted(route) for route in routes if not self.sets_back(route))
        turned = Memory(f"a set-back has been granted over {section}")
        turned.value = back | (was(turned) & ~ahead)
        return turned

    def _follow(self, stretch: Stretch) -> None:
        facts, section = self._facts, stretch.section
        stretch.routed = any_of(map(facts.active if stretch.passage.route_locked else facts.signalled, stretch.routes))
        if not stretch.passage.route_locked:
            return
        stretch.turning = self._turning(stretch)
        arriving = was(stretch.routed)
        if not stretch.first:
            stretch.due = due = Memory(f"a train is due in {section}")
            due.value = (was(due) | arriving) & any_of(each.owed for each in stretch.behind)
            arriving = was(due & any_of(each.under for each in stretch.behind))
        if stretch.place == "last" and self._is_plain(stretch.passage):
            return
        stretch.under = under = Memory(f"a train is passing {section}")
        stretch.released = released = Memory(f"{section} is being released")
        released.value = facts.pressed(f"section.{section}.release") | was(released & stretch.owed)
        delay_over = facts.ran_out(("section", section), "emergency_release", facts.settings.emergency_release_s)
        there = was(under) | (arriving & terms.section_train(section))
        under.value = there & ~self._has_left(stretch) & ~(released & delay_over)

    def _turning(self, stretch: Stretch) -> Expr:
        """It is fly shunting, or has been signalled back: here, from the signal just passed, or under its tail."""
        layout = self._facts.layout
        reasons = [
            was(self.turned[stretch.section]),
            *(self._facts.draws_back.get(route.signal, FALSE) for route in stretch.routes),
        ]
        signal = layout.signal_at.get(stretch.passage.steps[0].entry)
        if signal and signal.type.sets_back:
            reasons.append(was(self.turned.get(layout.section_beyond(signal.at) or "", FALSE)))
        reasons += [each.turning & ~was(terms.section_clear(each.section)) for each in stretch.behind]
        turning = any_of(reasons)
        return turning if turning is FALSE else Memory(f"the move in {stretch.section} may turn", turning)

    def _has_left(self, stretch: Stretch) -> Expr:
        layout, steps, section = self._facts.layout, stretch.passage.steps, stretch.section
        beyond, rear = layout.section_beyond(steps[-1].exit), layout.section_beyond(steps[0].entry)
        went_on = terms.section_train(beyond) if beyond else TRUE
        went_back = terms.section_train(rear) if rear else FALSE
        may_turn = TRUE if stretch.place != "through" and not stretch.first else stretch.turning
        arrived = {
            "through": FALSE,
            "berth": went_on | self._facts.has_stood(section),
            "last": self._facts.has_stood(section),
        }[stretch.place]
        return (terms.section_clear(section) & (went_on | (went_back & may_turn))) | arrived
