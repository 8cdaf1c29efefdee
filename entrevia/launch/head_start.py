"""`entrevia run` loads the station once, and forks its processes before it has any thread.

Each then imports the libraries that only it needs, and waits to be told what to do. A process that is started again
later, or by a user's own program, is a new interpreter.
"""

import os
from collections.abc import Iterator
from contextlib import contextmanager
from functools import partial
from importlib import import_module
from typing import TYPE_CHECKING

from entrevia.launch.child import Child
from entrevia.launch.fork import can_fork
from entrevia.launch.options import RunOptions
from entrevia.packages import name_process

if TYPE_CHECKING:
    from plc.station import Station

_PROCESSES: dict[str, tuple[str, str, dict[str, str]]] = {
    # It is no client of any web server, but aiohttp would read the machine's trusted certificates, twice.
    "hmi": ("the HMI", "hmi.main", {"SSL_CERT_FILE": os.devnull}),
    "plc": ("the PLC", "entrevia.launch.plc_process", {}),
    "field": ("the simulator", "entrevia.launch.field_process", {}),
}
"""By role: its name, its module, and what is added to its environment."""
_waiting: dict[str, Child] = {}


def new_child(role: str) -> Child:
    """It waits for its configuration on its standard input."""
    name, module, variables = _PROCESSES[role]
    return _waiting.pop(role, None) or Child(name, module, **variables)


@contextmanager
def forked_ahead(options: RunOptions) -> Iterator[None]:
    """Raises InputError, before there is any process, if the station has faults or the cycle is too slow."""
    try:
        if can_fork():
            _fork_all(options)
        yield
    finally:
        while _waiting:
            _waiting.popitem()[1].stop(kill=True)


def _fork_all(options: RunOptions) -> None:
    from plc.station import load_station

    station = load_station(options.station, options.settings)
    options.check_cycle(station.layout.settings.stale_ms)
    station.table  # noqa: B018 - both the PLC and the HMI need it
    for role, is_wanted in {"hmi": options.hmi, "plc": True, "field": options.simulated}.items():
        if is_wanted:
            _waiting[role] = Child(_PROCESSES[role][0], partial(_run_forked, role, station))


def _run_forked(role: str, station: "Station") -> int:
    _, module, variables = _PROCESSES[role]
    name_process(module)
    os.environ.update(variables)
    status: int = import_module(module).start(station)
    return status
