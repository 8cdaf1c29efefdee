"""The HMI process: `python -m hmi.main [CONFIG_FILE]`. It is started by `entrevia run`, and is no public interface.

With no file, its configuration is the first line of its standard input.
It prints one line of JSON: its addresses once it is ready, or an error. It ends with its standard input.
"""

import asyncio
import gc
import json
import logging
import os
import signal
import sys
import threading
from contextlib import AsyncExitStack
from pathlib import Path

import structlog

from hmi.config import HmiConfig, is_loopback
from hmi.listening import LISTEN_ERRORS, cannot_listen
from hmi.opcua.client import Login
from hmi.opcua.security.certificates import serving_identity
from hmi.opcua.server import Running, serve
from hmi.panel.server import start_panel
from plc.basics.problems import InputError
from plc.runtime.logs import flush_logs, start_logging
from plc.station import Station, load_station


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


async def _run_until_stopped(config: HmiConfig, station: Station) -> None:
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


class _LibraryLogs(logging.Handler):
    """Send the log records of asyncio and aiohttp to our own log."""

    def emit(self, record: logging.LogRecord) -> None:
        structlog.get_logger().log(min(record.levelno, logging.ERROR), self.format(record))


def start(station: Station | None = None, config_file: str | None = None) -> int:
    """A process that was forked is given the launcher's station. Any other loads it."""
    gc.disable()
    if not (text := Path(config_file).read_bytes() if config_file else sys.stdin.buffer.readline()):
        return 0
    config = HmiConfig.model_validate_json(text)
    start_logging(config.json_logs, config.quiet)
    logging.getLogger().addHandler(_LibraryLogs())
    # The library logs every refused request, so any client could fill the log.
    logging.getLogger("asyncua").setLevel(logging.CRITICAL)
    try:
        asyncio.run(_run_until_stopped(config, station or load_station(config.station, config.settings)))
    except InputError as error:
        print(json.dumps({"error": str(error)}), flush=True)
        return 2
    finally:
        flush_logs()
    return 0


if __name__ == "__main__":
    sys.exit(start(None, *sys.argv[1:]))
