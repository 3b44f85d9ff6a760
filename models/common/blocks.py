"""Work on long arrays, cut into blocks so that limits take effect between them.

At the largest sizes, one NumPy expression over a whole instance takes seconds, and its temporary
arrays take gigabytes. An ordinary instance fits one block, and is handled in one piece.

A block is a slice of consecutive rows. The generators here are called with ``yield from``.
"""

from collections.abc import Callable, Generator, Iterable
from math import prod
from typing import Any

import numpy as np

from ddo_numba import room_for

BLOCK_ROWS = 1 << 16
"""A block has this many rows. A dozen operations on it take some milliseconds, and a few
megabytes."""

_BYTES_A_STEP = 1 << 23  # The system takes a few milliseconds to hand out so much new memory.
_TINY_BYTES = 1 << 15  # Even a thousand steps on so little take only hundredths of a second.
_RUNS_A_MERGE = 4  # So many sorted runs of 5 million keys in all are merged in a tenth of a second.


def blocks(count: int, rows: int | None = None) -> list[slice]:
    """Return slices that cover ``range(count)`` in order. There is one even if ``count`` is 0."""
    rows = rows or BLOCK_ROWS
    return [slice(first, min(first + rows, count)) for first in range(0, max(count, 1), rows)]


def is_long(array: np.ndarray) -> bool:
    """Tell whether the array has more rows than one block."""
    return len(array) > BLOCK_ROWS


def room_for_arrays(count: int, rows: int) -> Iterable[None]:
    """Ask for the memory of ``count`` more arrays, each of ``rows`` 64-bit numbers.

    Use it with ``yield from``, before the step that makes them. For tiny arrays it does not even
    yield, since that would slow down a solve of a millisecond.
    """
    size = 8 * count * rows
    return room_for(size) if size >= _TINY_BYTES else ()


def gathered(
    count: int, rows_of: Callable[[slice], np.ndarray]
) -> Generator[None, None, np.ndarray]:
    """Call ``rows_of`` on each block of ``range(count)``, and return all the rows that it makes.

    It may make fewer rows than its block has, but not more.
    """
    if count <= BLOCK_ROWS:
        return rows_of(slice(0, count))
    whole, end = None, 0
    for block in blocks(count):
        rows = rows_of(block)
        if whole is None:  # Its pages cost nothing until they are written.
            whole = np.empty((count, *rows.shape[1:]), rows.dtype)
        yield from room_for(max(rows.nbytes, _BYTES_A_STEP))
        whole[end : end + len(rows)] = rows
        end += len(rows)
    assert whole is not None
    return whole[:end]


def zeros(shape: tuple[int, ...], dtype: Any) -> Generator[None, None, np.ndarray]:
    """Return an array of zeros, whose memory is taken from the system a step at a time.

    After ``np.zeros``, the first writes at scattered places would take all the pages at once.
    """
    size = prod(shape) * np.dtype(dtype).itemsize
    if size <= _BYTES_A_STEP:
        return np.zeros(shape, dtype)
    yield from room_for(size)
    array = np.empty(shape, dtype)
    for block in blocks(size, _BYTES_A_STEP):
        array.reshape(-1).view(np.uint8)[block] = 0
        yield
    return array


def joined(*arrays: Any, dtype: Any = np.int64) -> Generator[None, None, np.ndarray]:
    """Return the concatenation of flat arrays or lists, which is copied in steps."""
    count = sum(map(len, arrays))
    if count <= BLOCK_ROWS:
        return np.concatenate(arrays, dtype=dtype, casting="unsafe")
    yield from room_for(count * np.dtype(dtype).itemsize)
    whole, end = np.empty(count, dtype), 0
    for array in arrays:
        for block in blocks(len(array), _BYTES_A_STEP // whole.itemsize):
            whole[end + block.start : end + block.stop] = array[block]
            yield
        end += len(array)
    return whole


def sorting_order(*keys: np.ndarray) -> Generator[None, None, np.ndarray]:
    """Return what ``np.lexsort`` would: the last key counts most, and ties keep their order."""
    count = len(keys[0])
    if count <= BLOCK_ROWS:
        return np.lexsort(keys)
    yield from room_for_arrays(3, count)
    order = np.arange(count)
    for key in keys:
        key, run = key[order], BLOCK_ROWS
        # NumPy's stable sort merges runs that are already sorted, so the long calls are quick.
        while run < _RUNS_A_MERGE * count:
            for rows in blocks(count, run):
                yield from room_for_arrays(3, rows.stop - rows.start)
                merged = np.argsort(key[rows], kind="stable")
                yield
                key[rows] = key[rows][merged]
                yield
                order[rows] = order[rows][merged]
            run *= _RUNS_A_MERGE
    return order


def positive_sum(numbers: np.ndarray) -> int:
    return sum(int(np.maximum(numbers[block], 0).sum()) for block in blocks(len(numbers)))


def absolute_sum(numbers: np.ndarray) -> int:
    return sum(int(np.abs(numbers[block]).sum()) for block in blocks(len(numbers)))
