"""`entrevia run`, `sim` and `iomap --watch` as a user starts them."""

import asyncio
import csv
import io
import json
import os
import re
import shutil
import signal
import socket
import subprocess
from contextlib import contextmanager, suppress
from itertools import pairwise
from pathlib import Path

import pytest
from asyncua import Client
from pymodbus.client import ModbusTcpClient

from io_maps.wiring import load_wiring
from plc.runtime.replay import Replay
from tests.support import ENTREVIA, PASSING_LOOP, cli, cli_process, require_peer, station, wait_until

FREE_PORTS = ["--opcua-port", "0", "--panel-port", "0", "--modbus-port", "0"]
PATIENT = ["--set", "stale_ms=5000", "--set", "lamp_proving_ms=5000"]
LOOP_COILS = {w.tag: w.address for w in load_wiring(station(PASSING_LOOP)).wires if w.is_output}


@contextmanager
def started(*arguments, **options):
    command = [*ENTREVIA, *map(str, arguments)]
    pipes = dict.fromkeys(("stdin", "stdout", "stderr"), subprocess.PIPE)
    with subprocess.Popen(command, text=True, start_new_session=True, **pipes, **options) as process:
        try:
            if "--json" in arguments:
                process.ready = json.loads(process.stdout.readline() or pytest.fail(process.stderr.read()))
            yield process
        finally:
            process.terminate()


def children_of(process):
    """By name."""
    found = {}
    for status in Path("/proc").glob("[0-9]*/status"):
        with suppress(OSError):
            if f"PPid:\t{process.pid}\n" in status.read_text():
                found[status.with_name("comm").read_text().strip()] = int(status.parent.name)
    return found


def is_running(pid):
    try:
        return Path(f"/proc/{pid}/stat").read_text().rpartition(") ")[2][0] != "Z"
    except OSError:
        return False


def over_opcua(ready, work):
    async def session():
        client = Client(ready["opcua"], timeout=60, watchdog_intervall=60)
        client.set_user(ready["user"])
        client.set_password(ready["password"])
        async with client:
            index = await client.get_namespace_index("urn:entrevia")

            def node(name):
                return client.get_node(f"ns={index};s={name}")

            return await work(node, lambda name, *given: node(name.split(".")[0]).call_method(node(name), *given))

    return asyncio.run(session())


async def until(condition):
    async with asyncio.timeout(240):
        while not await condition():
            await asyncio.sleep(0.02)


def modbus(endpoint):
    return ModbusTcpClient("127.0.0.1", port=int(endpoint.rpartition(":")[2]), timeout=60)


def coils_on(endpoint):
    with modbus(endpoint) as client:
        bits = client.read_coils(0, count=len(LOOP_COILS)).bits
    return {tag for tag, address in LOOP_COILS.items() if bits[address]}


def points_along(layout, sections):
    """One for each section that is the last to hold some point. The two ends of a crossover free together."""
    places = {name: sections.index(point.section) for name, point in layout.points.items() if point.section in sections}
    by_place = {max(places.get(each, 0) for each in layout.coupled[name]): name for name in places}
    return [by_place[place] for place in sorted(by_place)]


def test_a_train_runs_from_p_into_c3(tmp_path):
    mbpoll = require_peer(shutil.which("mbpoll"), "mbpoll")
    sheet = {row["tag"]: row for row in csv.DictReader(io.StringIO(cli("iomap", "barcelona-termino").stdout))}
    arm, barcelona = sheet["signal.P.a"], station("barcelona-termino")
    first, second = barcelona.table.journeys("P", "C3")[0]
    points = points_along(barcelona.layout, [*first.sections, *second.sections])
    options = ["--sim", "--json", "--speed", 20, "--state", tmp_path, *FREE_PORTS, *PATIENT]
    with started("run", "barcelona-termino", *options) as run, modbus(run.ready["devices"][arm["device"]]) as device:
        assert list(run.ready) == ["event", "opcua", "panel", "devices", "user", "password"]
        assert len(children_of(run)) == 3
        assert len(run.ready["devices"]) > 3

        def arm_by_mbpoll():
            port = str(device.comm_params.port)
            command = [mbpoll, "-0", "-1", "-o", "10", "-t", "0", "-r", arm["address"], "-p", port, "127.0.0.1"]
            return re.search(rf"\[{arm['address']}\]:\s+([01])", subprocess.check_output(command, text=True))[1] == "1"

        async def arm_is(raised):
            return device.read_coils(int(arm["address"])).bits[0] == raised

        async def work(node, call):
            async def locked():
                return await asyncio.gather(*(node(f"Points.{name}.Locked").read_value() for name in points))

            async def is_free(count):
                return (await locked()).count(False) >= count

            assert await arm_is(False)
            await call("Interlocking.SetRoute", "P", "C3")
            await until(lambda: arm_is(True))
            assert arm_by_mbpoll()
            assert all(await locked())

            await call("Simulator.Command", "train 601 'De Granollers'")
            await until(lambda: arm_is(False))
            assert not arm_by_mbpoll()
            await until(node(f"Sections.{second.sections[0]}.Occupied").read_value)
            # A reversing signal stays open, and holds its whole route, until it is cancelled.
            await call("Interlocking.Cancel", second.signal)
            await until(lambda: is_free(len(points)))
            assert await node("Sections.C3.Occupied").read_value()
            assert json.loads((await call("Simulator.Command", "show incidents"))[2]) == []

        over_opcua(run.ready, work)

    # The journal knows the very scan in which each point came free.
    released_ms = {}
    for entry, plc, _ in (replay := Replay(tmp_path)).steps():
        released_ms |= {name: entry.time_ms for name in points if plc.view("point", name)["locked"]}
    assert not replay.verdict.difference
    assert len(points) > 6
    assert all(released_ms[behind] < released_ms[ahead] for behind, ahead in pairwise(points))


