"""The programs that copy the wired tags to and from the logic's arrays, device by device.

A register is a WORD, whose bits are masked out, as matiec has no bit access.
"""

from collections import defaultdict
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import replace
from itertools import groupby

from plc.basics.expr import Expr, Var
from plc.export.console import COMMAND_REGISTERS, Terminal, button_down, button_numbers, device_ok
from plc.export.expressions import statement
from plc.export.identity import ASKED, REPORTED, identity_lines
from plc.export.locations import Span
from plc.export.model import INDEX, Declarations, Pou, Variable
from plc.export.names import comment
from plc.export.variables import Variables
from plc.station import Station

# Compilers look names up one by one, so their time grows with the square of a POU's size.
_MOST_TERMINALS = 200
_IDENTITY = (ASKED, *REPORTED)


def terminal_names(spans: Sequence[Span]) -> list[str]:
    """What needs an identifier."""
    wired = [each for span in spans for each in span.terminals]
    return [*map(_pin, wired), *dict.fromkeys(_register(each) for each in wired if each.bit is not None)]


class Terminals:
    def __init__(
        self,
        station: Station,
        spans: Sequence[Span],
        names: Mapping[str, str],
        lamps: Mapping[str, Expr],
        variables: Variables,
    ) -> None:
        self._station, self._names, self._lamps, self._variables = station, names, lamps, variables
        self._spans = {each.tag: span for span in spans for each in span.terminals}
        self._wired = {each.tag: each for span in spans for each in span.terminals}
        self._buttons, self._field = button_numbers(station), set(station.program.inputs)

    def inputs(self) -> list[Pou]:
        """The readings need the health of their devices, which therefore comes first."""
        wired = [each for each in self._wired.values() if not each.is_output and each.tag not in _IDENTITY]
        readings, buttons = ([each for each in wired if each.tag in tags] for tags in (self._field, self._buttons))
        health = [each for each in wired if each.table == "di" and each.tag not in self._field | self._buttons.keys()]
        fresh = "FALSE is the restrictive value, and all that a lost device gives."
        return [
            *self._programs("health", "Reads which devices give fresh readings.", health, self._read),
            *self._programs("read", f"Reads inputs of the field. {fresh}", readings, self._read),
            *self._programs("buttons", "Reads push-buttons.", buttons, self._read),
            *([self._commands()] if COMMAND_REGISTERS[0] in self._wired else []),
        ]

    def outputs(self) -> list[Pou]:
        wired = [each for each in self._wired.values() if each.is_output and each.tag not in _IDENTITY]
        programs = list(self._programs("write", "Writes outputs.", wired, self._write))
        if ASKED in self._wired:
            purpose = "Says what this PLC runs, for the testbench. The logic does not read it."
            body = identity_lines(self._station, self._pin)
            programs.append(self._program("identity", purpose, [self._wired[tag] for tag in _IDENTITY], body))
        return programs

    def _programs(
        self, job: str, purpose: str, terminals: list[Terminal], copy: Callable[[list[Terminal]], list[str]]
    ) -> Iterator[Pou]:
        for device, wired in groupby(terminals, lambda each: each.device):
            for name, part in _parts(list(wired)):
                yield self._program(f"{job}.{device}.{name}", purpose, part, copy(part))

    def _program(self, name: str, purpose: str, terminals: list[Terminal], body: list[str]) -> Pou:
        located: dict[Span, dict[str, Variable]] = defaultdict(dict)
        bits = []
        for each in terminals:
            span = self._spans[each.tag]
            variable = Variable(self._pin(each.tag), "UINT" if span.of_words else "BOOL", _describe(each))
            if each.bit is not None:
                bits.append(replace(variable, type="BOOL"))
                variable = Variable(self._names[_register(each)], "WORD")
            located[span][variable.name] = replace(variable, location=span.location(each))
        interface = [
            *(
                Declarations(
                    "VAR", list(variables.values()), str(span) if len(span.terminals) <= len(terminals) else ""
                )
                for span, variables in located.items()
            ),
            Declarations("VAR", bits, "Bits of registers."),
            *self._variables.interface(body),
        ]
        return Pou("PROGRAM", self._variables.scope.new(f"PRG.{name.upper()}"), [purpose], interface, body)

    def _read(self, terminals: list[Terminal]) -> list[str]:
        lines, cell, fresh = [], self._variables.numbered, ""
        if terminals[0].tag in self._field:
            flag = self._variables.local("fresh", "BOOL")
            lines, fresh = [f"{flag} := {cell(device_ok(terminals[0].device))};"], f"{flag} AND "
        for each in terminals:
            pin = self._pin(each.tag)
            if each.bit is not None:
                lines.append(f"{pin} := ({self._names[_register(each)]} AND {_mask(each)}) <> 16#0000;")
            target = cell(button_down(each.tag) if each.tag in self._buttons else each.tag)
            lines.append(f"{target} := {fresh}{'NOT ' if each.invert else ''}{pin};")
        return lines

    def _write(self, terminals: list[Terminal]) -> list[str]:
        lines, words = [], defaultdict(list)
        for each in terminals:
            pin = self._pin(each.tag)
            value = Var(each.tag) if each.tag in self._variables.storage.cells else self._lamps[each.tag]
            lines += statement(f"{pin} := ", ~value if each.invert else value, ";", self._variables.numbered_test)
            if each.bit is not None:
                word = self._names[_register(each)]
                words[word].append(f"IF {pin} THEN {word} := {word} OR {_mask(each)}; END_IF;")
        return [*lines, *(line for word, sets in words.items() for line in (f"{word} := 16#0000;", *sets))]

    def _commands(self) -> Pou:
        down = self._variables.storage.cells[button_down(next(iter(self._buttons)))].array.identifier
        k, count = self._variables.local("k", INDEX), len(self._buttons)
        body = [comment(f"button {number}: {tag}") for tag, number in self._buttons.items()]
        body.append(f"FOR {k} := 1 TO {count} DO {down}[{k}] := FALSE; END_FOR;")
        for pin in map(self._pin, COMMAND_REGISTERS):
            body.append(f"IF {pin} >= 1 AND {pin} <= {min(count, 0xFFFF)} THEN {down}[{pin}] := TRUE; END_IF;")
        registers = [self._wired[tag] for tag in COMMAND_REGISTERS]
        return self._program("commands", "Reads the numbers of the buttons that are down.", registers, body)

    def _pin(self, tag: str) -> str:
        """The BOOL that has the level on the tag's wire, or the UINT that has its number."""
        return self._names[_pin(self._wired[tag])]


