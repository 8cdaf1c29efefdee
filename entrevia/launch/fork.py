"""Starts a child as a copy of this process, so that it need not import or load again what is already here."""

import gc
import os
import signal
import subprocess
import sys
import threading
from collections.abc import Callable, Iterable
from multiprocessing.context import ForkProcess


def can_fork() -> bool:
    """Another thread might hold a lock, which nothing would release in the copy. macOS's libraries start their own."""
    has_own_streams = (sys.stdin, sys.stdout, sys.stderr) == (sys.__stdin__, sys.__stdout__, sys.__stderr__)
    return sys.platform == "linux" and threading.active_count() == 1 and has_own_streams


class Fork(ForkProcess):
    """It runs `main` in a session of its own, and answers to the same calls as a `subprocess.Popen`."""

    def __init__(self, main: Callable[[], int], stdin: int, stdout: int, closing: Iterable[int]) -> None:
        super().__init__(daemon=True)
        self._main, self._stdin, self._stdout, self._closing = main, stdin, stdout, closing
        # Until the copy has left our session, it gets our Ctrl-C too.
        self._blocked = signal.pthread_sigmask(signal.SIG_BLOCK, [signal.SIGINT])
        try:
            self.start()
        finally:
            signal.pthread_sigmask(signal.SIG_SETMASK, self._blocked)

    def run(self) -> None:
        gc.disable()  # A child that runs on turns it on again once it has started.
        gc.set_threshold(700, 10, 10)  # The launcher collects seldom, and so for longer than a cycle.
        os.setsid()
        signal.signal(signal.SIGINT, signal.SIG_DFL)
        signal.pthread_sigmask(signal.SIG_SETMASK, self._blocked)
        os.dup2(self._stdin, 0)
        os.dup2(self._stdout, 1)
        for descriptor in (self._stdin, self._stdout, *self._closing):
            os.close(descriptor)
        sys.stdin, sys.stdout = os.fdopen(0, closefd=False), os.fdopen(1, "w", closefd=False)
        sys.exit(self._main())

    def poll(self) -> int | None:
        return self.exitcode

    def wait(self, timeout: float | None = None) -> int:
        self.join(timeout)
        if self.exitcode is None:
            raise subprocess.TimeoutExpired(self.name, timeout or 0)
        return self.exitcode
