"""Lets a process end while a thread of it is still compiling.

Python stops such a thread only when it comes back from LLVM. Meanwhile the C library destroys
LLVM's global objects, and the process would end in a crash.
"""

import ctypes
import gc
import sys

from llvmlite.binding import ffi

_PATIENCE = 0.5  # Most calls into LLVM end within so many seconds. Optimising the engine does not.


def halt_compiler() -> None:
    """Keep all other threads out of LLVM from now on. This is meant to be called by ``atexit``."""
    gc.freeze()  # Collecting the compiler's half-finished work would take a second.
    lock = ffi.lib._lock._lock
    if not (lock.acquire(timeout=_PATIENCE) or _skip_destructors()):
        lock.acquire()


def _skip_destructors() -> bool:
    """Have glibc end the process, with its status, as soon as Python has shut down."""
    libc = ctypes.CDLL(None) if sys.platform == "linux" else None
    if libc is None or not hasattr(libc, "on_exit"):
        return False
    libc.fflush(None)
    return libc.on_exit(libc._exit, None) == 0
