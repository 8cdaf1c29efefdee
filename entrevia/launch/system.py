"""The running system: the PLC, and beside it the simulated field and the HMI."""

import os
import shutil
import tempfile
from contextlib import closing, suppress
from pathlib import Path
from time import monotonic
from typing import Any, Self
from urllib.parse import urlsplit

import structlog

from entrevia.launch.child import Child, ChildFailed
from entrevia.launch.head_start import new_child
from entrevia.launch.options import Plan, RunOptions
from hmi.config import HmiConfig
from hmi.listening import try_addresses
from plc.basics.problems import InputError, Problem
from plc.runtime.link import Message, act_message
from plc.runtime.link_client import Link

_LONGEST_FOLDER_FOR_SOCKETS = 70
_SHORTEST_PAUSE_S, _LONGEST_PAUSE_S = 0.25, 30.0
log = structlog.get_logger()


class System:
    """As a context manager, it starts all its processes, and leaves none behind."""

    def __init__(self, options: RunOptions) -> None:
        roomy = len(os.fsencode(tempfile.gettempdir())) <= _LONGEST_FOLDER_FOR_SOCKETS
        folder = Path(tempfile.mkdtemp(prefix="entrevia-", dir=None if roomy else "/tmp"))
        self.plan = Plan(options=options, folder=folder)
        self.endpoints: dict[str, Any] = {}
        """The ready line, without its `event`."""
        self.station_name = ""
        self.children: dict[str, Child] = {}
        """By role: plc, field and hmi."""
        self._simulated_devices: Message = {}
        self._hmi_pause_s, self._hmi_due_at = _SHORTEST_PAUSE_S, 0.0

    def __enter__(self) -> Self:
        try:
            self._start()
        except BaseException:
            self.stop()
            raise
        return self

    def __exit__(self, *exception: object) -> None:
        self.stop()

    def stop(self) -> None:
        """The PLC stops first, so that it can still return the field's signals to stop."""
        for role in ("plc", "hmi", "field"):
            if child := self.children.pop(role, None):
                child.stop()
        shutil.rmtree(self.plan.folder, ignore_errors=True)

    def restart_plc(self) -> None:
        """Kill the PLC if it lives, and start it from its retained state."""
        self.children["plc"].stop(kill=True)
        self._spawn("plc").receive()
        self._finish_plc()
        self._end_start()

    def supervise(self) -> None:
        """Call now and then. Restarts the HMI, and raises ChildFailed once the PLC has ended."""
        if (plc := self.children["plc"]).has_ended:
            raise ChildFailed(plc.end)
        if (field := self.children.get("field")) and field.has_ended:
            log.error(f"{field.end}, so its inputs go stale and the signals go to stop")
            self.children.pop("field").stop()
        if self.plan.options.hmi:
            self._supervise_hmi()

    def _start(self) -> None:
        options = self.plan.options
        try_ports(options)
        # The HMI takes longest.
        hmi = self._spawn_hmi() if options.hmi else None
        plc = self._spawn("plc")
        field = self._spawn("field") if options.simulated else None
        wiring = plc.receive()
        self.station_name = wiring["name"]
        if field:
            field.send(wiring)
            self._simulated_devices = field.receive()["devices"]
        devices = self._finish_plc()
        shown = _hmi_ready(hmi.receive()) if hmi else {}
        self.endpoints = {"opcua": shown.pop("opcua", None), "panel": shown.pop("panel", None), **devices, **shown}
        self._end_start()

    def _end_start(self) -> None:
        """From here on, a simulated device that fails raises its alarm at once."""
        if self.plan.options.simulated:
            self.children["plc"].send({"started_at": monotonic()})
            with suppress(OSError), closing(Link(self.plan.plc_socket)) as plc:
                plc.ask({"type": "sync"})

    def _spawn(self, role: str) -> Child:
        child = self.children[role] = new_child(role)
        child.send(self.plan.model_dump(mode="json"))
        return child

    def _finish_plc(self) -> Message:
        speed = 1.0
        if "field" in self.children:
            with closing(Link(self.plan.simulator_socket)) as field:
                speed = field.ask(act_message(["show", "speed"]))["result"]
        self.children["plc"].send({"devices": self._simulated_devices, "speed": speed})
        return self.children["plc"].receive()

    def _spawn_hmi(self) -> Child:
        """A second time, it gets the ports and the login of the first."""
        plan, options, first = self.plan, self.plan.options, self.endpoints
        config = HmiConfig(
            station=options.station,
            settings=options.settings,
            state=plan.state,
            plc_socket=plan.plc_socket,
            simulator_socket=plan.simulator_socket if options.simulated else None,
            host=options.host,
            opcua_port=_port(first.get("opcua")) or options.opcua_port,
            panel_host=options.panel_host,
            panel_port=_port(first.get("panel")) or options.panel_port,
            secure=options.secure,
            json_logs=options.json_logs,
            quiet=options.quiet,
            login=(first["user"], first["password"]) if "password" in first else None,
        )
        child = self.children["hmi"] = new_child("hmi")
        child.send(config.model_dump(mode="json"))
        return child

    def _supervise_hmi(self) -> None:
        hmi = self.children.get("hmi")
        if hmi is None:
            if monotonic() >= self._hmi_due_at:
                self._spawn_hmi()
            return
        try:
            if message := hmi.poll(0):
                _hmi_ready(message)
                self._hmi_pause_s = _SHORTEST_PAUSE_S
                log.info("the HMI is back")
        except (ChildFailed, InputError) as error:
            log.warning(f"{error}; the PLC scans on, and the HMI starts again in {self._hmi_pause_s:g} s")
            self.children.pop("hmi").stop()
            self._hmi_due_at = monotonic() + self._hmi_pause_s
            self._hmi_pause_s = min(2 * self._hmi_pause_s, _LONGEST_PAUSE_S)


class HmiError(InputError):
    """The HMI has already written the message."""

    def __str__(self) -> str:
        return self.problems[0].cause


def try_ports(options: RunOptions) -> None:
    """Raises InputError if the HMI could not listen."""
    if options.hmi:
        opcua, panel = (options.host, options.opcua_port), (options.panel_host, options.panel_port)
        try_addresses({"OPC UA": opcua, "the panel": panel})


def _hmi_ready(message: Message) -> Message:
    if "error" in message:
        raise HmiError(Problem("hmi", "the HMI", message["error"], ""))
    return message


def _port(url: str | None) -> int | None:
    return urlsplit(url).port if url else None
