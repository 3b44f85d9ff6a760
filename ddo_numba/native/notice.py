"""Tells a person who is waiting that the wait is for the compiler."""

import contextlib
import logging
import sys
from collections.abc import Iterator

_MESSAGE = "Compiling. This happens once; later runs start at once."

_said = False
_other_voices: list[None] = []


def announce_compiling() -> None:
    """The log hears of every compilation; a terminal or a notebook, of the process's first."""
    global _said
    logging.getLogger("ddo_numba").info(_MESSAGE)
    if not _said and not _other_voices:
        with contextlib.suppress(OSError, ValueError):  # The stream may have been closed.
            if in_notebook() or (sys.stderr is not None and sys.stderr.isatty()):
                print(f"ddo-numba: {_MESSAGE}", file=sys.stderr, flush=True)
    _said = True


@contextlib.contextmanager
def announced_elsewhere() -> Iterator[None]:
    """For the command and the progress display, which say it in their own way."""
    _other_voices.append(None)
    try:
        yield
    finally:
        _other_voices.pop()


def in_notebook() -> bool:
    ipython = sys.modules.get("IPython")
    return ipython is not None and hasattr(ipython.get_ipython(), "kernel")
