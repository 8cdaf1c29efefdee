"""Gives each property its verdict."""

import gc
import time
from collections import defaultdict
from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager
from dataclasses import replace

from plc.basics.expr import FALSE, Needs
from plc.basics.formulas import Lemma, Obligation, Place
from plc.proof.accident_search import Accident, AccidentSearch, Stage
from plc.proof.background import in_background
from plc.proof.encoding import Encoding
from plc.proof.engine_check import Testbed
from plc.proof.induction import Induction
from plc.proof.local_induction import Doubts, LocalInduction
from plc.proof.report import ASSUMPTIONS, Report, Result
from plc.proof.search import BreachSearch
from plc.proof.witness import routes_not_seen_open
from plc.properties.trains import Trains
from plc.station import Station
from plc.station.specification import specify
from plc.trains.accidents import COLLISION, STATEMENTS

MAX_SCANS = 16
TIME_LIMIT_S = 900
LARGE_LEMMAS = 1000
MOST_PLACES_SEARCHED = 4
ROUTES_OPEN = "routes-open"
_TIME_IS_UP = "the time limit was reached"


def prove(
    station: Station,
    new_testbed: Callable[[], Testbed],
    stage: Stage,
    max_scans: int = MAX_SCANS,
    time_limit_s: float = TIME_LIMIT_S,
    wanted: Callable[[str], bool] = bool,
) -> Report:
    """`new_testbed` starts this station as a scenario would find it. Traces are sought up to `max_scans` long.

    Only the properties whose names are `wanted` are tried and reported. By default that is all of them.
    """
    deadline_s = time.monotonic() + time_limit_s
    with _no_collection():
        prover = _Prover(station, new_testbed, max_scans, deadline_s, wanted)
        routes_open = in_background(prover.routes_open, prover.is_large) if wanted(ROUTES_OPEN) else None
        general = list(prover.properties())
        results = [*prover.train_properties(stage), *general, *([routes_open()] if routes_open else [])]
    spec, assumptions = prover.spec, [*ASSUMPTIONS, *prover.trains.assumptions()]
    return Report(station.name, station.program.fingerprint, results, spec.exceptions, spec.hazards, assumptions)


