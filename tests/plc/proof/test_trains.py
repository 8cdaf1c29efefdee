"""The model of trains finds what the other properties cannot: a fault that the derivation and the logic share."""

from dataclasses import replace

import pytest

from plc.basics.expr import FALSE, TRUE
from plc.logic.program import Instance
from plc.logic.wiring.locks import Locks
from plc.proof import search
from plc.station import Station, load_station
from plc.table import paths
from plc.table.table import ControlTable
from plc.trains.accidents import STATEMENTS
from simulators.campaign.layouts import random_station
from simulators.campaign.random_run import run_campaign
from simulators.proving import prove_station
from simulators.scenario.file import read_scenario
from simulators.scenario.runner import run_scenario
from simulators.virtual import VirtualBench
from tests.plc.proof.mutants import PROVING_STATION, PROVING_TEXT, with_rungs, without_condition
from tests.support import ROOT, cli, station

SAFETY = ROOT / "tests/data/safety"
STATIONS = sorted(path for path in SAFETY.glob("*.toml") if "rules" not in path.name)


@pytest.fixture(autouse=True)
def stop_at_the_first_trace(monkeypatch):
    monkeypatch.setattr(search, "FURTHER_SCANS", 0)


@pytest.fixture
def accidents(tmp_path):
    """Proves a station, and runs the scenario of each accident on it. Returns the results of the three properties."""

    def check(subject):
        results = {each.name: each for each in prove_station(subject, max_scans=12).results if each.name in STATEMENTS}
        for result in (each for each in results.values() if each.scenario):
            (path := tmp_path / "accident.scenario").write_text(result.scenario, encoding="utf-8")
            failure = run_scenario(read_scenario(path), VirtualBench(subject))
            assert failure.expected == "the monitor to be silent", failure
            assert result.detail.removeprefix("hazard: ") in failure.found
        return results

    return check


def refuted(results):
    return {name for name, each in results.items() if each.verdict == "refuted"}


def derived_with(original, change):
    """The derivation itself is wrong, so the table that runs and the properties of routes agree with each other."""
    routes = {name: replace(route, **change(route)) for name, route in original.table.routes.items()}
    mutant = Station(original.layout)
    mutant.derived_table = ControlTable(original.layout, routes)
    return mutant


def without(route, kind, name):
    def but(names):
        return (
            {k: v for k, v in names.items() if k != name}
            if isinstance(names, dict)
            else tuple(n for n in names if n != name)
        )

    if kind == "sections":
        return {"sections": but(route.sections), "passages": tuple(p for p in route.passages if p.section != name)}
    column = "points" if kind == "flank_points" else kind
    passages = tuple(replace(each, **{column: but(getattr(each, column))}) for each in route.passages)
    return {kind: but(getattr(route, kind)), "passages": passages}


def dropped(name):
    routes = station(name).table.routes.values()
    kinds = ("sections", "points", "foul", "flank_points", "flank_signals")
    return [(name, route.id, kind, each) for route in routes for kind in kinds for each in getattr(route, kind)]


@pytest.mark.parametrize("path", STATIONS, ids=lambda path: path.stem)
def test_the_stations_of_the_safety_scenarios_are_proved(path):
    report = prove_station(station(path))
    assert report.proved, report.text()
    assert [each.name for each in report.results[:3]] == list(STATEMENTS)


@pytest.mark.parametrize(
    ("name", "condition"),
    [
        ("arrival-line", "is held for a train from signal"),
        ("from-boundary", "is held for a train that is running in"),
        ("foul", "section 2T is held by"),
        pytest.param("loop", "has a train running into it", marks=pytest.mark.exhaustive),
    ],
)
def test_logic_that_lets_two_moves_meet_is_refuted(accidents, name, condition):
    assert refuted(accidents(without_condition(condition, station(SAFETY / f"{name}.toml")))) == {"no-collision"}


def test_a_route_that_ends_at_a_hand_point_in_a_running_line_is_refuted(accidents, monkeypatch):
    monkeypatch.setattr(
        paths, "_stops_at_hand_point", lambda layout, signal, path, onward: any(s.position for s in onward)
    )
    assert refuted(accidents(load_station(SAFETY / "hand-point.toml"))) == {"no-collision"}


def test_a_route_that_time_releases_under_a_move_that_may_go_on_is_refuted(accidents, monkeypatch):
    monkeypatch.setattr(Locks, "_is_exposed", lambda locks, lock: False)
    mutant = Station(station(SAFETY / "halt-on-the-way-out.toml").layout)
    assert refuted(accidents(mutant)) == {"no-collision"}


