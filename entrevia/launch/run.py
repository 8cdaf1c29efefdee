"""What `entrevia run` does once its options are read."""

import hashlib
import json
import os
import threading
import time
from pathlib import Path
from typing import TYPE_CHECKING, NamedTuple

import structlog

from entrevia.launch.child import ChildFailed
from entrevia.launch.foreground import until_stopped
from entrevia.launch.head_start import forked_ahead
from entrevia.launch.options import RunOptions
from entrevia.launch.system import System, try_ports
from plc.basics.problems import InputError, Problem
from plc.basics.syntax import WordError

if TYPE_CHECKING:
    from plc.station import Station
    from simulators.traffic.start import Start

_SUPERVISE_EVERY_S = 0.1
log = structlog.get_logger()


class Traffic(NamedTuple):
    station: "Station"
    timetable: Path | None
    start: str | None


def default_state_folder(options: RunOptions) -> Path:
    """One for each station and set of `--device` options, so that real I/O never runs without its stored state."""
    home = Path(os.environ.get("XDG_STATE_HOME") or os.path.expanduser("~/.local/state"))
    key = hashlib.sha256(json.dumps([options.station, sorted(options.devices)]).encode()).hexdigest()[:8]
    return (home / "entrevia" / f"{Path(options.station).stem}-{key}").absolute()


def run_until_stopped(options: RunOptions, traffic: Traffic | None = None) -> bool:
    """Returns whether the run ended because it was asked to."""
    beginning = _beginning(*traffic) if traffic else None
    try_ports(options)
    with forked_ahead(options), until_stopped(options.json_logs):
        try:
            with System(options) as system:
                _announce(system)
                if traffic:
                    threading.Thread(target=_play, args=(system, traffic, beginning), daemon=True).start()
                while True:
                    system.supervise()
                    time.sleep(_SUPERVISE_EVERY_S)
        except ChildFailed as failure:
            log.error(f"{failure}, so all has been stopped")
            return False
    return True


def _beginning(station: "Station", timetable: Path | None, start: str | None) -> "Start | None":
    """A bad timetable or time is reported before any process starts."""
    from simulators.traffic.start import start_at
    from simulators.traffic.timetable import read_timetable

    moves = read_timetable(station, timetable)
    try:
        return None if start is None else start_at(station.table, moves, start)
    except WordError as error:
        raise InputError(Problem("bad-time", "--start", error.cause, error.fix)) from None


def _announce(system: System) -> None:
    endpoints, options = system.endpoints, system.plan.options
    if options.json_logs:
        print(json.dumps({"event": "ready", **endpoints}), flush=True)
        return
    lines = {
        "panel": endpoints["panel"],
        "OPC UA": endpoints["opcua"],
        "login": "password" in endpoints and f"{endpoints['user']} / {endpoints['password']} (for this run only)",
        "devices": ", ".join(f"{name} {address}" for name, address in endpoints["devices"].items()),
        "state": options.state,
    }
    field = "the simulated field" if options.all_simulated else "real I/O"
    print(f"{system.station_name} is running against {field}, on a {options.cycle_ms} ms cycle. Ctrl-C stops it.")
    print("\n".join(f"  {label:<8} {text}" for label, text in lines.items() if text), flush=True)


def _play(system: System, traffic: Traffic, start: "Start | None") -> None:
    from entrevia.launch.live_bench import bench_of
    from simulators.traffic.signaller import play

    if start and start.left_out:
        log.info(f"these trains depend on steps from before the start, and do not run: {', '.join(start.left_out)}")
    try:
        bench = bench_of(system, traffic.station)
        report = play(bench, traffic.timetable, repeat=True, start=start, show_board=bench.show_board)
        log.warning(f"the traffic has stopped, with trains stranded: {'; '.join(report.stranded)}")
    except OSError:
        log.info("the traffic has stopped")
