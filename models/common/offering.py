"""Hands the solver a solution that may have millions of entries, in steps that can be paused."""

from collections.abc import Callable, Generator

import numpy as np

from ddo_numba import Preparation, room_for

from .blocks import blocks, is_long

# An entry is a Python integer in two lists. Its evaluation takes a few words more, and the result
# that reports it takes a third list, of labels.
_BYTES_AN_ENTRY = 100


def offer(
    context: Preparation, entries: np.ndarray, lift: Callable[[list[int]], list[int]] | None = None
) -> Generator[None, None, None]:
    """Offer the list of the entries as a solution, or else what ``lift`` makes of that list."""
    if not is_long(entries):
        context.offer(lift(entries.tolist()) if lift else entries.tolist())
        return
    yield from room_for(_BYTES_AN_ENTRY * len(entries))
    solution: list[int] = []
    for rows in blocks(len(entries)):
        solution += entries[rows].tolist()
        yield
    if lift:
        solution = lift(solution)
        yield
    context.offer(solution)
