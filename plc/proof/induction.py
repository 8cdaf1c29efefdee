"""Induction over one scan: the lemmas hold at a cold start and are kept by every scan, and imply the properties.

A goal is first tried in a small slice, chosen by its family's plan, and then in a deeper one. If both fail it is tried
with its whole cone of influence and every lemma that bears on it. So a poor plan costs time, not a proof.

A small station needs no slices: its whole circuit and all its lemmas go into one solver, which is quicker.
"""

import time
from collections import defaultdict
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from itertools import islice

from plc.basics.formulas import Lemma, Obligation, Place
from plc.proof.circuit import ON
from plc.proof.encoding import Encoding, rival_states, true_when_cold
from plc.proof.plans import CUT_KINDS, TURNS, WHOLE, Plan, plan_for
from plc.proof.slices import Slice

SLICE_NODES, SLICE_GOALS = 2000, 64
"""A slice is given up for a new one when it has outgrown this and twice its first size, and served so many goals.

A large slice slows each query, but goals that follow each other share most of what a new one would have to load.
"""
WHOLE_NODES = 150_000
SLICED_FROM_LEMMAS = 800

Fact = tuple[Lemma, bool]
"""A lemma, at the end of this scan (True) or of the last."""


@dataclass
class _Attempt:
    slice: Slice
    plan: Plan
    facts: dict[Fact, None] = field(default_factory=dict)
    walked: dict[int, set[int]] = field(default_factory=lambda: defaultdict(set))
    """The nodes searched for facts so far: those of the goals, and of each turn's facts."""
    limit: int = 0
    goals: int = 0