class _Prover:
    def __init__(
        self,
        station: Station,
        new_testbed: Callable[[], Testbed],
        max_scans: int,
        deadline_s: float,
        wanted: Callable[[str], bool],
    ) -> None:
        self.spec, self._encoding = specify(station), Encoding(station.program)
        self._new_testbed, self._max_scans, self._deadline_s = new_testbed, max_scans, deadline_s
        self.trains = Trains(self.spec.facts, self.spec.claims)
        self._properties = {name: each for name, each in self.spec.properties.items() if wanted(name)}
        self._accidents_wanted = list(filter(wanted, STATEMENTS))
        self._lemmas = self.spec.lemmas
        self._trains_unproved: Doubts | None = None
        self.is_large = len(self.spec.lemmas) >= LARGE_LEMMAS

    def properties(self) -> Iterator[Result]:
        # On a large station the properties and the trains are proved from the lemmas while those are being proved.
        trains_unproved = in_background(self._prove_trains, self.is_large)
        induction = Induction(self._encoding, self.spec.lemmas, self._deadline_s)
        obligations = [o for each in self._properties.values() for o in each.obligations]
        lemmas_hold = in_background(lambda: not induction.false_lemmas(), self.is_large)
        unproved = induction.unproved(obligations) if self.is_large else None
        self._trains_unproved = trains_unproved() if self.is_large else None
        if not lemmas_hold():
            false = set(induction.false_lemmas())
            self._lemmas = [lemma for lemma in self._lemmas if lemma not in false]
            unproved = self._trains_unproved = None
        targets: dict[str, list[Obligation]] = {}
        for failed in induction.unproved(obligations) if unproved is None else unproved:
            targets.setdefault(failed.name, []).append(failed)
        search = BreachSearch(self._encoding, self._new_testbed, targets) if targets and not self._late else None
        traces = search.run(self._max_scans, self._deadline_s) if search else {}
        for name, each in self._properties.items():
            result = Result(name, each.rules, each.statement, len(each.obligations), "proved")
            if trace := traces.get(name):
                subject = trace.breach.obligation.subject
                result = replace(
                    result, verdict="refuted", detail=trace.breach.text, subject=subject, scans=trace.scans
                )
            elif name in targets:
                doubt = f"no proof where {targets[name][0].event} ({len(targets[name])} in all)"
                searched = _TIME_IS_UP if self._late or not search else f"no trace of up to {search.depth} scans"
                result = replace(result, verdict="unknown", detail=f"{doubt}; {searched}")
            yield result

    def train_properties(self, stage: Stage) -> Iterator[Result]:
        """Call after `properties`, which finds out which lemmas hold."""
        trains, targets = self.trains, defaultdict(list)
        doubts = self._trains_unproved or self._prove_trains()
        for failed in (trains.obligations[number] for number in doubts.numbers):
            if failed.name in self._accidents_wanted:
                targets[failed.name].append(failed)
        found = self._accidents(targets, doubts.causes, stage)
        for name in self._accidents_wanted:
            checks = sum(each.name == name for each in trains.obligations)
            result = Result(name, "", STATEMENTS[name], checks, "proved")
            if accident := found.get(name):
                subject = accident.obligation.subject
                result = replace(result, verdict="refuted", detail=accident.seen, subject=subject, steps=accident.steps)
            elif name in targets:
                doubt = f"no proof against this: {targets[name][0].event} ({len(targets[name])} in all)"
                searched = _TIME_IS_UP if self._late else f"the simulator showed none within {self._max_scans} scans"
                result = replace(result, verdict="unknown", detail=f"{doubt}; {searched}")
            elif name == COLLISION and trains.hazards:
                result = self._with_hazard(result, stage)
            yield result

    def _prove_trains(self) -> Doubts:
        if not self._accidents_wanted:
            return Doubts([], [])
        return LocalInduction(self._encoding, self.trains, self._lemmas, self._deadline_s).unproved()

    def _accidents(
        self, targets: Mapping[str, list[Obligation]], causes: list[Place], stage: Stage
    ) -> dict[str, Accident]:
        """Each cause is searched with only the routes around it in use, which keeps a large station quick."""
        searched: list[set[Place]] = []
        for within in map(self.trains.leading_to, causes):
            if self._late or len(searched) == MOST_PLACES_SEARCHED:
                break
            near = {name: [each for each in listed if each.subject in within] for name, listed in targets.items()}
            if any(near.values()) and not any(within <= each for each in searched):
                searched.append(within)
                near = {name: listed for name, listed in near.items() if listed}
                search = AccidentSearch(self._encoding, self._new_testbed, near, self.trains, stage, within)
                if found := search.run(self._max_scans, self._deadline_s):
                    return found
        return {}

    def _with_hazard(self, result: Result, stage: Stage) -> Result:
        """The rules themselves allow this collision, so it is shown, and is no fault of the logic."""
        sections = ", ".join(dict.fromkeys(each.subject[1] for each in self.trains.hazards))
        result = replace(result, statement=f"{result.statement} This leaves out {sections}: see the hazards.")
        head_on = [each for each in self.trains.hazards if "running train" in each.event] or self.trains.hazards
        accident = self._accidents({COLLISION: head_on}, [head_on[0].subject], stage).get(COLLISION)
        return replace(result, detail=f"hazard: {accident.seen}", steps=accident.steps) if accident else result

    def routes_open(self) -> Result:
        """A trace that breaks "this route's signal never clears" shows that it can.

        A proof of that refutes the property.
        """
        facts = self.spec.facts
        result = Result(ROUTES_OPEN, "", "Every route can clear its signal.", len(facts.routes), "proved")
        doubtful = {route.id: route for route in routes_not_seen_open(facts, self._new_testbed, self._deadline_s)}
        if doubtful and not self._late:
            never = Needs(FALSE, "it should not", ("", ""))
            targets = {
                name: [Obligation(ROUTES_OPEN, ("route", name), "it opens", facts.open_for(route), never)]
                for name, route in doubtful.items()
            }
            search = BreachSearch(self._encoding, self._new_testbed, targets)
            for name in search.run(self._max_scans, self._deadline_s, find_all=True):
                del doubtful[name]
        if not doubtful:
            return result
        closed = {name: Lemma("other", name, ~facts.open_for(route)) for name, route in doubtful.items()}
        unset = [Lemma("other", r.id, ~facts.signalled(r)) for r in doubtful.values() if r in facts.controlled]
        dropped = Induction(
            self._encoding, [*self.spec.lemmas, *unset, *closed.values()], self._deadline_s
        ).false_lemmas()
        if dead := [name for name, lemma in closed.items() if lemma not in dropped]:
            detail = f"no signal ever clears for {', '.join(dead)}"
            return replace(result, verdict="refuted", detail=detail, subject=("route", dead[0]))
        why = _TIME_IS_UP if self._late else f"no trace of up to {self._max_scans} scans"
        return replace(result, verdict="unknown", detail=f"{next(iter(doubtful))} was not seen open; {why}")

    @property
    def _late(self) -> bool:
        return time.monotonic() > self._deadline_s


@contextmanager
def _no_collection() -> Iterator[None]:
    """A proof makes millions of small objects that all stay in use, which the collector would walk again and again."""
    enabled = gc.isenabled()
    gc.disable()
    try:
        yield
    finally:
        if enabled:
            gc.enable()
