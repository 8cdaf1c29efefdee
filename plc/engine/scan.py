"""The scan. It has no clock, socket, thread or randomness: time is an input."""

from collections.abc import Collection, Iterable, Mapping
from dataclasses import dataclass
from typing import NamedTuple

from plc.basics.expr import And, Const, Expr, In, Needs, Not, Or, Var
from plc.engine.compiler import Compiled, Values
from plc.engine.machines import Model, firings_of, machine_of
from plc.logic.program import Instance

NEVER = 1 << 62


class Change(NamedTuple):
    instance: Instance
    before: str
    after: str
    row: int
    """Its index in the block type's table."""


class Engine:
    def __init__(self, compiled: Compiled, states: Mapping[str, str] | None = None, every_rung: bool = False) -> None:
        """`states` are the instances' first states, where not cold. `every_rung` turns off change-driven stepping."""
        self.compiled = compiled
        self.program = compiled.program
        self.now_ms = 0
        self.values: Values = [0] * len(compiled.names)
        self.seen: dict[str, Values] = {}
        """The values that each probed instance met in the last scan, if it took no transition."""
        self._watchers = compiled.watchers
        self._every_rung = every_rung
        self._outputs = {compiled.slots[name] for name in self.program.outputs}
        self._models: list[tuple[Instance, Model] | None] = [None] * len(self.program.rungs)
        self._dirty = bytearray(b"\1" * len(self.program.rungs))
        self._due_ms: dict[int, int] = {}
        self._elapsed = bytearray(len(self.program.rungs))
        self._next_due_ms = NEVER
        self._pressed: list[int] = []
        self._started = False
        self._firings = {block: firings_of(block) for block in self.program.block_types}
        for name, instance in self.program.instances.items():
            slot, state = compiled.slots[name], (states or {}).get(name, instance.type.initial)
            self._models[slot] = instance, Model(state)
            self.values[slot] = compiled.bits[instance.type][state]

    def set_inputs(self, inputs: Mapping[str, bool]) -> None:
        for name, value in inputs.items():
            self._write(self.compiled.slots[name], int(value))

    def scan(
        self, now_ms: int, commands: Iterable[str] = (), probes: Collection[str] = ()
    ) -> tuple[list[Change], dict[str, bool]]:
        """Solve the rungs in order. Returns the transitions taken, and the outputs that changed."""
        self._begin(now_ms, commands)
        values, dirty, solvers, elapsed = self.values, self._dirty, self.compiled.solvers, self._elapsed
        probed = {self.compiled.slots[name] for name in probes}
        self.seen = {}
        for slot in probed:
            dirty[slot] = 1
        changes: list[Change] = []
        outputs: dict[str, bool] = {}
        find, models, write = dirty.find, self._models, self._write
        slot = find(1)
        while slot >= 0:
            dirty[slot] = 0
            result = solvers[slot](values, elapsed[slot])
            if stepped := models[slot]:
                if result:
                    changes.append(self._take(slot, *stepped, result))
                elif slot in probed:
                    self.seen[stepped[0].name] = values.copy()
            elif result != values[slot]:
                write(slot, result)
                if slot in self._outputs:
                    outputs[self.compiled.names[slot]] = result == 1
            # A rung at or before this one that has just been woken waits for the next scan.
            slot = find(1, slot + 1)
        return changes, outputs

    @property
    def settled(self) -> bool:
        """Another scan would change nothing, until an input changes or a timer is due."""
        return not self._pressed and self._dirty.find(1) < 0

    @property
    def next_due_ms(self) -> int:
        """No timer runs out before this."""
        return self._next_due_ms

    def state(self, instance: str) -> str:
        stepped = self._models[self.compiled.slots[instance]]
        if stepped is None:
            raise KeyError(instance)
        return stepped[1].state

    def value(self, name: str) -> bool:
        return self.values[self.compiled.slots[name]] == 1

    def remaining_ms(self, instance: str) -> int:
        return self._due_ms.get(self.compiled.slots[instance], self.now_ms) - self.now_ms

    def holds(self, expr: Expr, values: Values | None = None) -> bool:
        """Each refusal is explained with this inside a scan, hence the exact type tests."""
        if type(expr) is Var:
            return (values or self.values)[self.compiled.slots[expr.name]] == 1
        if type(expr) is In:
            return (values or self.values)[self.compiled.slots[expr.instance]] & self.compiled.mask(expr) != 0
        if type(expr) is Needs or type(expr) is Not:
            return self.holds(expr.term, values) == (type(expr) is Needs)
        if type(expr) is And or type(expr) is Or:
            decisive = type(expr) is Or
            for term in expr.terms:
                if self.holds(term, values) is decisive:
                    return decisive
            return not decisive
        if type(expr) is Const:
            return expr.value
        raise TypeError(expr)

    def checkpoint(self) -> "Checkpoint":
        timers = dict(self._due_ms), self._elapsed.copy(), self._next_due_ms
        return Checkpoint(self.values.copy(), self._dirty.copy(), *timers, self._pressed, self._started, self.now_ms)

    def undo(self, to: "Checkpoint", changes: Iterable[Change]) -> None:
        """Take back the one scan since a checkpoint, so that a refused command leaves no trace."""
        self.values, self._dirty, self._pressed, self._started = to.values, to.dirty, to.pressed, to.started
        self._due_ms, self._elapsed, self._next_due_ms = to.due_ms, to.elapsed, to.next_due_ms
        self.now_ms = to.now_ms
        for change in changes:
            if stepped := self._models[self.compiled.slots[change.instance.name]]:
                machine_of(change.instance.type).set_state(change.before, stepped[1])

    def _begin(self, now_ms: int, commands: Iterable[str]) -> None:
        if now_ms < self.now_ms:
            raise ValueError(f"time ran backwards, from {self.now_ms} to {now_ms} ms")
        self.now_ms = now_ms
        released, self._pressed = self._pressed, [self.compiled.slots[name] for name in commands]
        for slot in released:
            self._write(slot, 0)
        for slot in self._pressed:
            self._write(slot, 1)
        if not self._started:
            self._started = True
            for slot, stepped in enumerate(self._models):
                if stepped:
                    self._start_timer(slot, *stepped)
        if now_ms >= self._next_due_ms:
            for slot in [slot for slot, due_ms in self._due_ms.items() if due_ms <= now_ms]:
                del self._due_ms[slot]
                self._elapsed[slot] = self._dirty[slot] = 1
            self._next_due_ms = min(self._due_ms.values(), default=NEVER)
        if self._every_rung:
            self._dirty[:] = b"\1" * len(self._dirty)

    def _take(self, slot: int, instance: Instance, model: Model, row: int) -> Change:
        before = model.state
        self._firings[instance.type][row - 1].apply_to(model)
        self._write(slot, self.compiled.bits[instance.type][model.state])
        self._dirty[slot] = 1
        if before in instance.type.timers or model.state in instance.type.timers:
            self._start_timer(slot, instance, model)
        return Change(instance, before, model.state, row - 1)

    def _start_timer(self, slot: int, instance: Instance, model: Model) -> None:
        self._elapsed[slot] = 0
        if (preset_ms := instance.preset_ms(model.state)) is None:
            self._due_ms.pop(slot, None)
        else:
            self._due_ms[slot] = self.now_ms + preset_ms
            self._next_due_ms = min(self._next_due_ms, self.now_ms + preset_ms)

    def _write(self, slot: int, value: int) -> None:
        values, dirty = self.values, self._dirty
        before, values[slot] = values[slot], value
        if before == value:
            return
        for mask, falls, rises in self._watchers[slot]:
            if (not before & mask) is not (is_false := not value & mask):
                if_false, gated = falls if is_false else rises
                for rung in if_false:
                    if not values[rung]:
                        dirty[rung] = 1
                for rung, gate, bits in gated:
                    if values[gate] & bits:
                        dirty[rung] = 1


@dataclass(frozen=True, slots=True)
class Checkpoint:
    values: Values
    dirty: bytearray
    due_ms: dict[int, int]
    elapsed: bytearray
    next_due_ms: int
    pressed: list[int]
    started: bool
    now_ms: int
