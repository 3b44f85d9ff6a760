"""Sorts the items for the plain model in ``knapsack.py``, from the most profit per weight down.

Dantzig's bound is valid only in exactly that order, so the ratios are compared as integers.
"""

import heapq
from collections.abc import Generator
from math import inf

import numpy as np

from ..common.blocks import blocks, room_for_arrays

_ITEMS_A_STEP = 1 << 14  # Python sorts or merges so many in a few hundredths of a second.
_WORDS_AN_ITEM = 17  # An item, its profit and its weight are each a Python integer in a list.


def best_first(
    profits: np.ndarray, weights: np.ndarray, items: np.ndarray
) -> Generator[None, None, np.ndarray]:
    """Return the given items, sorted. Those of equal ratio keep their order."""
    yield from room_for_arrays(_WORDS_AN_ITEM, len(profits))
    profit, weight = profits.tolist(), weights.tolist()

    def ratio(item: int) -> float:
        # Unequal ratios of 64-bit numbers differ by more than 2**-128, so this order is exact.
        return (weight[item] << 128) // profit[item] if profit[item] else inf

    steps, runs = blocks(len(items), _ITEMS_A_STEP), []
    for rows in steps:
        yield
        runs.append(sorted(items[rows].tolist(), key=ratio))
    merged = heapq.merge(*runs, key=ratio) if len(runs) > 1 else iter(runs[0])
    order = np.empty_like(items)
    for rows in steps:
        order[rows] = np.fromiter(merged, np.int64, rows.stop - rows.start)
        yield
    return order
