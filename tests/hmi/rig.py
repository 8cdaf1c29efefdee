"""A real OPC UA server on a free port, over a PLC and a field in virtual time that a test steps by hand."""

import asyncio
import shlex
import threading
import time
from contextlib import AsyncExitStack, asynccontextmanager
from functools import cache
from pathlib import Path
from tempfile import TemporaryDirectory

from hmi.config import HmiConfig
from hmi.opcua.client import Login, Session
from hmi.opcua.security import users as users_file
from hmi.opcua.security.users import Entry, Users
from hmi.opcua.server import serve
from plc.basics.syntax import WordError
from plc.commands.messages import ROLES, Request
from plc.runtime.link import encode
from plc.runtime.link_server import LinkServer
from simulators.field.extension import Impossible
from simulators.scenario.steps import parse_step
from simulators.scene import scene_of
from simulators.virtual import VirtualBench

PASSWORD = "via libre"
LOGINS = {role: Login(f"the {role}", PASSWORD) for role in ROLES}
DIAGNOSTICS = {"cycle_ms": 10, "scan_ms": 0.2, "scan_max_ms": 0.9, "overruns": 0, "scans": 1}


_hash, _kept_hash = users_file._hash, cache(users_file._hash)


def _hash_ours_once(password, salt):
    """Hashing is slow on purpose, and the tests log in hundreds of times with this one password."""
    return (_kept_hash if password == PASSWORD else _hash)(password, salt)


users_file._hash = _hash_ours_once


@cache
def _entry():
    return Entry.of("observer", PASSWORD)


class SteppedPlc:
    """Speaks the link of the real PLC and simulator. Its clock moves by one scan for each heartbeat."""

    def __init__(self, station, folder):
        self.station, self.folder = station, folder
        self.hung = False
        self._lock, self._ending = threading.RLock(), threading.Event()
        self._plc, self._field = None, LinkServer(folder / "field")
        self.start()
        self._thread = threading.Thread(target=self._serve, daemon=True)
        self._thread.start()

    def start(self):
        """A new PLC, at a station with nothing set."""
        with self._lock:
            self.kill()
            self.bench, self._broken, self.hung = VirtualBench(self.station), set(), False
            self.bench.observers.append(self._tell)
            self._plc = LinkServer(self.folder / "plc")

    def kill(self):
        with self._lock:
            if self._plc:
                self._plc.close()
            self._plc = None

    def has_client(self):
        with self._lock:
            return any(peer.greeted for peer in self._plc.peers)

    def steps(self, *lines):
        with self._lock:
            for line in lines:
                self._step(shlex.split(line))

    def run_until(self, condition):
        with self._lock:
            self.bench.wait(5000, condition)

    def close(self):
        self._ending.set()
        self._thread.join()
        self.kill()
        self._field.close()

    def _step(self, words):
        if words[1:2] == ["device"]:
            (self._broken.add if words[0] == "fail" else self._broken.discard)(words[2])
        parse_step(words, self.station.layout)(self.bench)
        self._send(self._plc.peers, "delta", [], {}, self.bench.alarms(), [])

    def _serve(self):
        beat = asked_at = 0
        # A shared rig is mostly idle, and looking often would take the processor from other tests.
        while not self._ending.wait(0.002 if time.monotonic() < asked_at + 0.1 else 0.02):
            with self._lock:
                for peer, message in self._field.poll():
                    is_act = message["type"] == "act"
                    answer = self._act(message["words"]) if is_act else {"result": scene_of(self.bench.field)}
                    self._field.send(peer, encode({"type": "reply", "id": message["id"], **answer}))
                if self._plc is None or self.hung:
                    continue
                asked, plc = self._plc.poll(), self.bench.plc
                for peer in [peer for peer in self._plc.peers if not peer.greeted]:
                    outputs = {tag: self.bench.output(tag) for tag in self.station.program.outputs}
                    peer.greeted = True
                    self._send([peer], "snapshot", plc.subjects(), outputs, self.bench.alarms(), self.bench.events())
                for peer, message in asked:
                    asked_at = time.monotonic()
                    reply = self.bench.command(Request(tuple(message["words"]), message["user"], message["role"]))
                    self._plc.send(peer, encode({"type": "reply", "id": message["id"], **vars(reply)}))
                if time.monotonic() > beat:
                    beat = time.monotonic() + 0.1
                    self.bench.scan()

    def _act(self, words):
        try:
            result = self._step(words) if words[1:2] == ["device"] else self.bench.act(words)
        except (WordError, Impossible) as error:
            return {"outcome": "invalid" if isinstance(error, WordError) else "refused", "message": str(error)}
        return {"outcome": "done", "message": "done", "result": result}

    def _tell(self, now_ms, inputs, request, result):
        if self._plc:
            self._send(self._plc.peers, "delta", result.touched, result.outputs, result.alarms, result.events)

    def _send(self, peers, kind, subjects, outputs, alarms, events):
        views = [[*subject, self.bench.view(*subject)] for subject in subjects]
        views.append(["plc", "diagnostics", DIAGNOSTICS])
        for name in self.bench.wiring.devices:
            health = {"healthy": name not in self._broken, "address": "", "error": "", "failures": 0, "latency_ms": 0}
            views.append(["device", name, health])
        times = {"now_ms": self.bench.now_ms, "wall_ms": time.time_ns() // 1_000_000}
        line = encode({"type": kind, **times, "views": views, "outputs": outputs, "alarms": alarms, "events": events})
        for peer in [peer for peer in peers if peer.greeted]:
            self._plc.send(peer, line)


class Rig:
    """Use it in a `with`. It has a user for each role: see LOGINS."""

    def __init__(self, station, **config):
        self._folder = TemporaryDirectory()
        folder = Path(self._folder.name)
        self.state = folder / "state"
        with Users(self.state).editing() as users:
            users |= {login.user: _entry().model_copy(update={"role": role}) for role, login in LOGINS.items()}
        self.plc = SteppedPlc(station, folder)
        sockets = {"plc_socket": folder / "plc", "simulator_socket": folder / "field"}
        self.config = HmiConfig(station=str(station.layout.path), state=self.state, opcua_port=0, **sockets | config)
        self._loop, self._ending = asyncio.new_event_loop(), AsyncExitStack()
        self._thread = threading.Thread(target=self._loop.run_forever, daemon=True)

    def __enter__(self):
        self._thread.start()
        self._start_server()
        return self

    def __exit__(self, *_):
        self._run(self._ending.aclose())
        self._loop.call_soon_threadsafe(self._loop.stop)
        self._thread.join()
        self._loop.close()
        self.plc.close()
        self._folder.cleanup()

    def restart_server(self):
        self._run(self._ending.aclose())
        self._start_server()

    @asynccontextmanager
    async def session(self, role=None):
        session = await Session.open(self.endpoint, LOGINS.get(role))
        try:
            yield session
        finally:
            await session.close()

    def _start_server(self):
        self.running = self._run(self._ending.enter_async_context(serve(self.config, self.plc.station)))
        self.endpoint, self.url = self.running.endpoint, self.running.endpoint.url

    def _run(self, work):
        return asyncio.run_coroutine_threadsafe(work, self._loop).result(120)
