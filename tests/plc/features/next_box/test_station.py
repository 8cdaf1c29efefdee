"""One box with a simulated neighbour: its keys, proof, traffic, stored state and export."""

import pytest

from plc.basics.problems import InputError
from plc.features.next_box.table import columns
from plc.proof import search
from plc.runtime.signal_gate import Gate
from plc.station import check_station, load_station
from simulators.campaign.commissioning import commission
from simulators.campaign.random_run import run_campaign
from simulators.features.next_box.field.links import join
from simulators.proving import prove_station
from simulators.scenario.file import BUNDLED
from simulators.traffic.signaller import play
from simulators.virtual import VirtualBench
from tests.plc.export.twins import Twins, shake
from tests.plc.features.tools import give, press, refusal
from tests.plc.proof.mutants import result_of, without_condition
from tests.support import station

LOOP, ONE_WAY = BUNDLED / "next-box/loop.toml", BUNDLED / "next-box/one-way.toml"


@pytest.mark.parametrize(
    ("old", "new", "cause"),
    [
        ('at = "out.b" }', 'at = "out.a" }', "no track end that is a boundary 'out.a'. Did you mean 'out.b'?"),
        ('at = "out.b" }', 'at = "in.a" }', "line block Rear is at in.a too"),
        ("Yard =", "Rear =", "another line block or slot is called Rear too"),
        ('signals = ["S"]', 'signals = ["X"]', "there is no controlled signal 'X'"),
        ('to = ["exchange"]', 'to = ["in"]', "no route of signal S is covered by the slot"),
        ('sections = ["exchange"]', 'sections = ["1"]', "there is no section '1'"),
        ("{ 1 = ", "{ 2 = ", "there is no motor point '2'"),
    ],
)
def test_a_bad_key_is_named(tmp_path, old, new, cause):
    assert cause in problems_of(tmp_path, ONE_WAY.read_text("utf-8").replace(old, new))


@pytest.mark.parametrize(
    ("signals", "link", "cause"),
    [
        ('B = { type = "block", at = "one.b" }', '[line_blocks]\nL = { at = "two.b" }', "without the signaller"),
        ('B = { type = "block", at = "one.b" }', '[slots_given]\nL = { sections = ["two"] }', "automatic signal B"),
        ("", '[line_blocks]\nL = { at = "two.b" }', "no route leads out to two.b"),
    ],
)
def test_a_link_that_could_not_hold_a_train_back_is_refused(tmp_path, signals, link, cause):
    tracks = 'one = { a = "buffer", b = "two.a" }\ntwo = { b = "boundary" }'
    assert cause in problems_of(tmp_path, f'format = 1\nname = "X"\n[tracks]\n{tracks}\n[signals]\n{signals}\n{link}')


def problems_of(tmp_path, text):
    (path := tmp_path / "station.toml").write_text(text, "utf-8")
    with pytest.raises(InputError) as error:
        _ = load_station(path).program
    return str(error.value)


def test_a_start_up_hold_that_is_shorter_than_the_link_is_an_error():
    def codes(**settings):
        return {each.problem.code for each in check_station(station(LOOP, **settings))}

    assert "link-hold" in codes(approach_release_s=1) - codes()


def test_the_control_table_names_the_links():
    assert columns(station(ONE_WAY).table) == {
        "line_block": {"S→out": ["Advance"]},
        "slots": {"S→exchange": ["Yard"]},
        "barred_by_slots": {"S→exchange": ["Shunt"]},
    }


@pytest.mark.parametrize(
    ("path", "settings"), [(LOOP, {"overlap_m": 100}), (ONE_WAY, {}), (BUNDLED / "next-box/preset.toml", {})]
)
def test_it_is_proved(path, settings):
    report = prove_station(station(path, **settings))
    assert report.proved, report.text()
    assert {"next-box-sending", "next-box-accepting"} <= {each.name for each in report.results}
    assert "The other box keeps to the same handshake" in report.text()


@pytest.mark.parametrize(
    ("condition", "expected"),
    [
        ("no longer hears the next box's consent", "next-box-sending"),
        ("is given to the next box", "next-box-accepting"),
        pytest.param("has no consent from the next box", "next-box-sending", marks=pytest.mark.exhaustive),
        pytest.param("section in is occupied", "next-box-accepting", marks=pytest.mark.exhaustive),
    ],
)
def test_wiring_without_one_of_its_conditions_is_refuted(monkeypatch, condition, expected):
    monkeypatch.setattr(search, "FURTHER_SCANS", 0)
    result = result_of(expected, without_condition(condition, station(ONE_WAY)), 8)
    assert result.verdict == "refuted", result


