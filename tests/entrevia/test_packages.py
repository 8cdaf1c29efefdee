"""A user's project that has its own `plc`, `io_maps`, `hmi` or `simulators`."""

import os
import subprocess
import sys

import pytest

from entrevia.packages import NAMES
from tests.support import PASSING_LOOP, PYTEST, cli_process

TESTS = """
import {name}

def test_own():
    assert {name}.MINE

def test_virtual(entrevia_station):
    entrevia_station("loop.toml").run("route W main")

def test_live(entrevia_live):
    entrevia_live("loop.toml")
"""


def project_with(folder, *files, content="MINE = True\n"):
    (folder / "loop.toml").write_text(PASSING_LOOP.read_text("utf-8"), "utf-8")
    (folder / "main.scenario").write_text("station loop.toml stale_ms=5000\nroute W main\nuntil signal W caution\n")
    for file in files:
        (folder / file).parent.mkdir(exist_ok=True)
        (folder / file).write_text(content)
    return {"cwd": folder, "env": os.environ | {"PYTHONPATH": str(folder)}}


def python(*arguments, **options):
    return subprocess.run([sys.executable, *arguments], capture_output=True, encoding="utf-8", check=False, **options)


def test_the_command_and_its_processes_use_ours(tmp_path):
    project = project_with(tmp_path, *(f"{name}/__init__.py" for name in NAMES), content="raise SystemExit(9)\n")
    assert "1 passed" in cli_process("test", "main.scenario", "--live", **project).stdout

    ports = [f"--{name}-port=0" for name in ("opcua", "panel", "modbus")]
    command = [sys.executable, "-m", "entrevia", "run", "loop.toml", "--sim", "--json", *ports]
    with subprocess.Popen(command, stdout=subprocess.PIPE, text=True, **project) as run:
        ready = run.stdout.readline()
        run.terminate()
    assert "opc.tcp://" in ready


@pytest.mark.parametrize("name", NAMES)
def test_pytest_says_what_to_do_and_runs_the_other_tests(tmp_path, name):
    project = project_with(tmp_path, f"{name}/__init__.py")
    (tmp_path / "test_mine.py").write_text(TESTS.format(name=name))
    shown = python(*PYTEST[1:], "-p", "no:cacheprovider", "-q", **project).stdout
    # Virtual time needs nothing from `hmi`.
    assert ("3 passed, 1 error" if name == "hmi" else "1 failed, 1 passed, 2 errors") in shown
    assert f"{tmp_path / name}: this '{name}' hides Entrevía's package" in shown
    assert f"such as 'myproject.{name}'" in shown
    assert "No module named" not in shown
    assert "entrevia/packages.py" not in shown


@pytest.mark.parametrize(
    ("file", "program"),
    [
        ("plc/__init__.py", "from entrevia import virtual"),
        ("plc.py", "from entrevia import InputError"),
        ("simulators.py", "from entrevia import run_scenario"),
        ("hmi/__init__.py", "from entrevia import live; live('loop.toml')"),
    ],
)
def test_the_python_api_says_what_to_do_without_running_the_users_package(tmp_path, file, program):
    ended = python("-c", program, **project_with(tmp_path, file, content="raise SystemExit(9)\n"))
    assert ended.returncode == 1
    assert f"NameClash: {tmp_path / file.partition('/')[0]}: " in ended.stderr.splitlines()[-1]


def test_a_folder_of_data_is_no_clash(tmp_path):
    project = project_with(tmp_path, "plc/program.st")
    assert python("-c", "import entrevia; print(entrevia.virtual('loop.toml').alarms())", **project).stdout == "[]\n"
