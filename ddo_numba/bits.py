"""Sets of small integers in arrays of ``int64`` words, for compiled and plain Python alike.

Member ``i`` is bit ``i % 64`` of word ``i // 64``. A slice of a state is a set too.
"""

from collections.abc import Iterable

import numpy as np

from .native.bitwise import bit, lowest_bit, members, popcount
from .native.lanes import intersect, subtract, unite

__all__ = [
    "add",
    "bit",
    "count",
    "has",
    "intersect",
    "intersects",
    "lowest_bit",
    "members",
    "of",
    "pack",
    "popcount",
    "remove",
    "subtract",
    "unite",
]


def of(size: int, items: Iterable[int] = ()) -> np.ndarray:
    """Return a new set with room for ``0 .. size - 1``. Compiled code cannot call this."""
    flags = np.zeros(size, bool)
    flags[list(items)] = True
    return pack(flags)


def pack(flags: np.ndarray) -> np.ndarray:
    """Pack the last axis of an array of booleans into sets. Compiled code cannot call this."""
    packed = np.packbits(np.asarray(flags, bool), axis=-1, bitorder="little")
    *shape, length = packed.shape
    padded = np.zeros((*shape, max(8, length + -length % 8)), np.uint8)
    padded[..., :length] = packed
    return padded.view("<i8").astype(np.int64, copy=False)


def has(bitset: np.ndarray, item: int) -> bool:
    return bitset[item >> 6] & bit(item) != 0


def add(bitset: np.ndarray, item: int) -> None:
    word = np.int64(bitset[item >> 6]) | bit(item)
    bitset[item >> 6] = word
    if np.int64(bitset[item >> 6]) != word:  # For words of 64 bits, this compiles to nothing.
        raise OverflowError("the member does not fit: a set is an array of int64")


def remove(bitset: np.ndarray, item: int) -> None:
    bitset[item >> 6] &= ~bit(item)


def count(bitset: np.ndarray) -> int:
    total = 0
    for index in range(len(bitset)):
        total += popcount(bitset[index])
    return total


def intersects(bitset: np.ndarray, other: np.ndarray) -> bool:
    if len(other) < len(bitset):
        raise ValueError("the second array is shorter than the first")
    common = 0
    for index in range(len(bitset)):
        common |= bitset[index] & other[index]
    return common != 0
