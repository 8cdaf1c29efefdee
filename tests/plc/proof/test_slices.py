from itertools import product
from random import Random

import pytest

from plc.proof.circuit import OFF, ON, Circuit, look_up
from plc.proof.slices import Slice


def random_circuit(random):
    """Its first three variables are the states of one block, so no two of them are true together."""
    circuit = Circuit()
    variables = [circuit.variable() for _ in range(6)]
    literals = list(variables)
    for _ in range(25):
        operands = [random.choice((each, -each)) for each in random.sample(literals, random.randint(1, 3))]
        literals.append(circuit.all(operands) if operands[1:] else circuit.copy(operands[0]))
    return circuit, variables, literals


def solutions(circuit, variables):
    for bits in product((ON, OFF), repeat=len(variables)):
        if bits[:3].count(ON) < 2:
            values = dict(zip(variables, bits, strict=True))
            circuit.copy_to(Circuit(), range(2, len(circuit.gates)), values)
            yield values


@pytest.mark.parametrize("seed", range(10))
def test_a_cut_only_admits_more_and_opening_it_makes_the_slice_exact(seed):
    random = Random(seed)
    circuit, variables, literals = random_circuit(random)
    every = list(solutions(circuit, variables))
    goals = [[random.choice((each, -each)) for each in random.sample(literals, 3)] for _ in range(60)]
    possible = [any(all(look_up(values, each) == ON for each in goal) for values in every) for goal in goals]
    rivals = {state: [other for other in variables[:3] if other != state] for state in variables[:3]}
    cut = {abs(each) for each in random.sample(literals, 15)}
    solver = Slice(circuit, cut, rivals)
    for node in cut:
        assert all(solver.allows(*goal) for goal, is_possible in zip(goals, possible, strict=True) if is_possible)
        solver.open(node)
    assert [solver.allows(*goal) for goal in goals] == possible
    assert True in possible
    assert False in possible
