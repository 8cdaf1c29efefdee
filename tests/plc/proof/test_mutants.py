"""Checks the checker: a station with a fault in it is refuted, by a scenario that fails on the real engine."""

from dataclasses import replace
from math import inf

import pytest

from plc.basics.expr import FALSE, In, Var, substitute
from plc.logic.program import Coil, Instance
from plc.proof import induction, prover, search
from plc.proof.encoding import Encoding
from plc.station.specification import specify
from simulators.proving import prove_station
from simulators.scenario.file import read_scenario
from simulators.scenario.runner import run_scenario
from simulators.virtual import VirtualBench
from tests.plc.proof.mutants import (
    PROVING_STATION,
    guard_terms,
    not_of_trains,
    result_of,
    with_route,
    with_rungs,
    without_condition,
    without_guard_term,
)
from tests.support import ROOT, station

FREE_POINT = "it moves only a point that is clear and that nothing holds"
LOCKS_FOLLOW = "the signal closes sooner, and the locks follow the train all the same"
MORE_ALARMS = "more moves count as passing a signal at stop, which only closes signals"
FLICKER = "a flicker may then use it up, but only with no train at the signal"
HARMLESS = {
    "overrun → waiting if (in_rear & clear) without in_rear": MORE_ALARMS,
    "overrun → waiting if (in_rear & clear) without clear": MORE_ALARMS,
    "overrun → passed if (in_rear & beyond & ~explained) without in_rear": MORE_ALARMS,
    "overrun → passed if (in_rear & beyond & ~explained) without beyond": MORE_ALARMS,
    "overrun → passed if (in_rear & beyond & ~explained) without ~explained": MORE_ALARMS,
    "authority → waiting if (give & allowed & in_rear) without in_rear": FLICKER,
    "authority → waiting if elapsed without elapsed": FLICKER,
    "route → set if (request & available) without request": "a route is available only if it is asked for",
    "route → running if (cancel & unseen) without unseen": "it releases a scan later",
    "route → running if (elapsed & unseen) without unseen": "it releases a scan later",
    "section → clearing if (reads_clear & delayed) without delayed": "with no delay it is clear a scan later",
    "point → lost if elapsed without elapsed": "the motor is cut sooner, and the point counts as undetected",
    "route → free if ((cancel | spent) & entered & handed_over) without (cancel | spent)": LOCKS_FOLLOW,
    "route → running if ((cancel | spent) & entered) without (cancel | spent)": LOCKS_FOLLOW,
    "route → timing if (cancel & approached) without approached": "every cancelled route is then held for the time",
    "lock → entered if (train & reached) without reached": "the lock behind still keeps it until the train comes",
    "lock → unseen if (~train & ~clear) without ~train": "an unseen lock is held longer, never less",
    "lock → unseen if (~train & ~clear) without ~clear": "an unseen lock is held longer, never less",
    "point → normal if (in_normal & ~(call_reverse & movable)) without ~(call_reverse & movable)": "a call is lost",
    "point → reverse if (in_reverse & ~(call_normal & movable)) without ~(call_normal & movable)": "a call is lost",
    "point → to_normal if (call_normal & ~call_reverse & movable) without call_normal": FREE_POINT,
    "point → to_normal if (call_normal & ~call_reverse & movable) without ~call_reverse": FREE_POINT,
    "point → to_reverse if (call_reverse & ~call_normal & movable) without call_reverse": FREE_POINT,
    "point → to_reverse if (call_reverse & ~call_normal & movable) without ~call_normal": FREE_POINT,
    "signal → clear if (may_clear & steps_up) without steps_up": "clear is still shown only for a clear path",
    "signal → caution if (~may_clear & may_caution & steps_down) without ~may_clear": "it shows less than it might",
    "signal → caution if (~may_clear & may_caution & steps_down) without steps_down": "all signals here step down",
}
# These fail the proof too, but with no trace, so they must be reported as unknown and not as refuted.
UNKNOWN = {
    "startup → running if elapsed without elapsed": "a scenario starts when the hold is over",
    "lock → releasing if (release & ~routed) without ~routed": "harmless, as the route still keeps it; a lemma fails",
}


@pytest.fixture(autouse=True)
def stop_at_the_first_trace(monkeypatch):
    monkeypatch.setattr(search, "FURTHER_SCANS", 0)
    # The search for accidents is slow, and test_trains.py has its mutants.
    monkeypatch.setattr(prover, "MOST_PLACES_SEARCHED", 0)


