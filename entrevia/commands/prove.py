import os
import sys
from enum import StrEnum
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from entrevia.options import FAILED, OutputOption, SettingsOption, StationArgument, open_station, write_result
from entrevia.outputs import format_of, require_writable, spare_inputs
from plc.basics.problems import InputError, Problem

if TYPE_CHECKING:
    from plc.station import Station


class Format(StrEnum):
    text = "text"
    json = "json"


def prove(
    station: StationArgument,
    settings: SettingsOption = None,
    format: Annotated[
        Format | None, typer.Option(case_sensitive=False, help="By default --output's extension, or text.")
    ] = None,
    output: OutputOption = None,
    scenarios: Annotated[
        Path | None, typer.Option(metavar="DIR", help="Also write each refutation here, as PROPERTY.scenario.")
    ] = None,
    max_scans: Annotated[int, typer.Option(min=1, max=1000, help="The longest trace to search for, in scans.")] = 16,
    time_limit_s: Annotated[int, typer.Option(min=0, max=10**7, help="What is undecided by then is unknown.")] = 900,
) -> None:
    """Prove that trains cannot collide, derail or run through points."""
    from simulators.proving import prove_station
    from simulators.scenario.file import join_words

    require_writable(output)
    spare_inputs(output, [station])
    format = format or format_of(output, {".txt": Format.text, ".md": Format.text, ".json": Format.json}, Format.text)
    opened = open_station(station, settings)
    place = str(Path(station).resolve()) if opened.layout.path == Path(station) else station
    report = prove_station(opened, [place, *(settings or ())], max_scans, time_limit_s)
    write_result(report.json() if format is Format.json else report.text(), output)
    if not report.proved:
        _print_likely_causes(opened)
    for result in report.results:
        if scenarios and result.scenario:
            _make_folder(scenarios)
            # A relative path still leads to the station in another checkout.
            near = (
                os.path.relpath(place, scenarios.resolve())
                if place != station and not os.path.isabs(station)
                else place
            )
            text = result.scenario.replace(join_words(["station", place]), join_words(["station", near]), 1)
            write_result(text, scenarios / f"{result.name}.scenario")
    raise typer.Exit(0 if report.proved else FAILED)


def _print_likely_causes(station: "Station") -> None:
    from plc.basics.files.toml import with_lines
    from plc.station import check_station
    from plc.table.unprovable import CODES

    for problem in with_lines(each.problem for each in check_station(station) if each.problem.code in CODES):
        print(f"warning: {problem}", file=sys.stderr)


def _make_folder(path: Path) -> None:
    try:
        path.mkdir(parents=True, exist_ok=True)
    except OSError as error:
        cause = f"cannot be made a folder: {error.strerror}"
        raise InputError(Problem("unwritable", str(path), cause, "Name another with --scenarios.")) from None
