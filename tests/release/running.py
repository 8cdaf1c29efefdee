"""`entrevia run` as a user starts it, and an OPC UA client of it."""

import json
import subprocess
from contextlib import contextmanager
from pathlib import Path

from asyncua import Client

from tests.support import ENTREVIA

STARTER = Path(__file__).with_name("starter") / "station.toml"
"""As the release's `entrevia init` wrote it."""
STATIONS = ("starter", "junction-1889", "single-line-1889", "barcelona-termino", "madrid-villalba")
CONSOLES = {f"consoles/{path.stem}": path for path in sorted(Path(__file__).with_name("consoles").glob("*.toml"))}
"""Stations whose routes differ from the release's, since those were unsafe."""
# A busy machine must not fail the simulated devices or lamps.
PATIENT = {"stale_ms": 5000, "lamp_proving_ms": 5000}


def argument_for(station):
    return {"starter": STARTER, **CONSOLES}.get(station, station)


@contextmanager
def running(station, *options):
    """Gives the ready line."""
    ports = [f"--{name}-port=0" for name in ("opcua", "panel", "modbus")]
    settings = [f"--set={name}={value}" for name, value in PATIENT.items()]
    command = [*ENTREVIA, "run", argument_for(station), "--sim", "--json", *ports, *settings, *options]
    with subprocess.Popen(command, stdout=subprocess.PIPE, text=True) as process:
        try:
            yield json.loads(process.stdout.readline())
        finally:
            process.terminate()


def client_of(ready, user=None, password=None):
    client = Client(ready["opcua"], timeout=120, watchdog_intervall=120)
    client.session_timeout = 600_000
    if user:
        client.set_user(user)
        client.set_password(password)
    return client
