"""The HMI process: `python -m hmi.main [CONFIG_FILE]`. It is started by `entrevia run`, and is no public interface.

With no file, its configuration is the first line of its standard input.
It prints one line of JSON: its addresses once it is ready, or an error. It ends with its standard input.
"""

import asyncio
import gc
import json
import logging
import sys
from pathlib import Path

import structlog

from hmi.config import HmiConfig
from hmi.opcua.security.certificates import make_key_ahead
from plc.basics.problems import InputError
from plc.runtime.logs import flush_logs, start_logging
from plc.station import Station, load_station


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
    make_key_ahead(config.state / "pki", "server")
    from hmi.serving import run_until_stopped  # slow, so the key is made meanwhile

    start_logging(config.json_logs, config.quiet)
    logging.getLogger().addHandler(_LibraryLogs())
    # The library logs every refused request, so any client could fill the log.
    logging.getLogger("asyncua").setLevel(logging.CRITICAL)
    try:
        asyncio.run(run_until_stopped(config, station or load_station(config.station, config.settings)))
    except InputError as error:
        print(json.dumps({"error": str(error)}), flush=True)
        return 2
    finally:
        flush_logs()
    return 0


if __name__ == "__main__":
    sys.exit(start(None, *sys.argv[1:]))
