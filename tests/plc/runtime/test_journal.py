import itertools
import json
import shutil
from contextlib import closing

import pytest

from io_maps.wiring import load_wiring
from plc.basics.problems import InputError
from plc.runtime.journal import JournalWriter, journal_files
from plc.runtime.replay import Replay
from plc.station.checkpoint import freeze, thaw
from simulators.scenario.file import BUNDLED, read_scenario
from simulators.scenario.runner import run_scenario
from simulators.virtual import VirtualBench
from tests.field_rig import PATIENT, ThreadedPlc, running_loop, served_field
from tests.support import PASSING_LOOP, cli, station, wait_until

SETTINGS = PATIENT | {"lamp_proving_ms": 500}


@pytest.fixture(scope="module")
def recorded(tmp_path_factory):
    """A lamp fails before a train, a device drops out, and the PLC is restarted."""
    state = tmp_path_factory.mktemp("state")
    loop = station(PASSING_LOOP, **SETTINGS)
    with served_field(loop.layout, load_wiring(loop), speed=0) as field:
        with closing(ThreadedPlc(field, state, SETTINGS, speed=5)) as plc:
            suffer(plc)
        with closing(ThreadedPlc(field, state, SETTINGS, speed=5)) as plc:
            plc.command("collar point 2")
    return state


def suffer(plc):
    plc.command("route E main")
    plc.wait(1000)
    plc.command("cancel E")
    plc.wait(3000)
    plc.command("route W loop")
    wait_until(lambda: "signal.W.yellow" in plc.driven())
    plc.wait(1000)
    assert not plc.command("route E loop", user="Pere\nforged").accepted
    for step in ("occupy west", "fail lamp W.yellow", "fail device field reset", "repair device field"):
        plc.act(step)
        plc.wait(2000)
    wait_until(lambda: plc.view("device", "field")["healthy"])
    plc.command("acknowledge device.field")


def test_a_journal_replays_bit_for_bit(recorded):
    done = cli("replay", recorded)
    assert done.returncode == 0
    assert "match bit for bit" in done.stdout
    assert "2 starts" in done.stdout


def test_the_first_scan_that_differs_is_named(recorded, tmp_path):
    first = shutil.copy(journal_files(recorded / "journal")[0], tmp_path / "copy.jsonl")
    lines = first.read_text().splitlines()
    number = next(n for n, line in enumerate(lines) if '"signal.W.yellow":true' in line)
    scan = json.loads(lines[number])["scan"]
    lines[number] = lines[number].replace('"signal.W.yellow":true', '"signal.W.green":true')
    first.write_text("\n".join(lines))
    done = cli("replay", first)
    assert done.returncode == 1
    assert f"copy.jsonl:{number + 1}: scan {scan} differs" in done.stdout
    assert "signal.W.green: recorded on, replayed unchanged" in done.stdout


def test_other_settings_differ(recorded):
    verdict = Replay(recorded, settings={"point_timeout_s": 1}).verify()
    assert "point.1.to_reverse: recorded unchanged, replayed off" in verdict.difference
    assert "not those that the journal was recorded with" in str(verdict)


def test_events_by_element_and_time(recorded):
    everything = cli("replay", recorded, "--events").stdout.splitlines()
    refusal = next(line for line in everything if "refusal" in line)
    assert "route E loop: refused" in refusal
    assert refusal.endswith(r"(Pere\nforged)")

    about_1 = cli("replay", recorded, "--element", "1", "--bits").stdout
    assert "point.1.to_reverse = 1" in about_1
    assert "point 1 reverse" in about_1
    assert "point 2" not in about_1
    assert "section 1T" not in about_1

    _, of_day, seconds = refusal.split()[:3]
    assert cli("replay", recorded, "--since", of_day, "--until", f"{seconds}s").stdout.splitlines() == [refusal]


def test_an_incident_becomes_a_scenario_that_passes(recorded, tmp_path):
    began_s = next(line for line in cli("replay", recorded, "--events").stdout.splitlines() if "route W loop" in line)
    since = f"{float(began_s.split()[2]) - 0.01:.3f}s"
    done = cli("replay", recorded, "--scenario", tmp_path / "incident.scenario", "--since", since)
    assert "it passes" in done.stderr
    scenario = read_scenario(tmp_path / "incident.scenario")
    assert run_scenario(scenario) is None
    steps = iter(map(str, scenario.lines))
    for step in [
        "route W loop",
        "expect signal W caution",
        "refuse route E loop",
        "occupy west",
        "force signal.W.yellow.lit off",
        "expect signal W stop",
        "fail device field",
        "repair device field",
        "restart",
        "collar point 2",
    ]:
        assert step in steps
    assert not any("route E main" in str(line) for line in scenario.lines)
    assert {line.words[1] for line in scenario.lines if line.words[0] == "force"} == {"signal.W.yellow.lit"}


