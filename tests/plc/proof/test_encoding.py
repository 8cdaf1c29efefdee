"""The circuit against the engine: every state and coil, in every scan."""

from functools import cache
from random import Random

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from plc.basics.formulas import RESTART
from plc.engine.scan import Engine
from plc.proof.circuit import ON
from plc.proof.encoding import Encoding
from plc.proof.engine_check import Watch
from plc.station.specification import specify
from tests.plc.proof.mutants import PROVING_STATION
from tests.support import ROOT, station


@cache
def encoded(subject):
    encoding = Encoding(subject.program)
    obligations = [each for wanted in specify(subject).properties.values() for each in wanted.obligations]
    return encoding, obligations, encoding.any_broken(obligations)


def next_inputs(engine, chance):
    """A field that mostly obeys, so that routes are set and run through, with faults in between."""
    inputs = {}
    for tag in (*engine.program.inputs, *engine.program.validity):
        stem, _, last = tag.rpartition(".")
        sound = not last.startswith(("whistle", "talk"))
        if last == "lit":
            sound = engine.value(stem)
        elif last in ("is_normal", "is_reverse"):
            lies_reverse = engine.state(stem) in ("reverse", "to_reverse")
            sound = lies_reverse == (last == "is_reverse")
        elif last == "clear":
            sound = chance.random() < (0.93 if engine.value(tag) else 0.5)
        inputs[tag] = sound != (chance.random() < 0.01)
    return inputs


def compare(subject, chance, scans):
    """Returns the states that were reached."""
    encoding, obligations, broken = encoded(subject)
    program, gates = subject.program, range(ON, len(encoding.circuit.gates))
    engine, now_ms, reached = Engine(subject.compiled), 0, set()
    latches, watch = set(), Watch(engine, obligations)
    requests = [name for name in program.commands if name.endswith(".request")]
    others = [name for name in program.commands if not name.endswith(".put_on")]
    for scan in range(scans):
        inputs, restart = next_inputs(engine, chance), scan > 0 and chance.random() < 0.03
        presses = [chance.choice(kind) for kind in (requests, requests, others) if chance.random() < 0.5]
        presses += chance.sample(program.commands, chance.choice([0] * 9 + [4]))
        after_ms = chance.choice([10, 10, 400, 2000, 2000, 8000, 120_000])
        if restart:
            states = {name: each.type.after_restart(engine.state(name)) for name, each in program.instances.items()}
            engine = Engine(subject.compiled, states)
        free = dict.fromkeys(presses, True) | inputs | {RESTART.name: restart}
        on = latches | {node for name, node in encoding.free.items() if free.get(name)}
        for name, node in encoding.elapsed.items():
            timed = engine.state(name) in program.instances[name].type.timers
            running = scan > 0 and not restart
            if timed and running and engine.remaining_ms(name) <= after_ms:
                on.add(node)
        now_ms += after_ms
        engine.set_inputs(inputs)
        engine.scan(now_ms, presses)
        watch.after_scan(engine)
        true = encoding.circuit.evaluate(gates, on)

        for name, states in encoding.after.items():
            assert [state for state, each in states.items() if each in true] == [engine.state(name)], name
            reached.add((program.instances[name].type.name, engine.state(name)))
        for name in program.coils:
            assert (encoding.values[name] in true) == engine.value(name), name
        latches = {node for node, following in encoding.latches.items() if following in true}
        if scan > 0:
            assert {memory: node in latches for memory, node in encoding.memories.items()} == {
                memory: watch.kept[memory] for memory in encoding.memories
            }
            assert -broken in true
    return reached


@pytest.mark.parametrize(
    ("name", "overrides", "examples"),
    [
        (PROVING_STATION, {"cranks": True}, 8),
        (ROOT / "tests/data/small-terminus.toml", {}, 2),
        ("junction-1889", {"junction_regime": "ouest"}, 2),
        ("single-line-1889", {"disc_regime": "open"}, 1),
    ],
)
def test_the_circuit_is_the_engine_step_for_step(name, overrides, examples):
    reached = set()

    @settings(max_examples=examples, derandomize=True, deadline=None, database=None)
    @given(st.integers(0, 2**32))
    def check(seed):
        reached.update(compare(station(name, **overrides), Random(seed), 80))

    check()
    assert {("route", "set"), ("lock", "entered"), ("lock", "unseen"), ("point", "to_reverse")} <= reached
