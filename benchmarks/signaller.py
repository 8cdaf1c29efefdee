"""The signaller of the reaction benchmark. It has a process of its own, so that it does not delay the field.

`python -m benchmarks.signaller PLC_SOCKET [STATION FIELD_SOCKET START PLACE…]` gives the PLC the command on each line
of its standard input, and answers with a line. With a station, it also plays the timetable from START at the field's
speed, without the trains that use those places.
"""

import shlex
import sys
import threading
import time
from collections.abc import Callable
from pathlib import Path

from plc.commands.messages import Request
from plc.runtime.link import command_message
from plc.runtime.link_client import Link
from plc.station import load_station
from simulators.live import LiveBench
from simulators.traffic.signaller import play
from simulators.traffic.start import start_at
from simulators.traffic.timetable import read_timetable


class _FieldTimeBench(LiveBench):
    """The PLC runs in real time, and the timetable follows the faster field."""

    speed = 1

    @property
    def now_ms(self) -> int:
        return super().now_ms * self.speed

    def wait(self, duration_ms: int, until: Callable[[], bool] | None = None) -> bool:
        time.sleep(duration_ms / 1000 / self.speed)
        self._sync()
        return bool(until and until())


def _start_traffic(plc_socket: str, name: str, field_socket: str, start: str, *avoided: str) -> None:
    station = load_station(name)
    bench = _FieldTimeBench(station, Path(plc_socket), Path(field_socket), lambda: None)
    bench.speed = round(bench.act(["show", "speed"]))
    moves = read_timetable(station, None)
    left_out = {move.train for move in moves if move.origin in avoided or move.to in avoided}
    beginning = start_at(station.table, [move for move in moves if move.train not in left_out], start)
    threading.Thread(target=play, args=(bench,), kwargs={"start": beginning}, daemon=True).start()


if __name__ == "__main__":
    if sys.argv[2:]:
        _start_traffic(*sys.argv[1:])
    plc = Link(sys.argv[1])
    print("ready", flush=True)
    for line in sys.stdin:
        print(plc.ask(command_message(Request(tuple(shlex.split(line)))))["outcome"], flush=True)
