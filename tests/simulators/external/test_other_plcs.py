"""The testbench with a PLC of each test's own. No shared one scans meanwhile, as that would slow them."""

import pytest

from plc.basics.problems import InputError
from plc.export.console import Console
from simulators.external import progress, testbench
from simulators.external.testbench import ExternalPlc
from tests.plc.export.twins import exported
from tests.simulators.external.closed_loop import SETTINGS, SPEED, loop_closed, passes, scenario
from tests.simulators.external.other_plc import other_plc


def test_commands_as_numbers(tmp_path):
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
    with loop_closed(scenario(tmp_path, ""), console=Console.REGISTERS) as plc:
        passes(plc, tmp_path, steps)
        assert plc.bench.server.panel.takes_numbers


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
