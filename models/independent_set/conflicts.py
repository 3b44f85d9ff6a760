"""A graph of conflicts as a matrix of bits, for the models whose states are sets of vertices."""

from collections.abc import Generator
from typing import NamedTuple

import numpy as np

from ddo_numba import bits, room_for

MOST_VERTICES = 30_000
"""A matrix is made for at most this many vertices, where it takes over 100 MB."""


class Conflicts(NamedTuple):
    rows: np.ndarray
    """``rows[v]`` is the set of vertices that cannot be chosen with ``v``, less ``v`` itself."""
    weights: np.ndarray

    def complement(self) -> Generator[None, None, "Conflicts"]:
        yield from room_for(self.rows.nbytes)
        vertices = np.arange(len(self.weights))
        rows = self.rows ^ everything(len(vertices))
        rows[vertices, vertices >> 6] ^= np.int64(1) << (vertices & 63)
        return Conflicts(rows, self.weights)


def everything(size: int) -> np.ndarray:
    """Return the set of all the vertices. Past two words, it is padded to whole machine vectors."""
    return bits.pack(np.arange(size if size <= 128 else size + -size % 256) < size)
