"""Level crossings are proved, and wrong wiring or a weakened guard is refuted on the real engine."""

from dataclasses import replace

import pytest

from plc.basics.expr import FALSE, TRUE, And, Var, all_of, shape, substitute
from plc.features.level_crossings.feature import FEATURE
from plc.logic import terms
from plc.proof import prover, search
from simulators.proving import prove_station
from tests.plc.features.level_crossings.sites import AUTOMATIC, BY_ROUTES, BY_TRAINS, PAST_A_SHUNT, ROAD_1889, altered
from tests.plc.proof.mutants import result_of, with_route, with_rungs, without_condition
from tests.support import station

OWN = {"level-crossings", "level-crossings-held", "road-warning"}


@pytest.fixture(autouse=True)
def stop_at_the_first_trace(monkeypatch):
    monkeypatch.setattr(search, "FURTHER_SCANS", 0)
    monkeypatch.setattr(prover, "MOST_PLACES_SEARCHED", 0)


def verdicts(mutant):
    return {each.name: each.verdict for each in prove_station(mutant, max_scans=12).results}


@pytest.mark.parametrize(
    ("site", "settings"),
    [
        (BY_ROUTES, {"overlap_m": 100}),
        (BY_TRAINS, {}),
        (PAST_A_SHUNT, {}),
        (AUTOMATIC, {}),
        (ROAD_1889, {"junction_regime": "one-at-a-time"}),
    ],
)
def test_each_way_of_working_is_proved(site, settings):
    report = prove_station(station(site, **settings))
    assert report.proved, report.text()
    assert {each.name for each in report.results} >= OWN
    assert ("automatic level crossing" in report.text()) == (site == AUTOMATIC)


def test_an_overlap_may_be_left_open(tmp_path):
    site = altered(tmp_path, BY_ROUTES, ('["road"]', '["road"], in_overlap = "open"'), overlap_m=100)
    assert not any(".for.overlap" in name for name in site.program.instances)
    assert prove_station(site).proved


@pytest.mark.parametrize(
    ("site", "condition"),
    [
        (BY_ROUTES, "barriers detected down"),
        (BY_TRAINS, "has not yet warned"),
        (AUTOMATIC, "has failed road lights"),
    ],
)
def test_a_signal_that_does_not_prove_its_crossing_is_refuted(site, condition):
    assert result_of("level-crossings", without_condition(condition, station(site)), 12).verdict == "refuted"


def test_a_shunt_signal_that_a_main_route_clears_over_an_open_crossing_is_refuted():
    """No route is set from that signal, so only the walk along the track can find this."""
    site = station(PAST_A_SHUNT)
    unset = all_of(~terms.route_in(route, "set") for route in site.table.routes_from["Ground"])

    def excused(leaf):
        return leaf | unset if leaf == Var("level_crossing.inner.closed") else leaf

    mutant = rewired(PAST_A_SHUNT, "signal.Ground.route.proved", lambda rung: {"expr": substitute(rung.expr, excused)})
    result = result_of("level-crossings", mutant, 12)
    assert result.verdict == "refuted"
    assert "a signal leads onto inner-road.a" in result.detail


def test_an_overlap_that_the_table_leaves_out_is_refuted():
    mutant = with_route("Home→platform", lambda route: {"overlaps": ()}, station(BY_ROUTES, overlap_m=100))
    assert result_of("level-crossings", mutant, 12).verdict == "refuted"


def rewired(site, part, change):
    return with_rungs(lambda rung: replace(rung, **change(rung)) if rung.name.endswith(part) else rung, station(site))


def with_input(name, expr):
    return lambda rung: {"inputs": {**rung.inputs, name: expr}}


@pytest.mark.parametrize(
    ("site", "part", "change", "expected"),
    [
        (BY_ROUTES, ".for.lock.road.1", with_input("keep", FALSE), "level-crossings-held"),
        (BY_TRAINS, ".for.Block→up-out", with_input("keep", FALSE), "level-crossings-held"),
        (AUTOMATIC, ".strike_in.e-in", with_input("passing", TRUE), "level-crossings-held"),
        (BY_ROUTES, ".mill", lambda rung: {"type": replace(rung.type, retained=False)}, "level-crossings-held"),
        (BY_ROUTES, ".mill", lambda rung: {"presets_ms": {**rung.presets_ms, "lights": 1000}}, "road-warning"),
        (BY_ROUTES, ".warned", lambda rung: {"presets_ms": {"preset": 19_000}}, "level-crossings"),
    ],
)
def test_wrong_wiring_is_refuted(site, part, change, expected):
    assert result_of(expected, rewired(site, part, change), 12).verdict == "refuted"


def terms_of(guard):
    return guard.terms if isinstance(guard, And) else [guard]


def guard_terms():
    return {
        f"{block.name} → {row.target} if {shape(row.guard)} without {shape(term)}": (block, row, term)
        for block in FEATURE.blocks
        for row in block.transitions
        for term in terms_of(row.guard)
    }


CLOSES_MORE = "it closes the road more often, or for longer"
MORE_FAULTS = "more counts as a fault, which only gives alarms and holds signals at stop"
HARMLESS = {
    "level_crossing → down if (is_down & (called | urgent)) without (called | urgent)": CLOSES_MORE,
    "level_crossing → warning if urgent without urgent": CLOSES_MORE,
    "level_crossing → warning if called without called": CLOSES_MORE,
    "level_crossing → raising if ~is_up without ~is_up": CLOSES_MORE,
    "level_crossing → open if elapsed without elapsed": "the minimum open time is shown by a scenario, and not proved",
    "strike_in → coming if unread without unread": CLOSES_MORE,
    "strike_in → coming if train without train": CLOSES_MORE,
    "strike_in → empty if inner_clear without inner_clear": CLOSES_MORE,
    "strike_in → coming if elapsed without elapsed": CLOSES_MORE,
    "crossing_fault → doubtful if (tried & ~works) without tried": MORE_FAULTS,
    "crossing_fault → doubtful if (tried & ~works) without ~works": MORE_FAULTS,
    "crossing_fault → failed if elapsed without elapsed": MORE_FAULTS,
}


@pytest.mark.exhaustive
@pytest.mark.parametrize("name", guard_terms())
def test_a_guard_without_one_of_its_terms_is_refuted_or_listed(name):
    block, row, term = guard_terms()[name]
    weaker = all_of(each for each in terms_of(row.guard) if each != term)
    rows = [
        replace(r, guard=weaker) if (r.target, r.guard) == (row.target, row.guard) else r for r in block.transitions
    ]
    weak = replace(block, transitions=tuple(rows))
    sites = [AUTOMATIC, BY_ROUTES] if block.name == "level_crossing" else [AUTOMATIC]
    mutants = (
        with_rungs(
            lambda rung: replace(rung, type=weak) if getattr(rung, "type", None) is block else rung, station(site)
        )
        for site in sites
    )
    assert any("refuted" in verdicts(each).values() for each in mutants) == (name not in HARMLESS)
