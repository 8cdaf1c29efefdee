"""No command is a way round a rule that the desk keeps for another, and none strikes off the wrong record."""

import pytest

from plc.desk.messages import Request
from simulators.virtual import VirtualBench
from tests.support import ROOT, station

ENGINE_ROADS = '[engines]\nreserve = "S1"\nreserve_signal = "S1"\ndepot = "line"\ndepot_signal = "IN"\n'
TWO_ENGINES = [f"engine announce {name} reserve train 1 track lead" for name in ("E1", "E2")]
PILOTED = ("collar point POZ-1", "collar point POZ-3", "pilot POZ-HD 1 POZ-I")
ACCEPTED = ("single-line MAD-POZ down", "ask-line Madrid Pozuelo 1", "give-line Madrid Pozuelo 1")


@pytest.fixture(scope="module")
def terminus(tmp_path_factory):
    path = tmp_path_factory.mktemp("desk") / "station.toml"
    path.write_text((ROOT / "tests/data/small-terminus.toml").read_text("utf-8") + ENGINE_ROADS, "utf-8")
    return station(path)


@pytest.fixture
def line():
    return VirtualBench(station("madrid-villalba"))


def give(bench, *commands):
    for text in commands:
        reply = bench.command(Request(tuple(text.split())))
        assert reply.accepted, reply.message
    return reply.message


def refusal(bench, text):
    reply = bench.command(Request(tuple(text.split())))
    assert reply.outcome == "refused", reply.message
    return reply.message


@pytest.mark.parametrize(
    ("change", "cause"),
    [
        ("single-line MAD-POZ down", "has its up line closed"),
        ("single-line MAD-POZ up", "has no line clear from Madrid"),
        ("block-out MAD-POZ", "has no line clear from Madrid"),
    ],
)
def test_a_written_order_is_no_line_clear(line, change, cause):
    # rules: V14 V15 V16
    give(line, "route POZ-2U POZ-w2", change)
    assert cause in refusal(line, "written-order POZ-2U 2")


def test_no_order_is_written_between_a_loss_of_power_and_the_agreement(line):
    give(line, "route POZ-2U POZ-w2")
    line.act(["fail", "power", "MAD-POZ"])
    line.wait(1000)
    assert "no power" in refusal(line, "written-order POZ-2U 2")


def test_a_report_of_a_stopped_train_holds_one_that_has_its_route_already(line):
    # rules: V13
    give(line, "route POZ-1D POZ-e1", "route POZ-2U POZ-w2")
    line.act(["occupy", "d132"])
    give(line, "stopped 1 d132")
    assert [line.view("signal", name)["aspect"] for name in ("POZ-1D", "POZ-2U")] == ["stop", "clear"]


def test_no_order_sends_a_train_after_one_that_is_reported_stopped(line):
    line.act(["occupy", "d088"])
    give(line, "stopped 1 d088")
    assert "train 1 is stopped on d088" in refusal(line, "written-order D088 3")


def test_naming_the_train_after_its_route_is_set_does_not_shorten_the_interval(line):
    # rules: V10
    line.act(["train", "1", "POZ-I", "toward", "b"])
    give(line, "dispatch POZ-1D POZ-e1 1 running 20min")
    assert line.wait(300_000, lambda: line.view("section", "d088")["occupied"])
    line.act(["remove", "1"])
    line.wait(70_000)
    give(line, "route POZ-1D POZ-e1")
    assert "must show clear for 300 s" in refusal(line, "dispatch POZ-1D POZ-e1 3 running 10min")
    give(line, "dispatch POZ-1D POZ-e1 3 running 20min")
    line.restart()
    line.wait(3000)
    give(line, "dispatch POZ-1D POZ-e1 3 running 20min")


@pytest.mark.parametrize("what", ["track POZ-I", "signal POZ-HD"])
def test_a_pilot_passes_no_collar(line, what):
    # rules: G13
    give(line, *PILOTED)
    assert "warning: train 1 holds written order 1" in give(line, f"collar {what}")
    give(line, "withdraw 1")
    assert refusal(line, PILOTED[-1]) == f"{what} is collared"


@pytest.mark.parametrize(
    ("what", "signal"), [("signal D088", "D088"), ("track d088", "D088"), ("signal POZ-1D", "POZ-1D")]
)
def test_a_written_order_passes_no_collar(line, what, signal):
    give(line, "route POZ-1D POZ-e1", f"collar {what}")
    assert refusal(line, f"written-order {signal} 1") == f"{what} is collared"


def test_an_earlier_order_dispatches_no_train_to_a_collared_signal(line):
    line.act(["occupy", "d088"])
    give(line, "written-order D088 1", "collar signal D088")
    assert "only while signal D088 shows clear" in refusal(line, "dispatch POZ-1D POZ-e1 1")


def test_no_order_is_written_for_a_starter_that_can_open(line):
    give(line, "route POZ-1D POZ-e1")
    line.restart()
    line.wait(3000)
    assert "set its route again" in refusal(line, "written-order POZ-1D 1")


