"""Single lines and block sections (G15)."""

from collections import defaultdict
from collections.abc import Iterable
from itertools import pairwise

from plc.basics.expr import FALSE, TRUE, Expr, In, all_of, any_of, needs
from plc.layout.graph import End
from plc.logic import terms
from plc.logic.blocks.basic import LATCH
from plc.logic.blocks.field import SEQUENCE
from plc.logic.blocks.locking import LINE
from plc.logic.builder import Builder, Stage
from plc.logic.claims import Claims
from plc.logic.holders import Lock
from plc.logic.holding import holding
from plc.logic.wiring.grants import Grants
from plc.table.lines import SingleLine, single_lines
from plc.table.route import Route

_LOCKED_AGAINST = (
    "is on a single line locked in the other direction, until all of it is clear or you use `release-line`"
)


def wire_lines(b: Builder, grants: Grants) -> None:
    lines = single_lines(b.table)
    blocks = {s: None for route in b.table.routes.values() if b.table.is_automatic(route) for s in route.sections}
    exits: dict[str, list[End]] = defaultdict(list)
    for route in b.table.routes.values():
        for passage in route.passages:
            exits[passage.section].append(passage.steps[-1].exit)
    for line in lines:
        for step in line.steps:
            exits[b.layout.section_of(step.element)] += step.entry, step.exit
    moved_on: dict[str, Expr] = {}
    for section in blocks | {name: None for line in lines for name in line.sections}:
        beyond = dict.fromkeys(map(b.layout.section_beyond, exits[section]))
        moved_on[section] = any_of(terms.section_train(name) if name else TRUE for name in beyond if name != section)
    for line in lines:
        _wire_direction(b, grants, line, moved_on)
    for section in moved_on:
        b.instance(
            Stage.HELD,
            f"sequence.{section}",
            SEQUENCE,
            ("section", section),
            train=terms.section_train(section),
            clear=terms.section_clear(section),
            moved_on=moved_on[section],
            reset=b.command(f"section.{section}.reset", release=1 if section in blocks else 2),
        )


def _wire_direction(b: Builder, grants: Grants, line: SingleLine, moved_on: dict[str, Expr]) -> None:
    name, subject = f"line.{line.name}", ("track", line.name)
    b.holdings[name] = holding(line.steps, line.sections)
    released, lost = b.command(f"{name}.release", release=2), f"lost_train.{line.name}"
    vanishes = any_of(In(f"sequence.{s}", ("train",)) & terms.section_clear(s) & ~moved_on[s] for s in line.sections)
    b.instance(Stage.HELD, lost, LATCH, subject, turn_on=vanishes & ~In(name, ("free",)), turn_off=released)
    none_lost = needs(In(lost, ("off",)), *subject, "is on a single line that has lost a train: see `release-line`")
    clear = b.coil(Stage.HELD, f"{name}.clear", all_of(map(terms.needs_clear, line.sections)))
    controlled = {side: [r for r in routes if not b.table.is_automatic(r)] for side, routes in line.routes.items()}
    held = {side: any_of(lock.held for lock in locks_on(b.claims, line, routes)) for side, routes in controlled.items()}
    # An authority at an automatic signal takes a free line, or a train that stands on it could never go on.
    for side, routes in line.routes.items():
        held[side] |= any_of(b.authorities.get(r.signal, FALSE) for r in routes if b.table.is_automatic(r))
    b.instance(
        Stage.POINTS,
        name,
        LINE,
        subject,
        up_held=held["up"],
        down_held=held["down"],
        clear=(clear | released) & none_lost,
    )
    for side, against in (("up", "down"), ("down", "up")):
        not_against = needs(~In(name, (against,)), *subject, _LOCKED_AGAINST)
        not_against &= none_lost | ~In(name, (against,))
        ours = needs(In(name, (side,)), *subject, "is on a single line not yet locked in this direction")
        rivals = held[against] | any_of(grants.request[route.id] for route in controlled[against])
        unwanted = needs(~rivals, *subject, "is on a single line wanted in the other direction")
        # Trains that come in from a boundary have no route, and so never set the direction. A block that faces in
        # only one direction is normally clear, and goes to stop when the line is locked against it (V14).
        is_blocked = {each: len(controlled[each]) < len(line.routes[each]) for each in line.routes}
        fed_by_routes = side not in line.from_boundary and (is_blocked[against] or not is_blocked[side])
        fed = _fed_signals(line, side, controlled[side]) if fed_by_routes else set()
        for route in line.routes[side]:
            if b.table.is_automatic(route):
                b.aspect_conditions[route.id].append(ours if route.signal in fed else not_against)
                b.permissions[route.id] += not_against, unwanted
                continue
            others = _has_no_other_train(b, line.sections if side == "up" else line.sections[::-1], route) or [clear]
            empty = In(name, (side,)) | b.unless_overridden([route.signal], others) if fed_by_routes else TRUE
            b.route_conditions[route.id] += [not_against, unwanted, empty]
            b.aspect_conditions[route.id].append(ours)
            b.permissions[route.id].append(ours)


def _has_no_other_train(b: Builder, sections: tuple[str, ...], route: Route) -> list[Expr]:
    """The train that the route is for may itself stand on the line, here or at a signal that needs this one.

    Its tail may reach back over further sections. Returns nothing if it cannot stand on the line.
    """
    behind = (b.layout.signals[each.signal] for each in b.table.routes_to[route.signal])
    waiting = [b.layout.signals[route.signal], *(each for each in behind if route.signal in each.needs)]
    berths = {b.layout.section_of(each.at.element) for each in waiting}.intersection(sections)
    if not berths:
        return []
    first = min(map(sections.index, berths))
    tail = (terms.needs_clear(name) | terms.section_train(ahead) for name, ahead in pairwise(sections[: first + 1]))
    return [all_of([*tail, *(terms.needs_clear(name) for name in sections[first:] if name not in berths)])]


def _fed_signals(line: SingleLine, side: str, controlled: list[Route]) -> set[str]:
    """Those that a train reaches after a controlled route, which has set the direction."""
    fed = {route.exit for route in controlled if route.exit}
    while more := {r.exit for r in line.routes[side] if r.exit and r.signal in fed} - fed:
        fed |= more
    return fed


def locks_on(claims: Claims, line: SingleLine, routes: Iterable[Route]) -> list[Lock]:
    """The last lock that each of these routes has on the line."""
    on_line = (
        [lock for lock in claims.locks_of.get(route.id, ()) if lock.section in line.sections] for route in routes
    )
    return [locks[-1] for locks in on_line if locks]
