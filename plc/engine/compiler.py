"""Turns a program's expressions into Python functions.

Every variable is a slot in one array. An instance's slot holds the number of its state. The generated text holds only
numbers, never a user's name.

Most rungs differ from others only in their slots, and compiling is slow. So the text has a placeholder
for each slot, is compiled once, and each rung gets a copy of the code with its own slots as constants.
"""

import hashlib
import marshal
from collections import defaultdict
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from functools import cache, lru_cache
from types import CodeType, FunctionType
from typing import Any, NamedTuple

from plc.basics.expr import FALSE, TRUE, And, Const, Expr, In, Needs, Not, Or, Var, substitute
from plc.engine.wakes import DECIDES_FALSE, DECIDES_TRUE, IS_TRUE, Read, Test, Wakes, Watchers
from plc.logic.block import ELAPSED, BlockType
from plc.logic.program import Coil, Instance, Program, Rung

Values = bytearray
_NO_GLOBALS: dict[str, object] = {"__builtins__": {}}
_DECIDES_BOTH = DECIDES_FALSE | DECIDES_TRUE

Solver = Callable[[Values, int], int]
"""For a coil: its value. For an instance: the row that it takes, counted from 1, or 0."""


class _Source(NamedTuple):
    text: str
    reads: list[Read]


@dataclass(frozen=True)
class Compiled:
    program: Program
    slots: dict[str, int]
    """Rungs come first, so a rung's slot is its place in the scan."""
    names: list[str]
    states: list[tuple[str, ...]]
    """By slot: the states that the values of an instance stand for."""
    solvers: list[Solver]
    watchers: Watchers
    digest: str
    """Changes with the logic, as the program's fingerprint does, but costs almost nothing once it is compiled."""

    def __reduce__(self) -> tuple[Callable[..., "Compiled"], tuple[object, ...]]:
        """Pickle cannot store a function that has no name, but marshal can store its code."""
        fields = {name: value for name, value in vars(self).items() if name not in ("solvers", "watchers")}
        return _restored, (fields, marshal.dumps(([solver.__code__ for solver in self.solvers], tuple(self.watchers))))


def _restored(fields: dict[str, Any], marshalled: bytes) -> Compiled:
    code, watchers = marshal.loads(marshalled)
    return Compiled(**fields, solvers=[FunctionType(each, _NO_GLOBALS) for each in code], watchers=Watchers(*watchers))


@cache
def _test(states: tuple[str, ...], passing: tuple[str, ...]) -> Test:
    return tuple(int(state in passing) for state in states)


@cache
def _comparison(test: Test) -> str:
    """The quickest text for a test, with the slot's value left open."""
    if sum(test) == len(test) - 1:
        return f"{{}} != {test.index(0)}" if test[0] else "{}"
    return f"{{}} == {test.index(1)}" if sum(test) == 1 else f"{test}[{{}}]"


def compile_program(program: Program) -> Compiled:
    names = [*(rung.name for rung in program.rungs), *program.inputs, *program.validity, *program.commands]
    slots = {name: slot for slot, name in enumerate(names)}
    states = [program.instances[name].type.state_names if name in program.instances else () for name in names]
    writer = _Writer(program, slots, states)
    solvers = [writer.solver(slots[rung.name], rung) for rung in program.rungs]
    watchers = writer.wakes.watchers(len(names), lambda slot: bool(states[slot]))
    return Compiled(program, slots, names, states, solvers, watchers, writer.hashed.hexdigest())


