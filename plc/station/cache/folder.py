"""The cache's files. An entry holds code that will be run, so only what no other user could have written is read."""

import hashlib
import os
import re
import stat
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from functools import partial
from pathlib import Path

MAX_BYTES = 256 << 20
MAX_ENTRIES = 600
_ENTRY = re.compile(r"[0-9a-f]{64}\.[a-z]+(\.[0-9a-f]+)?")
_CHECKSUM_BYTES = hashlib.sha256().digest_size


def location() -> Path | None:
    """None if the cache is turned off, or the user has no home."""
    if not (chosen := os.environ.get("ENTREVIA_CACHE")):
        base = os.environ.get("XDG_CACHE_HOME", "")
        chosen = os.path.join(base if os.path.isabs(base) else os.path.expanduser("~/.cache"), "entrevia")
    return Path(chosen) if os.name == "posix" and os.path.isabs(chosen) else None


def read(name: str) -> bytes | None:
    """None if the entry is missing, damaged or not private."""
    with suppress(OSError), _folder() as folder:
        flags = os.O_RDONLY | os.O_NOFOLLOW | os.O_NONBLOCK
        with open(name, "rb", buffering=0, opener=lambda path, _: os.open(path, flags, dir_fd=folder)) as file:
            status = os.fstat(file.fileno())
            if stat.S_ISREG(status.st_mode) and _is_private(status) and status.st_size <= MAX_BYTES:
                checksum, data = file.read(_CHECKSUM_BYTES), file.read()
                if checksum == _checksum(name, data):
                    with suppress(OSError):
                        os.utime(file.fileno())
                    return data
    return None


def write(name: str, content: Callable[[], bytes]) -> None:
    """Other processes see the whole entry or none. `content` is not called if the folder cannot be written."""
    draft = f"{name}.{os.urandom(8).hex()}"
    with suppress(OSError), _folder(create=True) as folder:
        try:
            with open(draft, "xb", opener=partial(os.open, mode=0o600, dir_fd=folder)) as file:
                data = content()
                if _CHECKSUM_BYTES + len(data) > MAX_BYTES:
                    return
                file.writelines((_checksum(name, data), data))
            os.replace(draft, name, src_dir_fd=folder, dst_dir_fd=folder)
        finally:
            with suppress(FileNotFoundError):
                os.unlink(draft, dir_fd=folder)
        _remove_least_used(folder)


@contextmanager
def _folder(create: bool = False) -> Iterator[int]:
    """Files are opened through its descriptor, so that no other folder can take its place once it is checked."""
    if (path := location()) is None:
        raise FileNotFoundError("there is no cache folder")
    for each in (path.parent, path) if create else ():
        each.mkdir(0o700, exist_ok=True)
    folder = os.open(path, os.O_RDONLY | os.O_DIRECTORY)
    try:
        if not _is_private(os.fstat(folder)):
            raise PermissionError("another user could write to the cache folder")
        yield folder
    finally:
        os.close(folder)


def _is_private(status: os.stat_result) -> bool:
    return status.st_uid == os.geteuid() and not status.st_mode & (stat.S_IWGRP | stat.S_IWOTH)


def _checksum(name: str, data: bytes) -> bytes:
    """It covers the name too, so that no entry passes for that of another station."""
    digest = hashlib.sha256(name.encode())
    digest.update(data)
    return digest.digest()


def _remove_least_used(folder: int) -> None:
    """The drafts of processes that were killed go the same way."""
    entries = []
    for name in filter(_ENTRY.fullmatch, os.listdir(folder)):
        with suppress(FileNotFoundError):
            status = os.stat(name, dir_fd=folder, follow_symlinks=False)
            entries.append((status.st_mtime_ns, status.st_size, name))
    total_bytes = 0
    for count, (_, size, name) in enumerate(sorted(entries, reverse=True), 1):
        total_bytes += size
        if count > MAX_ENTRIES or total_bytes > MAX_BYTES:
            with suppress(OSError):
                os.unlink(name, dir_fd=folder)
