"""The engine and the exported text, side by side on one field."""

import re
from dataclasses import replace
from pathlib import Path
from random import Random

from io_maps.image import InputImage
from io_maps.wiring import Wiring, load_wiring
from plc.engine.scan import Engine
from plc.export.console import COMMAND_REGISTERS, ECHO, Console, console_lamps, device_ok
from plc.export.jobs import TABLED_FROM
from plc.export.lint import lint
from plc.export.names import Scope, plain
from plc.export.project import build_project, locate
from plc.export.st import structured_text
from plc.export.storage import Storage
from simulators.assembly import new_field
from simulators.external.addresses import planned_slaves
from tests.peers.st_plc import StPlc

ODD_NAMES = Path(__file__).with_name("odd-names.toml")


def exported(station, wires=None, cycle_ms=10, tabled_from=TABLED_FROM, **options):
    wiring = Wiring(tuple(wires), {}) if wires else load_wiring(station)
    spans = locate(station, wiring.wires, **options)
    return structured_text(build_project(station, spans, planned_slaves(wiring), cycle_ms, tabled_from))


def places(text):
    """The location of each tag, and its bit if that is a word."""
    found = {tag: (at, None) for at, tag in re.findall(r" AT (\S+) : (?:BOOL|UINT); \(\* .*?: (.*) \*\)", text)}
    words = dict(re.findall(r"\b(\w+) AT (\S+) : WORD", text))
    for pin, bit, tag in re.findall(r"\b(\w+) : BOOL; \(\* \w+ \d+ bit (\d+).*?: (.*) \*\)", text):
        use = rf"\bIF {pin} THEN (\w+)" if pin.startswith("Q") else rf"\b{pin} := \((\w+)"
        found[tag] = words[re.search(use, text)[1]], int(bit)
    return found


class Twins:
    """Every scan compares every output, every lamp of the console and the state of every instance."""

    def __init__(self, station, wires=None, edit=str, console=Console.BITS, tabled_from=TABLED_FROM, runs=StPlc):
        self.station, self.program = station, station.program
        self.wires = {wire.tag: wire for wire in wires or load_wiring(station).wires}
        text = exported(station, wires, console=console, tabled_from=tabled_from)
        assert lint(text) == []
        text = edit(text)
        self.plc, self.field = runs(text), new_field(station.layout)
        self.now_ms = self.scans = 0
        self.lost = set()
        self.rows_taken = set()
        self._cells = Storage(self.program.instances, Scope([])).cells
        # An engineer would find these in the comments of the declarations, and so does this.
        self._places = places(text)
        self._numbers = {tag: int(number) for number, tag in re.findall(r"\(\* button (\d+): (.*) \*\)", text)}
        self._lamps = {tag: shows for tag, shows in console_lamps(station).items() if tag != ECHO}
        self._start({})

    def restart(self):
        self.plc.power_cycle()
        self._start({n: each.type.after_restart(self.engine.state(n)) for n, each in self.program.instances.items()})

    def scan(self, after_ms=10, buttons=()):
        """`buttons` are down during this scan."""
        buttons = buttons[: len(COMMAND_REGISTERS)] if self._numbers else buttons
        self.now_ms += after_ms
        self.scans += 1
        self.field.advance(self.now_ms)
        self.field.take_changes()
        readings = {tag: self.field.inputs[tag] for tag in self.program.inputs}
        stale = [tag for tag in readings if self.wires[tag].device in self.lost]
        self._image.update(readings)
        self._image.lose(stale)
        self.engine.set_inputs(self._image.take_changes())
        changes, outputs = self.engine.scan(self.now_ms, [tag for tag in buttons if tag not in self._down])
        self._down = set(buttons)
        self.field.write(outputs)
        self.rows_taken |= {(change.instance.type.name, change.row) for change in changes}

        levels = {tag: value != self.wires[tag].invert for tag, value in readings.items()}
        levels |= {device_ok(wire.device): wire.device not in self.lost for wire in self.wires.values()}
        if self._numbers:
            # A button that stays down moves from register to register.
            numbers = [*(self._numbers[plain(tag)] for tag in buttons), 0, 0, 0, 0]
            levels |= {tag: numbers[(n + self.scans) % 4] for n, tag in enumerate(COMMAND_REGISTERS)}
        else:
            levels |= {tag: tag in self._down for tag in self.program.commands}
        image = {}
        for tag, level in levels.items():
            at, bit = self._places[plain(tag)]
            image[at] = level if bit is None else image.get(at, 0) | level << bit
        self._outputs = self.plc.scan(self.now_ms, image)
        self._compare(self._outputs)

    def exported_state(self, name):
        array, number, _ = self._cells[name]
        return self.plc.memory[array.identifier][number - 1]

    def output(self, tag):
        return self._outputs[self._places[tag][0]]

    def run_until(self, condition):
        """The executor is slow, so the cycle is long, and scans in which nothing can happen are left out."""
        for _ in range(300):
            if condition():
                return
            self.now_ms += 3000
            self.field.advance(self.now_ms)
            if self.field.has_changes or not self.engine.settled or self.engine.next_due_ms <= self.now_ms:
                self.scan(0)
        raise AssertionError("the condition never came true")

    def _start(self, states):
        self.engine, self._image = Engine(self.station.compiled, states), InputImage(self.program)
        self._down = set(self.program.commands)
        self.field.write(dict.fromkeys(self.program.outputs, False))

    def _compare(self, outputs):
        wanted = {tag: self.engine.value(tag) != self.wires[tag].invert for tag in self.program.outputs}
        wanted |= {tag: self.engine.holds(shows) for tag, shows in self._lamps.items()}
        found = {tag: outputs[at] >> (bit or 0) & 1 for tag, (at, bit) in self._places.items() if at in outputs}
        differing = [tag for tag, value in wanted.items() if found[plain(tag)] != value]
        for name, instance in self.program.instances.items():
            state = self.plc.values[f"{instance.type.name}_{self.engine.state(name)}".upper()]
            differing += [name] if self.exported_state(name) != state else []
        assert not differing, f"scan {self.scans} differs in {differing}"


