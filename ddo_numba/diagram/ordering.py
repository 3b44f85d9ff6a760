"""Selects and sorts in place, since the engine may not allocate."""

import numpy as np

from ..native.jit import njit
from .expand import POLL_MASK, stopped
from .record import Diagram


@njit
def kth_highest(keys: np.ndarray, count: int, k: int) -> tuple[float, int]:
    """Return the ``k``-th highest key, from 1, and how many of the highest ``k`` equal it.

    This is quickselect on ``keys[:count, 0]``, with no branch in its inner loop. It overwrites both
    columns.
    """
    side = 0
    while True:
        a, b, c = keys[0, side], keys[count // 2, side], keys[count - 1, side]
        pivot = max(min(a, b), min(max(a, b), c))
        higher = lower = 0
        for index in range(count):
            key = keys[index, side]
            keys[higher, 0] = key
            keys[lower, 1] = key
            higher += key > pivot
            lower += key < pivot
        if k <= higher:
            side, count = 0, higher
        elif k <= count - lower:
            return pivot, k - higher
        else:
            side, k, count = 1, k - (count - lower), lower


def sort_descending(
    diagram: Diagram, items: np.ndarray, first: np.ndarray, second: np.ndarray
) -> bool:
    """Shell-sort indices by ``first[item]``, then by ``second[item]``. Return False if stopped."""
    progress = diagram.progress
    gap, inserted = progress.gap, progress.inserted
    if gap == 0:
        gap, inserted = 1, 0
        while gap < len(items) // 8:
            gap = gap * 9 // 4 + 2
    while gap:
        for start in range(gap + inserted, len(items)):
            if start & POLL_MASK == POLL_MASK and stopped(diagram):
                progress.gap, progress.inserted = gap, start - gap
                return False
            item, at = items[start], start
            while at >= gap:
                other = items[at - gap]
                if first[other] > first[item]:
                    break
                if first[other] == first[item] and second[other] >= second[item]:
                    break
                items[at] = other
                at -= gap
            items[at] = item
        gap, inserted = 0 if gap == 1 else max(1, gap * 4 // 9), 0
    progress.gap = 0
    return True
