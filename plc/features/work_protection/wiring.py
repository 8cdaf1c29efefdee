"""Protection of staff under stock at a platform (B26)."""

from collections import defaultdict

from plc.basics.expr import FALSE, TRUE, Expr, In, all_of, any_of, needs
from plc.features.work_protection.blocks import PROTECTION
from plc.features.work_protection.keys import WorkSettings
from plc.features.work_protection.table import Guard, platform_guards, sidings
from plc.layout.values import opposite, to_ms
from plc.logic import terms
from plc.logic.blocks.basic import LATCH
from plc.logic.builder import Builder, Stage
from plc.logic.holding import holding
from plc.table.route import Route

_FOR_STAFF = "is protected for staff under the stock"


def protection_name(track: str, index: int) -> str:
    return f"protection.{track}.{index + 1}"


def announce(b: Builder) -> None:
    offs: dict[str, Expr] = {track: In(f"work.{track}", ("off",)) for track in sidings(b.layout)}
    for track, guards in platform_guards(b.layout).items():
        offs[track] = all_of(In(protection_name(track, index), ("off",)) for index in range(len(guards)))
    for track, off in offs.items():
        closed = b.closed[b.layout.section_of(track)]
        closed["work"] = closed.get("work", TRUE) & needs(off, "track", track, _FOR_STAFF)


def add(b: Builder) -> None:
    guards = {track: each for track, each in platform_guards(b.layout).items() if each}
    names = {track: [protection_name(track, index) for index in range(len(each))] for track, each in guards.items()}
    off = {track: all_of(In(name, ("off",)) for name in each) for track, each in names.items()}
    asked = {track: any_of(b.command(f"{name}.protect") for name in each) for track, each in names.items()}
    too_many = _more_than(
        b, b.layout.read(WorkSettings).collar_sets, {track: ~off[track] | asked[track] for track in guards}
    )
    for track, each in guards.items():
        unprotected = needs(off[track], "track", track, _FOR_STAFF)
        collars = needs(
            ~too_many,
            "track",
            track,
            f"needs a set of collars, and all {b.layout.read(WorkSettings).collar_sets} are in use",
        )
        for name, guard in zip(names[track], each, strict=True):
            _wire_guard(b, name, track, guard, unprotected & collars)
        section = b.layout.section_of(track)
        unprotected = b.coil(Stage.HELD, f"protection.{track}.off", unprotected)
        for route in b.routes:
            if section in route.sections or b.layout.signals[route.signal].at.element == track:
                b.require(route, unprotected)
    using: dict[str, list[Route]] = defaultdict(list)
    for route in b.table.routes.values():
        for element in {b.layout.signals[route.signal].at.element, *(step.element for step in route.steps)}:
            using[element].append(route)
    for track in sidings(b.layout):
        _wire_siding(b, track, using[track])


def _wire_guard(b: Builder, name: str, track: str, guard: Guard, allowed: Expr) -> None:
    section = b.layout.section_of(track)
    b.holdings[name] = holding(sections=[section], points=guard)
    moves = _no_moves(b, track)
    for point, away in guard.items():
        against = any_of(claim.held for claim in b.claims.holding[point, opposite(away)])
        moves.append(needs(~against, "point", point, "is held by", by_route=True))
        moves += b.position_conditions[point, away]
        collared = f"is collared to protect track {track}"
        b.point_conditions[point].append(needs(In(name, ("off", "calling")), "point", point, collared))
    b.instance(
        Stage.FIELD,
        name,
        PROTECTION,
        ("track", track),
        {"call": 1, "timeout": to_ms(b.settings.point_timeout_s + 1)},
        protect=b.command(f"{name}.protect"),
        available=allowed & all_of(moves),
        set_away=all_of(terms.detected(point, away) for point, away in guard.items()),
        lift=b.command(f"protection.{track}.lift"),
    )


def _more_than(b: Builder, limit: int, taken: dict[str, Expr]) -> Expr:
    """A ladder counter: after each platform, `at_least[n]` says that n or more so far have a set of collars."""
    at_least: list[Expr] = [TRUE, *[FALSE] * (limit + 1)]
    for track, has_one in taken.items():
        at_least[1:] = [
            b.coil(Stage.FIELD, f"protection.{track}.count{n}", at_least[n] | (at_least[n - 1] & has_one))
            for n in range(1, limit + 2)
        ]
    return at_least[-1]


def _wire_siding(b: Builder, track: str, routes: list[Route]) -> None:
    """A siding has a stop board instead of collars, and nothing is routed in or out (B27)."""
    name, section = f"work.{track}", b.layout.section_of(track)
    b.holdings[name] = holding(sections=[section])
    available = b.coil(Stage.FIELD, f"{name}.available", all_of(_no_moves(b, track)))
    begin, end = b.command(f"{name}.begin", release=2), b.command(f"{name}.end", release=2)
    b.instance(Stage.FIELD, name, LATCH, ("track", track), turn_on=begin & available, turn_off=end)
    for route in routes:
        b.require(route, needs(In(name, ("off",)), "track", track, _FOR_STAFF))


def _no_moves(b: Builder, track: str) -> list[Expr]:
    section = b.layout.section_of(track)
    leaving = [name for name, signal in b.layout.signals.items() if signal.at.element == track]
    return [
        needs(~any_of(lock.held for lock in b.claims.locks_in[section]), "track", track, "is held by", by_route=True),
        *(needs(terms.route_in(r, "free"), "route", r.id, "is set") for r in b.routes if r.signal in leaving),
        *(needs(~b.authorities.get(name, FALSE), "signal", name, "has a driver with an authority") for name in leaving),
        b.not_closed([section], "work"),
    ]
