"""Clamped points: their proof, their export, and a campaign with real trains."""

import pytest

from plc.features.clamps.blocks import CLAMP
from plc.proof import search
from plc.station import load_station
from simulators.campaign.random_run import run_campaign
from simulators.proving import prove_station
from simulators.scenario.file import read_scenario
from simulators.scenario.runner import run_scenario
from simulators.virtual import VirtualBench
from tests.plc.export.twins import Twins, shake
from tests.plc.features.tools import give, refusal
from tests.plc.features.weakened import guard_mutants, is_proved, with_block
from tests.plc.proof.mutants import PROVING_STATION, PROVING_TEXT, not_of_trains, without_condition
from tests.support import PASSING_LOOP, ROOT, station

CLAMPED = ROOT / "simulators/scenarios/clamps/station.toml"


def test_a_station_has_no_clamps_unless_it_asks_for_them():
    assert not [name for name in station(PASSING_LOOP).program.commands if name.startswith("clamp.")]
    assert "no use at this station" in refusal(VirtualBench(station(PASSING_LOOP)), "clamp 1 normal")


def test_a_clamp_holds_a_flank_point_but_does_not_prove_it():
    bench = VirtualBench(station(PROVING_STATION, clamps=True))
    assert bench.station.table.routes["W→main"].flank_points["3"] == "normal"
    bench.act(["fail", "point", "3", "detection"])
    give(bench, "clamp 3 normal", "route W main")
    bench.wait(60_000)
    assert "point 3 is not detected normal" in give(bench, "explain W")


def test_an_overlap_takes_an_undetected_point_as_it_is_clamped():
    bench = VirtualBench(station(ROOT / "simulators/scenarios/ground-frames/mainline.toml"))
    give(bench, "throw 1 reverse")
    bench.wait(5000)
    bench.act(["fail", "point", "1", "detection"])
    give(bench, "clamp 1 reverse", "route Home platform")
    assert (bench.view("section", "loop")["overlap"], bench.view("section", "east")["overlap"]) == (True, False)


def test_the_partner_of_a_clamped_point_is_not_driven_either(tmp_path):
    text = PROVING_TEXT.replace('foul = ["mid"]', 'coupled = "1"')
    (path := tmp_path / "station.toml").write_text(text, "utf-8")
    bench = VirtualBench(load_station(path, {"clamps": True}))
    give(bench, "clamp 3 normal")
    assert "point 3 is clamped normal" in refusal(bench, "throw 1 reverse")


def test_every_property_is_proved():
    report = prove_station(station(CLAMPED))
    assert report.proved, report.text()
    assert "clamps" in {each.name for each in report.results}


def test_wiring_that_ignores_a_clamp_is_refuted(tmp_path, monkeypatch):
    monkeypatch.setattr(search, "FURTHER_SCANS", 0)
    mutant = without_condition("is clamped", station(CLAMPED))
    (result,) = (
        each for each in prove_station(mutant, max_scans=3, wanted=not_of_trains).results if each.verdict == "refuted"
    )
    (path := tmp_path / "refutation.scenario").write_text(result.scenario, "utf-8")
    assert result.name == "clamps"
    assert result.detail in run_scenario(read_scenario(path), VirtualBench(mutant)).found


@pytest.mark.parametrize("name", guard_mutants(CLAMP))
def test_a_weaker_guard_fails_the_proof(name):
    assert not is_proved(with_block(station(CLAMPED), guard_mutants(CLAMP)[name]), "clamps")


def test_the_export_equals_the_engine():
    twins = Twins(station(CLAMPED))
    twins.scan()
    twins.scan(buttons=["clamp.1.put_normal"])
    twins.restart()
    twins.scan()
    assert twins.engine.state("clamp.1") == "normal"
    shake(twins, 80, seed=1)


def test_a_campaign_clamps_points_without_an_accident():
    result = run_campaign(station(CLAMPED), 1, 800, trains_leave=True)
    assert not result.failure, result.scenario(str(CLAMPED))
    assert result.accepted["clamp"]
