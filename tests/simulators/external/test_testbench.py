"""Scenarios against the exported text, over real Modbus."""

import shlex
from contextlib import contextmanager

import pytest

from plc.basics.problems import InputError
from plc.export.console import Console
from simulators.external import progress, testbench
from simulators.external.testbench import ExternalPlc
from simulators.scenario.file import read_scenario
from tests.plc.export.twins import exported
from tests.simulators.external.other_plc import other_plc
from tests.support import PASSING_LOOP, ROOT

SPEED = 10
# Short holds; and no watchdog, lamp or motor gives up on a busy machine.
SETTINGS = "approach_release_s=1 emergency_release_s=15 stale_ms=20000 lamp_proving_ms=600000 point_timeout_s=600"


def scenario(folder, steps, settings=SETTINGS):
    path = folder / f"{len(list(folder.iterdir()))}.scenario"
    path.write_text(f"station {shlex.quote(str(PASSING_LOOP))} {settings}\n{steps}", encoding="utf-8")
    return read_scenario(path)


@contextmanager
def loop_closed(first, written="", mutant="", console=Console.BITS):
    text = exported(first.station(), console=console)
    assert written in text
    with (
        ExternalPlc([first], "127.0.0.1", 0, SPEED) as plc,
        other_plc(text.replace(written, mutant), plc.devices, SPEED),
    ):
        yield plc


@pytest.fixture(scope="module")
def numbered(tmp_path_factory):
    with loop_closed(scenario(tmp_path_factory.mktemp("external"), ""), console=Console.REGISTERS) as plc:
        yield plc


@pytest.fixture(scope="module")
def plc(tmp_path_factory):
    """One PLC runs on through these tests, so each also shows that the last was tidied away."""
    with loop_closed(scenario(tmp_path_factory.mktemp("external"), "")) as plc:
        yield plc


def passes(plc, folder, steps):
    verdict = plc.run(scenario(folder, steps))
    assert verdict.failure is None, str(verdict.failure)
    assert not verdict.skipped
    return verdict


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


def test_commands_as_numbers(numbered, tmp_path):
    steps = """
        collar point 1
        refuse route W loop
        uncollar point 1
        route W east
        until signal W clear
        acknowledge
        occupy 1T
        vacate 1T
        until section 1T clear
        expect point 1 locked
        release W
        until point 1 free within 1min
    """
    passes(numbered, tmp_path, steps)
    assert numbered.bench.server.panel.takes_numbers


@pytest.mark.parametrize(
    ("console", "settings", "found"),
    [
        (
            Console.REGISTERS,
            "clear_delay_s=0.25 flank_protection=false overlap_m=50",
            "exported with overlap_m=50 flank_protection=false clear_delay_s=0.25 "
            "where the test has overlap_m=0 flank_protection=true clear_delay_s=2",
        ),
        (
            Console.IDENTIFIED_BITS,
            "clear_delay_s=3",
            "exported with clear_delay_s=3 where the test has clear_delay_s=2",
        ),
    ],
)
def test_a_plc_with_other_settings_is_named(tmp_path, console, settings, found):
    check = scenario(tmp_path, "cancel W")
    text = exported(scenario(tmp_path, "", f"{SETTINGS} {settings}").station(), console=console)
    with ExternalPlc([check], "127.0.0.1", 0, SPEED) as plc, other_plc(text, plc.devices, SPEED):
        failure = plc.run(check).failure
    assert failure.step == "at the start"
    assert failure.found.endswith(found)


def test_it_says_when_the_plc_connects_and_how_far_it_has_got(tmp_path, monkeypatch):
    monkeypatch.setattr(progress, "QUIET_S", 0)
    check, told = scenario(tmp_path, "cancel W\nwait 1s\ncancel E"), []
    text = exported(check.station(), console=Console.IDENTIFIED_BITS)
    with ExternalPlc([check], "127.0.0.1", 0, SPEED, told.append) as plc, other_plc(text, plc.devices, SPEED):
        assert plc.run(check) == testbench.Verdict()
    assert {"the PLC has connected", "  step 3 of 3, line 4: cancel E"} <= set(told)
    assert any(each.endswith(f"logic of this test, {check.station().program.fingerprint[:8]}") for each in told)
    assert any("bringing the station to rest" in each for each in told)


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


@pytest.mark.parametrize(
    ("written", "mutant", "steps", "found"),
    [
        ("movable := g_point_movable[point_1]", "movable := TRUE", "occupy 1T\nrefuse throw 1 reverse", "it accepted"),
        (
            "Q_signal_W_red := ",
            "Q_signal_W_red := TRUE OR ",
            "route W main\nexpect signal W open",
            "red and yellow on",
        ),
        (
            "Q_console_route_W_to_main_set := ",
            "Q_console_route_W_to_main_set := FALSE AND ",
            "refuse route W main",
            "signal W opened",
        ),
    ],
)
def test_a_faulty_plc_fails(tmp_path, written, mutant, steps, found):
    check = scenario(tmp_path, steps)
    with loop_closed(check, written, mutant) as plc:
        assert plc.run(check).failure.found == found


def test_no_plc_is_a_failure(tmp_path, monkeypatch):
    monkeypatch.setattr(testbench, "CONNECT_S", 0.1)
    check = scenario(tmp_path, "expect signal W stop")
    with ExternalPlc([check], "127.0.0.1", 0) as plc:
        assert plc.run(check).failure.expected == "the PLC to answer"


def test_a_bad_line_is_reported_before_any_wait(tmp_path):
    with pytest.raises(InputError, match="there is no signal 'X'"):
        ExternalPlc([scenario(tmp_path, "cancel X")], "127.0.0.1", 0)
