"""A live bench on free ports."""

from collections.abc import Iterator, Mapping
from contextlib import closing, contextmanager
from pathlib import Path

from entrevia.launch.options import RunOptions
from entrevia.launch.system import System
from plc.layout.finding import station_reference
from plc.station import Station
from simulators.live import LiveBench


def bench_of(system: System, station: Station) -> LiveBench:
    bench = LiveBench(station, system.plan.plc_socket, system.plan.simulator_socket, system.restart_plc)
    bench.endpoints = system.endpoints
    return bench


@contextmanager
def live_bench(
    station: Station,
    settings: Mapping[str, object] | None = None,
    hmi: bool = False,
    speed: float = 1,
    state: Path | None = None,
) -> Iterator[LiveBench]:
    """The PLC and the simulated field as processes, ready as a scenario begins. `hmi` adds OPC UA and the panel.

    They load the station from its file, with the settings that `station` has, and then with `settings`.
    """
    own = station.layout.file.settings.model_dump(mode="json", exclude_unset=True)
    options = RunOptions(
        station=station_reference(station.layout.path),
        settings=own | dict(settings or {}),
        simulated=True,
        hmi=hmi,
        speed=speed,
        state=state and state.absolute(),
        quiet=True,
    )
    with System(options) as system, closing(bench_of(system, station)) as bench:
        yield bench
