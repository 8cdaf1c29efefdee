"""The exported text, in a third-party parser and executor, against the engine."""

import pytest

from plc.export.console import Console
from plc.station.load import bundled_stations
from simulators.campaign.layouts import FIRST_PRESENT_DAY_SEED, random_station
from tests.peers.st_plc import StPlc
from tests.plc.export.twins import ODD_NAMES, Twins, exported, scrambled_wires, shake
from tests.support import PASSING_LOOP, by_size, station

OTHER_BUNDLED = [name for name in bundled_stations() if name != "barcelona-termino"]


@pytest.mark.exhaustive
def test_thousands_of_scans_with_faults_agree():
    taken, rows = set(), set()
    loop, odd = station(PASSING_LOOP, overlap_m=50), station(ODD_NAMES)
    for twins in (Twins(loop), Twins(odd, scrambled_wires(odd), tabled_from=0)):
        shake(twins, 1000, seed=1)
        taken |= twins.rows_taken
        rows |= {(block.name, row) for block in twins.program.block_types for row in range(len(block.transitions))}
    assert {name for name, _ in taken} == {name for name, _ in rows}
    assert len(taken) > 0.75 * len(rows)


@pytest.mark.parametrize("name", by_size(OTHER_BUNDLED))
def test_bundled_stations_agree(name):
    twins = Twins(station(name))
    shake(twins, max(15, 30_000 // len(twins.program.rungs)), seed=2)
    assert len(twins.rows_taken) > 20


@pytest.mark.exhaustive
@pytest.mark.parametrize("seed", [*range(1, 5), *range(FIRST_PRESENT_DAY_SEED, FIRST_PRESENT_DAY_SEED + 4)])
def test_the_tables_of_random_layouts_agree(seed):
    twins = Twins(random_station(seed), tabled_from=0)
    shake(twins, 60, seed)
    assert len(twins.rows_taken) > 10


@pytest.mark.parametrize("tabled_from", [0, None], ids=["tables", "names"])
def test_the_console_in_registers_agrees(tabled_from):
    odd = station(ODD_NAMES)
    twins = Twins(odd, scrambled_wires(odd), console=Console.REGISTERS, tabled_from=tabled_from)
    shake(twins, 120, seed=2)
    assert len(twins.rows_taken) > 20


@pytest.mark.exhaustive
def test_a_route_with_its_train_agrees_on_barcelona():
    twins = Twins(station("barcelona-termino"))
    state, route = twins.engine.state, twins.station.table.journeys("N", "C5")[0]
    locks = [lock.name for leg in route for lock in twins.station.logic.claims.locks_of[leg.id]]
    twins.scan()
    twins.run_until(lambda: state("startup") == "running")
    twins.scan(buttons=[f"route.{leg.id}.request" for leg in route])
    twins.run_until(lambda: state("signal.N") == "clear")
    assert {state(lock) for lock in locks} == {"locked"}
    twins.field.act(["train", "1", "Llegadas Mataró", "length", "250"])
    twins.run_until(lambda: all(state(lock) == "free" for lock in locks))
    assert state("section.C5") == "occupied"
    assert state("signal.N") == "stop"
    assert twins.field.act(["show", "incidents"]) == []


@pytest.mark.parametrize(
    ("written", "mutant"),
    [
        ("clear_delay := T#2s", "clear_delay := T#1999ms"),
        ("THEN waited := T#0s;", "THEN waited := waited;"),
        ("VAR_GLOBAL RETAIN", "VAR_GLOBAL"),
        ("was_up[k] := NOT g_down[k];", "was_up[k] := TRUE;"),
        (":= I_device_field_ok;", ":= TRUE;"),
    ],
)
def test_the_comparison_notices_a_wrong_export(written, mutant):
    twins = Twins(station(PASSING_LOOP, overlap_m=50), edit=lambda text: text.replace(written, mutant))
    with pytest.raises(AssertionError, match="differs in"):
        shake(twins, 600, seed=1)


def test_a_restart_keeps_the_locks_and_ignores_a_button_that_is_held():
    twins = Twins(station(PASSING_LOOP, overlap_m=50))
    twins.scan()
    twins.run_until(lambda: twins.engine.state("startup") == "running")
    twins.scan(buttons=["route.W→main.request"])
    twins.run_until(lambda: twins.engine.state("signal.W") == "caution")
    twins.restart()
    for _ in range(3):
        twins.scan(2000, ["signal.W.cancel"])
    assert twins.exported_state("route.W→main") == twins.plc.values["ROUTE_SET"]
    assert twins.output("console.point.1.locked")
    assert twins.output("signal.W.red")


def test_states_kept_by_another_station_are_not_taken_over():
    twins = Twins(station(PASSING_LOOP, overlap_m=50))
    twins.scan()
    twins.run_until(lambda: twins.engine.state("startup") == "running")
    twins.scan(buttons=["route.W→main.request"])
    for settings, is_kept in [({"overlap_m": 50, "clear_delay_s": 3}, True), ({"overlap_m": 0}, False)]:
        other = StPlc(exported(station(PASSING_LOOP, **settings)))
        other.power_cycle(twins.plc.memory)
        other.scan(0, {})
        assert (other.values["LOCK_UNSEEN"] in other.memory["g_lock"]) == is_kept
        assert (other.memory["g_startup"] == [other.values["STARTUP_RUNNING"]]) == is_kept


def test_timers_run_on_when_the_clock_is_wound_up():
    twins = Twins(station(PASSING_LOOP, approach_release_s=3500))
    twins.scan()
    twins.scan(3_499_999)
    twins.field.act(["occupy", "main"])
    twins.scan(99_001)
    twins.field.act(["vacate", "main"])
    states = []
    for after_ms in (0, 1500, 499, 1):
        twins.scan(after_ms)
        states.append(twins.engine.state("section.main"))
    assert states == ["clearing", "clearing", "clearing", "clear"]
