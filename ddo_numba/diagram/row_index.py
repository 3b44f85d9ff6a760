"""A hash table that numbers distinct rows of words in the order in which they were added."""

from typing import NamedTuple

import numpy as np

from ..native.bitwise import multiply_add
from ..native.jit import njit
from .nodes import HASH_FACTOR

ABSENT = -1


class RowIndex(NamedTuple):
    rows: np.ndarray
    """The rows, by number. Whoever adds rows keeps count of how many are in use."""
    slots: np.ndarray
    """An open-addressed table of row numbers, which is at most half full."""


def new_index(capacity: int, words: int) -> RowIndex:
    slots = 1 << (2 * capacity - 1).bit_length()
    return RowIndex(np.empty((capacity, words), np.int64), np.full(slots, ABSENT, np.int32))


def enlarged(index: RowIndex, count: int, capacity: int) -> RowIndex:
    """Return an index with more room, and with the first ``count`` rows of ``index``."""
    larger = new_index(capacity, index.rows.shape[1])
    _add_all(larger, index.rows[:count], np.empty(count, np.int64))
    return larger


@njit
def _add_all(index: RowIndex, rows: np.ndarray, numbers: np.ndarray) -> int:
    """Add the rows to an empty index, fill in their ``numbers``, and return how many differ."""
    count = 0
    for at in range(len(rows)):
        numbers[at] = number_or_add(index, rows[at], count)
        count += numbers[at] == count
    return count


def number_of(index: RowIndex, row: np.ndarray) -> int:
    """Return the row's number, or ``ABSENT``."""
    return index.slots[_slot_of(index, row)]


def number_or_add(index: RowIndex, row: np.ndarray, count: int) -> int:
    """Return the row's number. A new row gets the number ``count``, and there must be room."""
    slot = _slot_of(index, row)
    if index.slots[slot] == ABSENT:
        index.slots[slot] = count
        for word in range(len(row)):
            index.rows[count, word] = row[word]
    return index.slots[slot]


def _slot_of(index: RowIndex, row: np.ndarray) -> int:
    """Return the slot that holds the row's number, or the empty one where it would go."""
    rows, slots = index
    mixed = 0
    for word in range(len(row)):
        mixed = multiply_add(mixed ^ row[word] ^ ((mixed ^ row[word]) >> 32), HASH_FACTOR, 1)
    slot = (mixed >> 32) & (len(slots) - 1)
    while slots[slot] != ABSENT:
        difference = 0
        for word in range(len(row)):
            difference |= rows[slots[slot], word] ^ row[word]
        if difference == 0:
            break
        slot = (slot + 1) & (len(slots) - 1)
    return slot


def numbered(rows: np.ndarray) -> tuple[RowIndex, np.ndarray]:
    """Return an index of the distinct rows, and the number that each given row has in it."""
    index, numbers = new_index(*rows.shape), np.empty(len(rows), np.int64)
    count = _add_all(index, rows, numbers)
    return index._replace(rows=index.rows[:count]), numbers
