"""A simulated field in the benchmark's own process, so that every PLC is measured through the same devices."""

import gc
import os
import random
import sys
import tempfile
import threading
import time
from collections.abc import Callable, Iterator
from contextlib import closing, contextmanager
from pathlib import Path
from typing import NamedTuple

from entrevia.launch.parent import SWITCH_INTERVAL_S
from io_maps.wiring import load_wiring
from plc.runtime.link import encode
from plc.runtime.link_server import LinkServer
from plc.station import Station
from simulators.field.extension import Impossible
from simulators.modbus.field_server import TICK_S, FieldServer

SAMPLES = 300
_PATIENCE_S = 30


class Probe(NamedTuple):
    """A signal, and a section whose occupation returns it to stop."""

    signal: str
    section: str

    @property
    def red(self) -> str:
        return f"signal.{self.signal}.red"

    @property
    def clear(self) -> str:
        return f"section.{self.section}.clear"


class TimedField(FieldServer):
    def __init__(self, station: Station, speed: float, socket: Path) -> None:
        self.wiring, self.socket = load_wiring(station), socket
        super().__init__(station.layout, self.wiring, speed)
        self.addresses = self.listen()
        self.other_changes = 0
        """Of outputs other than the probe's, while it was being timed."""

    def delays_ms(
        self,
        probe: Probe,
        cycle_ms: int,
        reopen: Callable[[], object] = lambda: None,
        samples: int = SAMPLES,
        seed: int = 0,
    ) -> list[float]:
        """Real devices have processors of their own, so meanwhile the field has the simulator's priority."""
        policy = os.sched_getscheduler(0), os.sched_getparam(0)
        self.take_priority()
        try:
            return self._sample(probe, cycle_ms, reopen, samples, seed)
        finally:
            # The processes that are started later would inherit it.
            for thread in threading.enumerate():
                os.sched_setscheduler(thread.native_id or 0, *policy)

    def _sample(
        self, probe: Probe, cycle_ms: int, reopen: Callable[[], object], samples: int, seed: int
    ) -> list[float]:
        chance, cycle_s, delays = random.Random(seed), cycle_ms / 1000, []
        turned_red, turned_off, moments = threading.Event(), threading.Event(), []

        def note(outputs: dict[str, bool]) -> None:
            if outputs.get(probe.red):
                moments.append(time.perf_counter())
                turned_red.set()
            elif probe.red in outputs:
                turned_off.set()
            self.other_changes += sum(not tag.startswith(f"signal.{probe.signal}.") for tag in outputs)

        self.on_outputs = note
        while len(delays) < samples:
            give_up_at = time.monotonic() + _PATIENCE_S
            while self.field.outputs.get(probe.red):
                if time.monotonic() > give_up_at:
                    raise TimeoutError(f"signal {probe.signal} does not clear")
                turned_off.clear()
                time.sleep(2 * cycle_s)
                reopen()
                turned_off.wait(0.05)
            # The change must fall at every phase of the cycle.
            time.sleep(0.01 + chance.uniform(0, max(cycle_s, 0.01)))
            turned_red.clear()
            if self.field.outputs.get(probe.red):
                continue
            # The wait for the simulator's turn comes before the track circuit changes, and is not timed.
            with self.turn():
                began_at = time.perf_counter()
                self.act(["occupy", probe.section])
            if not turned_red.wait(_PATIENCE_S):
                raise TimeoutError(f"signal {probe.signal} does not return to stop")
            delays.append((moments[-1] - began_at) * 1000)
            self.act(["vacate", probe.section])
        return delays

    def serve_steps(self, link: LinkServer, ending: threading.Event) -> None:
        while not ending.is_set():
            for peer, message in link.poll(TICK_S):
                try:
                    reply = {"outcome": "done", "result": self.act(message["words"])}
                except Impossible as error:
                    reply = {"outcome": "refused", "message": str(error)}
                link.send(peer, encode({"type": "reply", "id": message["id"], **reply}))
            self.tick()


@contextmanager
def timed_field(station: Station, speed: float) -> Iterator[TimedField]:
    """Its threads and its garbage collection are set as in the simulator's own process."""
    ending, interval_s = threading.Event(), sys.getswitchinterval()
    with (
        tempfile.TemporaryDirectory() as folder,
        closing(TimedField(station, speed, Path(folder) / "field")) as field,
        closing(LinkServer(field.socket)) as link,
    ):
        thread = threading.Thread(target=field.serve_steps, args=(link, ending))
        thread.start()
        gc.freeze()
        sys.setswitchinterval(SWITCH_INTERVAL_S)
        try:
            yield field
        finally:
            sys.setswitchinterval(interval_s)
            gc.unfreeze()
            ending.set()
            thread.join()
