import sys
from dataclasses import dataclass
from enum import StrEnum
from ipaddress import IPv4Address
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from entrevia.options import FAILED, OutputOption, SettingsOption, open_station, write_result
from entrevia.outputs import format_of, require_writable, spare_inputs
from plc.basics.problems import InputError, Problem

if TYPE_CHECKING:
    from plc.export.model import Project
    from plc.station import Station


class Format(StrEnum):
    ST = "st"
    PLCOPEN = "plcopen"
    MERMAID = "mermaid"
    AIGER = "aiger"
    NODESET = "nodeset"
    SCHEMA = "schema"


class Target(StrEnum):
    OPENPLC_V3 = "openplc-v3"


class ConsoleKind(StrEnum):
    BITS = "bits"
    REGISTERS = "registers"


@dataclass(frozen=True)
class _Plc:
    """The options that describe the other PLC."""

    first_byte: int
    first_word: int | None
    cycle_ms: int
    target: Target | None
    console: ConsoleKind | None
    host: str | None
    modbus_port: int | None
    tables: bool | None


_SLAVE_LIST_ENDING = ".mbconfig.cfg"
_ENDINGS = {
    ".st": Format.ST,
    ".nodeset2.xml": Format.NODESET,
    ".xml": Format.PLCOPEN,
    ".md": Format.MERMAID,
    ".aig": Format.AIGER,
    ".schema.json": Format.SCHEMA,
}


def export(
    station: Annotated[
        str | None, typer.Argument(metavar="STATION", help="A bundled station's name, or a station file.")
    ] = None,
    form: Annotated[
        Format | None, typer.Option("--format", case_sensitive=False, help="By default --output's extension, or st.")
    ] = None,
    output: OutputOption = None,
    settings: SettingsOption = None,
    first_byte: Annotated[int, typer.Option(min=0, max=65_535, help="Where the located bits start.")] = 0,
    first_word: Annotated[
        int | None, typer.Option(min=0, max=65_535, help="Where the registers start. By default, after the bits.")
    ] = None,
    cycle_ms: Annotated[int, typer.Option(min=1, max=1000, help="The interval of the PLC's task.")] = 10,
    target: Annotated[
        Target | None,
        typer.Option(
            case_sensitive=False,
            help="Use this PLC's addresses, refuse what does not fit it, and write its slave list beside --output.",
        ),
    ] = None,
    console: Annotated[
        ConsoleKind | None,
        typer.Option(
            case_sensitive=False,
            help="A bit for each button, or commands as numbers. By default bits, or registers with --target.",
        ),
    ] = None,
    host: Annotated[
        str | None, typer.Option(help="The IPv4 address at which the PLC finds the testbench. By default, loopback.")
    ] = None,
    modbus_port: Annotated[
        int | None, typer.Option(min=1, max=65_535, help="The testbench's first port. The default is 5020.")
    ] = None,
    tables: Annotated[
        bool | None,
        typer.Option(help="Write like rungs as loops over tables, or else each with names. By default size decides."),
    ] = None,
) -> None:
    """Write the logic for another PLC, or for another tool.

    \b
    st       IEC 61131-3 Structured Text
    plcopen  the same, as PLCopen TC6 XML 2.01
    mermaid  the state diagram of each block type; with no STATION, of all
    aiger    the logic and its safety properties, for a model checker
    nodeset  the OPC UA address space
    schema   the JSON Schema of station files; needs no STATION
    """
    spare_inputs(output, [station])
    form = form or format_of(output, _ENDINGS, Format.ST)
    if settings and station is None:
        raise InputError(Problem("bad-usage", "--set", "it has no use here", "Leave it out, or name a station."))
    plc = _Plc(first_byte, first_word, cycle_ms, target, console, host, modbus_port, tables)
    _check_options(plc, form)
    slave_file = output.with_name(output.stem + _SLAVE_LIST_ENDING) if target and output and output.name else None
    if slave_file:
        require_writable(output)
        require_writable(slave_file)
        spare_inputs(slave_file, [station])
    opened = open_station(station, settings) if station is not None else None
    if opened and form in (Format.ST, Format.PLCOPEN):
        _write_iec(form, opened, plc, output, slave_file)
    else:
        write_result(_other(form, opened), output)