def test_no_route_locking_under_a_signal_that_its_move_closes_is_refuted(accidents):
    def exempt(route):
        return {"passages": tuple(replace(each, route_locked=not each.exempt) for each in route.passages)}

    assert refuted(accidents(derived_with(station(SAFETY / "exempt-siding.toml"), exempt)))


def rewired(name, prefix, **inputs):
    def change(rung):
        wanted = isinstance(rung, Instance) and rung.name.startswith(prefix)
        return replace(rung, inputs=rung.inputs | inputs) if wanted else rung

    return with_rungs(change, station(SAFETY / f"{name}.toml"))


def test_a_route_that_a_dip_of_two_track_circuits_releases_is_refuted(accidents):
    results = accidents(rewired("arrival-line", "sighted.H", turn_on=FALSE))
    assert refuted(results)
    assert all("too-close" in results[name].scenario for name in refuted(results))


def test_an_authority_that_a_flicker_uses_up_is_refuted(accidents):
    results = accidents(rewired("arrival-line", "authority.H", rear_clear=TRUE))
    assert refuted(results)
    assert all("pass 1 H" in results[name].scenario for name in refuted(results))


@pytest.mark.parametrize(
    ("name", "route", "kind", "item", "expected"),
    [
        (SAFETY / "arrival-line.toml", "H→platform", "sections", "platform", {"no-collision"}),
        (SAFETY / "arrival-line.toml", "B→inner", "sections", "inner", {"no-collision"}),
        (SAFETY / "arrival-line.toml", "Y→inner", "points", "1", {"no-run-through", "no-derailment"}),
        (SAFETY / "foul.toml", "W→main", "foul", "2T", {"no-collision"}),
    ],
)
def test_a_gap_in_the_derivation_is_refuted(accidents, name, route, kind, item, expected):
    mutant = derived_with(station(name), lambda each: without(each, kind, item) if each.id == route else {})
    assert expected & refuted(accidents(mutant))


@pytest.mark.exhaustive
@pytest.mark.parametrize(
    ("name", "route", "kind", "item"),
    [*dropped(SAFETY / "arrival-line.toml"), *dropped(SAFETY / "foul.toml")],
    ids=lambda each: getattr(each, "stem", each),
)
def test_every_gap_in_the_derivation_is_refuted_unless_it_is_harmless(accidents, name, route, kind, item):
    mutant = derived_with(station(name), lambda each: without(each, kind, item) if each.id == route else {})
    results = accidents(mutant)
    if not refuted(results):
        # A flank guards only against a driver who passes a signal at stop. A move on sight looks into its last track.
        on_sight = not station(name).layout.signals[route.partition("→")[0]].type.proves_clear
        assert kind.startswith("flank") or (kind == "sections" and on_sight and route.endswith(item))
        assert not run_campaign(mutant, 1, 300).failure


def test_the_hazard_of_1889_is_shown_and_is_no_failure(accidents):
    collision = accidents(station("single-line-1889"))["no-collision"]
    assert collision.verdict == "proved"
    assert "This leaves out" in collision.statement
    assert collision.detail.startswith("hazard: trains")


def test_the_report_names_only_the_assumptions_that_the_station_needs():
    def assumed(path):
        return " ".join(prove_station(station(path)).assumptions)

    assert "Hand points" in assumed(SAFETY / "hand-point.toml")
    assert "(B12)" in (text := assumed(PROVING_STATION))
    assert "Hand points" not in text
    assert "(B12)" not in assumed(SAFETY / "hand-point.toml")


def test_with_two_aspects_nothing_is_said_of_the_next_signal(tmp_path):
    (tmp_path / "rules.toml").write_text(
        'format = 1\nname = "Two aspects"\n[signal_types.main]\naspects = { stop = ["red"], clear = ["green"] }\n'
    )
    (path := tmp_path / "station.toml").write_text(
        'rulebook = "rules.toml"\n' + (SAFETY / "hand-point.toml").read_text()
    )
    statements = [
        next(each.statement for each in prove_station(station(name)).results if each.name == "aspects")
        for name in (path, SAFETY / "hand-point.toml")
    ]
    assert ["next signal" in each for each in statements] == [False, True]


def test_a_station_with_its_own_table_is_proved(tmp_path):
    assert cli("table", PROVING_STATION, "--format", "csv", "-o", tmp_path / "own.csv").returncode == 0
    (path := tmp_path / "station.toml").write_text('table = "own.csv"\n' + PROVING_TEXT, "utf-8")
    report = prove_station(station(path))
    assert report.proved, report.text()


@pytest.mark.parametrize(
    "seed",
    [129, 167, 316, 539, 63],
    ids=["no route", "ring", "foul of a hand point", "exempt for one signal", "exempt on a running line"],
)
def test_unusual_layouts_are_proved(seed):
    report = prove_station(random_station(seed))
    assert report.proved, report.text()
