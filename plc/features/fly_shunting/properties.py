"""No other move enters a group during fly shunting (B18)."""

from plc.basics.expr import FALSE, needs
from plc.basics.formulas import becomes, was
from plc.features.fly_shunting.keys import FlyKeys
from plc.features.fly_shunting.table import area_of, lead_points
from plc.layout.values import opposite
from plc.properties.facts import Facts
from plc.properties.specification import Property, Specification


def allow(facts: Facts) -> None:
    for group, rule in facts.layout.read(FlyKeys).fly_shunting.items():
        for signal in rule.signals:
            authorised = facts.state(f"fly.{group}", "authorised", "suspended")
            facts.draws_back[signal] = facts.draws_back.get(signal, FALSE) | authorised
    if facts.draws_back:
        facts.assumed.append(
            "In fly shunting the engine draws back on sight, and only over the points that it came by. "
            "While it draws back from a track of the group itself, the signaller moves none of them."
        )


def add(spec: Specification) -> None:
    statement = "No other move is routed into a group from its authority until that is suspended and all stands."
    fly_shunting = spec.declare("fly-shunting", "B18", statement)
    for group in spec.facts.layout.read(FlyKeys).fly_shunting:
        _fly_shunting(spec, fly_shunting, group)
    spec.excepts(
        "B19: during fly shunting a move under these signals may draw back, and be signalled again over its own locks",
        [name for name in spec.facts.signals if name in spec.facts.draws_back],
    )


def _fly_shunting(spec: Specification, fly_shunting: Property, group: str) -> None:
    facts, subject, name = spec.facts, ("group", group), f"fly.{group}"
    tracks = {track for track, each in facts.layout.file.tracks.items() if each.group == group}
    signals = facts.layout.read(FlyKeys).fly_shunting[group].signals
    inbound = [route for route in facts.routes if any(step.element in tracks for step in route.steps)]
    shut, suspended = ~facts.state(name, "off"), facts.state(name, "suspended")
    event = f"group {group} is shut for fly shunting"
    fly_shunting.require(subject, event, shut, facts.unused(r for r in inbound if r.signal not in signals))
    fly_shunting.require(subject, f"fly shunting into {group} is suspended", suspended, facts.unused(inbound))
    area = area_of(facts.table, group)
    areas = (area_of(facts.table, each) for each in facts.layout.read(FlyKeys).fly_shunting)
    for point, position in lead_points(area, [each for each in areas if each.signals == signals]).items():
        turned = becomes(facts.motor[point, opposite(position)])
        fly_shunting.require(subject, event, shut, needs(~turned, "point", point, "is turned away from the lead"))
    for (point, position), sections in area.beyond.items():
        turned = becomes(facts.motor[point, opposite(position)]) & ~facts.clear(sections)
        fly_shunting.require(subject, event, shut, needs(~turned, "point", point, "is turned behind the engine"))
    ended = was(suspended) & facts.pressed(f"{name}.standing")
    fly_shunting.require(subject, f"group {group} was shut", was(shut) & ~ended, needs(shut, *subject, "no longer is"))
