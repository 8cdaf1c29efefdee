"""Real-time scheduling, so that other work on the machine does not make a cycle late."""

import os
import threading
from collections.abc import Collection

PLC, SIMULATOR = 20, 10
"""Both are below 50, at which Linux runs the interrupt threads that bring in the network's packets."""
_LOWEST = 1


def take_priority(priority: int, threads: Collection[threading.Thread]) -> None:
    """For these threads, if the system allows it. A process that was given a policy, or `nice`, keeps that.

    Its other threads get the lowest real-time priority. One that waited for a core while it held Python's lock would
    stop them all.
    """
    if not hasattr(os, "sched_setscheduler") or os.sched_getscheduler(0) != os.SCHED_OTHER or os.nice(0) > 0:
        return
    for thread in threading.enumerate():
        own = priority if thread in threads else _LOWEST
        try:
            os.sched_setscheduler(thread.native_id or 0, os.SCHED_FIFO, os.sched_param(own))
        except ProcessLookupError:
            continue
        except OSError:
            return
