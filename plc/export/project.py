"""A station's program as an IEC 61131-3 project: the same rungs, with the same result in every scan."""

from collections.abc import Iterator, Mapping, Sequence
from textwrap import wrap

from plc.basics.expr import FALSE, And, Expr, Or, Var, all_of
from plc.export.blocks import BlockText, global_names
from plc.export.console import (
    TEST_BUTTON,
    Console,
    Terminal,
    added_since_release,
    button_down,
    console_lamps,
    console_terminals,
    device_ok,
)
from plc.export.expressions import WIDTH, filled
from plc.export.housekeeping import RETAINED_FOR, buttons, clock, power_up
from plc.export.identity import spelled
from plc.export.jobs import TABLED_FROM, job_blocks, with_tables
from plc.export.locations import Span, lay_out
from plc.export.model import Declarations, Pou, Project, Variable, indented
from plc.export.names import Scope, identifiers
from plc.export.normal import inputs_of, normal, rewired
from plc.export.slaves import Slave
from plc.export.storage import Storage
from plc.export.terminals import Terminals, terminal_names
from plc.export.variables import Variables
from plc.logic.program import Coil, Rung
from plc.station import Station

PROGRAM = "PRG_INTERLOCKING"


def locate(
    station: Station,
    field: Sequence[Terminal],
    first_byte: int = 0,
    first_word: int | None = None,
    console: Console = Console.BITS,
) -> list[Span]:
    """`field` is the wiring sheet. The console's device comes after its devices."""
    devices = list(dict.fromkeys(terminal.device for terminal in field))
    own = console_terminals(station, devices, console)
    return lay_out([*field, *own], first_byte, first_word, added_since_release(station, own))


def build_project(
    station: Station,
    spans: Sequence[Span],
    slaves: Sequence[Slave] = (),
    cycle_ms: int = 10,
    tabled_from: int | None = TABLED_FROM,
) -> Project:
    """With no `tabled_from`, every rung is written out with names."""
    program, pins = station.program, identifiers(terminal_names(spans))
    names = global_names(program.block_types)
    blocks = {block: BlockText(block, names) for block in program.block_types}
    scope = Scope([PROGRAM, *names.values(), *pins.values()])
    lamps = {tag: normal(shows, program.instances) for tag, shows in console_lamps(station).items()}
    storage, rungs = Storage(program.instances, scope), list(_rungs(station, spans, lamps))
    storage.add([TEST_BUTTON, *(device_ok(span.device) for span in spans), *program.inputs])
    for tag in program.commands:
        storage.put(button_down(tag), "down", "button", tag)
        storage.put(tag, "pressed", "button", tag)
    storage.add(rung.name for rung in rungs if isinstance(rung, Coil))
    is_large = tabled_from is not None and len(program.rungs) >= tabled_from
    rungs, tabled = with_tables(rungs, storage) if is_large else (rungs, set())

    variables = Variables(storage, blocks, scope)
    jobs, tables = job_blocks(rungs, tabled, variables)
    jobs = [*_housekeeping(station, variables), *jobs]
    terminals = Terminals(station, spans, pins, lamps, variables)
    return Project(
        station.name,
        [*_header(station, spans, slaves), *_numbers(storage)],
        [block.enumeration for block in blocks.values()],
        [*(block.pou() for block in blocks.values()), *jobs],
        [*terminals.inputs(), _interlocking(jobs, scope), *terminals.outputs()],
        _shared(variables, tables),
        cycle_ms,
    )


def _rungs(station: Station, spans: Sequence[Span], lamps: Mapping[str, Expr]) -> Iterator[Rung]:
    """The logic, between the coils that stand for validity, and those of lamps that make several tests."""
    program = station.program
    fresh = {each.tag: Var(device_ok(each.device)) for span in spans for each in span.terminals}
    yield from (Coil(tag, FALSE) for tag in program.inputs if tag not in fresh)
    yield from (Coil(name, all_of(fresh.get(tag, FALSE) for tag in tags)) for name, tags in program.validity.items())
    for rung in program.rungs:
        yield rewired(rung, {name: normal(expr, program.instances) for name, expr in inputs_of(rung).items()})
    yield from (Coil(tag, shows) for tag, shows in lamps.items() if isinstance(shows, And | Or))


def _housekeeping(station: Station, variables: Variables) -> Iterator[Pou]:
    jobs = {
        "POWER_UP": ("Resumes the retained states, in the first scan. Their timers start again.", power_up(variables)),
        "CLOCK": ("Measures the time for all timers.", clock(variables)),
    }
    for tag in station.program.commands[:1]:
        down, pressed = (variables.storage.cells[name].array.identifier for name in (button_down(tag), tag))
        jobs["BUTTONS"] = "Finds which buttons have just been pressed.", buttons(variables, down, pressed)
    for name, (purpose, body) in jobs.items():
        yield Pou("FUNCTION_BLOCK", variables.scope.new(f"JOB_{name}"), [purpose], variables.interface(body), body)


def _interlocking(jobs: Sequence[Pou], scope: Scope) -> Pou:
    instances = [Variable(scope.new(job.name.lower().replace("job", "do", 1)), job.name) for job in jobs]
    purpose = "The logic. Keep the order of its jobs: it takes a restrictive input to its signal in one scan."
    return Pou("PROGRAM", PROGRAM, [purpose], [Declarations("VAR", instances)], [f"{job.name}();" for job in instances])


def _shared(variables: Variables, tables: Sequence[Variable]) -> list[Declarations]:
    kept = [array.identifier for array in variables.storage.arrays.values() if array.block and array.block.retained]
    kept.append(variables.share(RETAINED_FOR, "DWORD"))
    cold = [each for each in variables.shared.values() if each.name not in kept]
    return [
        Declarations("VAR_GLOBAL", [variables.shared[each] for each in kept], "These outlive a power cut.", "RETAIN"),
        Declarations("VAR_GLOBAL", cold, "These start cold."),
        Declarations("VAR_GLOBAL", tables, "The tables that several jobs read.", "CONSTANT"),
    ]


def _numbers(storage: Storage) -> Iterator[str]:
    yield from ("", "The numbers in the arrays and tables:")
    for kind, numbers in storage.numbers.items():
        if kind != "button" and "." not in kind and any(numbers):
            items = [f"{number} {member}" for member, number in numbers.items()]
            yield from indented(filled(f"{kind}: ", items, ".", "; "))


def _header(station: Station, spans: Sequence[Span], slaves: Sequence[Slave]) -> list[str]:
    return [
        f"{station.name}: the interlocking, exported by Entrevia. Change the station file, not this text.",
        f"Logic fingerprint: {station.program.fingerprint}",
        "",
        "The settings:",
        *indented(wrap(" ".join(spelled(*each) for each in station.layout.settings), WIDTH)),
        *(["", "The Modbus devices:", *indented(map(str, slaves))] if slaves else []),
        "",
        "The images:",
        *indented(map(str, spans)),
        "",
        "Each input device.NAME.ok must be TRUE only while that device's readings are fresh.",
        "The task must run the programs in the order in which they are listed.",
        "What is declared RETAIN must outlive a power cut, and nothing else may.",
        "Rule numbers such as G5 are those of Entrevia's manual. This is not certified for use on a railway.",
    ]