@pytest.fixture(autouse=True, params=["whole", pytest.param("sliced", marks=pytest.mark.exhaustive)])
def as_a_small_and_as_a_large_station(request, monkeypatch):
    if request.param == "sliced":
        monkeypatch.setattr(induction, "SLICED_FROM_LEMMAS", 0)


@pytest.fixture
def refuted(tmp_path):
    """Proves a mutant, runs each of its scenarios on it, and returns the refuted results by name."""

    def check(mutant):
        report = prove_station(mutant, max_scans=9, wanted=not_of_trains)
        found = {each.name: each for each in report.results if each.verdict == "refuted"}
        assert found, report.text()
        assert not report.proved
        for result in found.values():
            (path := tmp_path / "refutation.scenario").write_text(result.scenario, encoding="utf-8")
            failure = run_scenario(read_scenario(path), VirtualBench(mutant))
            assert failure, result.scenario
            assert result.detail in failure.found or result.name == "routes-open", failure
        return found

    return check


def but(names, name):
    return (
        {k: v for k, v in names.items() if k != name}
        if isinstance(names, dict)
        else tuple(n for n in names if n != name)
    )


def overlaps_with(**changes):
    return lambda route: {"overlaps": tuple(replace(each, **changes) for each in route.overlaps)}


def unlocked(route):
    return {"passages": tuple(replace(each, route_locked=False) for each in route.passages)}


@pytest.mark.parametrize(
    ("route", "change", "expected"),
    [
        ("W→main", lambda r: {"points": but(r.points, "2")}, "signal-points"),
        ("W→bay", lambda r: {"points": {**r.points, "2": "normal"}}, "signal-points"),
        ("W→main", lambda r: {"sections": but(r.sections, "main")}, "signal-sections"),
        ("B→far", lambda r: {"sections": but(r.sections, "west")}, "collars"),
        ("W→main", lambda r: {"flank_points": {}}, "signal-flanks"),
        ("W→yard", lambda r: {"foul": ()}, "signal-flanks"),
        ("W→main", lambda r: {"overlaps": ()}, "overlaps"),
        ("W→main", overlaps_with(points={}), "overlaps"),
        ("W→main", overlaps_with(sections=()), "overlaps"),
        ("B→far", unlocked, "train-locking"),
        ("W→bay", lambda r: {"extra_conflicts": ("W→bay",)}, "routes-open"),
    ],
)
def test_a_wrong_table_is_refuted(refuted, route, change, expected):
    assert expected in refuted(with_route(route, change))


def test_a_flank_signal_left_out_is_harmless_where_its_routes_all_cross_this_one():
    assert station(PROVING_STATION).table.routes["W→main"].flank_signals == ("B",)
    assert result_of("conflicts", with_route("W→main", lambda route: {"flank_signals": ()}), 3).verdict == "proved"


@pytest.mark.exhaustive
@pytest.mark.parametrize("name", [name for name in guard_terms() if name not in HARMLESS | UNKNOWN])
def test_a_guard_without_one_of_its_terms_is_refuted(refuted, name):
    refuted(without_guard_term(*guard_terms()[name]))


@pytest.mark.exhaustive
@pytest.mark.parametrize("name", HARMLESS | UNKNOWN)
def test_the_other_guard_mutants_are_listed_with_their_reasons(name):
    verdicts = {each.verdict for each in prove_station(without_guard_term(*guard_terms()[name]), max_scans=2).results}
    assert verdicts == ({"proved"} if name in HARMLESS else {"proved", "unknown"})


