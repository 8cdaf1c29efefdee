"""Fly shunting (B17, B18, B19).

Between throws the engine draws back with no signal, so the authority shuts other moves out of all the
track that it may cover: the group, the lead, and every section between them.
"""

from collections import defaultdict

from plc.basics.expr import FALSE, TRUE, Expr, all_of, any_of, needs
from plc.features.fly_shunting.blocks import FLY_SHUNTING
from plc.features.fly_shunting.keys import FlyKeys
from plc.features.fly_shunting.table import Area, area_of, lead_points
from plc.layout.values import Position, opposite
from plc.logic import terms
from plc.logic.builder import Builder, Stage
from plc.logic.holding import holding
from plc.table.route import Route


def announce(b: Builder) -> None:
    for area in (area_of(b.table, group) for group in b.layout.read(FlyKeys).fly_shunting):
        for section in area.sections:
            off = needs(area.state("off"), "group", area.group, "is shut for fly shunting")
            b.closed[section]["fly"] = b.closed[section].get("fly", TRUE) & off


def add(b: Builder) -> None:
    areas = [area_of(b.table, group) for group in b.layout.read(FlyKeys).fly_shunting]
    for area in areas:
        # One engine may sort into all the groups that share its lead.
        partners = [other for other in areas if other.signals == area.signals]
        covered = set(area.sections)
        touching = [r for r in b.routes if r.signal in area.signals or not covered.isdisjoint(r.sections)]
        for route in touching:
            permitted = area.state("off") | any_of(each.lets(route) for each in partners)
            shut_out = needs(permitted, "group", area.group, "is shut for fly shunting")
            b.require(route, shut_out)
        rivals = [other for other in areas if other not in partners and not covered.isdisjoint(other.sections)]
        own = {route for each in partners for route in each.throws | each.draws}
        _wire_authority(b, area, [route for route in touching if route not in own], rivals, partners)
        for route in area.throws:
            b.draws_back[route.id] = b.draws_back.get(route.id, FALSE) | area.state("authorised", "suspended")
    _hold_points(b, areas)


def _wire_authority(b: Builder, area: Area, foreign: list[Route], rivals: list[Area], partners: list[Area]) -> None:
    name, barred = f"fly.{area.group}", set(foreign)
    b.holdings[name] = holding(sections=area.sections)
    locks = [k for each in area.sections for k in b.claims.locks_in[each] if not barred.isdisjoint(k.routes)]
    # A lock that a throw may have too is another move's, unless a throw is signalled or shunting is going on.
    flying = any_of(~each.state("off") for each in partners)
    ours = {k: any_of([flying, *(~terms.route_in(r, "free") for r in k.routes if r not in barred)]) for k in locks}
    b.instance(
        Stage.FIELD,
        name,
        FLY_SHUNTING,
        ("fly_shunting", area.group),
        authorise=b.command(f"{name}.authorise"),
        vacant=all_of(
            [
                b.not_closed(area.sections, "fly"),
                *(needs(other.state("off"), "group", other.group, "is shut for fly shunting") for other in rivals),
                *(needs(terms.route_in(route, "free"), "route", route.id, "is set") for route in foreign),
                *(
                    needs(
                        ~lock.held | (FALSE if barred.issuperset(lock.routes) else ours[lock]),
                        "section",
                        lock.section,
                        "is held by",
                        by_route=True,
                    )
                    for lock in locks
                ),
            ]
        ),
        suspend=b.command(f"{name}.suspend"),
        reported=b.command(f"{name}.standing"),
        points_clear=all_of(map(terms.needs_clear, area.between)) | b.command(f"{name}.end", release=2),
    )


def _hold_points(b: Builder, areas: list[Area]) -> None:
    """The engine draws back with no signal, so the points that every throw runs over cannot be turned away.

    Nor can any other point, while the engine may be beyond it.
    """
    allowed: dict[tuple[str, Position], list[Expr]] = defaultdict(list)
    for area in areas:
        lead = lead_points(area, [other for other in areas if other.signals == area.signals])
        for (point, position), sections in area.beyond.items():
            unused, text = area.state("off"), f"is kept {position} for fly shunting on group {area.group}"
            if point not in lead:
                unused |= all_of(map(terms.section_clear, sections))
                text += ", until the points beyond it are clear"
            allowed[point, opposite(position)].append(needs(unused, "point", point, text))
    for (point, to), conditions in allowed.items():
        b.position_conditions[point, to].append(b.coil(Stage.FIELD, f"point.{point}.may_lie_{to}", all_of(conditions)))
