"""The launcher, as the PLC's process and the simulator's see it."""

import gc
import json
import os
import shutil
import signal
import sys
import threading
from collections.abc import Callable
from contextlib import suppress
from math import inf
from typing import NoReturn

from entrevia.launch.options import Plan
from plc.basics.problems import InputError
from plc.runtime.link import Message, encode
from plc.runtime.logs import flush_logs, start_logging
from plc.station import Station, load_station

SWITCH_INTERVAL_S = 0.00005


class Parent:
    def __init__(self) -> None:
        self.plan = Plan.model_validate(self.receive())
        self.wants_stop = self.has_gone = False
        self.started_at = inf
        """When the launcher had started every process, by the monotonic clock."""

    def receive(self) -> Message:
        if not (line := sys.stdin.buffer.readline()).endswith(b"\n"):
            sys.exit(0)
        message: Message = json.loads(line)
        return message

    def send(self, message: Message) -> None:
        with suppress(BrokenPipeError):
            sys.stdout.buffer.write(encode(message))
            sys.stdout.buffer.flush()

    def begin_real_time(self) -> None:
        """From here on, a signal or the launcher's death sets `wants_stop`."""
        for number in (signal.SIGTERM, signal.SIGINT, signal.SIGHUP):
            signal.signal(number, lambda *_: setattr(self, "wants_stop", True))
        threading.Thread(target=self._await_end, name="parent", daemon=True).start()
        # What was built at the start lives to the end: a collection that walked it would take many cycles.
        gc.freeze()
        gc.enable()
        # After each call to a socket, a thread may wait this long for another to give back Python's lock.
        sys.setswitchinterval(SWITCH_INTERVAL_S)

    def _await_end(self) -> None:
        while data := os.read(sys.stdin.fileno(), 4096):
            self.started_at = json.loads(data)["started_at"]
        self.wants_stop = self.has_gone = True


def run_as_child(main: Callable[[Parent, Station], None], station: Station | None) -> NoReturn:
    """A forked child is given the launcher's station. Any other loads it."""
    gc.disable()
    parent = Parent()
    options = parent.plan.options
    start_logging(options.json_logs, options.quiet)
    try:
        main(parent, station or load_station(options.station, options.settings))
    except InputError as error:
        parent.send({"problems": error.problems})
    finally:
        flush_logs()
        if parent.has_gone:
            shutil.rmtree(parent.plan.folder, ignore_errors=True)
    # Freeing a large station object by object would only delay the stop.
    os._exit(0)