@pytest.mark.parametrize(
    ("name", "settings", "condition", "expected"),
    [
        (PROVING_STATION, {}, "section west is held by", "train-locking"),
        (PROVING_STATION, {}, "in the same scan", "conflicts"),
        (PROVING_STATION, {}, "point 2 is held by", "route-locking"),
        (PROVING_STATION, {}, "section 1T is occupied", "points"),
        (PROVING_STATION, {}, "has no valid reading", "points"),
        (PROVING_STATION, {}, "is not detected", "signal-points"),
        (PROVING_STATION, {}, "must be open before", "dependencies"),
        (PROVING_STATION, {}, "ahead is at stop", "aspects"),
        (PROVING_STATION, {}, "lit unasked", "aspects"),
        (PROVING_STATION, {}, "track mid is collared", "collars"),
        ("junction-1889", {"junction_regime": "one-at-a-time"}, "one train at a time", "one-at-a-time"),
        ("single-line-1889", {"direction_locking": True}, "is occupied", "departures"),
        (ROOT / "tests/data/small-terminus.toml", {}, "is protected for staff", "protections"),
        (ROOT / "tests/data/small-terminus.toml", {}, "is shut for fly shunting", "fly-shunting"),
    ],
)
def test_wiring_without_one_of_its_conditions_is_refuted(refuted, name, settings, condition, expected):
    assert expected in refuted(without_condition(condition, station(name, **settings)))


def with_instances(block, change):
    return with_rungs(lambda r: replace(r, **change(r)) if isinstance(r, Instance) and r.type.name == block else r)


def test_locks_that_do_not_outlive_a_restart_are_refuted(refuted):
    lock = next(block for block in station(PROVING_STATION).program.block_types if block.name == "lock")
    forgetful = replace(lock, retained=False)
    mutant = with_instances("lock", lambda rung: {"type": forgetful})
    assert any("restart" in result.scenario for result in refuted(mutant).values())


def test_a_timer_that_is_too_short_is_refuted(refuted):
    mutant = with_instances("route", lambda rung: {"presets_ms": {**rung.presets_ms, "approach_release": 5000}})
    assert "approach-locking" in refuted(mutant)


def test_reading_the_lock_behind_after_it_has_stepped_is_refuted(refuted):
    coils = station(PROVING_STATION).program.coils

    def read_late(rung):
        late = substitute(rung.inputs["reached"], lambda v: coils[v.name].expr if isinstance(v, Var) else v)
        return {"inputs": {**rung.inputs, "reached": late}}

    assert "train-locking" in refuted(with_instances("lock", read_late))


def test_a_proof_on_several_cores_does_not_trust_a_false_lemma(refuted, monkeypatch):
    monkeypatch.setattr(prover, "LARGE_LEMMAS", 0)
    monkeypatch.setattr(induction, "SLICED_FROM_LEMMAS", 0)
    mutant = with_instances("lock", lambda rung: {"inputs": rung.inputs | {"behind": rung.inputs["routed"]}})
    assert "train-locking" in refuted(mutant)


def test_slices_prove_and_doubt_what_one_solver_does(monkeypatch):
    def doubts(subject, sliced_from):
        monkeypatch.setattr(induction, "SLICED_FROM_LEMMAS", sliced_from)
        spec = specify(subject)
        proof = induction.Induction(Encoding(subject.program), spec.lemmas, inf)
        false = proof.false_lemmas()
        unproved = proof.unproved(o for each in spec.properties.values() for o in each.obligations)
        return sorted(map(spec.lemmas.index, false)), [(each.name, each.event) for each in unproved]

    assert doubts(station(PROVING_STATION), 0) == ([], [])
    for mutant in map(without_condition, ("section west is held by", "is not detected")):
        assert doubts(mutant, 0) == doubts(mutant, inf) != ([], [])


def test_a_lamp_wired_to_the_wrong_signal_is_refuted(refuted):
    crossed = Coil("signal.W.green", In("signal.ME", ("clear",)))
    assert "signal-points" in refuted(with_rungs(lambda rung: crossed if rung.name == crossed.name else rung))


def test_signals_that_never_open_are_not_taken_for_safe(refuted):
    mutant = with_instances("signal", lambda rung: {"inputs": rung.inputs | {"may_caution": FALSE, "may_clear": FALSE}})
    assert list(refuted(mutant)) == ["routes-open"]


def test_a_refutation_is_told_in_an_operators_steps_if_it_can_be(refuted):
    scenario = refuted(with_route("W→main", lambda r: {"sections": but(r.sections, "main")}))[
        "signal-sections"
    ].scenario
    assert scenario.splitlines()[3:] == [
        "watch signal-sections route W→main",
        "occupy main",
        "route W main",
        "unbroken",
    ]


def test_a_refutation_gives_the_very_scan_if_it_takes_two_buttons_at_once(refuted):
    scenario = refuted(without_condition("in the same scan"))["conflicts"].scenario
    assert scenario.count("press route.") == 2
    assert scenario.count("\nscan ") == 1
