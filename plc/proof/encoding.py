"""One scan of a program as a circuit: an optional restart, then the rungs in order.

Inputs, commands, the restart and each timer's `elapsed` are free variables. An instance has a latch for
each state but its first, so all latches are off at a cold start.
"""

from collections import defaultdict
from collections.abc import Callable, Iterable
from functools import cache

from plc.basics.expr import And, Const, Expr, In, Needs, Not, Or, Var
from plc.basics.formulas import RESTART, Choice, Memory, Obligation, RanOut, Several, Was, memories_among, parts
from plc.logic.block import ELAPSED, BlockType
from plc.logic.program import Coil, Instance, Program
from plc.proof.circuit import OFF, ON, Circuit
from plc.proof.kinds import kind_of

States = dict[str, int]
_Known = dict[int, tuple[int, Expr]]
"""By the `id` of a formula: its literal, and the formula itself, so that no other can be given that `id`."""


class Encoding:
    def __init__(self, program: Program) -> None:
        self.program = program
        self.circuit = circuit = Circuit()
        self._amongst: dict[tuple[int, tuple[str, ...]], int] = {}
        names = (RESTART.name, *program.inputs, *program.validity, *program.commands)
        self.free = {name: circuit.variable() for name in names}
        self.elapsed = {name: circuit.variable() for name, each in program.instances.items() if each.type.timers}
        self.before = {
            name: self._completed(each.type, {state: circuit.variable() for state in list(each.type.states)[1:]})
            for name, each in program.instances.items()
        }
        self.met = {name: self._restarted(each) for name, each in program.instances.items()}
        """The states in which the scan finds the instances."""
        self.after = dict(self.met)
        self.values = dict(self.free)
        self.results: dict[str, set[int]] = defaultdict(set)
        """The nodes that the rungs of each kind give."""
        for rung in program.rungs:
            kind = kind_of(rung)
            if isinstance(rung, Coil):
                literal = self._gate(rung.expr, self._read, {})
                results = [circuit.copy(literal) if kind else literal]
                self.values[rung.name] = results[0]
            else:
                self.after[rung.name] = self._stepped(rung)
                results = list(self.after[rung.name].values())[1:]
            if kind:
                self.results[kind].update(map(abs, results))
        self.latches = {
            literal: self.after[name][state]
            for name, states in self.before.items()
            for state, literal in list(states.items())[1:]
        }
        """Each latch, with the literal that it takes for the next scan."""
        self.memories: dict[Memory, int] = {}
        self.choices: dict[Choice, int] = {}
        self._unwired: list[Memory] = []
        self._now: _Known = {}
        self._then: _Known = {}

    def now(self, formula: Expr) -> int:
        """A formula's literal at the end of this scan."""
        return self._wired(self._gate(formula, self._read_now, self._now))

    def then(self, formula: Expr) -> int:
        """Its literal at the end of the last scan."""
        return self._wired(self._gate(formula, self._read_then, self._then))

    def any_broken(self, obligations: Iterable[Obligation]) -> int:
        broken = [each.broken for each in obligations]
        for memory in memories_among(parts(broken)):
            self.now(memory)
        return self.circuit.any(map(self.now, broken))

    def history(self, roots: Iterable[int]) -> list[int]:
        """Every node that can reach the roots, in any number of scans, in rising order."""
        seen = {ON}
        while found := self.circuit.cone(roots, seen):
            roots = [self.latches[node] for node in found if node in self.latches]
        return sorted(seen)

    def _completed(self, block: BlockType, others: States) -> States:
        return {block.initial: -self.circuit.any(others.values()), **others}

    def _restarted(self, instance: Instance) -> States:
        block, circuit, restart = instance.type, self.circuit, self.free[RESTART.name]
        sources: dict[str, list[int]] = defaultdict(list)
        for state, literal in self.before[instance.name].items():
            if block.after_restart(state) == state:
                sources[state].append(literal)
            else:
                sources[state].append(circuit.all([literal, -restart]))
                if block.after_restart(state) != block.initial:
                    sources[block.after_restart(state)].append(circuit.all([literal, restart]))
        return self._completed(block, {state: circuit.any(sources[state]) for state in list(block.states)[1:]})

    def _stepped(self, instance: Instance) -> States:
        block, circuit = instance.type, self.circuit
        wired = {name: self._gate(expr, self._read, {}) for name, expr in instance.inputs.items()}
        wired[ELAPSED] = self.elapsed.get(instance.name, OFF)
        guards, leaving = _rows_of(block)
        known: _Known = {}
        met = [
            self._gate(each, lambda leaf: wired[leaf.name] if isinstance(leaf, Var) else OFF, known) for each in guards
        ]
        sources: dict[str, list[int]] = defaultdict(list)
        for state, literal in self.met[instance.name].items():
            staying = [literal]
            for guard, target in leaving[state]:
                if target != block.initial:
                    sources[target].append(circuit.all([*staying, met[guard]]))
                staying.append(-met[guard])
            if state != block.initial:
                sources[state].append(circuit.all(staying))
        return self._completed(block, {state: circuit.any(sources[state]) for state in list(block.states)[1:]})

    def _gate(self, expr: Expr, read: Callable[[Expr], int], known: _Known) -> int:
        """Formulas share their parts, so each is `known` once it has been built with this way to `read`."""
        if type(expr) is In:
            return read(expr)
        if type(expr) is Not:
            return -self._gate(expr.term, read, known)
        if found := known.get(id(expr)):
            return found[0]
        if type(expr) is Needs:
            literal = self._gate(expr.term, read, known)
        elif type(expr) is And:
            literal = self.circuit.all([self._gate(term, read, known) for term in expr.terms])
        elif type(expr) is Or:
            literal = -self.circuit.all([-self._gate(term, read, known) for term in expr.terms])
        elif type(expr) is Const:
            return ON if expr.value else OFF
        else:
            literal = read(expr)
        known[id(expr)] = literal, expr
        return literal

    def _several(self, literals: list[int]) -> int:
        earlier, pairs = OFF, []
        for literal in literals:
            pairs.append(self.circuit.all([earlier, literal]))
            earlier = self.circuit.any([earlier, literal])
        return self.circuit.any(pairs)

    def _among(self, states: States, wanted: tuple[str, ...]) -> int:
        if len(wanted) == 1:
            return states[wanted[0]]
        if (literal := self._amongst.get((id(states), wanted))) is None:
            if next(iter(states)) in wanted:
                literal = -self.circuit.any([each for state, each in states.items() if state not in wanted])
            else:
                literal = self.circuit.any([states[state] for state in wanted])
            self._amongst[id(states), wanted] = literal
        return literal

    def _read(self, leaf: Expr) -> int:
        if isinstance(leaf, In):
            return self._among(self.after[leaf.instance], leaf.states)
        if isinstance(leaf, Var):
            return self.values[leaf.name]
        raise TypeError(leaf)

    def _read_now(self, leaf: Expr) -> int:
        if isinstance(leaf, In):
            return self._among(self.after[leaf.instance], leaf.states)
        if isinstance(leaf, Was):
            return self._gate(leaf.term, self._read_then, self._then)
        if isinstance(leaf, Memory):
            return self._gate(leaf.value, self._read_now, self._now)
        if isinstance(leaf, Several):
            return self._several([self._gate(term, self._read_now, self._now) for term in leaf.terms])
        if isinstance(leaf, Choice):
            self.choices[leaf] = self.circuit.variable()
            return self.choices[leaf]
        if isinstance(leaf, RanOut):
            return self.circuit.all([self.elapsed[leaf.instance], self.met[leaf.instance][leaf.state]])
        return self._read(leaf)

    def _read_then(self, leaf: Expr) -> int:
        if isinstance(leaf, In):
            return self._among(self.before[leaf.instance], leaf.states)
        if isinstance(leaf, Several):
            return self._several([self._gate(term, self._read_then, self._then) for term in leaf.terms])
        if isinstance(leaf, Memory):
            self.memories[leaf] = self.circuit.variable()
            self._unwired.append(leaf)
            return self.memories[leaf]
        raise TypeError(f"{leaf} is not kept from one scan to the next")

    def _wired(self, literal: int) -> int:
        """A memory may read its own past, so its latch is closed only once the formula is built."""
        while self._unwired:
            memory = self._unwired.pop()
            self.latches[self.memories[memory]] = self._gate(memory, self._read_now, self._now)
        return literal


@cache
def _rows_of(block: BlockType) -> tuple[list[Expr], dict[str, list[tuple[int, str]]]]:
    """A block's distinct guards, and each state's rows as (index of the guard, target)."""
    guards = list(dict.fromkeys(row.guard for row in block.transitions))
    return guards, {s: [(guards.index(row.guard), row.target) for row in block.leaving(s)] for s in block.states}


def rival_states(encoding: Encoding) -> dict[int, list[int]]:
    """An instance is in one state at a time: it starts so, and takes one row at most."""
    rivals: dict[int, list[int]] = {}
    for states in (*encoding.before.values(), *encoding.after.values()):
        if len(literals := list(states.values())[1:]) > 1:
            for place, literal in enumerate(literals):
                rivals[literal] = literals[:place] + literals[place + 1 :]
    return rivals


def true_when_cold(encoding: Encoding, literals: list[int]) -> set[int]:
    return encoding.circuit.evaluate(sorted(encoding.circuit.cone(literals, set()))).intersection(literals)
