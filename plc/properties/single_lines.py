"""A single line is never signalled in both directions (G15)."""

from dataclasses import replace

from plc.basics.expr import In, all_of, any_of, needs
from plc.basics.formulas import Lemma, Memory, implies, was
from plc.logic import terms
from plc.logic.wiring.lines import locks_on
from plc.properties.specification import Specification
from plc.table.lines import single_lines
from plc.table.table import ControlTable


def add(spec: Specification) -> None:
    facts = spec.facts
    statement = "From a route onto a single line until it is wholly clear again or released, no opposing signal clears."
    direction = spec.declare("direction", "G15", statement)
    for line in single_lines(facts.table):
        subject, clear = ("track", line.name), all_of(map(terms.section_clear, line.sections))
        for heading, against in (("up", "down"), ("down", "up")):
            onto = [route for route in line.routes[heading] if route.id in spec.following.along]
            last = {r: [s for s in spec.following.along[r.id] if s.section in line.sections][-1] for r in onto}
            coming = any_of(facts.signalled(route) | stretch.owed for route, stretch in last.items())
            taken = Memory(f"line {line.name} is taken {heading}")
            taken.value = coming | (was(taken) & ~clear & ~facts.pressed(f"line.{line.name}.release"))
            closed = all_of(
                needs(~facts.open_for(route), "signal", route.signal, "is open against it")
                for route in line.routes[against]
            )
            direction.require(subject, f"single line {line.name} is given to an {heading} train", taken, closed)
            held = any_of(lock.held for lock in locks_on(spec.claims, line, onto))
            locked = facts.state(f"line.{line.name}", heading)
            of = locked.instance if isinstance(locked, In) else None
            spec.lemmas.append(Lemma("line", taken.name, implies(taken | held, locked), of=of, own=(taken,)))
    if not facts.settings.direction_locking:
        switched_on = replace(facts.layout, settings=facts.settings.model_copy(update={"direction_locking": True}))
        unlocked = facts.named_single_lines or [
            line.name for line in single_lines(ControlTable(switched_on, facts.table.routes))
        ]
        if unlocked and not facts.unprotected:
            spec.hazards.append(
                f"Trains may be let onto single line {', '.join(unlocked)} from both ends, to stand nose to nose: "
                "direction_locking is off (G15)."
            )
        elif unlocked:
            spec.hazards.append(
                f"Head-on collision on single line {', '.join(unlocked)}: direction_locking is off (G15), as in 1889 "
                "(M6). The logic does not keep a station from sending a train towards another, or after it."
            )
