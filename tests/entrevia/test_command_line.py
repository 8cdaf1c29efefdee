"""What every command owes its user: inputs spared, errors in the right place, and no tracebacks."""

import errno
import io
import os
import re
import socket
import subprocess
import sys

import pytest
import typer
from typer.testing import CliRunner

from entrevia import cli as entry
from entrevia.app import build_app
from entrevia.launch.field_alone import answer_in_words
from plc.basics.problems import InputError
from simulators.scenario.file import read_scenario
from tests.field_rig import running_loop
from tests.support import ENTREVIA, PASSING_LOOP

APP = build_app()


def run(line):
    return CliRunner().invoke(APP, line.split())


def refusal(line):
    error = run(line).exception
    assert isinstance(error, InputError), error
    return str(error)


@pytest.fixture(autouse=True)
def project(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "v.toml").write_text('timetable = "day.csv"\n' + PASSING_LOOP.read_text())
    (tmp_path / "day.csv").write_text("train\n")
    (tmp_path / "s.scenario").write_text("station v.toml\nroute W main\n")
    (tmp_path / "link").symlink_to("v.toml")


@pytest.mark.parametrize("target", ["v.toml", "link", "day.csv"])
def test_no_command_overwrites_an_input(tmp_path, target):
    before = (tmp_path / target).read_bytes()
    lines = [f"{name} v.toml -o" for name in ("table", "draw", "export", "iomap", "prove", "test --campaign")]
    for line in [*lines, "test --generate v.toml --junit", "test s.scenario --junit"]:
        assert "[output-is-input]" in refusal(f"{line} {target}")
    assert "[output-is-input]" in refusal("test s.scenario --junit s.scenario")
    assert (tmp_path / target).read_bytes() == before


def test_replay_spares_its_inputs_and_knows_its_elements(tmp_path):
    with running_loop(tmp_path / "state"):
        pass
    for target in ("v.toml", "state/state.json", next(tmp_path.glob("state/journal/*"))):
        assert "[output-is-input]" in refusal(f"replay state --station v.toml --scenario {target}")
    assert "there is no element 'nope'" in refusal("replay state --station v.toml --element nope")
    assert "with no usable state" in run("replay state --station v.toml --element field").output


def test_a_known_ending_is_honoured_or_refused(tmp_path):
    for line in ("iomap v.toml -o w.xlsx", "draw v.toml -o p.PNG", "table v.toml -o t.pdf", "prove v.toml -o p.html"):
        assert "[wrong-ending]" in refusal(line)
    for line, start in {"-o q.xml": "<?xml", "--format schema -o q.xml": "{"}.items():
        assert run(f"export v.toml {line}").exit_code == 0
        assert (tmp_path / "q.xml").read_text().startswith(start)


@pytest.mark.parametrize(
    ("setting", "cause"), [("stale_ms=abc", "'abc' does not fit stale_ms"), ("nope=1", "there is no setting 'nope'")]
)
def test_a_bad_setting_is_blamed_where_it_was_written(tmp_path, setting, cause):
    assert refusal(f"table v.toml --set {setting}").startswith(f"--set: {cause}")
    (tmp_path / "s.scenario").write_text(f"\nstation v.toml {setting}\n")
    with pytest.raises(InputError, match=f"s.scenario:2: {cause}"):
        read_scenario(tmp_path / "s.scenario")


@pytest.mark.parametrize("option", ["--opcua-port", "--panel-port"])
def test_a_busy_port_is_told_before_any_process_starts(monkeypatch, option):
    monkeypatch.setattr("entrevia.launch.head_start.Child", None)
    monkeypatch.setattr("entrevia.launch.run.until_stopped", lambda json_logs: open(os.devnull))  # noqa: SIM115
    with socket.create_server(("127.0.0.1", 0)) as taken:
        text = refusal(f"run v.toml --sim --opcua-port 0 --panel-port 0 {option} {taken.getsockname()[1]}")
    fix = f"Choose another with {option}; 0 picks a free one."
    assert text.endswith(f"cannot listen there: {os.strerror(errno.EADDRINUSE)}. {fix} [port-in-use]")


@pytest.mark.skipif(not os.path.exists("/dev/full"), reason="only Linux has it")
def test_a_full_disk_under_standard_output_is_one_line():
    with open("/dev/full", "w") as full:
        done = subprocess.run([*ENTREVIA, "table", "v.toml"], stdout=full, stderr=subprocess.PIPE, text=True)
    assert (done.returncode, done.stderr.count("\n")) == (2, 1)
    assert done.stderr.startswith("standard output: cannot be written")


def test_ctrl_c_during_the_imports_is_quiet(monkeypatch, capsys):
    def interrupted(*arguments):
        raise KeyboardInterrupt

    with pytest.raises(SystemExit) as ending, monkeypatch.context() as patch:
        patch.setattr("builtins.__import__", interrupted)
        entry.main()
    assert (ending.value.code, capsys.readouterr().err) == (130, "")


