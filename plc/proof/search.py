"""Searches for a real trace that breaks an obligation: scan after scan from the state in which a scenario starts.

Here time is not free. Each scan comes one cycle after the last, or after one of the timers' presets, and a timer
runs out when such a wait has covered it. A trace counts only once the engine has been seen to follow it.
"""

import time
from abc import ABC, abstractmethod
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Generic, TypeVar

from plc.basics.formulas import RESTART, Obligation
from plc.proof.circuit import OFF, ON, Circuit, look_up
from plc.proof.encoding import Encoding
from plc.proof.engine_check import Breach, Scan, Testbed, Watch, watch_over
from plc.proof.slices import Slice

TraceT = TypeVar("TraceT")
CYCLE_MS = 10
FURTHER_SCANS = 3
"""After a first trace the search goes on this far, for other properties and for plainer traces."""


@dataclass(frozen=True)
class Trace:
    scans: tuple[Scan, ...]
    breach: Breach


@dataclass
class Frame:
    """One scan of the unrolled circuit. Its events are the variables: with none true, nothing happens."""

    restart: int
    presses: dict[str, int]
    waits: dict[int, int]
    changes: dict[str, int]
    inputs: dict[str, int]
    states: dict[str, dict[str, int]]
    values: dict[int, int]
    choices: list[int] = field(default_factory=list)
    """Where the model of trains departs from the usual."""

    def events(self) -> list[int]:
        return [self.restart, *self.changes.values(), *self.presses.values(), *self.waits.values(), *self.choices]


