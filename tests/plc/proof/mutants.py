"""Stations with one fault put in: in the control table, in a block type's guard, or in the wiring."""

from dataclasses import replace

from plc.basics.expr import TRUE, And, Needs, Not, Or, all_of, any_of, shape
from plc.logic.build import Logic
from plc.logic.program import Coil, Instance
from plc.station import Station
from plc.table.table import ControlTable
from plc.trains.accidents import STATEMENTS
from simulators.proving import prove_station
from tests.support import ROOT, station

PROVING_STATION = ROOT / "tests/data/proving-ground.toml"
PROVING_TEXT = PROVING_STATION.read_text("utf-8").replace("proving-rules", f"{PROVING_STATION.parent}/proving-rules")
"""For a copy in another folder."""


def not_of_trains(name):
    """The search for accidents is slow, and test_trains.py has its mutants."""
    return name not in STATEMENTS


def result_of(name, subject, max_scans):
    """Of this one property. No time goes on the others."""
    (result,) = prove_station(subject, max_scans=max_scans, wanted=name.__eq__).results
    return result


def with_route(route_id, change, original=None):
    original = original or station(PROVING_STATION)
    routes = dict(original.table.routes)
    routes[route_id] = replace(routes[route_id], **change(routes[route_id]))
    return Station(original.layout, ControlTable(original.layout, routes))


def with_rungs(change, original=None):
    original = original or station(PROVING_STATION)
    program = replace(original.program, rungs=tuple(map(change, original.program.rungs)))
    mutant = Station(original.layout)
    mutant.logic = Logic(program, original.logic.claims)
    assert any(a is not b for a, b in zip(program.rungs, original.program.rungs, strict=True)), "nothing was changed"
    return mutant


def guard_terms():
    """Each term that a guard of the core's blocks needs beside another, and each timer that it waits for."""
    found = {}
    for block in station(PROVING_STATION).program.block_types:
        for row in block.transitions if block.name != "lamp" else ():
            for term in (
                row.guard.terms if isinstance(row.guard, And) else [row.guard] * (shape(row.guard) == "elapsed")
            ):
                found[f"{block.name} → {row.target} if {shape(row.guard)} without {shape(term)}"] = block, row, term
    return found


def without_guard_term(block, row, term, original=None):
    weaker = all_of(each for each in getattr(row.guard, "terms", ()) if each != term)
    rows = [
        replace(r, guard=weaker) if (r.target, r.guard) == (row.target, row.guard) else r for r in block.transitions
    ]
    mutant = replace(block, transitions=tuple(rows))
    return with_rungs(
        lambda rung: replace(rung, type=mutant) if getattr(rung, "type", None) is block else rung, original
    )


def without_condition(text, original=None):
    """Every condition of the wiring whose refusal has these words is taken as met."""

    def dropped(expr):
        match expr:
            case Needs(term, otherwise):
                return TRUE if text in otherwise else replace(expr, term=dropped(term))
            case And(terms) | Or(terms):
                return (all_of if isinstance(expr, And) else any_of)(map(dropped, terms))
            case Not(term):
                return ~dropped(term)
        return expr

    def change(rung):
        if isinstance(rung, Instance):
            return replace(rung, inputs={name: dropped(expr) for name, expr in rung.inputs.items()})
        return Coil(rung.name, dropped(rung.expr))

    return with_rungs(change, original)
