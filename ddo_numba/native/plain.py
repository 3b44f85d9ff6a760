"""Runs a function that is written for the compiler as plain Python, with the same results."""

import contextvars
import traceback
from collections.abc import Callable
from typing import Any, TypeVar

import numpy as np

from ..errors import ModelError

T = TypeVar("T")

in_plain_python = contextvars.ContextVar("in_plain_python", default=False)
"""This is true inside such a function. All that it calls then runs as plain Python too."""

_SHARED_ERRORS = (AssertionError, MemoryError, ModelError, ZeroDivisionError)


def plain_context(is_strict: bool) -> contextvars.Context:
    """Make a context to run such functions in.

    NumPy wraps a narrow integer round where compiled code widens it, so an overflow raises there.
    In a strict context a division by zero raises too, as it mostly does in compiled code.
    """
    context = contextvars.copy_context()
    context.run(in_plain_python.set, True)
    context.run(np.seterr, all="ignore", over="raise", divide="raise" if is_strict else "ignore")
    return context


def run_in(context: contextvars.Context, function: Callable[..., T], *args: Any) -> T:
    return _as_from_compiled(context.copy().run(function, *args))


def run_plain(function: Callable[..., T], *args: Any) -> T:
    """Run it for as long as it takes, with no compiled code to fall back on."""
    return run_in(plain_context(is_strict=False), function, *args)


def _as_from_compiled(result: Any) -> Any:
    """Compiled code hands back Python's own numbers, never NumPy's."""
    if type(result) is tuple:
        return tuple(map(_as_from_compiled, result))
    return result.item() if isinstance(result, np.number | np.bool_) else result


def is_true_error(error: Exception) -> bool:
    """Tell whether compiled code could do no better than to raise this too.

    A user's index that is out of range counts, since compiled code would read past the array.
    """
    if isinstance(error, IndexError) and "out of" in str(error):
        frames = traceback.walk_tb(error.__traceback__)
        homes = (frame.f_globals.get("__name__", "") for frame, _ in frames)
        return not all(home.startswith("ddo_numba.") for home in homes)
    return isinstance(error, _SHARED_ERRORS)