def test_the_monitor_reports_a_train_that_is_sent_without_consent():
    bench = VirtualBench(without_condition("line block Advance", station(ONE_WAY)))
    bench.act(["train", "A", "platform", "toward", "b"])
    give(bench, "route S out")
    bench.wait(300_000)
    assert [each.kind for each in bench.field.monitor.incidents] == ["no-consent"]


def test_a_day_of_traffic_runs():
    bench = VirtualBench(station(LOOP))
    report = play(bench)
    assert (report.moves, report.stranded, bench.act(["show", "incidents"])) == (40, [], [])
    assert bench.view("counter", "emergency releases") == {"count": 0}


@pytest.mark.parametrize("path", [LOOP, ONE_WAY])
def test_a_campaign_and_the_commissioning_tests_pass(path):
    result = run_campaign(station(path), 1, 800)
    assert not result.failure
    assert result.accepted["next-box ask"] and result.accepted["next-box accept"]
    assert not commission(station(path)).failures


def test_the_export_equals_the_engine():
    twins = Twins(station(ONE_WAY))
    shake(twins, 120, seed=1)
    assert sum(name == "handshake" for name, _ in twins.rows_taken) >= 5


def test_stored_state_that_may_be_out_of_date_is_not_trusted():
    bench = VirtualBench(station(LOOP))
    give(bench, "next-box ask Cedar")
    bench.wait(1000)
    give(bench, "route ME east")
    stored = bench.plc.retained()
    del stored.states["startup"]
    bench.field.write(dict.fromkeys(bench.station.program.outputs, False))
    bench.start(stored)
    bench.wait(200_000)
    assert bench.view("next_box", "Cedar")["state"] == "unknown"
    assert any("no known state" in each.text for each in bench.alarms())
    assert "a route still holds" in refusal(bench, "next-box release Cedar")
    for steps in (["neighbour release Cedar"], ["force next_box.Cedar.in.done off", "force next_box.Cedar.in.free on"]):
        for step in steps:
            bench.act(step.split())
        bench.wait(1000)
        press(bench, "route.ME→east.request")
        assert (bench.view("next_box", "Cedar")["state"], bench.view("signal", "ME")["aspect"]) == ("unknown", "stop")
    give(bench, "cancel ME")
    assert bench.wait(200_000, lambda: bench.view("next_box", "Cedar")["state"] == "free")


def test_a_consent_reaches_the_wire_only_when_it_is_on_disk():
    bench, wires, disk = VirtualBench(station(LOOP)), {"next_box.Alder.out.free": True}, {"given": 0, "stored": 0}
    gate = Gate(bench.station, bench.output)

    def write(now_ms, inputs, request, result):
        wires.update(gate.let_through(result, disk["given"] + 1, disk["stored"]))
        disk["given"] += result.retained_changed

    bench.observers.append(write)
    bench.act(["neighbour", "ask", "Alder"])
    bench.wait(1000)
    assert bench.view("next_box", "Alder")["told"] == "consent"
    assert not any(wires.values())
    disk["stored"] = disk["given"]
    bench.scan()
    assert [tag for tag, is_on in wires.items() if is_on] == ["next_box.Alder.out.consent"]


def test_a_slot_is_worked_between_two_real_boxes(tmp_path):
    text = 'format = 1\nname = "Yard"\n[tracks]\nreception = { a = "boundary", b = "buffer" }\n'
    (path := tmp_path / "yard.toml").write_text(f'{text}[slots_given]\nYard = {{ sections = ["reception"] }}', "utf-8")
    main, yard = VirtualBench(station(ONE_WAY)), VirtualBench(load_station(path))
    join(main.field, yard.field, "Yard")

    def states_after(seconds):
        for _ in range(10 * seconds):
            main.wait(100)
            yard.wait(100)
        return [each.view("next_box", "Yard")["state"] for each in (main, yard)]

    give(main, "next-box ask Yard")
    assert states_after(1) == ["asking", "free"]
    give(yard, "next-box accept Yard")
    assert states_after(1) == ["granted", "accepted"]
    give(main, "route S exchange")
    assert (states_after(5), main.view("signal", "S")["aspect"]) == (["routed", "accepted"], "clear")
    yard.act(["occupy", "reception"])
    assert (states_after(1), main.view("signal", "S")["aspect"]) == (["routed", "withdrawn"], "stop")
    yard.act(["vacate", "reception"])
    give(main, "cancel S")
    assert states_after(5) == ["free", "free"]
