"""The listening end of the link. It never blocks: a client that does not read is dropped."""

import json
import selectors
import socket
import time
from pathlib import Path

from plc.runtime.link import MAX_LINE_BYTES, Message

MAX_PEERS = 64
MAX_REQUEST_BYTES = 1 << 20
_CHUNK_BYTES = 1 << 14
_ACCEPT_PAUSE_S = 0.01


class Peer:
    def __init__(self, connection: socket.socket) -> None:
        self.connection = connection
        self.received = b""
        self.unsent = bytearray()
        self.greeted = False
        """For the server's owner: whether this client has had its snapshot."""


class LinkServer:
    def __init__(self, path: Path, max_unsent_bytes: int = MAX_LINE_BYTES // 4) -> None:
        self.peers: list[Peer] = []
        self._max_unsent_bytes = max_unsent_bytes
        path.unlink(missing_ok=True)
        self._listener = socket.socket(socket.AF_UNIX)
        self._listener.bind(str(path))
        self._listener.listen(MAX_PEERS)
        self._listener.setblocking(False)
        self._selector = selectors.DefaultSelector()
        self._selector.register(self._listener, selectors.EVENT_READ)

    def poll(self, timeout_s: float = 0) -> list[tuple[Peer, Message]]:
        """Take in new clients and their messages, and send on what is waiting."""
        messages: list[tuple[Peer, Message]] = []
        for key, events in self._selector.select(timeout_s):
            if key.data is None:
                self._accept(timeout_s)
            elif events & selectors.EVENT_READ:
                messages += [(key.data, message) for message in self._receive(key.data)]
            else:
                self._flush(key.data, waited=True)
        return messages

    def send(self, peer: Peer, line: bytes) -> None:
        if peer not in self.peers:
            return
        backlog = len(peer.unsent)
        peer.unsent += line
        if backlog > self._max_unsent_bytes:
            self._drop(peer)
        else:
            self._flush(peer, waited=backlog > 0)

    def close(self) -> None:
        for peer in list(self.peers):
            self._drop(peer)
        self._selector.close()
        self._listener.close()

    def _accept(self, timeout_s: float) -> None:
        try:
            connection, _ = self._listener.accept()
            if len(self.peers) >= MAX_PEERS:
                connection.close()
                return
            connection.setblocking(False)
            self.peers.append(Peer(connection))
            self._selector.register(connection, selectors.EVENT_READ, self.peers[-1])
        except OSError:
            # With no file descriptor left, the client stays in the queue, and a loop that waits here would spin.
            time.sleep(min(timeout_s, _ACCEPT_PAUSE_S))

    def _receive(self, peer: Peer) -> list[Message]:
        try:
            data = peer.connection.recv(_CHUNK_BYTES)
            *lines, peer.received = (peer.received + data).split(b"\n")
            messages = [json.loads(line) for line in lines]
            if data and len(peer.received) <= MAX_REQUEST_BYTES and all(isinstance(each, dict) for each in messages):
                return messages
        except BlockingIOError:
            return []
        except (OSError, ValueError, RecursionError):
            pass
        self._drop(peer)
        return []

    def _flush(self, peer: Peer, waited: bool) -> None:
        try:
            del peer.unsent[: peer.connection.send(peer.unsent)]
        except BlockingIOError:
            pass
        except OSError:
            self._drop(peer)
            return
        if waited != bool(peer.unsent):
            self._selector.modify(peer.connection, selectors.EVENT_READ | selectors.EVENT_WRITE * (not waited), peer)

    def _drop(self, peer: Peer) -> None:
        self.peers.remove(peer)
        self._selector.unregister(peer.connection)
        peer.connection.close()
