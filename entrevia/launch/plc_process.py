"""The PLC's process. It tells the launcher its wiring, learns where simulated devices are, and scans."""

import threading
from typing import NoReturn

import structlog

from entrevia.launch.parent import Parent, run_as_child
from io_maps.devices import Device, addressed, override
from io_maps.image import InputImage
from io_maps.master import Master
from io_maps.wiring import holding_outputs, load_wiring
from plc.runtime.cycle import Cycle, CycleOptions
from plc.runtime.link_server import LinkServer
from plc.runtime.priority import PLC, take_priority
from plc.runtime.store import Store
from plc.station import Station


def main(parent: Parent, station: Station) -> None:
    plan, options = parent.plan, parent.plan.options
    stale_ms = station.layout.settings.stale_ms
    options.check_cycle(stale_ms)
    wiring = load_wiring(station)
    real = override(wiring.by_name, options.devices)
    if not options.simulated:
        real = addressed({**wiring.by_name, **real})
    store = Store(plan.state, durable=options.state is not None)
    parent.send({"name": station.name, "wires": wiring.wires, "listed": wiring.by_name})
    station.build_all()  # while the simulator starts
    told = parent.receive()
    devices = {name: real.get(name) or Device(**told["devices"][name]) for name in wiring.by_name}
    for problem in holding_outputs(wiring, real.values(), options.station):
        structlog.get_logger().warning(f"{problem.cause}. {problem.fix}")

    image = InputImage(station.program)
    bus = Master(wiring, devices, image, stale_ms, options.cycle_ms)
    bus.excuse_at_start(devices.keys() - real.keys(), lambda: parent.started_at)
    how = CycleOptions(
        options.station, options.settings, options.cycle_ms, options.all_simulated, told["speed"], options.journal_bytes
    )
    cycle = Cycle(station, how, store, bus, image.take_changes, LinkServer(plan.plc_socket))
    parent.begin_real_time()
    take_priority(PLC, [threading.current_thread()])
    ready = {"devices": {name: device.endpoint for name, device in devices.items()}}
    cycle.run(lambda: parent.wants_stop, lambda: parent.send(ready))


def start(station: Station | None = None) -> NoReturn:
    run_as_child(main, station)


if __name__ == "__main__":
    start()
