"""The working aids, worked by their buttons and commands on the virtual bench."""

import pytest

from simulators.campaign.random_run import run_campaign
from simulators.virtual import VirtualBench
from tests.plc.export.twins import Twins, shake
from tests.plc.features.tools import give, press, refusal
from tests.support import PASSING_LOOP, ROOT, station

LOOP = ROOT / "simulators/scenarios/working-aids/station.toml"


@pytest.fixture
def bench():
    return VirtualBench(station(LOOP))


def aid(bench, signal):
    return bench.view("working_aid", signal)


def state(bench, route):
    return bench.view("route", route)["state"]


def test_a_station_without_the_setting_has_no_logic_or_command_for_them():
    plain = station(PASSING_LOOP)
    assert not [rung for rung in plain.program.rungs if rung.name.startswith("aid")]
    assert "has no use at this station" in refusal(VirtualBench(plain), "store W main")


def test_conflicting_routes_stored_in_one_scan_are_both_served(bench):
    press(bench, "route.W→main.store", "route.E→main.store")
    bench.wait(100)
    assert (state(bench, "W→main"), state(bench, "E→main")) == ("set", "free")
    give(bench, "cancel W")
    bench.wait(2000)
    assert state(bench, "E→main") == "set"


def between_two_trains(bench):
    """W is in auto-working, and its train stands in the main line. Its points are unlocked, but kept."""
    give(bench, "route W main", "auto W on")
    bench.act(["train", "1", "west", "length", "120"])
    bench.wait(240_000)
    assert not bench.view("section", "1T")["locked"]


def test_a_route_that_is_refused_again_and_again_holds_up_no_other(bench):
    between_two_trains(bench)
    give(bench, "store LW west", "store LE east")
    bench.wait(3000)
    assert (aid(bench, "LW")["state"], state(bench, "LE→east")) == ("stored", "set")
    give(bench, "auto W off")
    bench.wait(2000)
    assert state(bench, "LW→west") == "set"


@pytest.mark.parametrize("scans", range(4))
def test_the_operator_wins_in_whichever_scan_he_asks(bench, scans):
    """Until the stored route has been granted, his own request is never refused because of it."""
    give(bench, "store W main")
    for _ in range(scans):
        bench.scan()
    was_set = state(bench, "W→main") == "set"
    press(bench, "route.E→main.request")
    assert was_set == (scans >= 2)
    assert (state(bench, "E→main") == "set") != was_set


def test_a_journey_of_which_the_logic_refuses_one_route_takes_no_track(bench):
    between_two_trains(bench)
    press(bench, "route.E→loop.store", "route.LW→west.store")
    bench.wait(10_000)
    assert "kept for auto-working" in aid(bench, "E")["reason"]
    assert (state(bench, "E→loop"), bench.view("point", "2")["position"]) == ("free", "normal")
    give(bench, "auto W off")
    bench.wait(2000)
    assert (state(bench, "E→loop"), state(bench, "LW→west")) == ("set", "set")


def test_every_change_of_the_view_is_announced_and_waiting_stores_nothing(bench):
    shown, stored = {each: bench.view(*each) for each in bench.plc.subjects() if each[0] == "working_aid"}, []

    def compare(now_ms, inputs, request, result):
        stored.append(result.retained_changed)
        for subject, before in shown.items():
            shown[subject] = bench.view(*subject)
            assert shown[subject] == before or subject in result.touched, (subject, request)

    bench.observers.append(compare)
    give(bench, "route W main", "auto W on", "store LW west", "store E loop")
    bench.act(["train", "1", "west", "length", "120"])
    bench.wait(240_000)
    assert "kept for auto-working at signal W" in aid(bench, "LW")["reason"]
    stored.clear()
    bench.wait(10_000)
    assert stored
    assert not any(stored)


def test_an_objection_of_the_command_layer_ends_the_order_before_the_route_is_asked_for(terminus):
    bench = VirtualBench(station(terminus.layout.path, working_aids=True))
    track = bench.station.table.routes_from["S1"][0].track
    give(bench, f"store S1 {track}")
    give(bench, "engine announce 7 reserve train 12")
    bench.wait(20_000)
    assert aid(bench, "S1")["state"] == "lapsed"
    assert aid(bench, "S1")["reason"] == "the destination of engine 7 is not known"
    assert not bench.view("signal", "S1")["route"]
    assert "destination of engine 7 is not known" in refusal(bench, f"store S1 {track}")


def test_the_exported_text_agrees_with_the_engine():
    twins = Twins(station(LOOP))
    twins.scan()
    twins.run_until(lambda: twins.engine.state("startup") == "running")
    twins.scan(buttons=["route.W→main.store", "route.ME→east.store"])
    twins.run_until(lambda: twins.engine.state("signal.W") == "clear")
    twins.scan(buttons=["signal.W.auto_on"])
    twins.field.act(["train", "1", "west", "length", "250"])
    twins.run_until(lambda: twins.engine.state("signal.W") == "stop")
    twins.run_until(lambda: twins.engine.state("signal.W") == "caution")
    twins.restart()
    twins.scan()
    assert twins.engine.state("aid.W") == "dropped"
    shake(twins, 10, seed=1)


def test_a_campaign_uses_them_and_ends_with_nothing_locked():
    result = run_campaign(station(LOOP), seed=1, steps=500)
    assert result.failure is None, result.scenario(str(LOOP))
    assert all(result.accepted[name] for name in ("auto", "store", "unstore"))
