"""Induction for the model of trains, one place at a time.

Each place has a solver that holds its own blocks, the model around it, and the lemmas of its neighbours. Whatever
lies farther off is left free, which admits more behaviour, so a verdict of "proved" holds for the whole station.
"""

import time
from collections import defaultdict
from collections.abc import Sequence
from operator import itemgetter
from typing import NamedTuple, cast

from plc.basics.expr import TRUE
from plc.basics.formulas import Lemma, Obligation, Place, memories_among, parts
from plc.proof.encoding import Encoding, rival_states, true_when_cold
from plc.proof.slices import Slice
from plc.properties.train_lemmas import LocalLemma
from plc.properties.trains import Trains

_GENERAL = ("held", "taken", "admits", "entered", "classes", "one-route")
_LEFT_FREE = (
    "wanted",
    "routed",
    "signalled",
    "asked_onward",
    "asked_anew",
    "gives",
    "called",
    "approached",
    "may_route",
    "can_guard",
)
_Goal = tuple[int, LocalLemma]
"""A lemma, with its rank."""


class Doubts(NamedTuple):
    numbers: list[int]
    """Those of the model's obligations that are not proved, by their place in its list."""
    causes: list[Place]
    """Where the proof fails even with every other place taken on trust."""


class LocalInduction:
    def __init__(self, encoding: Encoding, trains: Trains, general: Sequence[Lemma], deadline_s: float) -> None:
        """The `general` lemmas have been proved, or are being proved beside these."""
        self._encoding, self._trains, self._deadline_s = encoding, trains, deadline_s
        self._goals: dict[Place, list[_Goal]] = defaultdict(list)
        self._serving: dict[Place, list[_Goal]] = defaultdict(list)
        for rank, lemma in enumerate(trains.lemmas):
            if lemma.holds is not TRUE:
                self._goals[lemma.place].append((rank, lemma))
                self._serving[lemma.serves or lemma.place].append((rank, lemma))
        self._obligations: dict[Place, list[Obligation]] = defaultdict(list)
        for each in trains.obligations:
            self._obligations[each.subject].append(each)
        formulas = [*(each.holds for each in trains.lemmas), *(each.broken for each in trains.obligations)]
        self._memories = memories_among(parts(formulas))
        self._model: dict[Place, set[int]] = defaultdict(set)
        for memory in (each for each in self._memories if each.place):
            self._model[cast(Place, memory.place)].add(abs(encoding.now(memory)))
        self._now = {each: encoding.now(each.holds) for each in trains.lemmas}
        self._then = {each: encoding.then(each.holds) for each in trains.lemmas if each.kept}
        self._given: dict[Place, list[int]] = defaultdict(list)
        for place, reading in trains.traffic.readings():
            self._given[place].append(encoding.now(reading))
        self._general: dict[Place, list[Lemma]] = defaultdict(list)
        for known in (each for each in general if each.family in _GENERAL):
            self._general[known.places[0]].append(known)
        self._blocks = _blocks_by_place(encoding)
        self._every = set().union(*self._blocks.values(), *self._model.values())
        self._left_free = self._every.union(*(encoding.results[kind] for kind in _LEFT_FREE))
        self._held = {each.of: encoding.now(each.holds) for each in general if each.family == "held"}
        self._rivals = rival_states(encoding)

    def unproved(self) -> Doubts:
        """A lemma that fails is dropped, and the places that leant on it are solved again."""
        cold = true_when_cold(self._encoding, list(self._then.values()))
        dropped = {lemma: None for lemma, literal in self._then.items() if literal not in cold}
        failed: dict[Place, list[Obligation]] = {}
        places = pending = list(dict.fromkeys([*self._goals, *self._obligations]))
        causes: list[Place] = []
        while pending:
            taken_on_trust, changed = dict(dropped), set[Place | None]()
            for place in pending:
                own = dict(taken_on_trust)
                failed[place] = self._solve(place, own)
                fallen = list(own)[len(taken_on_trust) :]
                causes += [place] if pending is places and (fallen or failed[place]) else []
                changed.update(each for lemma in fallen for each in (place, lemma.serves))
                dropped |= own
            pending = [place for place in places if changed and not changed.isdisjoint(self._trains.around(place))]
        numbers = {each: number for number, each in enumerate(self._trains.obligations)}
        return Doubts([numbers[each] for listed in failed.values() for each in listed], causes)

    def _solve(self, place: Place, dropped: dict[LocalLemma, None]) -> list[Obligation]:
        if time.monotonic() > self._deadline_s:
            dropped.update((lemma, None) for _, lemma in self._goals[place])
            return self._obligations[place]
        # Only the wide slice may drop a lemma or leave an obligation unproved.
        at_first = dict(dropped)
        if not self._prove(place, *self._narrow_slice(place), at_first) and len(at_first) == len(dropped):
            return []
        return self._prove(place, *self._wide_slice(place), dropped)

    def _narrow_slice(self, place: Place) -> tuple[Slice, list[_Goal]]:
        """It leaves out the routes wherever their locks will usually do."""
        beside, own = self._trains.beside(place), self._trains.own(place)
        solver = self._slice(place, self._left_free, beside)
        for known in (known for each in own for known in self._general[each]):
            if known.family not in ("held", "taken"):
                self._assume(solver, known)
        for lock in self._trains.locks_from(place) if place[0] == "signal" else ():
            if lock.name in self._held:
                solver.assume(self._held[lock.name])
        return solver, [goal for each in beside for goal in self._serving[each] if not goal[1].of_route]

    def _wide_slice(self, place: Place) -> tuple[Slice, list[_Goal]]:
        around, own = self._trains.around(place), self._trains.own(place)
        solver = self._slice(place, self._every, around)
        for each in around if place[0] == "signal" else own:
            for known in self._general[each]:
                self._assume(solver, known, at_end=known.family == "held" or each in own)
        return solver, [goal for each in around for goal in self._serving[each]]

    def _slice(self, place: Place, cut: set[int], read: list[Place]) -> Slice:
        blocks = (self._blocks[each] for each in self._trains.own(place))
        opened = set().union(*blocks, *(self._model[each] for each in self._trains.around(place)))
        solver = Slice(self._encoding.circuit, cut, self._rivals, opened)
        for literal in (literal for each in read for literal in self._given[each]):
            solver.assume(literal)
        return solver

    def _assume(self, solver: Slice, known: Lemma, at_end: bool = True) -> None:
        if at_end:
            solver.assume(self._encoding.now(known.holds))
        if known.kept:
            solver.assume(self._encoding.then(known.holds))

    def _prove(
        self, place: Place, solver: Slice, bearing: list[_Goal], dropped: dict[LocalLemma, None]
    ) -> list[Obligation]:
        encoding = self._encoding
        near = sorted((goal for goal in {*self._goals[place], *bearing} if goal[1] not in dropped), key=itemgetter(0))
        for _, lemma in near:
            if lemma.kept:
                solver.assume(self._then[lemma])
        last = (
            len(near)
            if self._obligations[place]
            else max((i for i, g in enumerate(near, 1) if g[1].place == place), default=0)
        )
        for _, lemma in near[:last]:
            if lemma.place == place and solver.allows(-self._now[lemma]) is not False:
                dropped[lemma] = None
            else:
                solver.assume(self._now[lemma])
        return [each for each in self._obligations[place] if solver.allows(encoding.now(each.broken)) is not False]


def _blocks_by_place(encoding: Encoding) -> dict[Place, set[int]]:
    """The results of each instance, and whether each lock is admitted."""
    blocks: dict[Place, set[int]] = defaultdict(set)
    for name, instance in encoding.program.instances.items():
        blocks[instance.subject].update(map(abs, list(encoding.after[name].values())[1:]))
        if admits := encoding.values.get(f"{name}.admits"):
            blocks[instance.subject].add(abs(admits))
    return blocks
