"""Cuts a long compiled loop into calls short enough for limits to take effect between them.

Compiled code cannot yield. So a kernel, which is a compiled function, does a range of the loop's
items in each call, and the generators here yield between the calls.
"""

from collections.abc import Callable, Generator
from typing import Any, TypeVar

T = TypeVar("T")

WORK_A_CALL = 1 << 23
"""One call does about this many simple operations, which take some hundredths of a second."""


def in_steps(
    kernel: Callable[..., None], count: int, work_each: int, *args: Any
) -> Generator[None, None, None]:
    """Call ``kernel(first, last, *args)`` until it has covered ``range(count)``.

    ``work_each`` is the number of simple operations that one item takes.
    """
    step = max(1, WORK_A_CALL // max(work_each, 1))
    for first in range(0, count, step):
        kernel(first, min(first + step, count), *args)
        yield


def until_done(kernel: Callable[..., int], count: int, *args: Any) -> Generator[None, None, None]:
    """Call ``kernel(first, count, *args)`` until it has covered ``range(count)``.

    This is for items whose costs differ widely. The kernel counts its own work, and once that
    passes ``WORK_A_CALL`` it returns the first item that it has not done.
    """
    first = 0
    while first < count:
        first = kernel(first, count, *args)
        yield


def finished(steps: Generator[None, None, T]) -> T:
    """Run a generator to its end without pausing, and return its result."""
    while True:
        try:
            next(steps)
        except StopIteration as end:
            return end.value
