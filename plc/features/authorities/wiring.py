"""An authority takes the same locks as a route, but needs neither lamps nor clear track circuits."""

from collections.abc import Iterator

from plc.basics.expr import TRUE, Expr, In, all_of, any_of, needs
from plc.features.authorities.blocks import AUTHORITY
from plc.layout.graph import Step
from plc.logic import terms
from plc.logic.builder import Builder, Stage
from plc.logic.holders import Lock
from plc.table.paths import lie_of
from plc.table.route import Lie, Route

_FLICKER_MS = 1000


def announce(b: Builder) -> None:
    for name, routes in b.table.routes_from.items():
        if routes:
            b.authorities[name] = ~In(f"authority.{name}", ("none",))
            b.overrides[name] = b.command(f"authority.{name}.give", release=2)
            b.kept_for[name] = b.authorities[name] & ~b.command(f"authority.{name}.withdraw", release=2)


def finish(b: Builder) -> None:
    lies = {lock: _lie(lock) for lock in b.claims.locks}
    for name, give in b.overrides.items():
        signal = b.layout.signals[name]
        rear = b.layout.section_of(signal.at.element)
        ways = [_allowed(b, route, lies) for route in b.table.routes_from[name]]
        ways += [b.claims.is_preset(name) & _allowed_on(b, *each) for each in b.claims.rests_past(name)]
        b.instance(
            Stage.AUTHORITIES,
            f"authority.{name}",
            AUTHORITY,
            ("signal", name),
            {"flicker": _FLICKER_MS},
            give=give,
            allowed=terms.not_collared("signal", name) & any_of(ways),
            withdraw=b.command(f"authority.{name}.withdraw", release=2),
            in_rear=In(f"section.{rear}", ("occupied",)),
            rear_clear=terms.section_clear(rear),
            beyond=terms.section_train(b.layout.section_beyond(signal.at) or rear),
        )


def _allowed(b: Builder, route: Route, lies: dict[Lock, Lie]) -> Expr:
    is_set = TRUE if b.table.is_automatic(route) else terms.route_in(route, "set")
    locks = b.claims.locks_of.get(route.id, ())
    covered = {each for lock in locks for each in (*lies[lock], *lock.steps)}
    points = {name: position for name, position in route.points.items() if name not in covered}
    rest = _passable(b, points, tuple(step for step in route.steps if step not in covered))
    return all_of([is_set, *(_lock_passable(b, lock, lies[lock]) for lock in locks), *rest, *b.permissions[route.id]])


def _allowed_on(b: Builder, locks: tuple[Lock, ...], route: Route) -> Expr:
    """At a shunt signal within a main route, the authority goes by that route's locks."""
    steps = tuple(step for lock in locks for step in lock.steps)
    held = (lock.held & ~In(lock.name, terms.RELEASING) for lock in locks)
    return all_of([*held, *_passable(b, lie_of(b.layout, steps) or {}, steps), *b.permissions[route.id]])


def _lie(lock: Lock) -> Lie:
    """Its points, less those that are only on the flank of one of its routes."""
    return {name: at for name, at in lock.points.items() if all(r.points.get(name) == at for r in lock.routes)}


def _lock_passable(b: Builder, lock: Lock, lie: Lie) -> Expr:
    return b.shared(Stage.AUTHORITIES, f"{lock.name}.passable", lambda: all_of(_passable(b, lie, lock.steps)))


def _passable(b: Builder, points: Lie, steps: tuple[Step, ...]) -> Iterator[Expr]:
    for name, position in points.items():
        yield needs(In(f"point.{name}", (position, "lost", "cranked")), "point", name, f"is not detected {position}")
    yield from (terms.not_collared("track", step.element) for step in steps if step.element in b.layout.file.tracks)
