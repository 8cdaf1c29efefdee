from pathlib import Path
from typing import Annotated

import typer

from entrevia.options import FAILED, SettingsOption, StationArgument, open_station, overrides_of
from entrevia.packages import load_structlog
from plc.basics.problems import InputError, Problem

DeviceOption = Annotated[
    list[str] | None,
    typer.Option("--device", metavar="NAME=HOST:PORT", help="Where a device is. Add /UNIT for its unit id."),
]
ModbusPortOption = Annotated[
    int, typer.Option(min=0, max=65535, help="The first of the simulated devices' ports; 0 picks free ones.")
]
SpeedOption = Annotated[float, typer.Option(help="Run simulated time this many times as fast, from 0.1 to 100.")]
JsonOption = Annotated[bool, typer.Option("--json", help="Print the ready line, and log, as JSON.")]


def run(
    station: StationArgument,
    sim: Annotated[bool, typer.Option("--sim", help="Start the simulated field too.")] = False,
    traffic: Annotated[bool, typer.Option("--traffic", help="With --sim: play the station's timetable.")] = False,
    timetable: Annotated[Path | None, typer.Option(help="With --sim: play this timetable.")] = None,
    start: Annotated[
        str | None,
        typer.Option(metavar="TIME", help="With --sim: play the timetable from this time, as 07:30, or from its peak."),
    ] = None,
    speed: SpeedOption = 1,
    device: DeviceOption = None,
    state: Annotated[
        Path | None,
        typer.Option(metavar="DIR", help="Keep state, journal and users here. Without it, --sim keeps none."),
    ] = None,
    cycle_ms: Annotated[int, typer.Option(min=1, max=10_000, help="The scan's period.")] = 10,
    journal_mb: Annotated[int, typer.Option(min=1, max=1_000_000, help="The journal's size limit on disk.")] = 64,
    host: Annotated[str, typer.Option(help="Where OPC UA listens. Off loopback, --secure applies.")] = "127.0.0.1",
    opcua_port: Annotated[int, typer.Option(min=0, max=65535, help="0 picks a free port.")] = 4840,
    panel_host: Annotated[str, typer.Option(help="Where the panel listens.")] = "127.0.0.1",
    panel_port: Annotated[int, typer.Option(min=0, max=65535, help="0 picks a free port.")] = 8080,
    modbus_port: ModbusPortOption = 5020,
    secure: Annotated[bool, typer.Option("--secure", help="Take only encrypted sessions of trusted clients.")] = False,
    settings: SettingsOption = None,
    json: JsonOption = False,
) -> None:
    """Run the PLC, with OPC UA and the panel, until Ctrl-C."""
    load_structlog()

    from entrevia.launch.options import RunOptions
    from entrevia.launch.run import Traffic, default_state_folder, run_until_stopped
    from plc.layout.finding import find_station, station_reference

    overrides = overrides_of(settings)
    reference = station_reference(find_station(station))
    plays = traffic or timetable is not None or start is not None
    try:
        options = RunOptions(
            station=reference,
            settings=overrides,
            simulated=sim,
            devices=device or [],
            state=state and state.absolute(),
            cycle_ms=cycle_ms,
            speed=checked_speed(speed),
            journal_bytes=journal_mb << 20,
            modbus_port=modbus_port,
            host=host,
            opcua_port=opcua_port,
            panel_host=panel_host,
            panel_port=panel_port,
            secure=secure,
            json_logs=json,
        )
        if not options.all_simulated:
            simulating = {"--traffic": traffic, "--timetable": timetable, "--start": start is not None}
            for name, given in (simulating | {"--speed": speed != 1}).items():
                if given:
                    raise InputError(
                        Problem("needs-sim", name, "it needs a simulated field", "Add --sim, and no --device.")
                    )
            options.state = options.state or default_state_folder(options)
        stopped = run_until_stopped(
            options, Traffic(open_station(station, settings), timetable, start) if plays else None
        )
    except InputError:
        # The station's own faults come first, and with its path as it was given.
        open_station(station, settings)
        raise
    if not stopped:
        raise typer.Exit(FAILED)


def checked_speed(speed: float) -> float:
    from plc.basics.syntax import WordError
    from plc.runtime.clock import parse_speed

    try:
        return parse_speed(f"{speed:g}")
    except WordError as error:
        raise InputError(Problem("bad-speed", "--speed", error.cause, error.fix)) from None
