"""The logic and its properties in binary AIGER, for any model checker.

There is one output for each property, true in a scan that breaks it. The lemmas are left out, so that
the other checker's opinion is its own.
"""

from functools import reduce

from plc.basics.expr import all_of
from plc.basics.formulas import Memory, was
from plc.proof.circuit import ON, Circuit, look_up
from plc.proof.encoding import Encoding
from plc.properties.trains import Trains
from plc.station import Station
from plc.station.specification import specify
from plc.trains.accidents import STATEMENTS


def export_aiger(station: Station) -> bytes:
    encoding = Encoding(station.program)
    spec = specify(station)
    broken = {name: encoding.any_broken(each.obligations) for name, each in spec.properties.items()}
    broken |= _accidents(encoding, Trains(spec.facts, spec.claims))
    inputs = encoding.free | {f"{name}.elapsed": node for name, node in encoding.elapsed.items()}
    inputs |= {f"choice.{number}": node for number, node in enumerate(encoding.choices.values(), 1)}
    circuit, following, outputs = _recoded(encoding, [*inputs.values()], [*broken.values()])
    variables = count = len(inputs) + len(following)
    # AIGER writes a literal as twice its node's number, plus one for the inverse. Node 0 is false.
    codes = {ON: 1} | {ON + number: 2 * number for number in range(1, variables + 1)}
    gates = bytearray()

    def code(literal: int) -> int:
        return codes[abs(literal)] ^ (literal < 0)

    def join(one: int, other: int) -> int:
        nonlocal count
        count += 1
        gates.extend(_packed(2 * count - max(one, other)) + _packed(abs(one - other)))
        return 2 * count

    for node in sorted(circuit.cone([*outputs, *following], set(codes))):
        codes[node] = reduce(join, map(code, circuit.gates[node]))
    head = [
        f"aig {count} {len(inputs)} {len(following)} {len(broken)} {count - variables}",
        *(str(code(literal)) for literal in (*following, *outputs)),
    ]
    symbols = [
        *(f"i{number} {name}" for number, name in enumerate(inputs)),
        *(f"o{number} broken.{name}" for number, name in enumerate(broken)),
        f"c\nEntrevía program {station.program.fingerprint}",
    ]
    return "\n".join([*head, ""]).encode() + gates + "\n".join([*symbols, ""]).encode()


def _recoded(encoding: Encoding, inputs: list[int], outputs: list[int]) -> tuple[Circuit, list[int], list[int]]:
    """A circuit whose first nodes are the inputs and the latches, with each latch's next value, and the outputs.

    One latch of each instance says that it has left its first state, and the others only tell the rest apart. Most
    invariants speak of just that, as of a lock that is held, so a checker finds them in half the time.
    """
    circuit, following = Circuit(), dict(encoding.latches)
    literals = {node: circuit.variable() for node in (*inputs, *following)}
    for name, states in encoding.before.items():
        first, *others = states.values()
        if len(others) > 1:
            left, *_ = latches = [literals[node] for node in others]
            for at, node in enumerate(others):
                literals[node] = circuit.all([left, latches[at], *(-each for each in latches[at + 1 :])])
            literals[first], following[others[0]] = -left, -next(iter(encoding.after[name].values()))
    roots = [*following.values(), *outputs]
    encoding.circuit.copy_to(circuit, sorted(encoding.circuit.cone(roots, {ON, *literals})), literals)
    found = [look_up(literals, each) for each in roots]
    return circuit, found[: len(following)], found[len(following) :]


def _accidents(encoding: Encoding, trains: Trains) -> dict[str, int]:
    """An accident counts only if what the model takes for granted has held in every scan."""
    untrue = Memory("a reading has been untrue")
    untrue.value = was(untrue) | ~all_of(reading for _, reading in trains.traffic.readings())
    found = {name: encoding.any_broken(o for o in trains.obligations if o.name == name) for name in STATEMENTS}
    return {name: encoding.circuit.all([literal, encoding.now(~untrue)]) for name, literal in found.items()}


def _packed(number: int) -> bytes:
    """Seven bits a byte, lowest first; the top bit says that more follow."""
    return bytes([number & 0x7F | 0x80]) + _packed(number >> 7) if number > 0x7F else bytes([number])