@pytest.mark.parametrize(
    "command", ["route POZ-HU POZ-I", "throw POZ-2 reverse", "pilot POZ-WU 2 POZ-I", "pilot POZ-HD 3 POZ-I"]
)
def test_a_pilot_keeps_his_way_until_his_train_is_in(line, command):
    # rules: V6
    line.act(["train", "1", "d065", "toward", "b"])
    give(line, *PILOTED, "collar point POZ-5", "collar point POZ-8")
    if command.startswith("throw"):
        give(line, "uncollar point POZ-1")
    line.restart()
    line.wait(3000)
    assert "train 1 holds written order 1" in refusal(line, command)
    line.act(["pass", "1", "POZ-HD"])
    assert line.wait(600_000, lambda: line.view("section", "POZ-w1")["occupied"])
    assert "train 1 holds written order 1" in refusal(line, command)
    assert line.wait(600_000, lambda: not line.view("authorities", "book")["standing"])
    assert [line.view("section", name)["occupied"] for name in ("POZ-1T", "POZ-I")] == [False, True]
    assert line.alarms() == []


@pytest.mark.parametrize(
    ("before", "command"),
    [
        ((), "single-line MAD-POZ up"),
        ((), "block-out MAD-POZ"),
        (ACCEPTED, "cancel-line Madrid Pozuelo 1"),
    ],
)
def test_the_line_stays_with_the_driver_who_holds_an_order_for_his_starter(line, before, command):
    # rules: V14
    at_failed_starter(line, *before)
    give(line, "written-order MAD-1D 1", "cancel MAD-1D")
    assert "train 1 holds written order 1" in refusal(line, command)
    assert any("take written order 1 back" in alarm.text for alarm in line.alarms())
    give(line, "withdraw 1", command)


def test_an_order_is_only_for_the_train_that_has_line_clear(line):
    at_failed_starter(line, *ACCEPTED)
    assert refusal(line, "written-order MAD-1D 7") == "Pozuelo has accepted train 1, not train 7"


def at_failed_starter(line, *commands):
    for lamp in ("green", "yellow"):
        line.act(["fail", "lamp", f"MAD-1D.{lamp}"])
    give(line, *commands, "route MAD-1D MAD-e1")
    line.wait(10_000)


def test_a_station_gives_no_line_clear_against_its_own_open_signal():
    bench = VirtualBench(station("single-line-1889"))
    give(bench, "route C-LE CD", "ask-line D C 2")
    assert "route C-LE→CD is not free" in refusal(bench, "give-line D C 2")
    give(bench, "cancel C-LE", "give-line D C 2")


@pytest.mark.parametrize(
    "command", ["throw 4 normal", "throw 3 normal", "work begin S1 1h crew", "fly-shunt authorise S agent"]
)
def test_a_way_stays_with_the_driver_who_holds_an_authority_for_it(terminus, command):
    # rules: B10
    bench = under_cancelled_authority(terminus, "S1")
    assert "train 1 holds authority 1" in refusal(bench, command)
    give(bench, "throw 1 reverse", "throw 4 reverse", "withdraw 1", command)


def test_a_protection_moves_no_point_under_an_authority(terminus):
    bench = under_cancelled_authority(terminus, "P1")
    assert "train 1 holds authority 1" in refusal(bench, "work begin P1 1h crew")
    give(bench, "work begin P2 1h crew")


def test_an_authority_that_is_used_with_no_route_holds_the_points_ahead(terminus):
    # rules: B11
    bench = under_cancelled_authority(terminus, "S1")
    bench.act(["occupy", terminus.layout.section_of("3")])
    assert "train 1 holds authority 1" in refusal(bench, "throw 4 normal")


def test_no_authority_lets_out_an_engine_whose_destination_is_not_known(terminus):
    # rules: B24
    bench = VirtualBench(terminus)
    bench.act(["fail", "lamp", "S1.green"])
    give(bench, "route S1 lead", "engine announce E reserve train 1")
    bench.wait(10_000)
    assert refusal(bench, "authorise pass S1 E box written") == "the destination of engine E is not known"


def test_no_overlap_moves_a_point_under_an_authority(tmp_path):
    text = (ROOT / "tests/data/passing-loop.toml").read_text("utf-8").replace("overlap_m = 0", "overlap_m = 50")
    (path := tmp_path / "loop.toml").write_text(
        text + '[[passing]]\nsignals = ["LE"]\nby = ["box"]\nform = "written"\n', "utf-8"
    )
    bench = VirtualBench(station(path))
    for lamp in ("green", "yellow"):
        bench.act(["fail", "lamp", f"LE.{lamp}"])
    give(bench, "route LE east")
    bench.wait(20_000)
    give(bench, "authorise pass LE 1 box written", "cancel LE")
    assert "train 1 holds authority 1" in refusal(bench, "route W main")
    give(bench, "withdraw 1", "route W main")


