from collections.abc import Iterator
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from entrevia.commands.run import checked_speed
from entrevia.options import FAILED, SettingsOption, open_station, overrides_of, write_result
from entrevia.outputs import check_ending, require_writable, spare_inputs
from plc.basics.problems import InputError, Problem

if TYPE_CHECKING:
    from entrevia.testing.report import Outcome

CAMPAIGN_STEPS = 2000
MODBUS_PORT = 5020


def test(
    paths: Annotated[
        list[Path] | None,
        typer.Argument(metavar="PATH", help="Scenario files, folders of them, or a bundled station's name."),
    ] = None,
    junit: Annotated[Path | None, typer.Option(metavar="FILE", help="Also write the results as JUnit XML.")] = None,
    html: Annotated[
        Path | None, typer.Option(metavar="FILE", help="Also write the failed scenarios as a playback on the panel.")
    ] = None,
    live: Annotated[bool, typer.Option("--live", help="Run the scenarios over real Modbus, in real time.")] = False,
    external: Annotated[bool, typer.Option("--external", help="Run them against another PLC, over Modbus.")] = False,
    speed: Annotated[float | None, typer.Option(help="With --live or --external: run this much faster.")] = None,
    host: Annotated[str | None, typer.Option(help="With --external: where to listen. The default is loopback.")] = None,
    modbus_port: Annotated[
        int | None,
        typer.Option(min=0, max=65535, help=f"With --external: the first port ({MODBUS_PORT}), or 0 for free ones."),
    ] = None,
    generate: Annotated[
        str | None, typer.Option(metavar="STATION", help="Run the commissioning tests of the control table.")
    ] = None,
    route: Annotated[list[str] | None, typer.Option(metavar="ID", help="With --generate: only this route.")] = None,
    campaign: Annotated[str | None, typer.Option(metavar="STATION", help="Run random traffic with faults.")] = None,
    seed: Annotated[list[int] | None, typer.Option(help="With --campaign: a seed to run. The default is 1.")] = None,
    steps: Annotated[
        int | None,
        typer.Option(min=1, max=10**7, help=f"With --campaign: its length. The default is {CAMPAIGN_STEPS}."),
    ] = None,
    output: Annotated[
        Path | None, typer.Option("--output", "-o", help="With --campaign: write the first failure here as a scenario.")
    ] = None,
    settings: SettingsOption = None,
) -> None:
    """Run scenarios, commissioning tests, or a campaign (a random test)."""
    from entrevia.testing import scenarios

    if [bool(paths), generate is not None, campaign is not None].count(True) != 1:
        raise _usage("exactly one kind of test must be chosen", "Give scenario paths, or --generate, or --campaign.")
    _only_with("scenario paths", bool(paths), external=external or None)
    _only_with("scenario paths and no --external", bool(paths) and not external, live=live or None)
    _only_with("--live or --external", live or external, speed=speed)
    _only_with("scenario paths in virtual time", bool(paths) and not (live or external), html=html)
    _only_with("--external", external, host=host, modbus_port=modbus_port)
    _only_with("--generate", generate is not None, route=route)
    _only_with("--campaign", campaign is not None, seed=seed, steps=steps, output=output)
    speed = 1 if speed is None else checked_speed(speed)
    check_ending(html, ".html")
    for target in (junit, output, html):
        require_writable(target)
        spare_inputs(target, [generate, campaign])
    overrides = overrides_of(settings)
    if paths:
        files = scenarios.scenario_files(paths)
        spare_inputs(junit, scenarios.stations_of(files), files)
        spare_inputs(html, scenarios.stations_of(files), files)
        if external:
            port = MODBUS_PORT if modbus_port is None else modbus_port
            running = scenarios.against_external_plc(files, overrides, host or "127.0.0.1", port, speed)
        elif live:
            running = scenarios.in_real_time(files, overrides, speed)
        else:
            running = scenarios.in_virtual_time(files, overrides)
        if html:
            from entrevia.viewing.failures import with_playback

            running = with_playback(running, overrides, html)
    else:
        from entrevia.testing import generated

        station = open_station(generate or campaign or "", settings)
        if generate:
            running = generated.commissioning(station, route or ())
        else:
            running = generated.campaign(station, overrides, seed or [1], steps or CAMPAIGN_STEPS, output)
    raise typer.Exit(_report(running, junit, show_passed=not generate))


def _report(running: "Iterator[Outcome]", junit_path: Path | None, show_passed: bool) -> int:
    from entrevia.cli import BAD_INPUT
    from entrevia.testing.report import junit, summary

    outcomes = []
    for outcome in running:
        outcomes.append(outcome)
        if show_passed or outcome.status != "passed":
            print(outcome, flush=True)
    print(summary(outcomes))
    if junit_path:
        write_result(junit(outcomes), junit_path)
    statuses = {outcome.status for outcome in outcomes}
    return BAD_INPUT if "invalid" in statuses else FAILED if "failed" in statuses or "passed" not in statuses else 0


def _only_with(mode: str, chosen: bool, **options: object) -> None:
    for name, value in options.items():
        if value is not None and not chosen:
            raise _usage(f"--{name.replace('_', '-')} has no use here", f"Leave it out, or give it with {mode}.")


def _usage(cause: str, fix: str) -> InputError:
    return InputError(Problem("bad-usage", "entrevia test", cause, fix))
