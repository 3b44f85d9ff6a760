"""What the environment says about a start with an empty cache."""

import enum
import os

import numba

from ..errors import InputError


class Start(enum.Enum):
    QUICK = "quick"
    """A short solve runs as plain Python, and a long one has helper processes compile for it."""
    COMPILED = "compiled"
    """This process compiles all that it runs, and starts no other."""
    NEVER_COMPILED = None
    """Numba's own switch, ``NUMBA_DISABLE_JIT``, is on."""


def chosen_start() -> Start:
    if numba.config.DISABLE_JIT:
        return Start.NEVER_COMPILED
    name = os.environ.get("DDO_NUMBA_START") or Start.QUICK.value
    try:
        return Start(name)
    except ValueError:
        raise InputError(f"DDO_NUMBA_START must be quick or compiled, not {name!r}") from None
