"""Modbus/TCP connections on any number of ports, served by one thread.

With a thread for each connection, the threads would spend more time passing Python's lock around than answering.
"""

import selectors
import socket
import struct
import threading
from collections.abc import Callable
from dataclasses import dataclass
from functools import partial
from time import monotonic

import structlog

from plc.basics.problems import InputError, Problem

Client = tuple[str, int]
Answer = Callable[[int, bytes, Client], tuple[bytes | None, float]]
"""Takes a unit id and a request. Returns the reply, if any, and its delay in seconds. ConnectionError hangs up."""
_HEADER = struct.Struct(">HHHB")
_SHORTEST, _LONGEST = 3, 255
_BYTES_IN_A_TURN = 6 + _LONGEST
"""A client that sends many requests at once has only these answered before the others have their turn."""
_ACCEPT_PAUSE_S = 0.1
log = structlog.get_logger()


@dataclass(eq=False)
class _Connection:
    socket: socket.socket
    client: Client
    answer: Answer
    received: bytes = b""


class Server:
    def __init__(self) -> None:
        self._selector = selectors.DefaultSelector()
        self._stop, self._stopped = socket.socketpair()
        self._selector.register(self._stopped, selectors.EVENT_READ)
        self._paused: dict[socket.socket, tuple[float, Callable[[], object]]] = {}
        """Sockets that are not read until a time, and what is done then."""
        self.thread = threading.Thread(target=self._serve, name="modbus", daemon=True)

    def listen(self, host: str, port: int, answer: Answer) -> int:
        """Call this before `start`. Returns the port."""
        listener = socket.socket(socket.AF_INET6 if ":" in host else socket.AF_INET)
        try:
            for level, option in (
                (socket.SOL_SOCKET, socket.SO_REUSEADDR),
                (socket.SOL_SOCKET, socket.SO_KEEPALIVE),
                (socket.IPPROTO_TCP, socket.TCP_NODELAY),
            ):
                listener.setsockopt(level, option, 1)
            listener.bind((host, port))
            listener.listen(socket.SOMAXCONN)
        except OSError as error:
            listener.close()
            cause = f"Modbus cannot listen there: {error.strerror}"
            fix = "Choose another with --modbus-port; 0 picks free ones."
            raise InputError(Problem("port-in-use", f"{host}:{port}", cause, fix)) from None
        listener.setblocking(False)
        self._selector.register(listener, selectors.EVENT_READ, (listener, answer))
        return int(listener.getsockname()[1])

    def start(self) -> None:
        self.thread.start()

    def close(self) -> None:
        self._stop.close()
        if self.thread.is_alive():
            self.thread.join()
        for key in list(self._selector.get_map().values()):
            if isinstance(key.fileobj, socket.socket):
                key.fileobj.close()
        for paused in self._paused:
            paused.close()
        self._selector.close()

    def _serve(self) -> None:
        while True:
            timeout_s = min(at for at, _ in self._paused.values()) - monotonic() if self._paused else None
            for key, _ in self._selector.select(timeout_s):
                if isinstance(key.data, _Connection):
                    self._attend(key.data)
                elif key.data:
                    self._accept(*key.data)
                else:
                    return
            if self._paused:
                self._resume()

    def _accept(self, listener: socket.socket, answer: Answer) -> None:
        try:
            accepted, address = listener.accept()
        except OSError:
            # With no file descriptor left, the client stays in the queue, and this real-time thread would spin.
            resume = partial(self._selector.register, listener, selectors.EVENT_READ, (listener, answer))
            self._pause(listener, _ACCEPT_PAUSE_S, resume)
            return
        accepted.setblocking(False)
        self._selector.register(accepted, selectors.EVENT_READ, _Connection(accepted, address[:2], answer))

    def _pause(self, paused: socket.socket, duration_s: float, resume: Callable[[], object]) -> None:
        self._selector.unregister(paused)
        self._paused[paused] = monotonic() + duration_s, resume

    def _resume(self) -> None:
        for paused in [each for each, (at, _) in self._paused.items() if at <= monotonic()]:
            self._paused.pop(paused)[1]()

    def _send_delayed(self, connection: _Connection, frame: bytes) -> None:
        self._selector.register(connection.socket, selectors.EVENT_READ, connection)
        self._attend(connection, frame)

    def _attend(self, connection: _Connection, delayed: bytes = b"") -> None:
        """A client that does not read its replies is dropped, so that it holds up no other."""
        try:
            if delayed:
                connection.socket.sendall(delayed)
            elif data := connection.socket.recv(_BYTES_IN_A_TURN):
                connection.received += data
            else:
                raise ConnectionError
            self._answer_requests(connection)
        except Exception as error:
            if not isinstance(error, OSError):
                log.error(f"the simulated field failed on a Modbus request: {error!r}")
            self._selector.unregister(connection.socket)
            connection.socket.close()

    def _answer_requests(self, connection: _Connection) -> None:
        while len(data := connection.received) >= _HEADER.size:
            transaction, protocol, length, unit = _HEADER.unpack_from(data)
            if protocol or not _SHORTEST <= length <= _LONGEST:
                raise ConnectionError
            if len(data) < (end := _HEADER.size - 1 + length):
                return
            connection.received = data[end:]
            reply, delay_s = connection.answer(unit, data[_HEADER.size : end], connection.client)
            if reply is None:
                continue
            frame = _HEADER.pack(transaction, 0, len(reply) + 1, unit) + reply
            if delay_s:
                self._pause(connection.socket, delay_s, partial(self._send_delayed, connection, frame))
                return
            connection.socket.sendall(frame)
