"""The master's access to the clock, to sockets and to serial ports. Nothing but `Network.wait` blocks."""

import errno
import os
import select
import socket
import struct
import threading
import time
from collections.abc import Sequence
from concurrent.futures import Future
from typing import Any, Protocol

from io_maps.devices import Device

_RESET_ON_CLOSE = struct.pack("ii", 1, 0)


class Port(Protocol):
    """A stream of bytes. Any failure is an OSError."""

    is_open: bool
    is_opening: bool

    def open(self) -> None:
        """Begin to open it. Call this again while it is neither open nor opening."""

    def fileno(self) -> int: ...
    def send(self, data: bytes) -> None: ...

    def receive(self) -> bytes:
        """Call this when `Network.wait` returns the port. There may be no bytes yet."""

    def close(self) -> None: ...


class Network:
    """The real one. Tests have another, on a virtual clock."""

    now = staticmethod(time.monotonic)

    def port_to(self, device: Device) -> Port:
        if not device.serial_port:
            return TcpPort(device.host, device.port)
        # Most stations have no serial port, and need not load its library.
        from io_maps.serial_port import SerialPort

        return SerialPort(device)

    def wait(self, ports: Sequence[Port], timeout_s: float) -> list[Port]:
        """The ports that have news. `select` is used for its timeout, which is finer than a millisecond."""
        opened: list[Port] = []
        opening: list[Port] = []
        for port in ports:
            if port.is_open or port.is_opening:
                (opened if port.is_open else opening).append(port)
        readable, writable, _ = select.select(opened, opening, (), timeout_s)
        return readable + writable


class TcpPort:
    def __init__(self, host: str, port: int) -> None:
        self.is_open = self.is_opening = False
        self._host, self._port = host, port
        self._socket: socket.socket
        self._lookup: Future[list[Any]] | None = None
        self._attempts = 0

    def open(self) -> None:
        self._lookup = self._lookup or _look_up(self._host, self._port)
        if not self._lookup.done():
            return
        addresses = self._lookup.result()
        family, kind, protocol, _, address = addresses[self._attempts % len(addresses)]
        self._attempts += 1
        self._socket, self.is_opening = socket.socket(family, kind, protocol), True
        self._socket.setblocking(False)
        self._socket.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
        # Otherwise the kernel would go on delivering an old write after the connection was given up.
        self._socket.setsockopt(socket.SOL_SOCKET, socket.SO_LINGER, _RESET_ON_CLOSE)
        if (code := self._socket.connect_ex(address)) not in (0, errno.EINPROGRESS):
            raise OSError(code, os.strerror(code))

    def fileno(self) -> int:
        return self._socket.fileno()

    def send(self, data: bytes) -> None:
        self._socket.sendall(data)

    def receive(self) -> bytes:
        if self.is_opening:
            if code := self._socket.getsockopt(socket.SOL_SOCKET, socket.SO_ERROR):
                raise OSError(code, os.strerror(code))
            self.is_open, self.is_opening = True, False
            self._attempts -= 1
            return b""
        try:
            if data := self._socket.recv(4096):
                return data
        except BlockingIOError:
            return b""
        raise ConnectionError("it closed the connection")

    def close(self) -> None:
        if self.is_open or self.is_opening:
            self._socket.close()
        self.is_open, self.is_opening, self._lookup = False, False, None


def _look_up(host: str, port: int) -> Future[list[Any]]:
    """A name server may take seconds, so a name is looked up in a thread of its own."""
    found: Future[list[Any]] = Future()

    def ask() -> None:
        try:
            found.set_result(sorted(socket.getaddrinfo(host, port, type=socket.SOCK_STREAM)))
        except OSError as error:
            found.set_exception(error)

    try:
        found.set_result(socket.getaddrinfo(host, port, type=socket.SOCK_STREAM, flags=socket.AI_NUMERICHOST))
    except OSError:
        threading.Thread(target=ask, name="lookup", daemon=True).start()
    return found