@pytest.fixture(scope="module")
def field():
    with started("sim", PASSING_LOOP, "--json", "--modbus-port", 0, "--set", "stale_ms=2500") as sim:
        sim.address = sim.ready["devices"]["field"]
        yield sim


def against(field, state):
    quick = ["--set", "approach_release_s=0", "--set", "clear_delay_s=0", *PATIENT]
    return "run", PASSING_LOOP, "--json", "--device", f"field={field.address}", "--state", state, *FREE_PORTS, *quick


def open_w(run, field):
    over_opcua(run.ready, lambda node, call: call("Interlocking.SetRoute", "W", "main"))
    wait_until(lambda: "signal.W.yellow" in coils_on(field.address))


@pytest.mark.parametrize("number", [signal.SIGINT, signal.SIGTERM, signal.SIGKILL])
def test_a_signal_puts_the_signals_to_stop_and_leaves_no_process(field, tmp_path, number):
    with started(*against(field, tmp_path)) as run:
        open_w(run, field)
        children = children_of(run).values()
        os.killpg(run.pid, number)
        assert run.wait() == (-number if number == signal.SIGKILL else 0)
        if number == signal.SIGKILL:
            wait_until(lambda: not any(map(is_running, children)))
        assert not any(map(is_running, children))
        assert all(tag.endswith(".red") for tag in coils_on(field.address))
        assert "Traceback" not in run.stderr.read()


def test_the_hmi_is_restarted_a_second_plc_is_refused_and_a_dead_plc_ends_the_run(field, tmp_path):
    with started(*against(field, tmp_path)) as run:
        open_w(run, field)
        os.kill(children_of(run)["hmi.main"], signal.SIGKILL)
        second = cli_process(*against(field, tmp_path))
        assert (second.returncode, second.stderr.count("\n")) == (2, 1)
        assert f"in use by another PLC (process {children_of(run)['plc_process']})" in second.stderr
        while "the HMI is back" not in run.stderr.readline():
            assert run.poll() is None
        assert over_opcua(run.ready, lambda node, call: node("Signals.W.Aspect").read_value()) == 1

        children = children_of(run)
        os.kill(children["plc_process"], signal.SIGKILL)
        assert run.wait() == 1
        assert not any(map(is_running, children.values()))
        wait_until(lambda: not coils_on(field.address))


@pytest.mark.parametrize("option", ["--modbus-port", "--opcua-port", "--panel-port"])
def test_a_port_in_use_is_a_one_line_error(option):
    with socket.create_server(("127.0.0.1", 0)) as taken:
        port = taken.getsockname()[1]
        done = cli_process("run", PASSING_LOOP, "--sim", *FREE_PORTS, *PATIENT, option, port)
    assert (done.returncode, done.stdout) == (2, "")
    (line,) = done.stderr.splitlines()
    assert str(port) in line
    assert option in line


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ([], "no address is known for field"),
        (["--traffic"], "needs a simulated field"),
        (["--sim", "--speed", "nan"], "is no speed"),
        (["--sim", "--cycle-ms", "150"], "stale_ms=600"),
        (["--sim", "--state", PASSING_LOOP], "cannot hold the PLC's state"),
    ],
)
def test_bad_options_are_bad_input(options, message, tmp_path):
    done = cli_process("run", PASSING_LOOP, *FREE_PORTS, *options, env=os.environ | {"XDG_STATE_HOME": str(tmp_path)})
    assert done.returncode == 2
    assert message in done.stderr
    assert "Traceback" not in done.stderr


def test_watch_shows_each_bit_as_it_changes_and_a_coil_set_by_hand_stays(field):
    def step(line):
        print(line, file=field.stdin, flush=True)
        return json.loads(field.stdout.readline())["event"]

    options = ["--watch", "--device", f"field={field.address}", "--only", "*.west.*", "--only", "point.2.*"]
    with started("iomap", PASSING_LOOP, *options, *PATIENT) as watch, modbus(field.address) as hand:

        def sees(text):
            return any(text in line for line in watch.stdout)

        assert sees("section.west.clear = 1")
        assert (step("occupy west"), step("occupy wets")) == ("done", "refused")
        assert sees("section.west.clear = 0")
        hand.write_coil(LOOP_COILS["point.2.to_reverse"], True)
        assert sees("point.2.to_reverse = 1")
        assert sees("point.2.is_reverse = 1")
        step("fail device field reset")
        assert sees("section.west.clear = ?")
        step("repair device field")
        step("vacate west")
        assert sees("section.west.clear = 1")