class _Writer:
    def __init__(self, program: Program, slots: dict[str, int], states: list[tuple[str, ...]]) -> None:
        self._slots, self._states = slots, states
        self._commands = set(program.commands)
        self._momentary = {slots[name] for name in program.commands}
        """The buttons, and the coils that are false without one."""
        self._all_false = bytearray(len(slots))
        self._outputs = set(program.outputs)
        self._places: dict[int, int] = {}
        """The placeholder of each slot that the present rung reads."""
        self.wakes = Wakes(len(program.rungs))
        targets = [[row.target for row in block.transitions] for block in program.block_types]
        self.hashed = hashlib.sha256(repr(targets).encode())

    def solver(self, slot: int, rung: Rung) -> Solver:
        self._places = {slot: 0}
        return self._coil(slot, rung) if isinstance(rung, Coil) else self._function(self._instance(slot, rung))

    def _function(self, text: str) -> Solver:
        code, slots = _code(text), list(self._places)
        self.hashed.update(f"{text}{slots}".encode())
        constants = tuple([slots[int(each)] if type(each) is str else each for each in code.co_consts])
        return FunctionType(code.replace(co_consts=constants), _NO_GLOBALS)

    def _coil(self, slot: int, coil: Coil) -> Solver:
        text, reads = self._source(coil.expr)
        solver = self._function(f"1 if {text} else 0")
        momentary = [read for read in reads if read[0] in self._momentary]
        button = next((read for read in momentary if read[3] & DECIDES_FALSE and not read[2]), None)
        if button or (len(momentary) == len(reads) and not solver(self._all_false, 0)):
            self._momentary.add(slot)
        self.wakes.add_coil(slot, reads, coil.name in self._outputs, button)
        return solver

    def _instance(self, slot: int, instance: Instance) -> str:
        wired = {name: self._source(expr) for name, expr in instance.inputs.items()}
        constants = tuple((name, expr) for name, expr in instance.inputs.items() if isinstance(expr, Const))
        commands = tuple(n for n, e in instance.inputs.items() if isinstance(e, Var) and e.name in self._commands)
        template, wakes = _template(instance.type, constants, commands)
        inputs = [(wired[name].reads, value, states) for (name, value), states in wakes]
        self.wakes.add_instance(slot, len(instance.type.states), inputs)
        return template.format(**{name: source.text for name, source in wired.items()})

    def _source(self, expr: Expr) -> _Source:
        reads: list[Read] = []
        return _Source(self._write(expr, reads, False, _DECIDES_BOTH), reads)

    def _write(self, expr: Expr, reads: list[Read], negated: bool, decides: int) -> str:
        """This is most of a start's time, hence exact type tests and plain keys."""
        if type(expr) is Var:
            slot = self._slots[expr.name]
            reads.append((slot, IS_TRUE, negated, decides))
            return f"v['{self._places.setdefault(slot, len(self._places))}']"
        if type(expr) is In:
            slot = self._slots[expr.instance]
            test = _test(self._states[slot], expr.states)
            reads.append((slot, test, negated, decides))
            return _comparison(test).format(f"v['{self._places.setdefault(slot, len(self._places))}']")
        if type(expr) is Needs:
            return self._write(expr.term, reads, negated, decides)
        if type(expr) is Not:
            return f"not {self._write(expr.term, reads, not negated, decides)}"
        if type(expr) is And or type(expr) is Or:
            decides &= DECIDES_TRUE if (type(expr) is Or) != negated else DECIDES_FALSE
            terms = [self._write(term, reads, negated, decides) for term in expr.terms]
            return f"({(' and ' if type(expr) is And else ' or ').join(terms)})"
        return "1" if expr == TRUE else "0"


@lru_cache(10_000)
def _code(text: str) -> CodeType:
    code: CodeType = eval(f"lambda v, elapsed: {text}", _NO_GLOBALS).__code__
    return code


@cache
def _template(
    block: BlockType, constants: tuple[tuple[str, Expr], ...], commands: tuple[str, ...]
) -> tuple[str, tuple[tuple[tuple[str, bool], int], ...]]:
    """A block's solver with its inputs left open, and for each value of an input the states that it can end."""
    fixed = dict(constants)
    choices: dict[int, str] = defaultdict(str)
    wakes: dict[tuple[str, bool], int] = defaultdict(int)
    for number, row in enumerate(block.transitions, 1):
        guard = substitute(row.guard, lambda leaf: fixed.get(leaf.name, leaf) if isinstance(leaf, Var) else leaf)
        if guard == FALSE:
            continue
        state = block.state_names.index(row.source)
        choices[state] += f"{number} if {_guard_text(guard)} else "
        # A guard that needs a command can come true only when that command is given.
        needed = [t for t in guard.terms if isinstance(t, Var) and t.name in commands] if isinstance(guard, And) else []
        for name, value in _helping(needed[0] if needed else guard, True):
            wakes[name, value] |= 1 << state
    text = "".join(f"({choice}0) if v['0'] == {state} else " for state, choice in choices.items())
    return f"{text}0", tuple(wakes.items())


def _helping(guard: Expr, value: bool) -> Iterator[tuple[str, bool]]:
    """The value of each input that helps a guard to this value."""
    match guard:
        case Var(name) if name != ELAPSED:
            yield name, value
        case Not(term):
            yield from _helping(term, not value)
        case And(terms) | Or(terms):
            for term in terms:
                yield from _helping(term, value)


def _guard_text(guard: Expr) -> str:
    match guard:
        case Var(name):
            return name if name == ELAPSED else f"{{{name}}}"
        case Not(term):
            return f"not {_guard_text(term)}"
        case And(terms) | Or(terms):
            return f"({(' and ' if isinstance(guard, And) else ' or ').join(map(_guard_text, terms))})"
    return "1"
