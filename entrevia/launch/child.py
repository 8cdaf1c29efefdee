"""A process that we start, and the JSON lines on its standard input and output."""

import json
import os
import select
import subprocess
import sys
from collections.abc import Callable
from contextlib import suppress
from time import monotonic
from typing import Any

from entrevia.launch.fork import Fork
from plc.basics.problems import InputError, Problem

Message = dict[str, Any]
START_TIMEOUT_S = 600
STOP_TIMEOUT_S = 10
_our_ends: set[int] = set()
"""Of every child's pipes. A fork that kept one would keep that child from seeing the launcher's death."""


class ChildFailed(RuntimeError):
    """A process ended, or hung, when it should have answered."""


class Child:
    """It has a session of its own, so that Ctrl-C reaches only the launcher, which stops all in order.

    It must end when its standard input closes: then nothing outlives a launcher that was killed.
    """

    def __init__(self, name: str, main: str | Callable[[], int], **variables: str) -> None:
        """`main` is a module for a new interpreter, which gets the `variables`, or a function for a fork."""
        self.name = name
        self._unread = b""
        child_reads, self._to_child = os.pipe()
        self._from_child, child_writes = os.pipe()
        _our_ends.update((self._to_child, self._from_child))
        self.process: subprocess.Popen[bytes] | Fork
        try:
            if isinstance(main, str):
                command = [sys.executable, "-Pm", "entrevia.packages", main]
                self.process = subprocess.Popen(
                    command, stdin=child_reads, stdout=child_writes, start_new_session=True, env=os.environ | variables
                )
            else:
                self.process = Fork(main, child_reads, child_writes, closing=_our_ends)
        finally:
            os.close(child_reads)
            os.close(child_writes)

    @property
    def has_ended(self) -> bool:
        return self.process.poll() is not None

    @property
    def end(self) -> str:
        code = self.process.wait()
        return f"{self.name} {f'was ended by signal {-code}' if code < 0 else f'ended with status {code}'}"

    def send(self, message: Message) -> None:
        data = json.dumps(message).encode() + b"\n"
        with suppress(BrokenPipeError):
            while data:
                data = data[os.write(self._to_child, data) :]

    def receive(self) -> Message:
        """Raises InputError with what the child found wrong, or ChildFailed."""
        message = self.poll(START_TIMEOUT_S)
        if message is None:
            raise ChildFailed(f"{self.name} did not start in {START_TIMEOUT_S} s")
        return message

    def poll(self, timeout_s: float) -> Message | None:
        give_up_at, poller = monotonic() + timeout_s, select.poll()
        poller.register(self._from_child, select.POLLIN)
        while b"\n" not in self._unread:
            if not poller.poll(max(0, give_up_at - monotonic()) * 1000):
                return None
            if not (data := os.read(self._from_child, 1 << 16)):
                raise ChildFailed(self.end)
            self._unread += data
        line, _, self._unread = self._unread.partition(b"\n")
        message: Message = json.loads(line)
        if "problems" in message:
            raise InputError(*(Problem(**each) for each in message["problems"]))
        return message

    def stop(self, kill: bool = False) -> None:
        (self.process.kill if kill else self.process.terminate)()
        try:
            self.process.wait(STOP_TIMEOUT_S)
        except subprocess.TimeoutExpired:
            self.process.kill()
            self.process.wait()
        if self._to_child >= 0:
            _our_ends.difference_update((self._to_child, self._from_child))
            os.close(self._to_child)
            os.close(self._from_child)
            self._to_child = self._from_child = -1
