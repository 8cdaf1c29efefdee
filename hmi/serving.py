"""Serves OPC UA and the panel until the process is told to stop."""

import asyncio
import gc
import json
import os
import signal
import threading
from contextlib import AsyncExitStack

from hmi.config import HmiConfig, is_loopback
from hmi.listening import LISTEN_ERRORS, cannot_listen
from hmi.opcua.client import Login
from hmi.opcua.security.certificates import serving_identity
from hmi.opcua.server import Running, serve
from hmi.panel.server import start_panel
from plc.station import Station


async def run(config: HmiConfig, station: Station) -> None:
    async with AsyncExitStack() as ending:
        running = await ending.enter_async_context(serve(config, station))
        ready: dict[str, str | None] = {"opcua": running.endpoint.url, "panel": None}
        if config.panel_port is not None:
            ready["panel"] = await _start_panel(config, config.panel_port, running, ending)
        if running.login:
            ready["user"], ready["password"] = running.login
        # What has been built lives as long as the process: later collections need not walk it.
        gc.freeze()
        gc.enable()
        print(json.dumps(ready), flush=True)
        done, _ = await asyncio.wait(running.tasks, return_when=asyncio.FIRST_COMPLETED)
        # Better to end, and be restarted, than to serve values that nothing keeps current.
        done.pop().result()


async def _start_panel(config: HmiConfig, port: int, running: Running, ending: AsyncExitStack) -> str:
    host = config.panel_host
    identity = (
        None if is_loopback(host) and not config.secure else serving_identity(config.state / "pki", "panel", host)
    )
    try:
        panel = await start_panel(running.endpoint, host, port, running.login and Login(*running.login), identity)
    except LISTEN_ERRORS as error:
        raise cannot_listen("the panel", host, port, error) from None
    ending.push_async_callback(panel.close)
    return panel.url


async def run_until_stopped(config: HmiConfig, station: Station) -> None:
    task = asyncio.create_task(run(config, station))
    for number in (signal.SIGTERM, signal.SIGINT):
        asyncio.get_running_loop().add_signal_handler(number, task.cancel)
    threading.Thread(target=_stop_with_input, daemon=True).start()
    await asyncio.wait([task])
    if not task.cancelled():
        task.result()


def _stop_with_input() -> None:
    while os.read(0, 4096):
        pass
    os.kill(os.getpid(), signal.SIGTERM)
