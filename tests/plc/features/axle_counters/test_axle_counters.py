"""Axle counters: their keys, their proof, their export, and a campaign with real trains."""

import pytest

from plc.basics.expr import FALSE, TRUE, Var
from plc.basics.problems import InputError
from plc.features.axle_counters.blocks import AXLE_COUNTER
from plc.features.axle_counters.table import columns, heads_of
from plc.logic.program import Coil
from plc.station import load_station
from simulators.campaign.random_run import run_campaign
from simulators.proving import prove_station
from simulators.scenario.file import read_scenario
from simulators.scenario.runner import run_scenario
from simulators.virtual import VirtualBench
from tests.plc.export.twins import Twins, shake
from tests.plc.features.tools import give, press
from tests.plc.features.weakened import guard_mutants, is_proved, with_block, with_input
from tests.plc.proof.mutants import with_rungs
from tests.support import ROOT, station

COUNTED = ROOT / "simulators/scenarios/axle-counters/station.toml"
#   -- west >S -- middle -- east --
PLAIN = """format = 1
name = "Plain"
[tracks]
west = { a = "boundary" }
middle = { a = "west.b", detection = "axle-counter" }
east = { a = "middle.b", b = "boundary" }
[signals]
S = { type = "main", at = "west.b" }
"""


def written(folder, text):
    (path := folder / "station.toml").write_text(text, "utf-8")
    return load_station(path)


@pytest.fixture(scope="module")
def plain(tmp_path_factory):
    return written(tmp_path_factory.mktemp("plain"), PLAIN)


def test_the_elements_of_a_section_must_agree(tmp_path):
    with pytest.raises(InputError) as error:
        written(tmp_path, PLAIN.replace('east = { a = "middle.b"', 'east = { section = "middle", a = "middle.b"'))
    assert "tracks.middle.detection: section middle has an axle counter here, but a track circuit on east" in str(
        error.value
    )


def test_only_a_path_over_every_element_sweeps_a_section(tmp_path):
    text = COUNTED.read_text("utf-8").replace('Starter = { type = "main", at = "platform.b" }', "")
    layout = written(tmp_path, text.replace("platform = {", 'platform = { section = "1T",')).layout
    heads = heads_of(layout, "1T")
    assert ({*map(str, heads.a)}, {*map(str, heads.b)}) == ({"1.toe"}, {"platform.b"})
    assert "1.reverse" in map(str, heads.every)
    assert heads_of(layout, "bay").a == ()


def test_the_control_table_lists_the_counters_of_each_route(plain):
    assert columns(plain.table) == {"axle_counters": {"S→east": ["middle"]}}


def test_the_logic_itself_refuses_a_reset_under_a_route_and_a_report_with_no_sweep():
    bench = VirtualBench(station(COUNTED))
    press(bench, "route.Home→platform.request")
    bench.act(["fail", "axle-counter", "throat"])
    bench.wait(600_000)
    press(bench, "axle_counter.throat.ask_reset")
    press(bench, "axle_counter.throat.found_empty")
    assert bench.view("axle_counter", "throat") == {"state": "disturbed", "valid": True, "resets": 0}


def test_a_train_that_was_let_in_during_the_disturbance_makes_the_sweep_need_a_report():
    bench = VirtualBench(station(COUNTED))
    bench.act(["fail", "axle-counter", "throat"])
    bench.act(["occupy", "west"])
    give(bench, "authorise pass Home 1 box written track platform", "withdraw 1", "release Home")
    bench.wait(600_000)
    give(bench, "axle-counter reset throat")
    bench.wait(5000)
    for step in ("occupy throat", "vacate west", "occupy 1T", "vacate throat"):
        bench.act(step.split())
    assert bench.view("axle_counter", "throat")["state"] == "unreported"


def test_forgetting_the_axles_that_a_reset_has_hidden_fails_the_proof(plain):
    assert not is_proved(with_input(plain, "uncounted.middle", turn_on=FALSE), "axle-counters")


def test_every_property_is_proved(plain):
    assert is_proved(plain, "axle-counters")
    report = prove_station(station(COUNTED))
    assert report.proved, report.text()
    assert {"axle-counters", "no-collision"} <= {each.name for each in report.results}


def test_logic_that_believes_a_reset_is_refuted(plain, tmp_path):
    naive = Coil("section.middle.valid", Var("axle_counter.middle.valid") & Var("axle_counter.middle.healthy"))
    mutant = with_rungs(lambda rung: naive if rung.name == naive.name else rung, plain)
    (result,) = (each for each in prove_station(mutant, max_scans=6).results if each.verdict == "refuted")
    (path := tmp_path / "refutation.scenario").write_text(result.scenario, "utf-8")
    assert "section middle is not swept" in run_scenario(read_scenario(path), VirtualBench(mutant)).found


@pytest.mark.parametrize("wire", ["idle", "in_by_a", "in_by_b", "out_by_a", "out_by_b", "zero", "found_empty"])
def test_a_bridged_input_fails_the_proof(plain, wire):
    assert not is_proved(with_input(plain, "axle_counter.middle", **{wire: TRUE}), "axle-counters")


@pytest.mark.parametrize("name", guard_mutants(AXLE_COUNTER))
def test_a_weaker_guard_fails_the_proof(plain, name):
    assert not is_proved(with_block(plain, guard_mutants(AXLE_COUNTER)[name]), "axle-counters")


def test_the_export_equals_the_engine(plain):
    twins = Twins(plain)
    twins.scan()
    twins.field.act(["fail", "axle-counter", "middle"])
    twins.run_until(lambda: twins.engine.state("unclear.middle") == "done")
    twins.scan(buttons=["axle_counter.middle.ask_reset"])
    twins.run_until(lambda: twins.engine.state("axle_counter.middle") == "unswept")
    twins.restart()
    for step in ("occupy west", "occupy middle", "vacate west", "occupy east", "vacate middle"):
        twins.field.act(step.split())
        twins.scan()
    twins.run_until(lambda: twins.engine.state("section.middle") == "clear")
    shake(twins, 150, seed=1)


def test_a_campaign_resets_and_sweeps_without_an_accident():
    result = run_campaign(station(COUNTED), 1, 1500)
    assert not result.failure, result.scenario(str(COUNTED))
    assert result.accepted["axle-counter reset"]
    assert result.accepted["axle-counter swept"]
