"""The engine's short cuts hold for logic of any shape, not only for what the rules are wired as today."""

from random import Random

import pytest

from plc.basics.expr import FALSE, In, Needs, Var, all_of, any_of
from plc.engine.compiler import compile_program
from plc.engine.scan import Engine
from plc.logic.block import BlockType, rows
from plc.logic.program import Coil, Instance, Program

STATES = ("a", "b", "c", "d")
TABLE = (("a", "b", "x and not y"), ("a b", "c", "y and x"), ("b c", "d", "not x"), ("c d", "a", "y"))
BLOCK = BlockType("block", "", dict.fromkeys(STATES, ""), {"x": "", "y": ""}, rows(*TABLE))
INPUTS, BUTTONS = ("i1", "i2", "i3"), ("b1", "b2", "b3")


def random_program(random):
    is_instance = {f"r{number}": random.random() < 0.25 for number in range(30)}
    instances, readable, rungs = [name for name, it_is in is_instance.items() if it_is], [*INPUTS, *BUTTONS * 2], []

    def expr(depth):
        if depth and random.random() < 0.7:
            term = random.choice([all_of, any_of])(expr(depth - 1) for _ in range(random.randint(1, 3)))
        elif instances and random.random() < 0.3:
            term = In(random.choice(instances), tuple(random.sample(STATES, random.randint(1, 4))))
        else:
            term = FALSE if random.random() < 0.03 else Var(random.choice(readable))
        term = Needs(term, "", ("", "")) if random.random() < 0.2 else term
        return ~term if random.random() < 0.3 else term

    for name, it_is in is_instance.items():
        rungs.append(Instance(name, BLOCK, {"x": expr(1), "y": expr(1)}, ("", "")) if it_is else Coil(name, expr(2)))
        readable += [] if it_is else [name]
    outputs = tuple(name for name, it_is in is_instance.items() if not it_is and random.random() < 0.2)
    return Program("random", INPUTS, {}, BUTTONS, outputs, tuple(rungs))


def holds(expr, values):
    if isinstance(expr, Var | In):
        return values[expr.name] if isinstance(expr, Var) else values[expr.instance] in expr.states
    if hasattr(expr, "terms"):
        return (all if type(expr).__name__ == "And" else any)(holds(term, values) for term in expr.terms)
    return holds(expr.term, values) == isinstance(expr, Needs) if hasattr(expr, "term") else expr.value


def solve_in_order(program, values):
    for rung in program.rungs:
        if isinstance(rung, Coil):
            values[rung.name] = holds(rung.expr, values)
        else:
            taken = (row.target for row in BLOCK.leaving(values[rung.name]) if holds(rung.guard(row), values))
            values[rung.name] = next(taken, values[rung.name])


@pytest.mark.parametrize("seeds", [range(60), pytest.param(range(60, 1000), marks=pytest.mark.exhaustive)])
def test_the_engine_equals_solving_each_rung_in_order(seeds):
    for seed in seeds:
        program = random_program(random := Random(seed))
        engine = Engine(compile_program(program))
        values = dict.fromkeys([*INPUTS, *program.coils], False) | dict.fromkeys(program.instances, "a")
        shown = dict.fromkeys(program.outputs, False)
        for _ in range(40):
            # An input may change twice between two scans.
            for name in random.choices(INPUTS, k=random.randrange(3)):
                values[name] = not values[name]
                engine.set_inputs({name: values[name]})
            if random.random() < 0.2:
                engine.undo(engine.checkpoint(), engine.scan(0, random.sample(BUTTONS, 1))[0])
            presses = random.sample(BUTTONS, random.randrange(3))
            solve_in_order(program, values := values | {name: name in presses for name in BUTTONS})
            shown |= engine.scan(0, presses)[1]
            found = {name: engine.value(name) for name in program.coils}
            found |= {name: engine.state(name) for name in program.instances}
            assert found | shown == found == {name: values[name] for name in found}, seed
