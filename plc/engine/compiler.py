"""Turns a program's expressions into Python functions.

Every variable is a slot in one list. An instance's slot holds its state as a single bit, so a test
for several states is one mask. The generated text holds only numbers, never a user's name.

Most rungs differ from others only in their slots, and compiling is slow. So the text has a placeholder
for each slot, is compiled once, and each rung gets a copy of the code with its own slots as constants.
"""

import hashlib
import marshal
from collections import defaultdict
from collections.abc import Callable, Iterator
from dataclasses import dataclass, field, replace
from functools import cache
from types import CodeType, FunctionType
from typing import Any, NamedTuple

from plc.basics.expr import FALSE, TRUE, And, Const, Expr, In, Needs, Not, Or, Var, substitute
from plc.engine.wakes import Read, Wakes, Watchers
from plc.logic.block import ELAPSED, BlockType
from plc.logic.program import Coil, Instance, Program, Rung

Values = list[int]
_NO_GLOBALS: dict[str, object] = {"__builtins__": {}}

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
    bits: dict[BlockType, dict[str, int]]
    solvers: list[Solver]
    watchers: list[Watchers]
    digest: str = ""
    """Changes with the logic, as the program's fingerprint does, but costs almost nothing once it is compiled."""

    masks: dict[tuple[str, tuple[str, ...]], int] = field(default_factory=dict)

    def mask(self, leaf: In) -> int:
        if (mask := self.masks.get(key := (leaf.instance, leaf.states))) is None:
            bits = self.bits[self.program.instances[leaf.instance].type]
            mask = self.masks[key] = sum(bits[state] for state in set(leaf.states))
        return mask

    def __reduce__(self) -> tuple[Callable[..., "Compiled"], tuple[object, ...]]:
        """Pickle cannot store a function that has no name, but marshal can store its code."""
        fields = {name: value for name, value in vars(self).items() if name != "solvers"}
        return _restored, (fields, marshal.dumps([solver.__code__ for solver in self.solvers]))


def _restored(fields: dict[str, Any], code: bytes) -> Compiled:
    return Compiled(**fields, solvers=[FunctionType(each, _NO_GLOBALS) for each in marshal.loads(code)])


def compile_program(program: Program) -> Compiled:
    names = [*(rung.name for rung in program.rungs), *program.inputs, *program.validity, *program.commands]
    bits = {block: {state: 1 << n for n, state in enumerate(block.states)} for block in program.block_types}
    compiled = Compiled(program, {name: slot for slot, name in enumerate(names)}, names, bits, [], [])
    writer = _Writer(compiled)
    for slot, rung in enumerate(program.rungs):
        compiled.solvers.append(writer.solver(slot, rung))
    compiled.watchers.extend(writer.wakes.watchers(len(names)))
    return replace(compiled, digest=writer.hashed.hexdigest())


class _Writer:
    def __init__(self, compiled: Compiled) -> None:
        self._compiled = compiled
        self._commands = set(compiled.program.commands)
        self._code = cache(_code)
        self._places: dict[int, int] = {}
        """The placeholder of each slot that the present rung reads."""
        self.wakes = Wakes()
        targets = [[row.target for row in block.transitions] for block in compiled.bits]
        self.hashed = hashlib.sha256(repr(targets).encode())

    def solver(self, slot: int, rung: Rung) -> Solver:
        self._places = {slot: 0}
        text = self._coil(slot, rung) if isinstance(rung, Coil) else self._instance(slot, rung)
        code, slots = self._code(text), list(self._places)
        self.hashed.update(f"{text}{slots}".encode())
        constants = tuple([slots[int(each)] if type(each) is str else each for each in code.co_consts])
        return FunctionType(code.replace(co_consts=constants), _NO_GLOBALS)

    def _coil(self, slot: int, coil: Coil) -> str:
        text, reads = self._source(coil.expr)
        first = coil.expr.terms[0] if type(coil.expr) is And else None
        while type(first) is Needs:
            first = first.term
        self.wakes.add_coil(slot, reads, gated=type(first) is Var or type(first) is In)
        return f"1 if {text} else 0"

    def _instance(self, slot: int, instance: Instance) -> str:
        wired = {name: self._source(expr) for name, expr in instance.inputs.items()}
        constants = tuple((name, expr) for name, expr in instance.inputs.items() if isinstance(expr, Const))
        commands = tuple(n for n, e in instance.inputs.items() if isinstance(e, Var) and e.name in self._commands)
        template, wakes = _template(instance.type, constants, commands)
        self.wakes.add_instance(slot, [(wired[name].reads, value, states) for (name, value), states in wakes])
        return template.format(**{name: source.text for name, source in wired.items()})

    def _source(self, expr: Expr) -> _Source:
        reads: list[Read] = []
        return _Source(self._write(expr, reads, False), reads)

    def _write(self, expr: Expr, reads: list[Read], negated: bool) -> str:
        """This is most of a start's time, hence exact type tests and plain keys."""
        if type(expr) is Var:
            slot = self._compiled.slots[expr.name]
            reads.append((slot, 1, negated))
            return f"v['{self._places.setdefault(slot, len(self._places))}']"
        if type(expr) is In:
            slot, mask = self._compiled.slots[expr.instance], self._compiled.mask(expr)
            reads.append((slot, mask, negated))
            return f"v['{self._places.setdefault(slot, len(self._places))}'] & {mask}"
        if type(expr) is Needs:
            return self._write(expr.term, reads, negated)
        if type(expr) is Not:
            return f"not {self._write(expr.term, reads, not negated)}"
        if type(expr) is And or type(expr) is Or:
            terms = [self._write(term, reads, negated) for term in expr.terms]
            return f"({(' and ' if type(expr) is And else ' or ').join(terms)})"
        return "1" if expr == TRUE else "0"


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
        state = 1 << list(block.states).index(row.source)
        choices[state] += f"{number} if {_guard_text(guard)} else "
        # A guard that needs a command can come true only when that command is given.
        needed = [t for t in guard.terms if isinstance(t, Var) and t.name in commands] if isinstance(guard, And) else []
        for name, value in _helping(needed[0] if needed else guard, True):
            wakes[name, value] |= state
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
