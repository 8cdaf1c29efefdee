"""Ground frames and key locks: their keys, their proof, their export, and a campaign with real trains."""

import pytest

from plc.basics.expr import TRUE
from plc.basics.problems import InputError
from plc.features.ground_frames.blocks import GROUND_FRAME
from plc.features.ground_frames.table import columns
from plc.proof import prover, search
from plc.station import load_station
from simulators.campaign.random_run import run_campaign
from simulators.proving import prove_station
from simulators.scenario.file import read_scenario
from simulators.scenario.runner import run_scenario
from simulators.virtual import VirtualBench
from tests.plc.export.twins import Twins, shake
from tests.plc.features.tools import give, press, refusal
from tests.plc.features.weakened import guard_mutants, is_proved, with_block, with_input
from tests.plc.proof.mutants import without_condition
from tests.support import ROOT, station

QUARRY = ROOT / "simulators/scenarios/ground-frames/station.toml"
BLOCK = QUARRY.with_name("block.toml")
YARD = 'points = ["1", "2"], tracks = ["platform"]'
HARMLESS = {
    "locking if (home & normal) without home": "the next state reads the contact too",
    "locking if (home & normal) without normal": "the next state reads the points too",
    "lost if (secured & normal) without normal": "a route that needs the point still moves it back, and proves it",
}


def edited(tmp_path, *changes):
    text = QUARRY.read_text("utf-8")
    for old, new in changes:
        assert old in text
        text = text.replace(old, new)
    (path := tmp_path / "station.toml").write_text(text, "utf-8")
    return load_station(path)


@pytest.mark.parametrize(
    ("old", "new", "cause"),
    [
        (YARD, 'points = ["22"]', "ground_frames.Yard.points: there is no point '22'. Did you mean '2'?"),
        (YARD, 'points = ["h"]', "point h belongs to key lock Quarry too"),
        ('tracks = ["platform"]', 'tracks = ["1"]', "there is no track '1'"),
        ('tracks = ["platform"]', 'tracks = ["west"]', "reach section west before any signal that could hold them"),
        ("[signals]", '[signals]\nQ = { type = "shunt", at = "quarry.b" }', "needs point h reverse"),
    ],
)
def test_a_bad_key_is_named(tmp_path, old, new, cause):
    with pytest.raises(InputError) as error:
        _ = edited(tmp_path, (old, new)).program
    assert cause in str(error.value)


def test_the_control_table_lists_the_frames_of_each_route():
    rows = columns(station(QUARRY).table)["ground_frames"]
    assert rows["Starter→east"] == ["Yard"]
    assert "Quarry" in rows[station(QUARRY).table.routes_from["Home"][0].id]


def test_an_overlap_keeps_a_frame_until_its_train_has_stood(tmp_path):
    bench = VirtualBench(edited(tmp_path, (YARD, 'points = ["1"]')))
    give(bench, "route Home platform")
    bench.act(["train", "1", "west"])
    assert bench.wait(600_000, lambda: bench.field.trains["1"].waiting_at == "Starter")
    assert "point 1 is held by route Home" in refusal(bench, "ground-frame release Yard Ana")
    bench.wait(120_000)
    give(bench, "ground-frame release Yard Ana")


def test_a_flank_keeps_a_frame(tmp_path):
    bench = VirtualBench(edited(tmp_path, (YARD, 'points = ["2"]')))
    give(bench, "route Starter east")
    assert "point 2 is held by route Starter→east" in refusal(bench, "ground-frame release Yard Ana")
    bench.act(["fail", "ground-frame", "Yard", "contact"])
    assert "ground frame Yard is not proved locked" in give(bench, "explain Starter")


def test_a_hand_trap_point_is_kept_for_the_flank_that_it_guards(tmp_path):
    bench = VirtualBench(
        edited(tmp_path, ('normal = "trap.b" }', 'normal = "trap.b", hand = true }'), (YARD, 'points = ["2"]'))
    )
    give(bench, "route Starter east")
    assert "section 1T is held by route Starter→east" in refusal(bench, "ground-frame release Yard Ana")
    give(bench, "cancel Starter", "ground-frame release Yard Ana")
    assert "ground frame Yard is released" in refusal(bench, "route Starter east")


def test_a_release_and_a_route_in_one_scan_are_not_both_given():
    bench = VirtualBench(station(QUARRY))
    press(bench, "ground_frame.Yard.give", "route.Starter→east.request")
    assert (bench.view("ground_frame", "Yard")["state"], bench.view("route", "Starter→east")["state"]) == (
        "released",
        "free",
    )


@pytest.mark.parametrize("path", [QUARRY, BLOCK, QUARRY.with_name("mainline.toml")], ids=lambda path: path.stem)
def test_every_property_is_proved(path):
    report = prove_station(station(path))
    assert report.proved, report.text()
    assert "ground-frames" in {each.name for each in report.results}


def test_routes_that_ignore_a_release_are_refuted_and_lose_the_proof_of_trains(tmp_path, monkeypatch):
    monkeypatch.setattr(search, "FURTHER_SCANS", 0)
    monkeypatch.setattr(prover, "MOST_PLACES_SEARCHED", 0)
    mutant = without_condition("is released to local staff", station(QUARRY))
    results = {each.name: each for each in prove_station(mutant, max_scans=4).results}
    assert results["no-derailment"].verdict != "proved"
    (path := tmp_path / "refutation.scenario").write_text(results["ground-frames"].scenario, "utf-8")
    assert results["ground-frames"].detail in run_scenario(read_scenario(path), VirtualBench(mutant)).found


@pytest.mark.parametrize("condition", ["is not proved locked", "is worked from", "may have a moving train"])
def test_wiring_without_one_of_its_conditions_fails_the_proof(condition):
    assert not is_proved(without_condition(condition, station(QUARRY)), "ground-frames")


@pytest.mark.parametrize("wire", ["free", "unapproached", "still", "home", "secured"])
def test_a_bridged_input_fails_the_proof(wire):
    assert not is_proved(with_input(station(BLOCK), "ground_frame.Spur", **{wire: TRUE}), "ground-frames")


@pytest.mark.parametrize("name", guard_mutants(GROUND_FRAME))
def test_a_weaker_guard_fails_the_proof_or_is_listed(name):
    mutant = with_block(station(BLOCK), guard_mutants(GROUND_FRAME)[name])
    assert is_proved(mutant, "ground-frames") == (name in HARMLESS)


def test_the_export_equals_the_engine():
    twins = Twins(station(QUARRY))
    twins.scan()
    twins.run_until(lambda: twins.engine.state("startup") == "running")
    twins.scan(buttons=["ground_frame.Yard.give"])
    for step in ("frame unlock Yard", "frame throw 2 reverse"):
        twins.field.act(step.split())
        twins.scan()
    twins.run_until(lambda: twins.engine.state("point.2") == "reverse")
    twins.restart()
    shake(twins, 80, seed=1)


@pytest.mark.parametrize("path", [QUARRY, BLOCK, QUARRY.with_name("mainline.toml")], ids=lambda path: path.stem)
def test_a_campaign_works_the_frames_without_an_accident(path):
    result = run_campaign(station(path), 1, 800, trains_leave=True)
    assert not result.failure, result.scenario(str(path))
    assert result.accepted["ground-frame release"] >= 3
    assert result.signals_passed
