"""The testbench and the exported text, joined by real Modbus."""

import shlex
from contextlib import contextmanager

from plc.export.console import Console
from simulators.external.testbench import ExternalPlc
from simulators.scenario.file import read_scenario
from tests.plc.export.twins import exported
from tests.simulators.external.other_plc import other_plc
from tests.support import PASSING_LOOP

SPEED = 10
# Short holds; and no watchdog, lamp or motor gives up on a busy machine.
SETTINGS = "approach_release_s=1 emergency_release_s=15 stale_ms=20000 lamp_proving_ms=600000 point_timeout_s=600"


def scenario(folder, steps, settings=SETTINGS):
    path = folder / f"{len(list(folder.iterdir()))}.scenario"
    path.write_text(f"station {shlex.quote(str(PASSING_LOOP))} {settings}\n{steps}", encoding="utf-8")
    return read_scenario(path)


@contextmanager
def loop_closed(first, written="", mutant="", console=Console.BITS):
    text = exported(first.station(), console=console)
    assert written in text
    with (
        ExternalPlc([first], "127.0.0.1", 0, SPEED) as plc,
        other_plc(text.replace(written, mutant), plc.devices, SPEED),
    ):
        yield plc


def passes(plc, folder, steps):
    verdict = plc.run(scenario(folder, steps))
    assert verdict.failure is None, str(verdict.failure)
    assert not verdict.skipped
    return verdict
