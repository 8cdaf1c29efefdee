"""What is given to a move stays locked until it has passed (G3, G6, G7, G14, B11)."""

from collections import defaultdict
from collections.abc import Iterator
from itertools import takewhile

from plc.basics.expr import FALSE, TRUE, Expr, In, all_of, any_of, needs
from plc.basics.formulas import Lemma, Memory, implies, was
from plc.layout.graph import Signal, Step
from plc.layout.values import Position, opposite
from plc.logic import terms
from plc.properties.choices import keep_choice
from plc.properties.following import Stretch
from plc.properties.specification import Property, Specification
from plc.table.route import Route


def add(spec: Specification) -> None:
    statement = "The points of a granted route and of its flanks never start, and nothing is granted against it."
    routes = spec.declare("route-locking", "G1 G3 G8", statement)
    _reserve(spec, routes, "a route holds", {each: each.routed for each in spec.following.stretches})
    statement = "The same holds ahead of a train and under it, until it has passed or an emergency release has run."
    trains = spec.declare("train-locking", "G6 G14 B11", statement)
    _reserve(spec, trains, "a train is still owed", {each: each.owed for each in spec.following.stretches})
    for stretch in spec.following.stretches:
        for index, ways in enumerate(stretch.passage.choices):
            pairs = stretch.lock.choices[index : index + 1] if stretch.lock else []
            keep_choice(spec, trains, ("section", stretch.section), was(stretch.routed | stretch.owed), ways, pairs)
    statement = "A route cancelled in front of an approaching train stays locked for the set time."
    approach = spec.declare("approach-locking", "G7", statement)
    statement = "A route lasts until it is cancelled or its locks follow its train; a lost reading never ends it."
    kept = spec.declare("routes-kept", "G6 G11 G12", statement)
    near = {name: _approaching(spec, signal) for name, signal in spec.facts.signals.items()}
    for route in spec.facts.controlled:
        _hand_over(spec, kept, route)
        _until_used(spec, kept, route)
        _approach(spec, approach, route, near[route.signal])
    _state_exceptions(spec)


def _reserve(spec: Specification, locking: Property, holder: str, reserved: dict[Stretch, Expr]) -> None:
    facts, layout = spec.facts, spec.facts.layout
    holding: dict[tuple[str, Position], list[Expr]] = defaultdict(list)
    wanting: dict[tuple[str, Position], list[Route]] = defaultdict(list)
    closing: dict[str, list[Expr]] = defaultdict(list)
    for stretch, is_reserved in reserved.items():
        for need in stretch.lie:
            holding[need].append(is_reserved)
            wanting[need] += stretch.routes
        for name in stretch.passage.flank_signals:
            closing[name].append(is_reserved)
    for (name, position), holders in holding.items():
        against = any_of(map(facts.granted, dict.fromkeys(wanting[name, opposite(position)])))
        kept = facts.stay([name]) & needs(~against, "point", name, "is granted the other way")
        locking.require(("point", name), f"{holder} point {name} {position}", was(any_of(holders)), kept)
    for name, holders in closing.items():
        if layout.signals[name].type.worked == "controlled":
            closed = needs(~any_of(map(facts.granted, facts.routes_from[name])), "signal", name, "is given a route")
            locking.require(("signal", name), f"{holder} signal {name} closed", was(any_of(holders)), closed)
    for section, stretches in spec.following.within.items():
        paths: dict[tuple[Step, ...], list[Expr]] = defaultdict(list)
        for stretch in stretches:
            paths[stretch.passage.steps].append(reserved[stretch])
        for path, holders in paths.items():
            intrudes = any_of(grant for each in stretches for grant in _intrusions(spec, each, path))
            kept = needs(~intrudes, "section", section, "is granted to another move")
            locking.require(("section", section), f"{holder} section {section}", was(any_of(holders)), kept)


def _intrusions(spec: Specification, stretch: Stretch, path: tuple[Step, ...]) -> Iterator[Expr]:
    """A set-back may use the same path that a shunt holds, and a fly shunt may run over its own path again."""
    facts, steps = spec.facts, stretch.passage.steps
    is_same = path == steps
    is_shared = is_same or path == tuple(step.reversed() for step in reversed(steps))
    for route in stretch.routes:
        if not (is_shared and spec.following.sets_back(route)):
            again = is_same and route.signal in facts.draws_back
            yield facts.granted(route) & ~facts.draws_back[route.signal] if again else facts.granted(route)


def _lead(route: Route) -> tuple[list[str], str | None]:
    """The sections without route locking that a route begins with, and the one after them."""
    lead = [each.section for each in takewhile(lambda passage: not passage.route_locked, route.passages)]
    return lead, next(iter(route.sections[len(lead) :]), None)


