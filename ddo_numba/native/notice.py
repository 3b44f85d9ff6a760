"""Tells a person who is waiting that the wait is for the compiler, and what it is working on."""

import contextlib
import logging
import sys
from collections.abc import Iterator
from typing import Any

ENGINE, MODEL = "the search engine", "the model"

_SUBJECTS = {
    "ddo_numba.diagram.kernels": MODEL,
    "ddo_numba.diagram.type_checks": MODEL,
    "ddo_numba.pricing.probe_kernels": MODEL,
    "ddo_numba.diagram.priced": "the priced bound",
    "ddo_numba.pricing.": "the priced bound",
    "ddo_numba.asking.": "the questions to a diagram",
    "ddo_numba.diagram.": ENGINE,
    "ddo_numba.models.": "the problem's preparation",
}
"""A function's subject is that of the first key with which its module's name begins."""

_said: dict[str, str] = {}
"""This has the message for each subject so far."""
_other_voices: list[None] = []
_under_way: list[str] = []


def subject_of(function: Any) -> str:
    """Name the part that a function belongs to, in a user's words."""
    home = getattr(function, "py_func", function).__globals__.get("__name__", "")
    known = (subject for start, subject in _SUBJECTS.items() if home.startswith(start))
    return next(known, f"the function {function.__name__}")


@contextlib.contextmanager
def compiling(function: Any) -> Iterator[None]:
    """The log hears of every wait. A terminal or a notebook hears once of each subject."""
    subject = subject_of(function)
    if is_new := subject not in _said:
        reassurance = "" if _said else " This happens once; later runs start at once."
        _said[subject] = f"Compiling {subject}.{reassurance}"
    logging.getLogger("ddo_numba").info(_said[subject])
    if is_new and not _other_voices:
        with contextlib.suppress(OSError, ValueError):  # The stream may have been closed.
            if in_notebook() or (sys.stderr is not None and sys.stderr.isatty()):
                print(f"ddo-numba: {_said[subject]}", file=sys.stderr, flush=True)
    _under_way.append(subject)
    try:
        yield
    finally:
        _under_way.remove(subject)


def awaited_subject() -> str | None:
    return next(iter(_under_way), None)


@contextlib.contextmanager
def announced_elsewhere() -> Iterator[None]:
    """Keep quiet on stderr, since the command and the progress display say it in their own way."""
    _other_voices.append(None)
    try:
        yield
    finally:
        _other_voices.pop()


def in_notebook() -> bool:
    ipython = sys.modules.get("IPython")
    return ipython is not None and hasattr(ipython.get_ipython(), "kernel")