def _parts(terminals: list[Terminal]) -> Iterator[tuple[str, list[Terminal]]]:
    """A device with many terminals is divided by the kind of their elements. A register stays whole."""
    kinds: dict[str, list[list[Terminal]]] = defaultdict(lambda: [[]])
    for _, together in groupby(terminals, lambda each: (each.table, each.address)):
        first, *others = together
        parts = kinds[first.tag.removeprefix("console.").split(".")[0] if len(terminals) > _MOST_TERMINALS else ""]
        parts += [[]] if len(parts[-1]) >= _MOST_TERMINALS else []
        parts[-1] += [first, *others]
    for kind, parts in kinds.items():
        yield from ((f"{kind}.{number if parts[1:] else ''}", part) for number, part in enumerate(parts, 1))


def _pin(terminal: Terminal) -> str:
    return f"{'Q' if terminal.is_output else 'I'}.{terminal.tag}"


def _register(terminal: Terminal) -> str:
    return f"{'QW' if terminal.is_output else 'IW'}.{terminal.device}.{terminal.table}.{terminal.address}"


def _mask(terminal: Terminal) -> str:
    return f"16#{1 << (terminal.bit or 0):04X}"


def _describe(terminal: Terminal) -> str:
    bit = "" if terminal.bit is None else f" bit {terminal.bit}"
    return f"{terminal.table} {terminal.address}{bit}{', inverted' if terminal.invert else ''}: {terminal.tag}"
