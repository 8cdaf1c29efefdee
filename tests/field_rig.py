"""The simulated field and the PLC's cycle as threads of the test's own process, over real sockets."""

import shlex
import shutil
import tempfile
import threading
import time
from contextlib import closing, contextmanager
from pathlib import Path

from io_maps.image import InputImage
from io_maps.master import Master
from io_maps.wiring import load_wiring
from plc.commands.messages import Request
from plc.runtime.cycle import Cycle, CycleOptions
from plc.runtime.link import command_message, reply_of
from plc.runtime.link_client import Link
from plc.runtime.link_server import LinkServer
from plc.runtime.store import Store
from simulators.modbus.field_server import TICK_S, FieldServer
from tests.support import PASSING_LOOP, station, wait_until

PATIENT = {"stale_ms": 5000, "lamp_proving_ms": 5000}


def loop_with(folder, wiring=None, devices=None, name="station.toml"):
    """A copy of the passing loop that has this sheet and this device list."""
    keys = ""
    for key, text in {"wiring": wiring, "devices": devices}.items():
        if text is not None:
            (folder / f"{key}.csv").write_text(text, encoding="utf-8")
            keys += f'{key} = "{key}.csv"\n'
    (folder / name).write_text(keys + PASSING_LOOP.read_text(encoding="utf-8"), encoding="utf-8")
    return folder / name


@contextmanager
def served_field(layout, wiring, speed=1):
    server, ending = FieldServer(layout, wiring, speed), threading.Event()
    server.addresses = server.listen()

    def tick():
        while not ending.wait(TICK_S):
            server.tick()

    thread = threading.Thread(target=tick, daemon=True)
    thread.start()
    try:
        yield server
    finally:
        ending.set()
        thread.join()
        server.close()


class ThreadedPlc:
    def __init__(self, field, state, settings=PATIENT, **options):
        self.field, self.station = field, station(PASSING_LOOP, **settings)
        self.error, self._ending, self._folder = None, threading.Event(), Path(tempfile.mkdtemp())
        image, stale_ms = InputImage(self.station.program), self.station.layout.settings.stale_ms
        bus = Master(load_wiring(self.station), field.addresses, image, stale_ms, 10)
        options = CycleOptions(str(PASSING_LOOP), settings, **{"simulated": True, "speed": field.speed, **options})

        def take_inputs():
            if not field.speed:
                # A field that is served at speed 0 takes its time from this PLC, so a busy machine cannot part them.
                with field.turn() as equipment:
                    equipment.advance(self.cycle.clock.now_ms)
            return image.take_changes()

        self.store, self._server = Store(state), LinkServer(self._folder / "plc")
        self.cycle = Cycle(self.station, options, self.store, bus, take_inputs, self._server)
        self._thread = threading.Thread(target=self._run, daemon=True)
        self._thread.start()
        self.link = Link(self._folder / "plc")
        self.link.wait_for_snapshot()

    def command(self, line, user="Rosa"):
        return reply_of(self.link.ask(command_message(Request(tuple(shlex.split(line)), user))))

    def act(self, line):
        result = self.field.act(shlex.split(line))
        self.link.ask({"type": "sync"})
        return result

    def view(self, kind, name):
        return self.link.mirror.views[kind, name]

    def alarm(self, alarm_id):
        alarm = self.link.mirror.alarms.get(alarm_id)
        return alarm.text if alarm and alarm.active else ""

    def driven(self):
        """The outputs that are on in the field."""
        return set(self.field.act(["show", "outputs"]))

    def scan_on(self, scans=20):
        enough = self.cycle.supervisor.scans + scans
        wait_until(lambda: self.cycle.supervisor.scans >= enough)

    def wait(self, duration_ms):
        end_ms = self.cycle.clock.now_ms + duration_ms
        wait_until(lambda: self.cycle.clock.now_ms >= end_ms)

    def close(self):
        self._ending.set()
        self._thread.join()
        self.link.close()
        self._server.close()
        self.store.close()
        shutil.rmtree(self._folder)

    def _run(self):
        try:
            self.cycle.run(self._ending.is_set, lambda: None)
        except Exception as error:
            self.error = error


@contextmanager
def running_loop(state, speed=10, settings=PATIENT, **options):
    loop = station(PASSING_LOOP, **settings)
    with (
        served_field(loop.layout, load_wiring(loop), speed) as field,
        closing(ThreadedPlc(field, state, settings, **options)) as plc,
    ):
        yield plc


class Poller:
    """A master that the test turns by hand, and its readings. A lost one is None."""

    def __init__(self, wiring, devices, stale_ms=5000, read_only=False):
        self.bits = {}
        self.master = Master(wiring, devices, self, stale_ms, 10, read_only)

    def update(self, readings):
        self.bits.update(readings)

    def lose(self, tags):
        self.bits.update(dict.fromkeys(tags))

    def status(self, name):
        return self.master.statuses()[name]

    def turn(self):
        self.master.read(0.005)
        self.master.write({})
        self.master.idle(time.monotonic() + 0.005)

    def until(self, condition, timeout_s=60):
        deadline = time.monotonic() + timeout_s
        while not condition():
            assert time.monotonic() < deadline, self.master.statuses()
            self.turn()

    def until_healthy(self):
        self.until(lambda: all(each.healthy for each in self.master.statuses().values()))

    def close(self):
        self.master.close()
