"""Random commands, trains and faults leave the monitor silent; a missing lock does not."""

from dataclasses import replace
from itertools import accumulate

import pytest

from plc.basics.expr import FALSE, TRUE, Var
from plc.basics.syntax import parse_duration
from plc.logic.program import Instance
from plc.station import Station
from plc.station.load import bundled_stations
from plc.table.table import ControlTable
from simulators.campaign.commissioning import commission
from simulators.campaign.layouts import random_station
from simulators.campaign.random_run import run_campaign
from simulators.campaign.run import Run
from simulators.campaign.shrinking import shrink
from simulators.scenario.file import BUNDLED, read_scenario
from simulators.scenario.runner import run_scenario
from simulators.scenario.steps import parse_step
from simulators.virtual import VirtualBench
from tests.support import station

GENERAL = BUNDLED / "general/station.toml"


def rewired(original, block, change):
    broken = Station(original.layout)
    rungs = tuple(
        replace(rung, inputs=rung.inputs | change(rung))
        if isinstance(rung, Instance) and rung.type.name == block
        else rung
        for rung in original.program.rungs
    )
    broken.logic = replace(original.logic, program=replace(original.program, rungs=rungs))
    return broken


def unlocked_point(point):
    thrown = Var(f"{point.name}.throw_reverse")
    calls = point.inputs["call_normal"] & ~thrown, point.inputs["call_reverse"] | thrown
    return {"call_normal": calls[0], "call_reverse": calls[1], "movable": point.inputs["movable"] | thrown}


def unlocked_route(lock):
    return {"behind": lock.inputs["routed"], "arrived": TRUE}


def no_approach_lock(route):
    return {"approached": FALSE}


def never_sighted(latch):
    """The locks are also held while a driver may have seen the signal clear."""
    return {"turn_on": FALSE} if latch.name.startswith("sighted.") else {}


def without(original, route, **columns):
    routes = original.table.routes | {route: replace(original.table.routes[route], **columns)}
    return Station(original.layout, ControlTable(original.layout, routes))


def test_random_layouts_stay_safe():
    results = [run_campaign(random_station(seed), seed, 400) for seed in range(10)]
    assert [result.scenario("random") for result in results if result.failure] == []
    assert sum(result.signals_passed for result in results) > 50


@pytest.mark.parametrize("name", bundled_stations())
def test_bundled_stations_stay_safe(name):
    # As built in 1889, the single line has no direction locking, and trains can meet on it.
    settings = {} if station(name).layout.settings.direction_locking else {"direction_locking": True}
    result = run_campaign(station(name, **settings), 1, 1000)
    assert result.failure is None, result.scenario(name)
    assert result.signals_passed > 5


@pytest.mark.parametrize(
    "changes",
    [{"point": unlocked_point}, {"lock": unlocked_route}, {"route": no_approach_lock, "latch": never_sighted}],
    ids=["point", "route", "approach"],
)
def test_a_removed_lock_is_caught_and_shrinks_to_a_scenario(changes, tmp_path):
    broken = station(GENERAL)
    for block, change in changes.items():
        broken = rewired(broken, block, change)
    result = run_campaign(broken, 1, 5000)
    assert result.failure.split()[0] in ("moved-under-train", "run-through", "derailment", "collision")
    assert len(result.reproduction) <= 15
    path = tmp_path / "found.scenario"
    path.write_text(result.scenario(str(GENERAL)), encoding="utf-8")
    assert result.failure in run_scenario(read_scenario(path), VirtualBench(broken)).found


def test_no_train_is_put_down_before_a_move_that_nothing_locks():
    run, placing = Run(station("barcelona-termino")), ("train", "other", "A2")
    bench = run.bench
    assert run.allows(placing)
    for step in ("train shunt M length 15", "route M A2", "until section 112T occupied", "cancel M"):
        parse_step(step.split(), bench.station.layout)(bench)
    assert not bench.view("section", "A2")["locked"]
    assert not run.allows(placing)


def test_shrinking_keeps_the_moment_at_which_two_trains_meet():
    def meet(steps):
        ms = accumulate(parse_duration(words[1]) if words[0] == "wait" else 10 for words in steps)
        at = dict(zip(steps, ms, strict=True))
        return at.get(("go", "late"), 0) - at.get(("go", "early"), 10**6) == 9010

    noise = [(verb, f"T{number % 40}") for number in range(300) for verb in ("halt", "refuse", "go")]
    assert shrink([("go", "early"), *noise, ("go", "late")], meet) == [("go", "early"), ("wait", "9s"), ("go", "late")]


@pytest.mark.parametrize("path", sorted((BUNDLED / "general").glob("*.toml")), ids=lambda path: path.stem)
@pytest.mark.parametrize("overlap_m", [0, 100])
def test_commissioning_passes_every_route(path, overlap_m):
    report = commission(station(path, overlap_m=overlap_m))
    assert report.failures == {}
    assert len(report.passed) == report.routes == report.checks["trains run through"]


@pytest.mark.parametrize("name", bundled_stations())
def test_commissioning_passes_a_sample_of_each_bundled_station(name):
    routes = list(station(name).table.routes)
    assert commission(station(name), routes[:: len(routes) // 6 + 1]).failures == {}


@pytest.mark.parametrize("columns", [{"sections": ("2T", "3T", "east")}, {"points": {"2": "normal"}}])
def test_commissioning_finds_what_a_table_leaves_out(columns):
    assert "ME→east" in commission(without(station(GENERAL), "ME→east", **columns), ["ME→east"]).failures
