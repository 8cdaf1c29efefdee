"""The HMI is the last process to be ready, so `entrevia run` starts it before it has even read its options.

The process only imports its libraries until it is told what to serve. This module must import nothing slow.
"""

import os
from collections.abc import Iterator
from contextlib import contextmanager

from entrevia.launch.child import Child

_waiting: list[Child] = []


def new_hmi() -> Child:
    """It waits for its configuration on its standard input."""
    if _waiting:
        return _waiting.pop()
    # It is no client of any web server, but aiohttp would read the machine's trusted certificates, twice.
    return Child("the HMI", "hmi.main", SSL_CERT_FILE=os.devnull)


@contextmanager
def hmi_ahead() -> Iterator[None]:
    _waiting.append(new_hmi())
    try:
        yield
    finally:
        while _waiting:
            _waiting.pop().stop(kill=True)
