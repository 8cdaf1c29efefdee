"""The panel of `entrevia run`, with every process real."""

import json
import os
import signal
import subprocess
from pathlib import Path

from playwright.sync_api import expect

from tests.hmi.panel.box import chromium, opened
from tests.support import ENTREVIA, PASSING_LOOP


def child_of(parent, module):
    """The process that runs this module among those that our own `entrevia run` started."""
    children = Path(f"/proc/{parent}/task").glob("*/children")
    pids = [int(pid) for each in children for pid in each.read_text().split()]
    return next(pid for pid in pids if module in Path(f"/proc/{pid}/comm").read_text())


def test_the_printed_address_works_the_station_until_its_plc_is_lost():
    ports = [f"--{each}-port=0" for each in ("opcua", "panel", "modbus")]
    command = [*ENTREVIA, "run", PASSING_LOOP, "--sim", "--json", "--set=stale_ms=60000", *ports]
    with subprocess.Popen(command, stdout=subprocess.PIPE) as run:
        try:
            url = json.loads(run.stdout.readline())["panel"]
            with chromium() as browser, opened(browser, url) as panel:
                expect(panel.part("point", "1")).to_have_accessible_name("point 1: normal, free")
                panel.expect_track("loop", "clear")
                panel.button("×10").click()
                expect(panel.answer).to_have_attribute("data-outcome", "done")
                panel.click("signal", "W")
                panel.click("track", "loop")
                panel.expect_aspect("W", "caution")
                panel.type("train T1 west")
                panel.expect_track("loop", "occupied")
                panel.expect_aspect("W", "stop")

                plc = child_of(run.pid, "plc_process")
                os.kill(plc, signal.SIGSTOP)
                try:
                    panel.expect_link("no-plc")
                    panel.expect_track("loop", "unknown")
                finally:
                    os.kill(plc, signal.SIGKILL)
                panel.expect_link("no-link")
        finally:
            run.terminate()
