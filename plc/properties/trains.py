"""Closes the loop: the model of trains runs under this station's logic, and must have no accident."""

from collections.abc import Iterable, Iterator
from functools import cached_property

from plc.basics.expr import FALSE
from plc.basics.formulas import Obligation, Place, was
from plc.layout.graph import ENDS, End
from plc.layout.running import is_dead_end, plain_path_from, stopping_time_s
from plc.logic.claims import Claims
from plc.logic.holders import Lock, Run
from plc.properties.box import SignalBox
from plc.properties.facts import Facts
from plc.properties.train_lemmas import LocalLemma, TrainLemmas
from plc.trains.accidents import COLLISION, DERAILMENT, accidents
from plc.trains.traffic import Traffic

_MOST_ROUTES = 16


class Trains:
    def __init__(self, facts: Facts, claims: Claims) -> None:
        self._facts, self._claims = facts, claims
        self.box = SignalBox(facts, claims)
        self.traffic = Traffic(facts.layout, self.box)
        self._origins = self.traffic.network.unlocked_origins()
        self.obligations: list[Obligation] = []
        self.hazards: list[Obligation] = []
        """The collisions that the rules themselves allow."""
        for each in accidents(self.traffic, self.box):
            allowed = each.name == COLLISION and each.subject[1] in facts.unprotected
            (self.hazards if allowed else self.obligations).append(each)
        self.obligations += self._onto_local_points()

    def _onto_local_points(self) -> Iterator[Obligation]:
        """Where trains run with no lock, the feature's own property holds their signal at stop."""
        for section, when, given_up in self._facts.given_up:
            for span in (each for each in self.traffic.network.within[section] if not self._origins[each]):
                enters, event = self.traffic.enters[span], f"a train enters {section} while {when}"
                on_lock = enters.fast if is_dead_end(self._facts.layout, span.steps[0]) else enters.any
                yield Obligation(DERAILMENT, span.place, event, on_lock, ~was(given_up))

    @cached_property
    def lemmas(self) -> list[LocalLemma]:
        return list(TrainLemmas(self._facts, self._claims, self.box, self.traffic).lemmas())

    def around(self, place: Place) -> list[Place]:
        """The places whose lemmas bear on this one."""
        layout, network = self._facts.layout, self.traffic.network
        kind, name = place
        if kind == "point":
            return [place, ("section", layout.section_of(name))]
        if kind == "signal":
            signal = layout.signals[name]
            spans = network.beyond([layout.joints[signal.at]])
            routes = (*self._facts.routes_from[name], *self._facts.table.routes_past[name])
            routed = (section for route in routes for section in route.sections)
            sections = [
                self.traffic.rear_of(signal),
                *routed,
                *(s.section for s in network.spans if s in spans and not s.behind),
            ]
            return list(dict.fromkeys([place, *self._with_points(sections)]))
        members = layout.sections[name]
        ends = [End(each.name, end) for each in members for end in ENDS[each.kind]]
        sections = [name, *filter(None, map(layout.section_beyond, ends))]
        sections += [section for span in network.within[name] for section in span.fouls]
        sections += [span.section for span in network.fouled_by[name]]
        facing = (layout.signal_at.get(at) for end in ends for at in (end, layout.joints.get(end, end)))
        signals = [each.name for each in facing if each]
        # On plain track with no locks, a train goes by what held at the signal or boundary behind it.
        for origin in dict.fromkeys(each for span in network.within[name] for each in self._origins[span]):
            sections += [
                layout.section_of(step.element) for step in plain_path_from(layout, layout.steps_into(origin)[0])
            ]
            signals += [before.name] if (before := network.signal_before.get(origin)) else []
        return list(dict.fromkeys([*self.own(place), *self._with_points(sections), *(("signal", s) for s in signals)]))

    def beside(self, place: Place) -> list[Place]:
        """Of the places around it, those whose lemmas it usually needs. A signal needs only the points farther on."""
        if place[0] != "signal":
            return self.around(place)
        near = {*self.own(place), ("section", self.traffic.rear_of(self._facts.layout.signals[place[1]]))}
        return [each for each in self.around(place) if each in near or each[0] == "point"]

    def locks_from(self, place: Place) -> list[Lock]:
        """The locks of the routes from a signal and past it."""
        routes = (*self._facts.routes_from[place[1]], *self._facts.table.routes_past[place[1]])
        return list(dict.fromkeys(lock for route in routes for lock in self._claims.locks_of.get(route.id, ())))

    def own(self, place: Place) -> list[Place]:
        """The places whose blocks are solved for this one."""
        layout = self._facts.layout
        if place[0] == "signal":
            return [place, ("section", layout.section_beyond(layout.signals[place[1]].at) or "")]
        if place[0] == "point":
            return [place]
        claims, name = self._claims, place[1]
        beside = [each for lock in claims.locks_in[name] for each in claims.fouls(lock)]
        fouling = [each.section for each in claims.fouled_by[name] if isinstance(each, Lock)]
        return list(dict.fromkeys([*self._with_points([name, *beside, *fouling]), *self._of_runs(name)]))

    def _of_runs(self, section: str) -> Iterator[Place]:
        """A run's blocks stand at its beginning, and read all its sections."""
        claims = self._claims
        foul = [name for each in claims.moves_in(section) for name in claims.fouls(each)]
        near = (run for name in (section, *foul) for run in claims.runs_in[name])
        for run in (*near, *(each for each in claims.fouled_by[section] if isinstance(each, Run))):
            yield from (("section", name) for name in run.entries)
            yield from [("signal", run.signal)] if run.signal else []

    def leading_to(self, place: Place) -> set[Place]:
        """The routes to a place or from it, with their signals, track and points."""
        facts, layout = self._facts, self._facts.layout
        kind, name = place
        if kind == "signal":
            sections = {layout.section_beyond(layout.signals[name].at) or ""}
        else:
            sections = {name if kind == "section" else layout.section_of(name)}
        near = sections.union(*(span.fouls for each in sections for span in self.traffic.network.within[each]))
        near.update(span.section for each in sections for span in self.traffic.network.fouled_by[each])
        near.update(each for kind, each in self.around(("section", min(sections))) if kind == "section")
        routes = [route for route in facts.routes if not near.isdisjoint(route.sections)]
        routes = sorted(routes, key=lambda route: (sections.isdisjoint(route.sections), len(route.sections)))[
            :_MOST_ROUTES
        ]
        near.update(
            name for route in routes for name in (*route.sections, self.traffic.rear_of(layout.signals[route.signal]))
        )
        for path in self.traffic.network.approaches.values():
            on_it = {layout.section_of(step.element) for step in path}
            near |= on_it if on_it & near else set()
        signals = (("signal", name) for route in routes for name in (route.signal, *route.presets))
        return {*self._with_points(sorted(near)), *signals, *(("route", route.id) for route in routes)}

    def _with_points(self, sections: list[str]) -> Iterator[Place]:
        layout = self._facts.layout
        for name in sections:
            yield "section", name
            yield from (("point", each.name) for each in layout.sections[name] if each.name in layout.points)

    def assumptions(self) -> Iterator[str]:
        """What this station leaves to people."""
        facts, layout, network = self._facts, self._facts.layout, self.traffic.network
        signals = list(facts.signals.values())

        def named(text: str, names: Iterable[str]) -> list[str]:
            listed = ", ".join(dict.fromkeys(names))
            return [f"{text}: {listed}."] if listed else []

        yield "Drivers stop at a signal at stop, and at a buffer stop. A train shows on every track circuit under it."
        yield "Vehicles move without a signal only on plain track, on sight, and not where a train is signalled."
        if any(stopping_time_s(layout, signal) for signal in signals):
            yield (
                "A driver who has seen a signal open from the section in rear can stop within approach_release_s "
                "of its return to stop, or within his braking time if he runs on sight."
            )
        unlocked = (each.name for each in signals if not stopping_time_s(layout, each))
        yield from named("The signaller does not close these signals in front of a moving train (B7)", unlocked)
        if any(self.box.has_stood(name) is not FALSE for name in layout.sections):
            yield "A train has stopped once the end of its route has shown occupied for the time that G9 gives."
        if self._claims.locks:
            yield "An emergency release is asked for only when the move in that section has stopped for good (G14)."
        if any(self.box.forces(name) is not FALSE for name in layout.points):
            yield "Before `force-throw`, the operator makes sure that no vehicle is on the point."
        if facts.authorities:
            yield "Before an authority, someone secures each undetected point on its path as the route needs it."
            yield "A driver is handed his authority at the signal, and gives it back before it is withdrawn."
            yield "A move on an authority runs on sight, and stops short of vehicles."
        on_sight = (
            s.name for s in signals if len(s.type.speed_aspects) < len(s.type.aspects) - 1 or self.box.is_permissive(s)
        )
        yield from named(
            "A move on sight stops short of vehicles, also of a move that comes towards it, under", on_sight
        )
        exempt = (span.section for span in network.spans if span in network.exempt)
        yield from named(
            "Moves run on sight, and only while their signal is open, where there is no route locking (B12)", exempt
        )
        by_hand = (name for name, each in layout.elements.items() if each.hand)
        yield from named(
            "Hand points lie normal for a signalled move that faces them, and are set for one that trails", by_hand
        )
        unproved = (name for name, each in layout.signals.items() if each.type.lamps and not each.lamps_proved)
        yield from named("The lamps of these signals have no proving inputs, and always follow their outputs", unproved)
        yield from facts.assumed
        if layout.settings.cranks:
            yield "Nobody winds a point by hand while it is locked."
        entries = (entry.element for entry in network.approaches)
        yield from named(
            "The next box sends a train only while the track up to our first signal shows clear and free", entries
        )
        ends = (end for end, limit in layout.limits.items() if limit == "boundary" and end not in network.approaches)
        yield from named("No train comes in at speed from the boundary of", (end.element for end in ends))
        others = (name for name, each in layout.signals.items() if each.type.worked == "external")
        yield from named("The track beyond another box's signal is that box's concern", others)