class Search(ABC, Generic[TraceT]):
    def __init__(
        self, encoding: Encoding, new_testbed: Callable[[], Testbed], targets: Mapping[str, Sequence[Obligation]]
    ) -> None:
        self._encoding, self._new_testbed, self._targets = encoding, new_testbed, targets
        self._broken = {name: encoding.any_broken(obligations) for name, obligations in targets.items()}
        self._nodes = encoding.history([*self._broken.values(), *self._further_roots()])
        self._within = set(self._nodes)
        self._circuit = Circuit()
        self._slice = Slice(self._circuit)
        self._frames: list[Frame] = []
        self._start = engine = new_testbed().plc.engine
        kept = Watch(engine, [each for obligations in targets.values() for each in obligations]).kept
        self._latches = {node: ON if kept.get(memory) else OFF for memory, node in encoding.memories.items()}
        for name, states in encoding.before.items():
            self._latches |= {node: ON if engine.state(name) == state else OFF for state, node in states.items()}
        program = encoding.program
        self._inputs = {name: ON if engine.value(name) else OFF for name in (*program.inputs, *program.validity)}
        self.depth = 0
        """The number of scans that have been searched in full."""

    def run(self, max_scans: int, deadline_s: float, find_all: bool = False) -> dict[str, TraceT]:
        """A trace for each target that has one. Of two, the one with no restart and no lost reading is kept."""
        found: dict[str, TraceT] = {}
        pending = list(self._targets)
        while pending and self.depth < max_scans:
            self._frames.append(self._next_frame())
            sound = [-event for frame in self._frames for event in self._faults(frame)]
            for name in list(pending):
                if time.monotonic() > deadline_s:
                    return found
                if trace := self._trace(name, sound):
                    found[name] = trace
                    pending.remove(name)
                elif name not in found and (trace := self._trace(name, [])):
                    found[name] = trace
            self.depth += 1
            if found and (not find_all or len(found) == len(self._targets)):
                max_scans = min(max_scans, self.depth + FURTHER_SCANS)
        return found

    def _next_frame(self) -> Frame:
        encoding, circuit, program = self._encoding, self._circuit, self._encoding.program
        last = self._frames[-1] if self._frames else None
        values = {
            node: look_up(last.values, following) if last else self._latches[node]
            for node, following in encoding.latches.items()
            if node in self._within
        }
        presses = {name: circuit.variable() for name in program.commands if self._is_free(name)}
        changes = {name: circuit.variable() for name in self._inputs if self._is_free(name)}
        frame = Frame(circuit.variable(), presses, {}, changes, {}, {}, values)
        true = self._field_first(frame)
        for name in (name for name in self._inputs if encoding.free[name] in self._within):
            frame.inputs[name] = circuit.differ(true.get(name) or self._expected(name, last), changes.get(name, OFF))
        values |= {encoding.free[name]: OFF for name in program.commands}
        for name, literal in (presses | frame.inputs | {RESTART.name: frame.restart}).items():
            values[encoding.free[name]] = literal
        self._add_timers(frame, last)
        encoding.circuit.copy_to(circuit, self._nodes, values)
        return frame

    def _expected(self, name: str, last: Frame | None) -> int:
        """A sound lamp follows its output. Any other input stays as it was."""
        if last is None:
            return self._inputs[name]
        output = self._encoding.values.get(name.removesuffix(".lit")) if name.endswith(".lit") else None
        return look_up(last.values, output) if output and abs(output) in self._within else last.inputs[name]

    def _add_timers(self, frame: Frame, last: Frame | None) -> None:
        encoding, circuit = self._encoding, self._circuit
        timed = [encoding.program.instances[name] for name, node in encoding.elapsed.items() if node in self._within]
        covered, longer = {}, OFF
        for preset_ms in sorted({ms for each in timed for ms in each.presets_ms.values()}, reverse=True):
            if preset_ms > CYCLE_MS:
                frame.waits[preset_ms] = circuit.variable()
            covered[preset_ms] = longer = circuit.any([longer, frame.waits.get(preset_ms, ON)])
        for instance in timed:
            name, block, node = instance.name, instance.type, encoding.elapsed[instance.name]
            others = {s: frame.values.get(encoding.before[name][s], OFF) for s in list(block.states)[1:]}
            frame.states[name] = states = {block.initial: -circuit.any(others.values()), **others}
            up = []
            for state, preset in block.timers.items():
                already = circuit.all([last.values[node], last.states[name][state]]) if last else OFF
                waited = circuit.any([already, covered[instance.presets_ms[preset]]])
                up.append(circuit.all([-frame.restart, states[state], waited]))
            at_once = [states[state] for state in states if instance.preset_ms(block.after_restart(state)) == 0]
            frame.values[node] = circuit.any([*up, circuit.all([frame.restart, circuit.any(at_once)])])

    def _trace(self, name: str, assumed: list[int]) -> TraceT | None:
        solver, goal = self._slice, look_up(self._frames[-1].values, self._broken[name])
        if not solver.allows(goal, *assumed):
            return None
        events = [event for frame in self._frames for event in frame.events() if solver.has(event)]
        # Allow only the events that the solver asks for, and then take out each one that can be spared.
        barred = [-event for event in events]
        while (possible := solver.allows(goal, *assumed, *barred)) is False:
            asked_for = solver.in_conflict(barred).difference(assumed)
            if not asked_for:
                return None
            barred = [each for each in barred if each not in asked_for]
        if not possible:
            return None
        needed = solver.true_among(events)
        for event in events:
            if event in needed and solver.allows(goal, -event, *(-each for each in events if each not in needed)):
                needed = solver.true_among(events)
        true = self._circuit.evaluate(range(ON, len(self._circuit.gates)), needed)
        if trace := self._confirmed(name, true.__contains__):
            return trace
        # In the model a driver may be too near to stop for any time, but not in the simulator. So try shorter waits.
        waits = [(ms, event) for frame in self._frames for ms, event in frame.waits.items()]
        longest_ms = max((ms for ms, event in waits if event in needed), default=0)
        return (
            self._trace(name, [*assumed, *(-event for ms, event in waits if ms >= longest_ms)]) if longest_ms else None
        )

    @abstractmethod
    def _confirmed(self, name: str, is_true: Callable[[int], bool]) -> TraceT | None:
        """The trace in which these literals are true, if it has been seen to happen."""

    def _is_free(self, name: str) -> bool:
        """Whether a trace may press this button, or change this input."""
        return self._encoding.free[name] in self._within

    def _further_roots(self) -> Iterable[int]:
        return ()

    def _field_first(self, frame: Frame) -> dict[str, int]:
        """The inputs whose true values are known before the scan."""
        return {}

    def _faults(self, frame: Frame) -> list[int]:
        return [frame.restart, *(event for name, event in frame.changes.items() if name.endswith((".valid", ".lit")))]

    def _scans(self, is_true: Callable[[int], bool]) -> tuple[Scan, ...]:
        scans, before = [], {name: literal == ON for name, literal in self._inputs.items()}
        for frame in self._frames:
            now = {name: is_true(literal) for name, literal in frame.inputs.items()}
            after_ms = max((ms for ms, event in frame.waits.items() if is_true(event)), default=CYCLE_MS)
            changed = {name: value for name, value in now.items() if value != before[name]}
            presses = tuple(name for name, event in frame.presses.items() if is_true(event))
            scans.append(Scan(after_ms, changed, presses, is_true(frame.restart)))
            before = now
        return tuple(scans)


class BreachSearch(Search[Trace]):
    def _confirmed(self, name: str, is_true: Callable[[int], bool]) -> Trace | None:
        scans, testbed = self._scans(is_true), self._new_testbed()
        watch = watch_over(testbed, self._targets[name])
        for scan in scans:
            testbed.scan_exactly(scan.after_ms, scan.inputs, scan.presses, scan.restart)
        return Trace(scans, watch.breach) if watch.breach else None
