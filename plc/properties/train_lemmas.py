"""Ties the model of trains to the logic's locks. These are only steps of the proof: each is proved before it is used.

Every train under way is on a sound lock: one that is held, whose points lie right, and that leads to another such lock.
So a train meets only points that are set for it. Locks in one section exclude each other, so the track ahead of a
train at speed, which was empty when its driver saw the signal, stays empty.
"""

from collections import defaultdict
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from functools import partial
from itertools import combinations, takewhile

from plc.basics.expr import FALSE, TRUE, Expr, In, all_of, any_of
from plc.basics.formulas import Memory, Place, implies, same, was
from plc.basics.ordering import dependencies_first
from plc.layout.graph import End, Signal
from plc.layout.running import is_dead_end
from plc.layout.values import POSITIONS
from plc.logic import terms
from plc.logic.claims import Claims
from plc.logic.holders import Lock, OverlapHold, Run
from plc.properties.box import SignalBox
from plc.properties.facts import Facts
from plc.table.route import Route
from plc.trains.network import Span
from plc.trains.traffic import Traffic

_UNDER_TRAIN = ("entered", "unseen", "stuck")


@dataclass(frozen=True, eq=False)
class LocalLemma:
    """It may lean on any kept lemma of the last scan, and on the lemmas before it in this one."""

    about: str
    holds: Expr
    place: Place
    kept: bool = True
    serves: Place | None = None
    """Where it is needed, if that is far from where it is proved."""
    of_route: bool = False
    """It speaks of a whole route, and other places seldom need it."""


