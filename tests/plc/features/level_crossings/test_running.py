"""Level crossings under campaigns, a timetable, the generated tests and the export."""

import pytest

from plc.basics.expr import FALSE
from simulators.campaign.commissioning import commission
from simulators.campaign.random_run import run_campaign
from simulators.traffic.signaller import play
from simulators.virtual import VirtualBench
from tests.plc.export.twins import Twins, shake
from tests.plc.features.level_crossings.sites import AUTOMATIC, BY_ROUTES, BY_TRAINS, SITES, altered
from tests.plc.features.level_crossings.test_proof import rewired, with_input
from tests.plc.features.tools import give
from tests.support import station


@pytest.mark.parametrize("site", SITES, ids=lambda path: path.stem)
def test_a_campaign_and_the_generated_tests_find_nothing(site):
    results = [run_campaign(station(site), seed, steps=200, trains_leave=True) for seed in (1, 2, 3)]
    for result in results:
        assert result.failure is None, result.scenario(str(site))
    assert any(result.signals_passed for result in results)
    assert commission(station(site)).failures == {}


def test_a_campaign_finds_a_crossing_that_opens_ahead_of_its_train():
    mutant = rewired(BY_ROUTES, ".for.lock.road.1", with_input("keep", FALSE))
    failures = (run_campaign(mutant, seed, 300).failure for seed in range(10))
    assert any("open-crossing" in (failure or "") for failure in failures)


def test_the_automatic_signaller_waits_for_a_slow_crossing(tmp_path):
    bench = VirtualBench(altered(tmp_path, BY_TRAINS, ('"up-berth"]', '"up-berth"], warning_s = 180')))
    (day := tmp_path / "day.csv").write_text("train,time,from,to\n1,06:00,far,out\n2,06:01,up-far,up-out\n", "utf-8")
    report = play(bench, day)
    assert (report.moves, report.stranded, list(bench.field.monitor.incidents)) == (2, [], [])


def test_every_change_of_the_view_is_announced_and_a_name_may_be_a_tracks(tmp_path):
    subject, shown = ("level_crossing", "road"), []
    bench = VirtualBench(altered(tmp_path, BY_ROUTES, ("mill =", "road =")))

    def compare(now_ms, inputs, request, result):
        if (view := bench.view(*subject)) != shown[-1]:
            assert subject in result.touched, view
            shown.append(view)

    shown.append(bench.view(*subject))
    bench.observers.append(compare)
    give(bench, "level-crossing close road")
    bench.wait(30_000)
    bench.act(["fail", "level-crossing", "road", "barrier"])
    give(bench, "level-crossing open road")
    bench.wait(30_000)
    bench.set_device("field", working=False)
    states = ["open", "warning", "lowering", "closed", "lowering", "raising", "open", "warning"]
    assert [view["state"] for view in shown] == states
    assert shown[-1]["faults"] == ["unread"]


@pytest.mark.parametrize(
    "site", [BY_TRAINS, pytest.param(AUTOMATIC, marks=pytest.mark.exhaustive)], ids=lambda path: path.stem
)
def test_the_export_agrees_with_the_engine(site):
    twins = Twins(station(site))
    shake(twins, 120, seed=1)
    assert {"level_crossing", "strike_in", "crossing_fault"} <= {name for name, _ in twins.rows_taken}