def test_help_shows_no_python_types():
    users = [
        f"users {each.name or each.callback.__name__}"
        for each in APP.registered_groups[0].typer_instance.registered_commands
    ]
    for name in [*(each.name for each in APP.registered_commands), *users]:
        shown = run(f"{name} --help")
        assert shown.exit_code == 0, name
        assert not re.search(r"<[a-z].*>", shown.output), shown.output


def test_sim_answers_in_words():
    assert answer_in_words(["route", "W", "main"], ["a", "b"]) == "done: pressed a, b"
    assert answer_in_words(["show", "trains"], {"T": {"on": ["west"], "held": False}}) == "T: on west; held no"
    assert answer_in_words(["show", "incidents"], []) == "none"


def test_a_closed_pipe_is_neither_a_pass_nor_a_failure():
    reader, writer = os.pipe()
    os.close(reader)
    done = subprocess.run([*ENTREVIA, "export", "--format", "schema"], stdout=writer, stderr=subprocess.PIPE)
    os.close(writer)
    assert (done.returncode, done.stderr) == (141, b"")


def ending_of(monkeypatch, line):
    monkeypatch.setattr("sys.argv", ["entrevia", *line.split()])
    with pytest.raises(SystemExit) as ending:
        entry.main()
    return ending.value.code


@pytest.mark.parametrize("stream", ["stdin", "stderr"])
def test_a_closed_stream_counts_as_empty(monkeypatch, capsys, stream):
    monkeypatch.setattr("sys.stdin", io.TextIOWrapper(io.BytesIO()))
    monkeypatch.setattr(f"sys.{stream}", None)
    assert ending_of(monkeypatch, "users add ana --state state") == 2
    getattr(sys, stream).close()
    assert capsys.readouterr().out == ""


def test_ctrl_c_at_a_prompt_is_no_failed_check(monkeypatch):
    def interrupted():
        raise typer.Abort

    monkeypatch.setattr("entrevia.commands.users._new_password", interrupted)
    assert ending_of(monkeypatch, "users add ana --state state") == 130


def test_ctl_tells_a_whistle_from_an_option():
    ctl = typer.main.get_command(APP).commands["ctl"]
    for code in ("-.", "--..", "---.-"):
        given = ctl.make_context("ctl", ["whistle", "P1", code, "--user", "ana"]).params
        assert (list(given["step"]), given["user"]) == (["whistle", "P1", code], "ana")
    assert refusal("ctl --pasword=secret show trains").startswith("--pasword: there is no such option")


@pytest.mark.parametrize("line", ["remove ana", "role ana observer", "password ana"])
def test_a_misspelt_state_folder_is_named_and_not_made(tmp_path, line):
    assert refusal(f"users {line} --state typo").startswith("typo: there is no such folder")
    assert not (tmp_path / "typo").exists()


@pytest.mark.parametrize(
    ("line", "start"),
    [
        ("iomap v.toml --device field=127.0.0.1:1", "--device: it has no use"),
        ("iomap v.toml --watch -o bits.csv", "--output: it has no use"),
        ("export --format schema --set overlap_m=1", "--set: it has no use"),
        ("replay state --since 100s --until 10s", "--since: 100s is after --until 10s"),
        ("import yard.railml -o yard.csv", "yard.csv: this command does not write .csv"),
        ("prove v.toml -o typo/report.txt", "typo/report.txt: cannot be written. Name a file"),
    ],
)
def test_an_option_that_cannot_be_honoured_is_refused_at_once(line, start):
    assert refusal(line).startswith(start)


def test_a_dash_is_standard_output_and_a_format_has_any_case(tmp_path):
    assert run("table v.toml --format CSV -o -").stdout.lstrip("\ufeff").startswith("id,from,to")
    assert not (tmp_path / "-").exists()


@pytest.mark.parametrize("line", ["-h", "users -h"])
def test_help_cuts_no_summary_short(line):
    shown = run(line)
    assert shown.exit_code == 0
    assert "..." not in shown.output.partition("Commands:")[2]


def test_test_says_what_to_give_for_a_station():
    assert "--generate v.toml" in refusal("test v.toml")
    assert "give a bundled name: axle-counters, barcelona-termino," in refusal("test barcelona")


def test_commissioning_covers_the_routes_that_a_table_names_its_own_way(tmp_path):
    (tmp_path / "own.csv").write_text(run("table v.toml --format csv").stdout.replace("W→loop", "R1"))
    (tmp_path / "own.toml").write_text('table = "own.csv"\n' + PASSING_LOOP.read_text())
    assert run("test --generate own.toml").stdout == run("test --generate v.toml").stdout
    assert "1 of 1 passed (4 conflicts refused" in run("test --generate own.toml --route R1").stdout
