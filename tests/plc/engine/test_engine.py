"""The scan is deterministic, and its short cuts change nothing."""

import os
import subprocess
import sys
from random import Random

import pytest

from plc.basics.expr import In, Var
from plc.commands.messages import Request
from plc.engine.scan import Engine
from plc.logic.block import BlockType, rows
from plc.logic.program import Coil, Program
from simulators.campaign.layouts import random_station
from simulators.campaign.random_run import run_campaign
from simulators.virtual import VirtualBench
from tests.support import PASSING_LOOP, ROOT, station

DIGEST = """
import gc, hashlib
gc.disable()
from plc.station import load_station
from simulators.campaign.layouts import random_station
from simulators.campaign.random_run import run_campaign

digest = hashlib.sha256()
def observe(now_ms, inputs, request, result):
    digest.update(repr((now_ms, result.outputs, result.reply, result.events)).encode())
for each in (random_station(3), load_station("barcelona-termino")):
    digest.update(each.program.fingerprint.encode())
    run_campaign(each, 1, 100, [observe])
print(digest.hexdigest())
gc.freeze()
"""


def test_hash_seeds_change_nothing():
    uncached = os.environ | {"ENTREVIA_CACHE": "off"}
    digests = {
        subprocess.check_output([sys.executable, "-c", DIGEST], cwd=ROOT, env=uncached | {"PYTHONHASHSEED": seed})
        for seed in ("1", "2")
    }
    assert len(digests) == 1


def obeyed(outputs, inputs):
    """Equipment that follows its outputs, so that signals open and the deeper states are reached."""
    for tag, value in outputs.items():
        if f"{tag}.lit" in inputs:
            yield f"{tag}.lit", value
        elif tag.startswith("point.") and value:
            yield from ((f"{tag.rpartition('.')[0]}.is_{lie}", tag.endswith(lie)) for lie in ("normal", "reverse"))


@pytest.mark.parametrize(("seed", "scans"), [*((seed, 1000) for seed in range(8)), ("barcelona-termino", 200)])
def test_change_driven_stepping_equals_stepping_everything(seed, scans):
    chosen = station(seed) if isinstance(seed, str) else random_station(seed)
    program, random = chosen.program, Random(seed)
    engines = [Engine(chosen.compiled, {"startup": "running"}, every_rung) for every_rung in (False, True)]
    healthy = VirtualBench(chosen).field.inputs | dict.fromkeys(program.validity, True)
    requests = [name for name in program.commands if name.endswith((".request", ".cancel"))]
    inputs, now_ms, transitions = dict(healthy), 0, 0
    for _ in range(scans):
        now_ms += random.choice([0, 10, 10, 600, 2500, 130_000])
        pool = random.choice([requests, requests, program.commands])
        presses = random.sample(pool, random.randrange(3))
        results = []
        for engine in engines:
            engine.set_inputs(inputs)
            results.append(engine.scan(now_ms, presses))
        assert results[0] == results[1]
        assert engines[0].values == engines[1].values
        transitions += len(results[0][0])
        inputs = {name: random.random() < 0.7 for name in random.sample(list(healthy), random.randrange(3))}
        inputs.update(obeyed(results[0][1], healthy))
    assert transitions > scans / 2


def test_a_refused_command_changes_nothing():
    benches = [VirtualBench(station(PASSING_LOOP)) for _ in range(2)]
    for bench in benches:
        bench.command(Request(("route", "E", "loop")))
    assert not benches[0].command(Request(("route", "W", "east"))).accepted
    benches[1].scan()
    assert benches[0].plc.engine.values == benches[1].plc.engine.values
    assert benches[0].plc.retained() == benches[1].plc.retained()


@pytest.mark.parametrize("seed", range(6))
def test_every_refusal_names_its_obstacle(seed):
    refusals = []

    def observe(now_ms, inputs, request, result):
        if result.reply and not result.reply.accepted:
            refusals.append(result.reply.message.replace("another route in the same scan", "…"))

    run_campaign(random_station(seed), seed, 300, [observe])
    assert refusals
    assert [text for text in refusals if not text or "barred" in text or "another route" in text] == []


@pytest.mark.parametrize("seed", range(4))
def test_every_view_that_changes_is_reported(seed):
    bench = VirtualBench(random_station(seed))
    views = {subject: bench.view(*subject) for subject in bench.plc.subjects()}

    def compare(now_ms, inputs, request, result):
        views.update({subject: bench.view(*subject) for subject in result.touched})
        assert views == {subject: bench.view(*subject) for subject in views}

    bench.observers.append(compare)
    for route in list(bench.station.table.routes.values())[:6]:
        bench.command(Request(("route", route.signal, route.track)))
        bench.wait(4000)
        for section in route.sections:
            bench.act(["occupy", section])
        for section in route.sections:
            bench.act(["vacate", section])
            bench.wait(2500)
    bench.set_device("field", False)


def test_a_start_with_no_stored_state_holds_the_points():
    # rules: G12
    bench = VirtualBench(station(PASSING_LOOP))
    bench.start(None, hold=True)
    bench.wait(119_000)
    assert "start-up hold" in bench.command(Request(("throw", "1", "reverse"))).message
    assert not bench.command(Request(("route", "W", "main"))).accepted
    bench.wait(2000)
    assert bench.command(Request(("throw", "1", "reverse"))).accepted


def test_mistakes_in_logic_fail_at_build_time():
    with pytest.raises(ValueError, match="bad row"):
        BlockType("b", "", {"a": "", "b": ""}, {"x": ""}, rows(("a", "b", "y")))
    with pytest.raises(ValueError, match="no earlier rung"):
        Program("p", (), {}, (), (), (Coil("a", Var("b")), Coil("b", Var("a")))).validate()
    with pytest.raises(ValueError, match="does not exist"):
        Program("p", (), {}, (), (), (Coil("a", In("nothing", ("on",))),)).validate()