def _check_options(plc: _Plc, form: Format) -> None:
    from plc.export.openplc import FIRST_BYTE, FIRST_WORD

    def refuse(option: str, cause: str, fix: str) -> InputError:
        return InputError(Problem("bad-usage", option, cause, fix))

    given = {"--target": plc.target, "--console": plc.console, "--host": plc.host, "--modbus-port": plc.modbus_port}
    for option, value in {**given, "--tables": plc.tables, "--no-tables": plc.tables is False}.items():
        if value not in (None, False) and form not in (Format.ST, Format.PLCOPEN):
            raise refuse(option, f"it has no use with format {form}", "Leave it out, or choose st or plcopen.")
    if plc.target and (plc.first_byte not in (0, FIRST_BYTE) or plc.first_word not in (None, FIRST_WORD)):
        raise refuse("--target", "it sets the addresses itself", "Leave out --first-byte and --first-word.")
    try:
        if plc.host is not None and IPv4Address(plc.host).is_unspecified:
            raise ValueError(plc.host)
    except ValueError:
        fix = "Give the address of the machine that runs the testbench, such as 192.168.1.20."
        raise refuse("--host", f"{plc.host!r} is not the IPv4 address of a machine", fix) from None


def _other(form: Format, station: "Station | None") -> str | bytes:
    if form is Format.SCHEMA:
        from plc.station.json_schema import station_schema

        return station_schema()
    if form is Format.MERMAID:
        from plc.export.mermaid import all_block_types, diagrams_page

        return diagrams_page(station.program.block_types if station else all_block_types())
    if station is None:
        fix = f"Write: entrevia export STATION --format {form}."
        raise InputError(Problem("no-station", "export", f"format {form} needs a station", fix))
    if form is Format.AIGER:
        from plc.proof.aiger import export_aiger

        return export_aiger(station)
    from hmi.opcua.nodeset import export_nodeset
    from io_maps.wiring import load_wiring

    return export_nodeset(station, list(load_wiring(station).devices))


def _write_iec(form: Format, station: "Station", plc: _Plc, output: Path | None, slave_file: Path | None) -> None:
    from io_maps.wiring import load_wiring
    from plc.export import openplc
    from plc.export.console import Console
    from plc.export.jobs import TABLED_FROM
    from plc.export.project import build_project, locate
    from simulators.external.addresses import FIRST_PORT, HOST, planned_slaves

    wiring, place = load_wiring(station), str(station.layout.path)
    slaves = planned_slaves(wiring, plc.host or HOST, plc.modbus_port or FIRST_PORT)
    if plc.target:
        console = Console.IDENTIFIED_BITS if plc.console is ConsoleKind.BITS else Console.REGISTERS
        spans = locate(station, openplc.in_polling_order(wiring.wires), openplc.FIRST_BYTE, openplc.FIRST_WORD, console)
        if problems := openplc.misfits(spans, slaves, place):
            raise InputError(*problems)
    else:
        console = Console.REGISTERS if plc.console is ConsoleKind.REGISTERS else Console.BITS
        spans = locate(station, wiring.wires, plc.first_byte, plc.first_word, console)
        if plc.first_byte == openplc.FIRST_BYTE:
            for problem in openplc.overflows(spans, slaves, place):
                risk = "There, an input would drive an unrelated output."
                print(f"warning: if this is for OpenPLC: {problem.cause}. {risk} {problem.fix}", file=sys.stderr)
    tabled_from = {None: TABLED_FROM, True: 0, False: None}[plc.tables]
    project = build_project(station, spans, slaves, plc.cycle_ms, tabled_from)
    write_result(_linted(form, project), output)
    if slave_file:
        write_result(openplc.slave_list(spans, slaves), slave_file)
        print(f"wrote {slave_file}: copy it to OpenPLC as webserver/mbconfig.cfg", file=sys.stderr)
    elif plc.target:
        print("note: the slave list is written only beside a file. Give -o FILE to get it.", file=sys.stderr)


def _linted(form: Format, project: "Project") -> str:
    from plc.export.lint import lint
    from plc.export.plcopen import plcopen_xml
    from plc.export.st import structured_text

    text = structured_text(project)
    if findings := lint(text):
        print(
            "The exported text fails its own lint, so nothing was written:", *findings[:20], sep="\n", file=sys.stderr
        )
        raise typer.Exit(FAILED)
    return text if form is Format.ST else plcopen_xml(project)
