"""Facts about the logic's locks that make the properties inductive. A wrong one cannot be proved, and is dropped."""

from collections.abc import Iterator, Mapping
from functools import partial
from itertools import combinations

from plc.basics.expr import Expr, In, Var, all_of, any_of
from plc.basics.formulas import Lemma, Memory, Several, becomes, implies, same, was
from plc.layout.values import POSITIONS
from plc.logic import terms
from plc.logic.claims import Claims
from plc.logic.holders import Lock
from plc.properties.facts import Facts
from plc.properties.following import Following, Stretch


def locking_lemmas(facts: Facts, following: Following, claims: Claims) -> Iterator[Lemma]:
    for name, is_open in facts.open.items():
        here = (("signal", name),)
        yield Lemma("outputs", is_open.name, same(is_open, terms.signal_open(facts.signals[name])))
        routes = [route for route in facts.routes_from[name] if not facts.table.is_automatic(route)]
        alone = ~Several([facts.signalled(route) for route in routes])
        if any(route.is_subsidiary for route in routes):
            # Routes of different classes can share every lock, so this does not follow from the locks.
            yield Lemma("classes", name, alone, places=here)
        if calling_on := [route for route in facts.table.routes_to[name] if route.kind == "call-on"]:
            both = any_of(map(facts.signalled, calling_on)) & any_of(map(facts.signalled, routes))
            yield Lemma("classes", f"no call-on to {name}", ~both, places=here)
        yield Lemma("one-route", name, alone, kept=False, places=(*here, *(("route", route.id) for route in routes)))
        if preset := claims.locks_past[name]:
            both = any_of(lock.held for lock in preset) & any_of(map(facts.active, routes))
            yield Lemma("other", f"{name} is preset", ~both)
        guarding = any_of(lock.held for lock in claims.closing[name])
        yield Lemma("guarding", name, ~(guarding & any_of(map(facts.active, routes))), places=here)
        yield Lemma("guarding", name, implies(was(guarding), facts.ungranted(routes)), kept=False, places=here)
    for (name, position), driven in facts.motor.items():
        yield Lemma("outputs", driven.name, same(driven, In(f"point.{name}", (f"to_{position}",))))
    for route in facts.controlled:
        admits = [name for lock in claims.locks_of[route.id] if (name := f"{lock.name}.admits") in facts.program.coils]
        active = facts.active(route)
        granted = all_of([facts.granted(route), ~was(active), *map(Var, admits)])
        yield Lemma("granted", route.id, implies(becomes(active) | facts.granted(route), granted), kept=False)
        asked = facts.pressed(terms.request_name(route))
        if f"route.{route.id}.asked" not in facts.program.coils:
            yield Lemma("asked", route.id, implies(facts.granted(route), asked), kept=False)
    signalled = {lock: any_of(map(facts.signalled, lock.routes)) for lock in claims.locks}
    for section in facts.layout.sections:
        for lock in claims.locks_in[section]:
            yield from _lock_lemmas(facts, lock, signalled[lock])
        yield from _section_lemmas(section, claims, following, signalled)
    for name in facts.layout.points:
        both = all_of(any_of(claim.held for claim in claims.holding[name, position]) for position in POSITIONS)
        yield Lemma("one-way", name, ~both, places=(("point", name),))
    for stretch in following.stretches:
        if stretch.lock and stretch.lock.route_locked and stretch.passage.route_locked:
            own = tuple(each for each in (stretch.due, stretch.under) if isinstance(each, Memory))
            yield Lemma("follows", stretch.lock.name, _follows(stretch, stretch.lock), own=own)
            if (turned := f"{stretch.lock.name}.turned") in facts.program.coils and isinstance(stretch.turning, Memory):
                holds = implies(was(stretch.lock.held) & Var(turned), stretch.turning)
                yield Lemma("turning", turned, holds, kept=False, own=(stretch.turning,))


def _lock_lemmas(facts: Facts, lock: Lock, signalled: Expr) -> Iterator[Lemma]:
    """It is held for its routes, and is taken only when the logic admits it."""
    places = (
        ("section", lock.section),
        *(("point", name) for name in lock.points),
        *(("signal", name) for name in lock.flank_signals),
        *(("section", name) for name in lock.foul),
    )
    lemma = partial(Lemma, of=lock.name, places=places)
    if lock.route_locked:
        routed = any_of(map(facts.active, lock.routes))
        yield lemma("held", lock.name, implies(routed, lock.held & ~In(lock.name, terms.RELEASING)))
        yield lemma("entered", lock.name, ~(In(lock.name, ("entered",)) & terms.section_clear(lock.section)))
    else:
        yield lemma("held", lock.name, implies(signalled, lock.held))
    if (admits := f"{lock.name}.admits") in facts.program.coils:
        if lock.route_locked:
            yield lemma("admitted", admits, ~(Var(admits) & was(In(lock.name, terms.RELEASING))), kept=False)
        granted = any_of(map(facts.granted, lock.routes))
        taken = any_of([granted, becomes(signalled), becomes(lock.held)])
        yield lemma("taken", admits, implies(taken, granted & Var(admits)), kept=False)
        # The same without the routes, which are many.
        yield lemma("admits", admits, implies(becomes(lock.held), Var(admits)), kept=False)


def _section_lemmas(
    section: str, claims: Claims, following: Following, signalled: Mapping[Lock, Expr]
) -> Iterator[Lemma]:
    """One move is signalled over it. Only a set-back holds it in both directions. Overlaps share one direction."""
    locks, holds = claims.locks_in[section], claims.overlaps_in[section]
    here = (("section", section),)
    yield Lemma("exclusive", section, ~Several([signalled[lock] for lock in locks]), places=here)
    if fouling := [claim for claim in claims.fouled_by[section] if isinstance(claim, Lock)]:
        both = any_of(signalled[lock] for lock in fouling) & any_of(signalled[lock] for lock in locks)
        yield Lemma("exclusive", f"foul of {section}", ~both, places=here)
    if section in following.turned:
        entries = dict.fromkeys(lock.entry for lock in locks)
        opposed = Several([any_of(lock.held for lock in locks if lock.entry == entry) for entry in entries])
        set_back = any_of(lock.held for lock in locks if all(map(following.sets_back, lock.routes)))
        turned = following.turned[section]
        own = (turned,) if isinstance(turned, Memory) else ()
        yield Lemma("opposed", section, implies(opposed | set_back, turned), own=own, places=here)
    rivals = [hold.held & lock.held for hold in holds for lock in locks if hold.entries[section] != lock.entry]
    rivals += [a.held & b.held for a, b in combinations(holds, 2) if a.entries[section] != b.entries[section]]
    if rivals:
        yield Lemma("other", section, ~any_of(rivals))


def _follows(stretch: Stretch, lock: Lock) -> Expr:
    releasing = implies(stretch.owed & In(lock.name, terms.RELEASING), stretch.released)
    return all_of(
        [
            implies(stretch.due, lock.held),
            implies(stretch.under, In(lock.name, ("entered", "stuck", *terms.RELEASING))),
            *([releasing] if isinstance(stretch.released, Memory) else []),
        ]
    )