def shake(twins, scans, seed):
    """Random buttons, trains, faults, lost devices, restarts and leaps of time."""
    random, field, program = Random(seed), twins.field, twins.program
    layout, devices = twins.station.layout, sorted({wire.device for wire in twins.wires.values()})
    routes = [tag for tag in program.commands if tag.endswith(".request")]
    # Collars and faults are fixed more often than they come, or no signal would ever open.
    others = [tag for tag in program.commands if tag not in routes and not tag.endswith(".put_on")]
    presets = sorted({ms for each in program.instances.values() for ms in each.presets_ms.values()})
    buttons = []
    for _ in range(scans):
        if random.random() < 0.8:
            buttons = [*_some(random, routes, 0.3), *_some(random, others, 0.7), *_some(random, program.commands, 0.1)]
        for name in layout.sections:
            occupied = name in field.shunted
            if random.random() < (0.2 if occupied else 0.025):
                field.act(["vacate" if occupied else "occupy", name])
        for tag in _some(random, program.inputs, 0.06):
            field.act(["force", tag, random.choice(["on", "off"])])
        for tag in _some(random, list(field.forced), 0.2):
            field.act(["force", tag, "free"])
        twins.lost = set(_some(random, devices, 0.5 if twins.lost else 0.015))
        if random.random() < 0.01:
            twins.restart()
        # Timers are met on the very millisecond, and just before it.
        due_ms = min(twins.engine.next_due_ms - twins.now_ms, max(presets))
        twins.scan(max(random.choice([0, 10, 10, 700, 3000, due_ms, due_ms - 1]), 0), buttons)


def _some(random, choices, chance):
    chosen = []
    while choices and random.random() < chance:
        chosen.append(random.choice(choices))
    return chosen


def scrambled_wires(station):
    """Three devices, with gaps between addresses and every fourth tag inverted. The last has registers."""
    wires = [
        replace(wire, device=f"hut {number % 3}", address=16 + 2 * wire.address, invert=number % 4 == 0)
        for number, wire in enumerate(load_wiring(station).wires)
    ]
    return [
        replace(wire, table="hr" if wire.is_output else "ir", address=wire.address // 16, bit=wire.address % 16)
        if wire.device == "hut 2"
        else wire
        for wire in wires
    ]
