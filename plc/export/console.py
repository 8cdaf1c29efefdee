"""The console: the push-button inputs and lamp outputs that replace the command layer on another PLC."""

from collections.abc import Collection, Iterable
from dataclasses import dataclass
from enum import Enum, auto
from typing import Literal, Protocol
from weakref import WeakKeyDictionary

from plc.basics.expr import Expr, In, Var, any_of
from plc.export.identity import ASKED, REPORTED
from plc.export.released import as_released
from plc.layout.values import POSITIONS
from plc.logic import terms
from plc.logic.blocks.basic import LATCH
from plc.logic.blocks.locking import ROUTE
from plc.logic.holders import Claim
from plc.station import Station

TEST_BUTTON = "console.test"
ECHO = "console.echo"
"""Follows the test button, so that a testbench can tell that a scan has seen its inputs."""
RUNNING = "console.running"
COMMAND_REGISTERS = tuple(f"console.command.{number}" for number in range(1, 5))
"""Each holds the number of a button that is down, or 0. Some commands press several buttons in one scan."""
_WORD_BITS = 16
_RELEASED_TAGS: WeakKeyDictionary[Station, tuple[list[str], list[str]]] = WeakKeyDictionary()


class Console(Enum):
    BITS = auto()
    """A discrete input for each button, and a coil for each lamp."""
    IDENTIFIED_BITS = auto()
    """The same, and the registers in which the PLC says what it runs."""
    REGISTERS = auto()
    """Those registers, buttons as numbers, and sixteen lamps to a register."""


class Terminal(Protocol):
    """Where a tag is wired: a row of the wiring sheet."""

    @property
    def tag(self) -> str: ...
    @property
    def device(self) -> str: ...
    @property
    def table(self) -> str: ...
    @property
    def address(self) -> int: ...
    @property
    def invert(self) -> bool: ...
    @property
    def bit(self) -> int | None: ...
    @property
    def is_output(self) -> bool: ...


@dataclass(frozen=True)
class ConsoleTerminal:
    tag: str
    device: str
    table: Literal["di", "coil", "ir", "hr"]
    address: int
    is_output: bool
    invert: bool = False
    bit: int | None = None
    """A register with no bit holds a number."""


def device_ok(device: str) -> str:
    """The input that is true while a device's readings are fresh."""
    return f"device.{device}.ok"


def button_down(command: str) -> str:
    return f"button.{command}.down"


def lamp_tag(kind: str, name: str, shows: str) -> str:
    return f"console.{kind}.{name}.{shows}"


def console_lamps(station: Station) -> dict[str, Expr]:
    """The lamps are for display only: no rung reads one."""
    layout, claims = station.layout, station.logic.claims
    lamps: dict[str, Expr] = {RUNNING: terms.started()}
    for name in layout.sections:
        locks = claims.locks_in.get(name, ())
        lamps[lamp_tag("section", name, "clear")] = terms.section_clear(name)
        lamps[lamp_tag("section", name, "locked")] = _held([*locks, *claims.overlaps_in.get(name, ())])
        lamps[lamp_tag("section", name, "releasing")] = any_of(
            In(k.name, terms.RELEASING) for k in locks if k.route_locked
        )
    for name in layout.points:
        for position in POSITIONS:
            lamps[lamp_tag("point", name, position)] = terms.detected(name, position)
        holders = _held(claim for position in POSITIONS for claim in claims.holding.get((name, position), ()))
        occupied = ~terms.section_clear(layout.section_of(name))
        lamps[lamp_tag("point", name, "locked")] = holders | occupied | ~terms.started()
    for name, signal in layout.signals.items():
        if signal.type.worked == "controlled":
            routes = station.table.routes_from[name]
            lamps[lamp_tag("signal", name, "replaced")] = In(f"signal.{name}", ("replaced",))
            lamps[lamp_tag("signal", name, "releasing")] = any_of(terms.route_in(each, "releasing") for each in routes)
    for instance in station.program.instances.values():
        if instance.type is ROUTE:
            lamps[lamp_tag(*instance.subject, "set")] = In(instance.name, ("set",))
            lamps[lamp_tag(*instance.subject, "free")] = In(instance.name, ("free",))
        elif instance.type is LATCH and instance.name == terms.collar_name(*instance.subject):
            lamps[lamp_tag(*instance.subject, "collared")] = In(instance.name, ("on",))
    # It comes last, so that a master that writes in several requests has written the others by then.
    return {**lamps, ECHO: Var(TEST_BUTTON)}


def button_numbers(station: Station) -> dict[str, int]:
    return {tag: number for number, tag in enumerate(station.program.commands, 1)}


def console_name(devices: Collection[str]) -> str:
    name = "console"
    while name in devices:
        name += "+"
    return name


def console_terminals(station: Station, devices: list[str], console: Console = Console.BITS) -> list[ConsoleTerminal]:
    """The console is one more device, after the `devices` of the wiring sheet.

    No address has two meanings in the kinds of console, so one simulated device serves them all.
    """
    name, lamps = console_name(devices), console_lamps(station)

    def row(table: Literal["di", "coil", "ir", "hr"], *tags: str) -> list[ConsoleTerminal]:
        return [ConsoleTerminal(tag, name, table, at, table in ("coil", "hr")) for at, tag in enumerate(tags) if tag]

    contacts = [TEST_BUTTON, *map(device_ok, devices)]
    if console is Console.REGISTERS:
        packed = [
            ConsoleTerminal(tag, name, "hr", len(REPORTED) + number // _WORD_BITS, True, bit=number % _WORD_BITS)
            for number, tag in enumerate(lamps)
        ]
        return [*row("di", *contacts), *row("ir", ASKED, *COMMAND_REGISTERS), *row("hr", *REPORTED), *packed]
    old_buttons, old_lamps = _released_tags(station)
    buttons = _released_first(old_buttons, station.program.commands)
    bits = [*row("di", *contacts, *buttons), *row("coil", *_released_first(old_lamps, lamps))]
    return bits if console is Console.BITS else [*bits, *row("ir", ASKED), *row("hr", *REPORTED)]


def added_since_release(station: Station, terminals: Iterable[Terminal]) -> set[str]:
    """Of the console's terminals, the buttons and lamps that version 1.0.0 did not have."""
    had = {tag for tags in _released_tags(station) for tag in tags}
    return {each.tag for each in terminals if each.table == "coil"}.union(station.program.commands) - had


def _released_tags(station: Station) -> tuple[list[str], list[str]]:
    """The buttons and the lamps of version 1.0.0, in its order."""
    if station not in _RELEASED_TAGS:
        released = as_released(station)
        buttons = [tag for tag in released.program.commands if tag not in released.logic.later_buttons]
        _RELEASED_TAGS[station] = buttons, list(console_lamps(released))
    return _RELEASED_TAGS[station]


def _released_first(released: list[str], today: Collection[str]) -> list[str]:
    """The address of one that is gone stays empty, so that an old panel's button does nothing else."""
    had, kept = set(released), set(today)
    return [*(tag if tag in kept else "" for tag in released), *(tag for tag in today if tag not in had)]


def _held(claims: Iterable[Claim]) -> Expr:
    return any_of(claim.held for claim in claims)