def under_cancelled_authority(terminus, track):
    bench = VirtualBench(terminus)
    for lamp in terminus.layout.signals["IN"].type.proceed_lamps:
        bench.act(["fail", "lamp", f"IN.{lamp}"])
    give(bench, f"route IN {track}")
    bench.wait(20_000)
    give(bench, "authorise pass IN 1 box written", "cancel IN")
    assert bench.wait(300_000, lambda: not bench.view("section", track)["locked"])
    return bench


@pytest.mark.parametrize(("command", "left"), [("engine send E2", "E1"), ("route S1 lead", "E2")])
def test_one_route_strikes_off_one_engine(terminus, command, left):
    bench = VirtualBench(terminus)
    give(bench, *TWO_ENGINES, command)
    bench.wait(10_000)
    bench.restart()
    bench.wait(3000)
    give(bench, "route S1 lead")
    assert [each["name"] for each in bench.view("engines", "book")["engines"]] == [left]


def test_reopening_a_signal_after_a_restart_leaves_the_next_train_due(terminus):
    # rules: B25
    bench = VirtualBench(terminus)
    give(bench, "due 1 P1 1min", "due 3 P1 20min", "route IN P1")
    bench.wait(10_000)
    bench.restart()
    bench.wait(3000)
    give(bench, "route IN P1")
    assert [each["train"] for each in bench.view("works", "book")["due"]] == ["3"]


@pytest.mark.parametrize(
    ("book", "noted", "route", "setting"),
    [
        ("works due", ["due 1 P1 1min", "due 3 P1 20min"], "IN P1", "route IN P1"),
        ("engines engines", TWO_ENGINES, "S1 lead", "route S1 lead"),
        ("engines engines", TWO_ENGINES, "S1 lead", "engine send E1"),
    ],
)
def test_the_next_entry_is_struck_off_only_once_a_train_has_come(terminus, book, noted, route, setting):
    bench, (kind, entries), (signal, track) = VirtualBench(terminus), book.split(), route.split()
    give(bench, *noted, setting, f"cancel {signal}")
    bench.restart()
    bench.wait(300_000)
    assert "stays" in give(bench, f"route {route}")
    assert len(bench.view(kind, "book")[entries]) == 1
    bench.act(["train", "1", *(["line", "toward", "a"] if signal == "IN" else ["S1", "toward", "b"]), "length", "20"])
    assert bench.wait(300_000, lambda: bench.view("section", track)["occupied"])
    give(bench, f"cancel {signal}")
    bench.wait(300_000)
    give(bench, f"route {route}")
    assert bench.view(kind, "book")[entries] == []


def test_sending_an_engine_strikes_off_no_train_and_no_engine_for_another_track(terminus):
    # rules: B24 B25
    bench = VirtualBench(terminus)
    give(bench, "due 1 P1 5min", "engine announce E1 depot train 2 track P1")
    give(bench, "engine announce E2 depot train 4 track P3 coupled E1", "engine send E1")
    assert [each["train"] for each in bench.view("works", "book")["due"]] == ["1"]
    assert refusal(bench, "work begin P3 1h crew") == "engine E2 is announced for P3"


def test_an_arrival_does_not_overwrite_an_announced_engine(terminus):
    bench = VirtualBench(terminus)
    give(bench, "route S1 lead")
    bench.wait(10_000)
    assert "warning: signal S1 is open" in give(bench, "engine announce E reserve train 1")
    assert "announced from the reserve" in refusal(bench, "engine arrived E P1 to depot")


def test_a_train_that_is_due_is_warned_of_work_that_has_run_over(terminus):
    bench = VirtualBench(terminus)
    give(bench, "work begin P1 1min crew")
    assert "warning" not in give(bench, "due 1 P1 5min")
    bench.wait(120_000)
    assert "warning: staff" in give(bench, "due 1 P1 1min")


def test_no_work_begins_before_a_move_on_points_without_route_locking():
    # rules: B12 B25
    bench = VirtualBench(station("barcelona-termino"))
    bench.act(["train", "1", "M", "toward", "a", "length", "20"])
    give(bench, "route M A2")
    assert bench.wait(300_000, lambda: bench.view("section", "25T")["occupied"])
    give(bench, "cancel M")
    assert "may run into A2" in refusal(bench, "work begin A2 1h crew")
    assert bench.wait(300_000, lambda: bench.view("section", "108T")["occupied"])
    assert "may run into A2" in refusal(bench, "work begin A2 1h crew")
    give(bench, "work begin A5 1h crew")


def test_a_change_of_a_view_alone_is_not_stored(terminus, line):
    for bench, step, subject in (
        (VirtualBench(terminus), "fail telephone west", ("post", "west")),
        (line, "fail lamp D010.yellow", ("repeaters", "Madrid")),
    ):
        results = []
        bench.observers.append(lambda now_ms, inputs, request, result, seen=results: seen.append(result))
        bench.act(step.split())
        bench.wait(5000)
        assert {each.retained_changed for each in results if subject in each.touched} == {False}