@pytest.mark.parametrize(
    ("spoil", "message"),
    [
        (lambda text: "", "holds no journal"),
        (lambda text: "tag,device\n", ":1: this line is no record"),
        (lambda text: text.replace('"format":1', '"format":2'), "newer"),
        (lambda text: text.replace('"time_ms":', '"time_ms":-1,"was":', 2), "'time_ms' is missing or wrong"),
        (lambda text: text.replace("passing-loop.toml", "gone.toml"), "Give --station"),
        (lambda text: text.replace("section.west.clear", "section.north.clear"), "has no input section.north.clear"),
    ],
)
def test_a_bad_journal_is_bad_input(recorded, tmp_path, spoil, message):
    (tmp_path / "bad").write_text(spoil(journal_files(recorded / "journal")[0].read_text()))
    with pytest.raises(InputError, match=message):
        Replay(tmp_path / "bad").verify()


def test_a_line_cut_short_by_a_crash_is_left_out(recorded, tmp_path):
    (tmp_path / "cut").write_bytes(journal_files(recorded / "journal")[0].read_bytes()[:-100])
    verdict = Replay(tmp_path / "cut").verify()
    assert verdict.scans > 10
    assert not verdict.difference


def test_the_journal_is_bounded_and_what_is_left_replays(tmp_path):
    limit_bytes = 100_000
    with running_loop(tmp_path, 30, SETTINGS, journal_bytes=limit_bytes) as plc:
        while (tmp_path / "journal/00000002.jsonl").exists() or not list(tmp_path.glob("journal/0000001*")):
            for step in ("route W loop", "cancel W", "route W main", "cancel W"):
                plc.command(step)
                plc.act("occupy east" if "route" in step else "vacate east")
    files = journal_files(tmp_path / "journal")
    assert sum(each.stat().st_size for each in files) <= limit_bytes
    for path in (tmp_path, *files[:-1]):
        verdict = Replay(path).verify()
        assert verdict.output_changes
        assert not verdict.difference
        assert "begins in mid-run" in str(verdict)
        assert "missing" not in str(verdict)


def test_endless_restarts_leave_a_bounded_number_of_files(tmp_path, monkeypatch):
    monkeypatch.setattr("plc.runtime.journal.MAX_FILES", 5)
    writer = JournalWriter(tmp_path)
    for _ in range(12):
        writer.begin_file({})
    writer.close()
    assert [int(path.stem) for path in journal_files(tmp_path)] == [8, 9, 10, 11, 12]


def memory_of(plc):
    procedures = {each.name: {k: v for k, v in vars(each).items() if k != "plc"} for each in plc.procedures.values()}
    return plc.engine.values, plc.engine.checkpoint().due_ms, plc.owners, plc.alarms.listed, plc.retained(), procedures


@pytest.mark.parametrize(
    "name",
    [
        "barcelona-termino/whistles",
        "barcelona-termino/work-authority",
        "barcelona-termino/fly-shunting-authority",
        "madrid-villalba/four-minutes",
        "madrid-villalba/pilot",
        "single-line-1889/accident",
    ],
)
def test_a_checkpoint_holds_all_that_the_plc_remembers(name):
    scenario = read_scenario(BUNDLED / f"{name}.scenario")
    bench, twins, scans = VirtualBench(scenario.station()), {}, itertools.count()

    def follow(now_ms, inputs, request, result):
        if any(alarm.subject[0] == "device" for alarm in result.alarms):
            twins.clear()
        if twin := twins.get(bench.plc):
            again = twin.scan(now_ms, inputs, request)
            assert (again.outputs, again.events, again.reply) == (result.outputs, result.events, result.reply)
        if bench.plc.settled and next(scans) % 25 == 0:
            twins[bench.plc] = thaw(bench.station, json.loads(json.dumps(freeze(bench.plc).named())))
            assert memory_of(twins[bench.plc]) == memory_of(bench.plc)

    bench.observers.append(follow)
    assert run_scenario(scenario, bench) is None
    assert next(scans) > 1
