"""The scan. It has no clock, socket, thread or randomness: time is an input."""

from collections.abc import Collection, Iterable, Mapping
from typing import NamedTuple

from plc.basics.expr import And, Const, Expr, In, Needs, Not, Or, Var
from plc.engine.compiler import Compiled, Values
from plc.engine.machines import Firing, Model, firings_of, machine_of
from plc.engine.wakes import Effects, effects_of
from plc.logic.program import Instance

NEVER = 1 << 62
_Machine = tuple[Instance, Model, list[Firing]]
_new = tuple.__new__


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
        self.values: Values = bytearray(len(compiled.names))
        self.seen: dict[str, Values] = {}
        """The values that each probed instance met in the last scan, if it took no transition."""
        self._falls, self._rises, self._this_scan, self._next_scan, self._with_buttons = compiled.watchers
        self._every_rung = every_rung
        self._outputs = {compiled.slots[name] for name in self.program.outputs}
        self._models: list[_Machine | None] = [None] * len(self.program.rungs)
        self._dirty = bytearray(b"\1" * len(self.program.rungs))
        self._due_ms: dict[int, int] = {}
        self._elapsed = bytearray(len(self.program.rungs))
        self._next_due_ms = NEVER
        self._pressed: list[int] = []
        self._stepped: list[tuple[int, int]] = []
        """The instances that changed in the last scan, each with the state that it left."""
        self._started = False
        firings = {block: firings_of(block) for block in self.program.block_types}
        for name, instance in self.program.instances.items():
            slot, state = compiled.slots[name], (states or {}).get(name, instance.type.initial)
            self._models[slot] = instance, Model(state), firings[instance.type]
            self.values[slot] = instance.type.state_names.index(state)

    def set_inputs(self, inputs: Mapping[str, bool]) -> None:
        for name, value in inputs.items():
            self._write(self.compiled.slots[name], int(value))

    def scan(
        self, now_ms: int, commands: Iterable[str] = (), probes: Collection[str] = ()
    ) -> tuple[list[Change], dict[str, bool]]:
        """Solve the rungs in order. Returns the transitions taken, and the outputs that changed."""
        self._begin(now_ms, commands)
        values, dirty, solvers, elapsed = self.values, self._dirty, self.compiled.solvers, self._elapsed
        self.seen = {}
        for name in probes:
            dirty[self.compiled.slots[name]] = 1
        changes: list[Change] = []
        outputs: dict[str, bool] = {}
        find, models, follow, on = dirty.find, self._models, self._follow, (self._falls, self._rises)
        slot = find(1)
        while slot >= 0:
            dirty[slot] = 0
            result = solvers[slot](values, elapsed[slot])
            if machine := models[slot]:
                if result:
                    changes.append(self._take(slot, machine, result))
                elif probes and machine[0].name in probes:
                    self.seen[machine[0].name] = values.copy()
            elif result != values[slot]:
                values[slot] = result
                follow([on[result][slot]])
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
        machine = self._models[self.compiled.slots[instance]]
        if machine is None:
            raise KeyError(instance)
        return machine[1].state

    def value(self, name: str) -> bool:
        return self.values[self.compiled.slots[name]] == 1

    def remaining_ms(self, instance: str) -> int:
        return self._due_ms.get(self.compiled.slots[instance], self.now_ms) - self.now_ms

    def holds(self, expr: Expr, values: Values | None = None) -> bool:
        return self.first((expr,), True, values or self.values) is not None

    def first(self, terms: Iterable[Expr], value: bool, values: Values) -> Expr | None:
        """The first term with this value. Each refusal is explained with this inside a scan, hence the plain loop."""
        slots, states = self.compiled.slots, self.compiled.states
        for term in terms:
            core, wanted = term, value
            while type(core) is Needs or type(core) is Not:
                core, wanted = core.term, wanted == (type(core) is Needs)
            if type(core) is Var:
                found = values[slots[core.name]] == 1
            elif type(core) is In:
                slot = slots[core.instance]
                found = states[slot][values[slot]] in core.states
            elif type(core) is Or:
                found = self.first(core.terms, True, values) is not None
            elif type(core) is And:
                found = self.first(core.terms, False, values) is None
            elif type(core) is Const:
                found = core.value
            else:
                raise TypeError(core)
            if found == wanted:
                return term
        return None

    def checkpoint(self) -> "Checkpoint":
        timers = dict(self._due_ms), self._elapsed.copy(), self._next_due_ms
        return Checkpoint(
            self.values.copy(), self._dirty.copy(), *timers, self._pressed, self._started, self.now_ms, self._stepped
        )

    def undo(self, to: "Checkpoint", changes: Iterable[Change]) -> None:
        """Take back the one scan since a checkpoint, so that a refused command leaves no trace."""
        self.values, self._dirty, self._pressed, self._started = to.values, to.dirty, to.pressed, to.started
        self._due_ms, self._elapsed, self._next_due_ms = to.due_ms, to.elapsed, to.next_due_ms
        self.now_ms, self._stepped = to.now_ms, to.stepped
        for change in changes:
            if machine := self._models[self.compiled.slots[change.instance.name]]:
                machine_of(change.instance.type).set_state(change.before, machine[1])

    def _begin(self, now_ms: int, commands: Iterable[str]) -> None:
        if now_ms < self.now_ms:
            raise ValueError(f"time ran backwards, from {self.now_ms} to {now_ms} ms")
        self.now_ms = now_ms
        for slot, before in self._stepped:
            self._follow(effects_of(self._next_scan[slot], before, self.values[slot]))
        self._stepped = []
        released, self._pressed = self._pressed, list(map(self.compiled.slots.__getitem__, commands))
        for slot in released:
            self._write(slot, 0)
        for slot in self._pressed:
            self._write(slot, 1)
        if released and self._pressed:
            self._follow([(self._with_buttons, (), ())])
        if not self._started:
            self._started = True
            for slot, machine in enumerate(self._models):
                if machine:
                    self._start_timer(slot, *machine[:2])
        if now_ms >= self._next_due_ms:
            for slot in [slot for slot, due_ms in self._due_ms.items() if due_ms <= now_ms]:
                del self._due_ms[slot]
                self._elapsed[slot] = self._dirty[slot] = 1
            self._next_due_ms = min(self._due_ms.values(), default=NEVER)
        if self._every_rung:
            self._dirty[:] = b"\1" * len(self._dirty)

    def _take(self, slot: int, machine: _Machine, row: int) -> Change:
        instance, model, firings = machine
        firing = firings[row - 1]
        firing.apply_to(model)
        before, after = self.values[slot], instance.type.state_names.index(model.state)
        self.values[slot] = after
        self._follow(effects_of(self._this_scan[slot], before, after))
        self._stepped.append((slot, before))
        self._dirty[slot] = 1
        if firing.is_timed:
            self._start_timer(slot, instance, model)
        return _new(Change, (instance, firing.source, model.state, firing.row))

    def _start_timer(self, slot: int, instance: Instance, model: Model) -> None:
        self._elapsed[slot] = 0
        if (preset_ms := instance.preset_ms(model.state)) is None:
            self._due_ms.pop(slot, None)
        else:
            self._due_ms[slot] = self.now_ms + preset_ms
            self._next_due_ms = min(self._next_due_ms, self.now_ms + preset_ms)

    def _write(self, slot: int, value: int) -> None:
        if self.values[slot] != value:
            self.values[slot] = value
            self._follow([(self._rises if value else self._falls)[slot]])

    def _follow(self, effects: list[Effects]) -> None:
        """The list grows with the effects of the coils that are decided on the way."""
        values, dirty, falls, rises = self.values, self._dirty, self._falls, self._rises
        for woken, cleared, raised in effects:
            for rung, gate, test in woken:
                if test[values[gate]]:
                    dirty[rung] = 1
            for coil in cleared:
                if values[coil]:
                    values[coil] = 0
                    effects.append(falls[coil])
            for coil in raised:
                if not values[coil]:
                    values[coil] = 1
                    effects.append(rises[coil])


class Checkpoint(NamedTuple):
    values: Values
    dirty: bytearray
    due_ms: dict[int, int]
    elapsed: bytearray
    next_due_ms: int
    pressed: list[int]
    started: bool
    now_ms: int
    stepped: list[tuple[int, int]]
