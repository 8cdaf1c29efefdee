"""Arguments that several subcommands share."""

import sys
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from entrevia.outputs import encoded
from plc.basics.problems import InputError, Problem

if TYPE_CHECKING:
    from plc.station import Station

FAILED = 1

StationArgument = Annotated[str, typer.Argument(metavar="STATION", help="A bundled station's name, or a station file.")]
SettingsOption = Annotated[
    list[str] | None, typer.Option("--set", metavar="NAME=VALUE", help="Override a setting of the station.")
]
OutputOption = Annotated[
    Path | None,
    typer.Option(
        "--output",
        "-o",
        help="Write here, not to standard output.",
        callback=lambda value: None if str(value) == "-" else value,
    ),
]


def open_station(station: str, settings: list[str] | None = None) -> "Station":
    from plc.station import load_station

    return load_station(station, overrides_of(settings))


def overrides_of(settings: list[str] | None) -> dict[str, object]:
    if not settings:
        return {}
    from plc.station.formats import parse_settings

    return dict(parse_settings(settings, "--set"))


def write_result(content: str | bytes, output: Path | None) -> None:
    data = encoded(content, output) if isinstance(content, str) else content
    if output is None:
        sys.stdout.flush()
        sys.stdout.buffer.write(data)
        sys.stdout.buffer.flush()
        return
    try:
        output.write_bytes(data)
    except OSError as error:
        cause = f"cannot be written: {error.strerror}"
        raise InputError(Problem("unwritable", str(output), cause, "Check the folder and its rights.")) from None
