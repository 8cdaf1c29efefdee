"""The entry point of the `entrevia` command: how it ends. It imports nothing slow before it can catch a Ctrl-C."""

import atexit
import errno
import gc
import io
import os
import sys
from typing import TextIO

BAD_INPUT = 2
INTERRUPTED = 130
CUT_SHORT = 141
_CANNOT_WRITE = {errno.ENOSPC, errno.EDQUOT, errno.EFBIG, errno.EIO}


def main() -> None:
    status: int | str | None = 0
    try:
        status = _run()
        sys.stdout.flush()
    except BrokenPipeError:
        # The reader, such as `head`, has all that it wants. The command has neither passed nor failed.
        _discard(sys.stdout, sys.stderr)
        status = CUT_SHORT
    except OSError as error:
        # Files are reported where they are written.
        if error.errno not in _CANNOT_WRITE or error.filename:
            raise
        from plc.basics.problems import Problem

        _discard(sys.stdout)
        cause, fix = f"cannot be written: {error.strerror}", "Make room, or send it elsewhere."
        try:
            print(Problem("unwritable", "standard output", cause, fix), file=sys.stderr)
        except OSError:
            _discard(sys.stderr)
        status = BAD_INPUT
    except KeyboardInterrupt:
        status = INTERRUPTED
    except (RuntimeError, ImportError) as error:
        # Python wraps a Ctrl-C that comes while a class or an extension module is being made.
        if not isinstance(error.__cause__ or error.__context__, KeyboardInterrupt):
            raise
        status = INTERRUPTED
    sys.exit(status)


def _run() -> int | str | None:
    # A station is millions of objects that all stay in use. The default would walk them again and again, and at exit.
    gc.set_threshold(500_000, 5, 5)
    atexit.register(gc.freeze)

    from entrevia.packages import load_ours

    load_ours()
    # A service manager may start the command with any of these closed.
    sys.stdin = sys.stdin or io.TextIOWrapper(io.BufferedReader(io.FileIO(os.devnull)))
    sys.stdout = sys.stdout or io.TextIOWrapper(io.FileIO(os.devnull, "w"))
    sys.stderr = sys.stderr or io.TextIOWrapper(io.FileIO(os.devnull, "w"))
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(encoding="utf-8", errors="backslashreplace")

    from typer import Abort

    from entrevia.app import build_app
    from plc.basics.problems import InputError

    try:
        build_app(*sys.argv[1:2])(prog_name="entrevia")
    except InputError as error:
        from plc.basics.files.toml import with_lines

        print(*with_lines(error.problems), sep="\n", file=sys.stderr)
        return BAD_INPUT
    except SystemExit as ending:
        # Typer ends with 1 after a closed pipe, or a Ctrl-C at a prompt. Here 1 means that a check failed.
        if isinstance(ending.__context__, BrokenPipeError):
            raise ending.__context__ from None
        return INTERRUPTED if isinstance(ending.__context__, Abort) else ending.code
    return 0


def _discard(*streams: TextIO) -> None:
    for stream in streams:
        os.dup2(os.open(os.devnull, os.O_WRONLY), stream.fileno())
