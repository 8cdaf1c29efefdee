"""The simulated field: takes the PLC's outputs and the time, and gives its inputs."""

from collections import OrderedDict, deque
from collections.abc import Callable, Iterable, Mapping, Sequence
from typing import Any, TypeVar, cast

from plc.basics.syntax import Vocabulary
from plc.layout.graph import MOVABLE, End, Layout, Step
from plc.layout.values import POSITIONS
from simulators.field.equipment import NEVER, PointMachine, SignalHead
from simulators.field.extension import Extension
from simulators.field.monitor import Monitor
from simulators.field.motion import drive
from simulators.field.survey import survey
from simulators.field.train import Train

ExtensionT = TypeVar("ExtensionT", bound=Extension)
TICK_MS = 200
_DEPARTED_KEPT = 1000


class Field:
    def __init__(self, layout: Layout, actions: Vocabulary[Any], kinds: Iterable[type[Extension]]) -> None:
        self.layout, self.actions = layout, actions
        self.now_ms = 0
        self.monitor = Monitor()
        self.surveyed = survey(layout)
        self.inputs: dict[str, bool] = {}
        self.outputs: dict[str, bool] = {}
        self.points = {n: PointMachine() for n, e in layout.elements.items() if e.kind in MOVABLE}
        self.signals = {name: SignalHead(signal) for name, signal in layout.signals.items()}
        self.trains: dict[str, Train] = {}
        self.departed: OrderedDict[str, str] = OrderedDict()
        """The latest trains that have left, each with the track that it left by."""
        self.trains_on: dict[str, list[Train]] = {name: [] for name in layout.elements}
        self.shunted: set[str] = set()
        """Sections that read occupied with no train on them."""
        self.detectors: dict[str, Callable[[], bool]] = {}
        """By section: whether it reads clear, where that is not a track circuit. Asked as vehicles come and go."""
        self.forced: dict[str, bool] = {}
        """Inputs that are held at a value, whatever the equipment does."""
        self._true: dict[str, bool] = {}
        self._changes: dict[str, bool] = {}
        self._moving: dict[str, PointMachine] = {}
        self._arms: dict[int, deque[tuple[int, str, str, bool]]] = {}
        self._next_tick_ms = NEVER
        self._watching: dict[str | None, list[str]] = {}
        for name, signal in layout.signals.items():
            if signal.type.worked == "external":
                self._watching.setdefault(layout.section_beyond(signal.at), []).append(name)
        self.external: dict[str, bool] = {}
        """Signals of another box that are held open or closed. The rest follow the section beyond them."""
        for name in layout.sections:
            self.show_section(name)
        for name in layout.points:
            self.show_point(name)
        for name in layout.signals:
            self.show_signal(name)
        self.extensions = {kind: kind(self) for kind in kinds if kind.applies(layout)}
        self.reasons_to_stop = [each.stops_before for each in self._overriding("stops_before")]
        self.reasons_to_hold = [each.holds_at for each in self._overriding("holds_at")]
        self._timed = self._overriding("on_due")

    def act(self, words: Sequence[str]) -> Any:
        """Carry out a field step. Raises WordError or Impossible."""
        verb, arguments = self.actions.parse(words, self.layout)
        result = verb.function(self, **arguments)
        if not verb.options.get("query"):
            self.wake()
        return result

    def write(self, outputs: Mapping[str, bool]) -> None:
        for tag, value in outputs.items():
            if self.outputs.get(tag, False) == value:
                continue
            self.outputs[tag] = value
            kind, name, part = [*tag.split(".", 2), "", ""][:3]
            if kind == "point" and name in self.points:
                self._feed(name, part.removeprefix("to_"), value)
            elif kind == "signal" and name in self.signals and part in self.signals[name].lamps:
                if travel_ms := self.layout.signals[name].type.travel_ms:
                    self._arms.setdefault(travel_ms, deque()).append((self.now_ms + travel_ms, name, part, value))
                else:
                    self._drive_lamp(name, part, value)
            for extension in self.extensions.values():
                extension.on_output(tag, value)

    def take_changes(self) -> dict[str, bool]:
        """The inputs that have changed since the last call."""
        changes, self._changes = self._changes, {}
        return changes

    @property
    def has_changes(self) -> bool:
        return bool(self._changes)

    @property
    def next_due_ms(self) -> int:
        due_ms = self._next_tick_ms
        for machine in self._moving.values():
            due_ms = min(due_ms, machine.arrival_ms)
        for queue in self._arms.values():
            if queue:
                due_ms = min(due_ms, queue[0][0])
        for extension in self._timed:
            if extension.next_due_ms < due_ms:
                due_ms = extension.next_due_ms
        return due_ms

    def advance(self, to_ms: int) -> None:
        while (due_ms := self.next_due_ms) <= to_ms:
            if due_ms > self.now_ms:
                self.now_ms = due_ms
            self._happen()
        if to_ms > self.now_ms:
            self.now_ms = to_ms

    def wake(self) -> None:
        """Something has changed that a standing driver might act on."""
        if self.trains and self._next_tick_ms == NEVER:
            self._next_tick_ms = self.now_ms + TICK_MS

    def extension(self, kind: type[ExtensionT]) -> ExtensionT:
        return cast(ExtensionT, self.extensions[kind])

    def step_after(self, leaving: End) -> Step | None:
        """Where the rails lead. None at an end of track, or at facing points that lie neither way."""
        return self.taken(self.layout.steps_after(leaving))

    def taken(self, steps: tuple[Step, ...]) -> Step | None:
        for step in steps:
            if len(steps) == 1 or self.is_set_for(step):
                return step
        return None

    def is_set_for(self, step: Step) -> bool:
        if step.position is None:
            return True
        machine = self.points[step.element]
        return machine.lie == step.position and not machine.direction

    def add(self, train: Train) -> None:
        self.trains[train.name] = train
        self.departed.pop(train.name, None)
        for step in train.path:
            self.cover(step.element, train)

    def remove(self, train: Train, left_by: str = "") -> None:
        del self.trains[train.name]
        self.departed[train.name] = left_by
        if len(self.departed) > _DEPARTED_KEPT:
            self.departed.popitem(last=False)
        for step in train.path:
            self.uncover(step.element, train)
        for extension in self.extensions.values():
            extension.on_removed(train)

    def cover(self, element: str, train: Train) -> None:
        self.trains_on[element].append(train)
        self.show_section(self.layout.section_of(element))

    def uncover(self, element: str, train: Train) -> None:
        self.trains_on[element].remove(train)
        self.show_section(self.layout.section_of(element))

    def is_clear(self, section: str) -> bool:
        members = self.layout.sections[section]
        return section not in self.shunted and not any(self.trains_on[each.name] for each in members)

    def set_input(self, tag: str, value: bool | None = None) -> None:
        """With no value, read it anew, as after a change of `forced`."""
        if value is not None:
            self._true[tag] = value
        reading = self.forced.get(tag, self._true[tag])
        if self.inputs.get(tag) != reading:
            self.inputs[tag] = self._changes[tag] = reading

    def show_section(self, name: str) -> None:
        detector = self.detectors.get(name)
        self.set_input(f"section.{name}.clear", detector() if detector else self.is_clear(name))
        for signal in self._watching.get(name, ()):
            self.show_signal(signal)

    def show_point(self, name: str) -> None:
        """Call `advance` on the machine before changing it, and this afterwards."""
        machine = self.points[name]
        self._moving.pop(name, None)
        if machine.direction:
            self._moving[name] = machine
        if name in self.layout.points:
            for position in POSITIONS:
                self.set_input(f"point.{name}.is_{position}", machine.detects(position))
            if self.layout.settings.cranks:
                self.set_input(f"point.{name}.crank_out", not machine.crank_in)
        self.wake()

    def show_signal(self, name: str) -> None:
        head = self.signals[name]
        for lamp in head.lamps if head.signal.lamps_proved else ():
            self.set_input(f"signal.{name}.{lamp}.lit", head.is_lit(lamp))
        if head.signal.type.worked == "external":
            beyond = self.layout.section_beyond(head.signal.at)
            head.external_open = self.external.get(name, beyond is None or self.is_clear(beyond))
            self.set_input(f"signal.{name}.is_open", head.external_open)
        head.look_again()
        self.wake()

    def _overriding(self, method: str) -> list[Extension]:
        """Only these need to be asked, which matters for what is asked at every tick."""
        unchanged = getattr(Extension, method)
        return [each for kind, each in self.extensions.items() if getattr(kind, method) is not unchanged]

    def _feed(self, name: str, position: str, value: bool) -> None:
        machine = self.points[name]
        machine.advance(self.now_ms)
        (machine.feeds.add if value else machine.feeds.discard)(position)
        for train in self.trains_on[name] if machine.direction else ():
            self.monitor.report(self.now_ms, "moved-under-train", f"point {name} moved under train {train.name}", name)
            train.wrecked, train.speed = True, 0
        self.show_point(name)

    def _drive_lamp(self, name: str, lamp: str, value: bool) -> None:
        driven = self.signals[name].driven
        (driven.add if value else driven.discard)(lamp)
        self.show_signal(name)

    def _happen(self) -> None:
        for name, machine in list(self._moving.items()) if self._moving else ():
            if machine.arrival_ms <= self.now_ms:
                machine.advance(self.now_ms)
                self.show_point(name)
        for queue in self._arms.values():
            while queue and queue[0][0] <= self.now_ms:
                self._drive_lamp(*queue.popleft()[1:])
        for extension in self._timed:
            if extension.next_due_ms <= self.now_ms:
                extension.next_due_ms = NEVER
                extension.on_due()
        if self._next_tick_ms <= self.now_ms:
            self._next_tick_ms = NEVER
            moved = False
            for train in list(self.trains.values()):
                moved |= drive(self, train, TICK_MS / 1000)
            if moved:
                self.wake()