class Induction:
    def __init__(self, encoding: Encoding, lemmas: Sequence[Lemma], deadline_s: float) -> None:
        self._encoding, self._deadline_s = encoding, deadline_s
        self._literals: dict[Fact, int] = {(lemma, True): encoding.now(lemma.holds) for lemma in lemmas}
        self._literals |= {(lemma, False): encoding.then(lemma.holds) for lemma in lemmas if lemma.kept}
        self._kinds = defaultdict(set, encoding.results)
        for lemma in lemmas:
            if lemma.family in CUT_KINDS and lemma.own:
                self._kinds[lemma.family].update(abs(encoding.now(each)) for each in lemma.own)
        self._rivals = rival_states(encoding)
        self._spoken_of = {*encoding.latches, *map(abs, encoding.latches.values()), *self._kinds["admits"]} - {ON}
        self._is_sliced = len(lemmas) >= SLICED_FROM_LEMMAS
        self._unsliced: _Attempt | None = None
        self._attempts: dict[Plan, _Attempt] = {}
        self._cuts: dict[Plan, set[int]] = {}
        self._lemmas = sorted(lemmas, key=lambda lemma: TURNS[plan_for(lemma.family)])
        self._known: dict[Fact, None] = dict.fromkeys(self._literals)
        """Until `false_lemmas` has run, every lemma is taken on trust."""

    def unproved(self, obligations: Iterable[Obligation]) -> list[Obligation]:
        """Those with one plan and one subject are tried together, so that they find their slice loaded."""
        groups: dict[Plan, dict[tuple[str, str], list[Obligation]]] = defaultdict(lambda: defaultdict(list))
        for each in obligations:
            groups[plan_for(each.name)][each.subject].append(each)
        ordered = (each for by_subject in groups.values() for group in by_subject.values() for each in group)
        return [
            each for each in ordered if self._prove(each.name, -self._encoding.now(each.broken), [each.subject]) is None
        ]

    def false_lemmas(self) -> list[Lemma]:
        """Assume all the lemmas and prove each. If one fails, drop it and repeat the proofs that used it."""
        lemmas, dropped = self._lemmas, []
        cold = true_when_cold(self._encoding, [self._literals[lemma, False] for lemma in lemmas if lemma.kept])
        failed = {lemma for lemma in lemmas if lemma.kept and self._literals[lemma, False] not in cold}
        leant_on: dict[Lemma, tuple[Iterable[Fact], int]] = {}  # Its slice's facts, and how many it had by then.
        while True:
            dropped += [lemma for lemma in lemmas if lemma in failed]
            lemmas = [lemma for lemma in lemmas if lemma not in failed]
            self._known = {(lemma, False): None for lemma in lemmas if lemma.kept}
            self._attempts, self._unsliced = {}, None
            failed = set()
            for lemma in lemmas:
                if lemma not in leant_on or not all(map(self._known.__contains__, islice(*leant_on[lemma]))):
                    attempt = self._prove(lemma.family, self._literals[lemma, True], lemma.places)
                    if attempt is None:
                        failed.add(lemma)
                        continue
                    leant_on[lemma] = attempt.facts, len(attempt.facts)
                self._known[lemma, True] = None
            if not failed:
                return dropped

    def _prove(self, family: str, goal: int, places: Sequence[Place]) -> _Attempt | None:
        if goal == ON:
            return _Attempt(Slice(self._encoding.circuit), WHOLE)
        if not self._is_sliced and time.monotonic() <= self._deadline_s:
            attempt = self._with_all_facts()
            if (can_fail := attempt.slice.allows(-goal)) is not None:
                return None if can_fail else attempt
        for plan in (first := plan_for(family), first.deeper, WHOLE):
            if time.monotonic() > self._deadline_s:
                break
            attempt = self._attempt(plan)
            attempt.goals += 1
            attempt.slice.load(-goal)
            self._add_facts(attempt, goal, places)
            attempt.limit = attempt.limit or max(2 * attempt.slice.size, WHOLE_NODES if plan is WHOLE else SLICE_NODES)
            if attempt.slice.allows(-goal) is False:
                if attempt.plan.chained:
                    attempt.slice.assume(goal)
                return attempt
        return None

    def _with_all_facts(self) -> _Attempt:
        attempt = self._unsliced = self._unsliced or _Attempt(Slice(self._encoding.circuit, (), self._rivals), WHOLE)
        for fact in islice(self._known, len(attempt.facts), None):
            attempt.facts[fact] = None
            attempt.slice.assume(self._literals[fact])
        return attempt

    def _attempt(self, plan: Plan) -> _Attempt:
        if plan not in self._cuts:
            self._cuts[plan] = set().union(*(self._kinds[kind] for kind in CUT_KINDS if kind not in plan.opens))
        attempt = self._attempts.get(plan)
        if attempt is None or (attempt.slice.size > attempt.limit and attempt.goals >= SLICE_GOALS):
            attempt = _Attempt(Slice(self._encoding.circuit, self._cuts[plan], self._rivals), plan)
            self._attempts[plan] = attempt
        return attempt

    def _add_facts(self, attempt: _Attempt, goal: int, places: Sequence[Place]) -> None:
        circuit, cut = self._encoding.circuit, attempt.slice.cut
        reached = set(circuit.cone([goal], attempt.walked[-1], cut))
        for turn, step in enumerate(attempt.plan.steps):
            if step.startswith("+"):
                nodes = sorted(reached & (self._kinds[step[1:]] if step != "+" else self._cuts[attempt.plan]))
                for node in nodes:
                    attempt.slice.open(node)
                literals = [operand for node in nodes for operand in circuit.gates[node]]
            else:
                bearing_on = self._bearing_on[step]
                keys = places if step.startswith("local-") else sorted(bearing_on.keys() & reached)
                bearing = dict.fromkeys(fact for key in keys for fact in bearing_on.get(key, ()))
                facts = [fact for fact in bearing if fact in self._known]
                literals = [self._literals[fact] for fact in facts]
                attempt.facts |= dict.fromkeys(facts)
                for literal in literals:
                    attempt.slice.assume(literal)
            if turn < attempt.plan.last_search:
                reached.update(circuit.cone(literals, attempt.walked[turn], cut))

    @cached_property
    def _bearing_on(self) -> dict[str, dict[int | Place, list[Fact]]]:
        """For each family, the facts that speak of each state, memory or place."""
        encoding, spoken_of = self._encoding, self._spoken_of
        index: dict[str, dict[int | Place, list[Fact]]] = defaultdict(lambda: defaultdict(list))
        for fact, literal in self._literals.items():
            lemma, at_end = fact
            for node in encoding.circuit.cone([literal], set(), spoken_of):
                if node in spoken_of:
                    index[lemma.family][node].append(fact)
            for place in lemma.places:
                index[f"local-{lemma.family}"][place].append(fact)
            if lemma.of is not None:
                states = (encoding.after if at_end and lemma.kept else encoding.before)[lemma.of]
                for node in spoken_of.intersection(map(abs, states.values())):
                    index[f"own-{lemma.family}"][node].append(fact)
            for each in lemma.own:
                index[f"own-{lemma.family}"][abs(encoding.now(each) if at_end else encoding.then(each))].append(fact)
        return index
