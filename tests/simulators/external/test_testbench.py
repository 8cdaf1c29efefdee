"""Scenarios against the exported text, over real Modbus."""

import pytest

from simulators.external import testbench
from tests.simulators.external.closed_loop import SETTINGS, loop_closed, passes, scenario
from tests.support import ROOT


@pytest.fixture(scope="module")
def plc(tmp_path_factory):
    """One PLC runs on through these tests, so each also shows that the last was tidied away."""
    with loop_closed(scenario(tmp_path_factory.mktemp("external"), "")) as plc:
        yield plc


def test_the_example_passes_whole(plc, tmp_path):
    steps = (ROOT / "tests/data/into-the-loop.scenario").read_text().partition("passing-loop.toml")[2]
    assert passes(plc, tmp_path, steps).left_out == ()


def test_collars_throws_and_refusals(plc, tmp_path):
    steps = """
        expect nothing locked
        refuse uncollar point 1
        collar point 1
        refuse throw 1 reverse
        refuse route W loop
        uncollar point 1
        throw 1 reverse
        until point 1 reverse
        refuse route W west
        collar signal ME
        refuse route W east
        expect nothing locked
        until point 1 reverse
        collar signal W
    """
    passes(plc, tmp_path, steps)


def test_a_lost_device_closes_the_signal_until_it_is_asked_again(plc, tmp_path):
    steps = """
        route W east
        until signal W clear
        expect route W→main set
        fail device field
        expect signal W stop
        expect section main occupied
        repair device field
        until section main clear
        expect signal W stop
        occupy east
        refuse route ME east
        route W main
        expect signal W caution
        fail device field
    """
    passes(plc, tmp_path, steps)


def test_a_stuck_lock_needs_a_release(plc, tmp_path):
    steps = """
        refuse release W
        route W main
        occupy 1T
        vacate 1T
        until section 1T clear
        expect point 1 locked
        release W
        until nothing locked within 1min
    """
    passes(plc, tmp_path, steps)


@pytest.mark.parametrize(
    ("step", "found"),
    [
        ("expect signal W open", "stop"),
        ("refuse route W main", "it accepted"),
        ("expect point 2 locked", "normal and free"),
    ],
)
def test_a_wrong_expectation_fails(plc, tmp_path, step, found):
    failure = plc.run(scenario(tmp_path, step)).failure
    assert (failure.step, failure.found) == (step, found)


def test_what_no_output_shows_is_named_and_not_judged(plc, tmp_path):
    steps = (
        "explain W\nexpect alarm gibberish\nrefuse as observer cancel W\nuntil route W→main timing within 1s\ncancel W"
    )
    assert passes(plc, tmp_path, steps).note == "not judged, as no output shows it: line 2, 3, 4, 5"
    assert plc.run(scenario(tmp_path, "restart")).skipped == "line 2 cannot be done from a console: restart"


def test_scenarios_are_compared_by_the_settings_in_effect(plc, tmp_path):
    spelled_out = scenario(tmp_path, "cancel W", f"{SETTINGS} clear_delay_s=2 point_return_s=5.0 cranks=false")
    assert plc.run(spelled_out) == testbench.Verdict()
    other = scenario(tmp_path, "cancel W", f"{SETTINGS} overlap_m=50")
    assert plc.run(other).skipped == "it needs the settings overlap_m=50, and the run has overlap_m=0"


def test_a_step_that_came_too_late_is_not_held_against_the_plc(plc, tmp_path, monkeypatch):
    act, attempts = plc.bench.act, []

    def slowly(words):
        result = act(words)
        if words[0] == "vacate":
            attempts.append(words)
            plc.bench.wait(60_000, lambda: plc.bench.lit("section", "main", "clear"))
        return result

    monkeypatch.setattr(plc.bench, "act", slowly)
    verdict = plc.run(scenario(tmp_path, "occupy main\nvacate main\nwait 100ms\nrefuse route W main"))
    assert (verdict.failure, len(attempts)) == (None, 3)
    assert verdict.skipped.startswith("line 5 cannot be judged")