def _hand_over(spec: Specification, kept: Property, route: Route) -> None:
    """While a train is on points without route locking, its route must hold what lies beyond them."""
    facts, subject = spec.facts, ("route", route.id)
    lead, first = _lead(route)
    if not lead or first is None:
        return
    short_of_it = ~all_of(map(terms.section_clear, lead)) & ~terms.section_train(first)
    releasing = terms.route_in(route, "releasing")
    released = facts.ran_out(subject, "emergency_release", facts.settings.emergency_release_s)
    asked = was(releasing) | facts.pressed(f"signal.{route.signal}.release")
    held = needs((facts.active(route) | released) & implies(releasing, asked), *subject, "is released")
    kept.require(subject, f"a train has entered route {route.id}", was(facts.active(route)) & short_of_it, held)


def _until_used(spec: Specification, kept: Property, route: Route) -> None:
    """A route stays set until a move has used it, or was there already."""
    facts, subject = spec.facts, ("route", route.id)
    there = TRUE if spec.following.sets_back(route) else spec.facts.draws_back.get(route.signal, FALSE)
    used = Memory(f"a move has used {route.id}")
    used.value = facts.signalled(route) & (was(used) | _train_past_signal(route) | (facts.granted(route) & there))
    if route.signal not in facts.closed_by_rule:
        undisturbed = ~_train_past_signal(route) & ~facts.pressed(f"signal.{route.signal}.cancel")
        stays = needs(facts.is_set(route), *subject, "is given up")
        kept.require(
            subject, f"no train has used route {route.id}", was(facts.is_set(route) & ~used) & undisturbed, stays
        )
    if lock := next((each for each in spec.claims.locks_of[route.id] if each.route_locked), None):
        waiting = In(lock.name, ("locked", "unseen"))
        holds = [
            implies(facts.signalled(route), waiting | used),
            implies(terms.route_in(route, "timing"), waiting | In(lock.name, ("passed", "stuck"))),
            implies(facts.open_for(route), In(lock.name, ("locked", "unseen", "entered", "passed", "stuck"))),
        ]
        spec.lemmas.append(Lemma("waiting", route.id, all_of(holds), places=(subject,)))


def _train_past_signal(route: Route) -> Expr:
    lead, first = _lead(route)
    return any_of(map(terms.section_train, [*lead, first] if first else lead))


def _approach(spec: Specification, approach: Property, route: Route, near: Expr) -> None:
    facts, subject = spec.facts, ("route", route.id)
    if near is FALSE:
        return
    first = _lead(route)[1]
    invited = facts.open_for(route) & (terms.section_clear(first) if first else TRUE)
    waited = facts.ran_out(subject, "approach_release", facts.settings.approach_release_s)
    relied_on = (was(invited) & near) | (was(terms.route_in(route, "timing")) & ~waited)
    held = needs(facts.signalled(route), *subject, "is released early")
    event = f"a train has approached signal {route.signal} while open"
    approach.require(subject, event, relied_on & ~_train_past_signal(route), held)


def _approaching(spec: Specification, signal: Signal) -> Expr:
    """A train is in rear of the signal, or has passed or can see one before it whose aspect depends on it."""
    facts = spec.facts
    near = []
    if signal.type.approach_locking:
        near.append(~terms.section_clear(facts.layout.section_of(signal.at.element)))
    for route in facts.table.routes_to[signal.name]:
        rear = facts.layout.signals[route.signal]
        reads_ahead = "clear" in route.type.aspects and signal.type.approach_locking
        if facts.table.is_automatic(route):
            near += [~terms.section_clear(section) for section in route.sections if reads_ahead]
        elif reads_ahead or (signal.name in rear.needs and rear.type.approach_locking):
            stretches = spec.following.along.get(route.id, ())
            near += [was(each.owed) & terms.section_train(each.section) for each in stretches]
    if signal.type.approach_locking:
        near += (~terms.section_clear(section) for section in facts.table.announcing[signal.name])
        for sections, onward in facts.table.far_approaches(signal.name):
            near.append(~facts.clear(sections) & all_of(was(facts.is_set(leg)) for leg in onward))
    return any_of(near)


def _state_exceptions(spec: Specification) -> None:
    facts = spec.facts
    spec.excepts(
        "B12: no route locking, so these sections are held only while the signal is, and by their own occupancy",
        [each.section for each in spec.following.stretches if not each.passage.route_locked],
    )
    spec.excepts(
        "B16: a route from these signals may stand on a shunt's own locks, and the move may then leave either way",
        [name for name, signal in facts.signals.items() if signal.type.sets_back],
    )
    spec.excepts(
        "G7: these signals have no approach locking of their own",
        [n for n, s in facts.signals.items() if s.type.worked == "controlled" and not s.type.approach_locking],
    )
    spec.excepts("The table that runs leaves out these routes of the layout", facts.left_out)
