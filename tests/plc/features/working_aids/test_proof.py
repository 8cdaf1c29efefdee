"""The properties of the working aids hold, and wrong wiring or a weaker guard breaks them."""

from dataclasses import replace

import pytest

from plc.basics.expr import FALSE, TRUE, And, shape
from plc.features.working_aids.blocks import AID
from plc.features.working_aids.feature import FEATURE
from plc.logic.program import Coil
from plc.proof import search
from plc.proof.encoding import Encoding
from plc.proof.induction import Induction
from plc.station.specification import specify
from simulators.proving import prove_station
from tests.plc.proof.mutants import not_of_trains, with_rungs, without_condition, without_guard_term
from tests.support import ROOT, station

LOOP = ROOT / "simulators/scenarios/working-aids/station.toml"
OWN = {"aid-requests", "auto-working", "stored-journeys"}


def unproved(mutant):
    """By induction alone, which is much quicker than a search for the trace."""
    spec = specify(mutant)
    induction = Induction(Encoding(mutant.program), spec.lemmas, float("inf"))
    induction.false_lemmas()
    return {each.name for each in induction.unproved(o for name in OWN for o in spec.properties[name].obligations)}


def with_coil(name, expr):
    return with_rungs(lambda rung: Coil(name, expr) if rung.name == name else rung, station(LOOP))


def with_aids(change):
    return with_rungs(lambda r: replace(r, **change(r)) if getattr(r, "type", None) is AID else r, station(LOOP))


def test_all_is_proved():
    report = prove_station(station(LOOP.with_name("siding.toml")))
    assert report.proved, report.text()
    assert {each.name for each in report.results} >= OWN


def test_a_stored_route_that_outlives_a_collar_is_refuted_by_a_trace(monkeypatch):
    monkeypatch.setattr(search, "FURTHER_SCANS", 0)
    report = prove_station(with_coil("aid.W.fit", TRUE), max_scans=6, wanted=not_of_trains)
    assert [each.name for each in report.results if each.verdict == "refuted"] == ["aid-requests"]


@pytest.mark.parametrize(
    ("mutant", "broken"),
    [
        (lambda: without_condition("section 1T is kept for auto-working", station(LOOP)), "auto-working"),
        (lambda: without_condition("point 1 is kept for auto-working", station(LOOP)), "auto-working"),
        (lambda: without_condition("has dropped out of auto-working", station(LOOP)), "auto-working"),
        (lambda: without_condition("has only just cleared", station(LOOP)), "aid-requests"),
        (lambda: without_condition("has cleared with no train beside it", station(LOOP)), "aid-requests"),
        (lambda: with_coil("aids.no_overrun.turn", TRUE), "aid-requests"),
        (lambda: with_coil("aid.W.upset", FALSE), "aid-requests"),
        (lambda: with_coil("aids.whole.turn", TRUE), "stored-journeys"),
        (lambda: with_aids(lambda rung: {"inputs": {**rung.inputs, "served": FALSE}}), "aid-requests"),
    ],
)
def test_wrong_wiring_is_not_proved(mutant, broken):
    assert broken in unproved(mutant())


GUARD_TERMS = {
    f"{block.name} → {row.target} if {shape(row.guard)} without {shape(term)}": (block, row, term)
    for block in FEATURE.blocks
    for row in block.transitions
    for term in (row.guard.terms if isinstance(row.guard, And) else [row.guard] * (shape(row.guard) == "elapsed"))
}
PARTED = "it is parted from its journey in the next scan, and ends without asking"
HARMLESS = {
    "aid → onward if (store & led & ~cancel) without led": PARTED,
    "aid_choice → through if (take & goes_on) without goes_on": PARTED,
}


@pytest.mark.exhaustive
@pytest.mark.parametrize("name", GUARD_TERMS)
def test_a_guard_without_one_of_its_terms_is_not_proved_or_is_listed_as_harmless(name):
    assert bool(unproved(without_guard_term(*GUARD_TERMS[name], station(LOOP)))) == (name not in HARMLESS)