class TrainLemmas:
    def __init__(self, facts: Facts, claims: Claims, box: SignalBox, traffic: Traffic) -> None:
        self._facts, self._claims, self._box, self._traffic = facts, claims, box, traffic
        self._network, self._blades = traffic.network, traffic.blades
        self._locks = dependencies_first([k for k in claims.locks if k.route_locked], lambda lock: lock.behind)[::-1]
        """The farthest first."""
        self._ahead: dict[Lock, list[Lock]] = defaultdict(list)
        for lock in self._locks:
            for behind in lock.behind:
                self._ahead[behind].append(lock)
        self._origins = self._network.unlocked_origins()
        idle = self._network.past(lambda signal: not (facts.routes_from[signal.name] or signal.type.permissive))
        for origins in self._origins.values():
            origins[:] = [each for each in origins if each not in idle]
        self._sound: dict[Lock, Expr] = {}
        self._fast: dict[Lock, Expr] = {}
        self._clear: dict[Lock, Expr] = {}
        for lock in self._locks:
            self._define(lock)

    def lemmas(self) -> Iterator[LocalLemma]:
        yield from self._of_readings()
        yield from self._of_locks()
        for section in self._facts.layout.sections:
            yield LocalLemma(f"moves in {section} exclude each other", self._apart(section), ("section", section))
        for run in (run for run in self._claims.runs if run.kind == "approach"):
            accepts = implies(self._box.accepts_train(run.steps), run.expected)
            yield LocalLemma(f"{run.name} expects a train", accepts, ("section", next(iter(run.entries))))
        for signal in self._network.signal_before.values():
            yield from self._of_signal(signal)
        yield from map(self._of_entering, self._network.spans)
        for span in self._network.spans:
            yield from self._of_heads(span)
        for span in self._network.spans:
            yield from self._of_track_ahead(span)

    def _define(self, lock: Lock) -> None:
        """`fast` is sound along routes for trains at speed. `clear` is fast, with every section showing clear."""
        claims, place = self._claims, ("section", lock.section)

        def chain(known: dict[Lock, Expr], what: str, routes: Iterable[Route], here: Expr) -> None:
            onward = TRUE if claims.ends(lock, routes) else any_of(known.get(each, FALSE) for each in self._ahead[lock])
            known[lock] = Memory(f"{lock.name} is {what}", here & onward, place)

        chain(self._sound, "sound", lock.routes, lock.held & self._blades.are_set_for(lock.steps))
        self._fast[lock] = self._clear[lock] = FALSE
        if fast := claims.fast_routes.intersection(lock.routes):
            chain(self._fast, "fast", fast, self._sound[lock])
            chain(self._clear, "clear", fast, self._fast[lock] & self._facts.clear(self._needed_clear(lock)))

    def _needed_clear(self, lock: Lock) -> list[str]:
        fouls = (name for step in lock.steps for name in self._facts.layout.fouls(step))
        return [name for name in (lock.section, *fouls) if name not in self._facts.unprotected]

    def _of_readings(self) -> Iterator[LocalLemma]:
        for name, vehicles in self._traffic.vehicles.items():
            shown = implies(vehicles, In(f"section.{name}", ("occupied", "unknown")))
            heads = implies(any_of(self._traffic.heads[span].any for span in self._network.within[name]), vehicles)
            yield LocalLemma(f"{name} shows its vehicles", shown & heads, ("section", name))
        for name in self._facts.layout.points:
            detected = all_of(implies(terms.detected(name, to), self._blades.rest(name, to)) for to in POSITIONS)
            driven = all_of(same(self._box.drives(name, to), In(f"point.{name}", (f"to_{to}",))) for to in POSITIONS)
            yield LocalLemma(f"point {name} is detected as it lies", detected & driven, ("point", name))

    def _of_locks(self) -> Iterator[LocalLemma]:
        for lock in self._locks:
            lemma = partial(LocalLemma, place=("section", lock.section))
            kept = implies(was(lock.held) & any_of(each.held for each in lock.behind), lock.held)
            still = implies(was(self._sound[lock]), self._blades.are_set_for(lock.steps))
            yield lemma(f"{lock.name} holds its points, and is kept from behind", kept & still, kept=False)
            for each in (each for each in (self._sound[lock], self._fast[lock]) if isinstance(each, Memory)):
                yield lemma(f"{each.name} as defined", same(each, each.value))
                yield lemma(f"{each.name} while it is held", implies(was(each) & lock.held, each), kept=False)

    def _apart(self, section: str) -> Expr:
        """Only a set-back may stand on the locks of another path, and only on its own path reversed."""
        claims = self._claims
        groups: dict[object, list[Lock]] = defaultdict(list)
        for lock in claims.locks_in[section]:
            groups[lock.steps, frozenset(claims.mirrors(lock))].append(lock)
        held = [(locks[0], any_of(lock.held for lock in locks)) for locks in groups.values()]
        clashes = [
            one_held & other_held
            for (one, one_held), (other, other_held) in combinations(held, 2)
            if one.steps != other.steps and other not in claims.mirrors(one)
        ]
        runs = [
            (run.entries[section], run.held | run.expected) for run in claims.runs_in[section] if section in run.entries
        ]
        holders = [*((lock.entry, is_held) for lock, is_held in held), *runs]
        clashes += [
            running & other for entry, running in runs for other_entry, other in holders if entry != other_entry
        ]
        fouling = (each for each in claims.fouled_by[section] if not isinstance(each, OverlapHold))
        fouled = any_of(each.held | (each.expected if isinstance(each, Run) else FALSE) for each in fouling)
        return ~any_of([*clashes, fouled & any_of(is_held for _, is_held in holders)])

    def _of_signal(self, signal: Signal) -> Iterator[LocalLemma]:
        facts, traffic, name = self._facts, self._traffic, signal.name
        lemma, seen = partial(LocalLemma, place=("signal", name)), traffic.seen[name]
        if not signal.type.starts_routes:
            return
        at_speed = any_of(facts.shows(name, aspect) for aspect in signal.type.speed_aspects)
        firsts = list(self._claims.locks_past[name])
        preset = any_of(self._sound[lock] for lock in firsts)
        for route in facts.routes_from[name]:
            locks = self._claims.locks_of.get(route.id, [])
            firsts += [lock for lock in locks[:1] if lock.route_locked]
            sound = (self._sound[lock] if lock.route_locked else lock.held for lock in locks)
            proved = all_of([self._blades.are_set_for(route.steps), *sound])
            yield lemma(f"{route.id} is sound while signalled", implies(facts.open_for(route), proved), of_route=True)
            if route.is_subsidiary:
                continue
            clear = (
                all_of(self._clear[k] for k in takewhile(lambda k: k.route_locked, locks))
                if locks
                else facts.clear((*route.sections, *route.foul))
            )
            yield lemma(f"{route.id} is clear at speed", implies(at_speed & facts.is_set(route), clear), kept=False)
        routed = any_of(map(facts.is_set, facts.routes_from[name]))
        is_open = facts.open[name]
        shown = same(is_open, terms.signal_open(signal)) & implies(is_open, routed | preset)
        yield lemma(f"{name} is open only for a route", shown)
        main = any_of(facts.is_set(route) for route in facts.routes_from[name] if not route.is_subsidiary)
        yield lemma(f"{name} shows speed only while open", implies(at_speed, is_open & main), kept=False)

        yield from self._without_route_locking(name)

        sighted, stopped = facts.state(f"sighted.{name}", "on"), facts.state(f"stopping.{name}", "done")
        timed = all_of(implies(running & ~is_open, closed) for running, closed in self._box.timed_closed[name])
        remembered = sighted & (is_open | ~stopped) if sighted is not FALSE else is_open
        watched = signal.type.worked == "controlled" or sighted is not FALSE or not facts.routes_from[name]
        there = implies(seen.any | traffic.papers[name], traffic.vehicles[traffic.rear_of(signal)])
        valid = implies(traffic.papers[name], traffic.authorities[name])
        stands = implies(traffic.authorities[name], facts.authorities.get(name, FALSE))
        yield lemma(
            f"{name} is remembered",
            all_of([there, valid, stands, timed, implies(seen.any, remembered) if watched else TRUE]),
        )
        entry = facts.layout.joints[signal.at]
        if signal.type.worked == "controlled" and not self._is_watched(entry):
            invited = seen.any | traffic.authorities[name]
            yield lemma(f"{name} leads onto a sound lock", implies(invited, any_of(self._sound[k] for k in firsts)))
            yield lemma(f"{name} leads onto a fast lock", implies(seen.fast, any_of(self._fast[k] for k in firsts)))

    def _without_route_locking(self, signal: str) -> Iterator[LocalLemma]:
        """There a move goes on only while its signal is open, and that proves the whole route."""
        entering: dict[End, list[Route]] = defaultdict(list)
        for route in self._facts.routes_from[signal]:
            for entry in (passage.steps[0].entry for passage in route.passages):
                entering[entry] += [route] if self._is_exempt(entry) and self._box.is_watched(route, entry) else []
        for entry, routes in ((entry, routes) for entry, routes in entering.items() if routes):
            spans = self._network.starting_at[entry]
            safe = any_of(
                self._blades.are_set_for(span.steps) & self._held(span) & self._leads_on(span, routes) for span in spans
            )
            holds = implies(any_of(map(self._facts.open_for, routes)), safe)
            yield LocalLemma(f"{signal} proves the way in at {entry}", holds, ("signal", signal), serves=spans[0].place)

    def _held(self, span: Span) -> Expr:
        locks = self._claims.locks_in[span.section]
        return any_of(lock.held for lock in locks if span.steps[: len(lock.steps)] == lock.steps)

    def _leads_on(self, span: Span, routes: list[Route]) -> Expr:
        onward = span.onward
        if span not in self._network.exempt:
            onward = [span]
        elif not onward or self._is_exempt(onward[0].entry) or self._is_last(onward[0]):
            return TRUE
        ids = {route.id for route in routes}
        locks = (lock for each in onward for lock in self._locks_on(each))
        return any_of(self._sound[lock] for lock in locks if any(each.id in ids for each in lock.routes))

    def _is_last(self, span: Span) -> bool:
        return is_dead_end(self._facts.layout, span.steps[0]) or (span.is_plain and not span.onward)

    def _is_watched(self, entry: End) -> bool:
        return any(span in self._network.on_sight_only for span in self._network.starting_at[entry])

    def _is_exempt(self, entry: End) -> bool:
        return any(span in self._network.exempt for span in self._network.starting_at.get(entry, ()))

    def _locks_on(self, span: Span) -> list[Lock]:
        locks = self._claims.locks_in[span.section]
        return [lock for lock in locks if lock.route_locked and span.steps[: len(lock.steps)] == lock.steps]

    def _runs_on(self, span: Span) -> list[Run]:
        return [run for run in self._claims.runs_in[span.section] if run.entries.get(span.section) == span.entry]

    def _of_entering(self, span: Span) -> LocalLemma:
        """A train enters only what was held for it."""
        held = any_of(
            [self._held(span), *(run.held | run.expected for run in self._runs_on(span) if run.kind != "arrival")]
        )
        unheld = self._may_be_unheld(span) or (span.is_plain and is_dead_end(self._facts.layout, span.steps[0]))
        holds = TRUE if unheld else implies(self._traffic.enters[span].any, was(held))
        return LocalLemma(f"a train enters {span} only when it is held", holds, span.place, kept=False)

    def _may_be_unheld(self, span: Span) -> bool:
        """Nothing holds plain track that no other move can be let onto, nor that past a permissive signal."""
        signals = filter(None, map(self._network.signal_before.get, self._origins[span]))
        has_run = any(run.kind != "arrival" for run in self._runs_on(span))
        return bool(self._origins[span]) and (not has_run or any(map(self._box.is_permissive, signals)))

    def _of_heads(self, span: Span) -> Iterator[LocalLemma]:
        traffic, (fast, sight, unlocked) = self._traffic, self._traffic.heads[span]
        lemma, locks, runs = partial(LocalLemma, place=span.place), self._locks_on(span), self._runs_on(span)
        if isinstance(called := traffic.called_back[span], Memory):
            yield lemma(f"called back {span} is as defined", same(called, called.value))
            yield lemma(f"a set-back {span} has its lock", implies(called, any_of(self._sound[k] for k in locks)))
        is_watched = span in self._network.on_sight_only
        if is_watched or unlocked is not FALSE:
            signalled = self._box.is_signalled(span.entry) & self._blades.are_set_for(span.steps)
            yield lemma(f"a move {span} is signalled", implies(sight if is_watched else unlocked, signalled))
        if is_watched:
            return
        for run in (run for run in runs if run.kind == "arrival"):
            arriving = any_of(k.held for k in locks if k.role == "last" and self._claims.is_fast(k))
            yield lemma(f"{run.name} is noted", implies(arriving & ~terms.section_clear(span.section), run.running))
        running = any_of(run.running for run in runs)
        for head, good, what in ((fast, self._fast, "a train"), (sight, self._sound, "a move on sight")):
            own = [lock for lock in locks if good[lock] is not FALSE]
            # With no run, nothing can be let in against a train on the plain track at the end of its route.
            ends = span.is_plain and any(lock.role == "last" for lock in own)
            unheld = (
                self._may_be_unheld(span) or ends or (span.is_plain and (span.signal or not span.onward))
                if head is sight
                else not runs and (ends or self._origins[span])
            )
            if not unheld:
                on_lock = any_of(good[lock] & In(lock.name, _UNDER_TRAIN) for lock in own)
                yield lemma(f"{what} {span} is on its lock", implies(head, on_lock | running))

    def _of_track_ahead(self, span: Span) -> Iterator[LocalLemma]:
        traffic, coming = self._traffic, self._traffic.coming[span]
        if not isinstance(coming, Memory):
            return
        lemma, locks, runs = partial(LocalLemma, place=span.place), self._locks_on(span), self._runs_on(span)
        yield lemma(f"coming {span} is as defined", same(coming, coming.value))
        blocks = [run.held for run in runs if run.kind != "arrival"]
        if blocks or not self._origins[span]:
            held = any_of([*(self._fast[lock] for lock in locks), *blocks])
            yield lemma(f"a train coming {span} has its lock", implies(coming, held))
        fresh = [*(self._clear[lock] for lock in locks), *map(self._sent_onto_clear, self._origins[span])]
        yield lemma(f"a train coming {span} saw it clear", implies(coming, any_of([was(coming), *fresh])), kept=False)
        needed = [name for name in (span.section, *span.fouls) if name not in self._facts.unprotected]
        empty = all_of(~traffic.vehicles[name] for name in needed)
        yield lemma(f"the track {span} is empty before a train", implies(coming, empty))

    def _sent_onto_clear(self, origin: End) -> Expr:
        if (signal := self._network.signal_before.get(origin)) is None:
            return self._traffic.sent[origin]
        routes = self._facts.routes_from[signal.name]
        return any_of(self._box.is_open(signal.name) & self._facts.clear((*r.sections, *r.foul)) for r in routes)
