"""Locks that let the processes which share a cache folder divide the compiling among them.

A claim is a lock on one byte of a file in that folder. The system releases it when its process
ends, however that happens. This module imports little, since a helper process that is waiting for
a core should stay small.
"""

import contextlib
import errno
import hashlib
import os
import sys
from collections.abc import Iterator
from pathlib import Path

import platformdirs

if sys.platform != "win32":
    import fcntl

_files: dict[Path, int] = {}
"""These files stay open, since closing a file releases all of the process's locks on it."""


def folder() -> Path:
    return Path(os.environ.get("DDO_NUMBA_CACHE") or platformdirs.user_cache_dir("ddo-numba"))


def are_available() -> bool:
    """Tell whether other processes can be told of a claim, and be handed its result."""
    return _file() is not None


def is_folder_writable() -> bool:
    with contextlib.suppress(OSError):
        folder().mkdir(parents=True, exist_ok=True, mode=0o700)
    return os.access(folder(), os.W_OK) and folder().is_dir()


def _file() -> int | None:
    if sys.platform == "win32":
        return None
    path = folder() / "claims"
    try:
        if path not in _files or not os.fstat(_files[path]).st_nlink:  # The folder may have gone.
            path.parent.mkdir(parents=True, exist_ok=True, mode=0o700)
            _files[path] = os.open(path, os.O_RDWR | os.O_CREAT, 0o600)
    except OSError:
        return None
    return _files[path]


@contextlib.contextmanager
def claim(name: str) -> Iterator[bool]:
    """Try for a claim, and yield whether it is ours. Where locks do not work, it always is."""
    if (file := _file()) is None:
        yield True
        return
    byte = int.from_bytes(hashlib.sha256(name.encode()).digest()[:4]) // 2
    is_ours = True
    try:
        try:
            fcntl.lockf(file, fcntl.LOCK_EX | fcntl.LOCK_NB, 1, byte)
        except OSError as error:
            is_ours = error.errno not in (errno.EACCES, errno.EAGAIN)
        yield is_ours
    finally:
        with contextlib.suppress(OSError):
            fcntl.lockf(file, fcntl.LOCK_UN, 1, byte)
