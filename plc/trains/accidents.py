"""The accidents that must never happen to the trains of the model."""

from collections.abc import Iterable, Iterator

from plc.basics.expr import FALSE, Expr, any_of
from plc.basics.formulas import Obligation, becomes, was
from plc.layout.graph import End
from plc.layout.values import POSITIONS, opposite
from plc.trains.box import Box
from plc.trains.network import Span
from plc.trains.traffic import Heads, Traffic

COLLISION, DERAILMENT, RUN_THROUGH = "no-collision", "no-derailment", "no-run-through"
STATEMENTS = {
    COLLISION: "No two trains meet head-on, from behind or at a fouling point, but for a move on sight that draws up.",
    DERAILMENT: "No blade moves under a train, and no train runs onto moving blades, a derailer or an open bridge.",
    RUN_THROUGH: "No train trails points that lie against it.",
}


def accidents(traffic: Traffic, box: Box) -> Iterator[Obligation]:
    for entry, spans in traffic.network.starting_at.items():
        yield from _at_points(traffic, entry, spans)
    for name, point in traffic.layout.points.items():
        starts = any_of(becomes(box.drives(name, position)) for position in POSITIONS)
        empty = ~traffic.vehicles[point.section]
        yield Obligation(DERAILMENT, ("section", point.section), f"point {name} moves under a train", starts, empty)
    for span in traffic.network.spans:
        yield from _collisions(traffic, span)


def _at_points(traffic: Traffic, entry: End, spans: list[Span]) -> Iterator[Obligation]:
    blades, points = traffic.blades, traffic.layout.points
    if not any(step.element in points for span in spans for step in span.steps):
        return
    against = any_of(
        blades.are_set_for(span.steps[:index]) & blades.rest(step.element, opposite(step.position))
        for span in spans
        for index, step in enumerate(span.steps)
        if step.position and step.leave == "toe" and step.element in points
    )
    place, arrives = spans[0].place, traffic.arrives[entry].any
    if against is not FALSE:
        yield Obligation(RUN_THROUGH, place, f"a train trails points in {place[1]}", arrives, ~was(against))
    firm = any_of([against, *(blades.are_set_for(span.steps) for span in spans)])
    yield Obligation(DERAILMENT, place, f"a train meets blades in {place[1]} that are not set", arrives, was(firm))


def _collisions(traffic: Traffic, span: Span) -> Iterator[Obligation]:
    network, section, enters = traffic.network, span.section, traffic.enters[span]

    def there(other: Span) -> Heads:
        return Heads(*(was(head) | new for head, new in zip(traffic.heads[other], traffic.enters[other], strict=True)))

    def never(event: str, when: Expr, meets: Iterable[Expr]) -> Iterator[Obligation]:
        if when is not FALSE and (met := any_of(meets)) is not FALSE:
            yield Obligation(COLLISION, span.place, event, when, ~met)

    others = [other for other in network.within[section] if other is not span]
    if traffic.layout.section_beyond(span.entry) != section:
        occupied = (was(traffic.vehicles[name]) for name in (section, *span.fouls))
        yield from never(f"a train runs into vehicles in or foul of {section}", enters.fast, occupied)
        yield from never(f"a move meets a running train in {section}", enters.any, (there(s).fast for s in others))
    # On plain track, and in a set-back, two moves on sight see each other along one line.
    crossing = [other for other in others if not (other.reverses(span) and {span, other} & traffic.setting_back)]
    if not span.is_plain:
        yield from never(f"two moves meet on the points of {section}", enters.slow, (there(s).slow for s in crossing))
    passing = (there(other).any for other in network.fouled_by[section])
    yield from never(f"a move in {section} comes foul of a train on points", enters.any, passing)
