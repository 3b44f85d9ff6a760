"""A greedy cover with cliques of conflicts, which bounds the default preset's models.

A clique holds at most one chosen vertex. Each one takes from its vertices the least weight that any
of them has left; once all weight is taken, the sum of those amounts is a bound. All weights are
positive here.
"""

from typing import NamedTuple

import numpy as np

from ddo_numba import bits, njit, vectors

from .conflicts import Conflicts, everything

SCRATCH = ("left", "uncovered", "pool", "clique")


class Covers(NamedTuple):
    rows: np.ndarray
    weights: np.ndarray
    left: np.ndarray
    """Each vertex's weight that no clique has taken yet. Between covers, all of it."""
    uncovered: np.ndarray
    pool: np.ndarray
    clique: np.ndarray


def next_clique(data: Covers) -> tuple[int, int]:
    """Put a maximal clique of uncovered vertices in ``clique``. Returns its size and amount."""
    pool, size, amount = data.pool, 0, 1 << 62
    vectors.copy(pool, data.uncovered)
    for index in range(len(pool)):
        word = pool[index]
        while word:
            vertex = 64 * index + bits.lowest_bit(word)
            word &= data.rows[vertex, index]
            bits.intersect(pool, data.rows[vertex])
            data.clique[size] = vertex
            size += 1
            amount = min(amount, data.left[vertex])
    return size, amount


def take(data: Covers, vertex: int, amount: int) -> bool:
    """Take weight from a vertex. True if that covers it."""
    left = data.left[vertex] - amount
    data.left[vertex] = left if left else data.weights[vertex]
    data.uncovered[vertex >> 6] ^= bits.bit(vertex) * (left == 0)
    return left == 0


@njit
def cover_weight(data: Covers, state: np.ndarray) -> int:
    vectors.copy(data.uncovered, state)
    total = 0
    while True:
        size, amount = next_clique(data)
        if size == 0:
            return total
        total += amount
        for vertex in data.clique[:size]:
            take(data, vertex, amount)


def covers_of(graph: Conflicts) -> Covers:
    uncovered, pool = np.zeros((2, graph.rows.shape[1]), np.int64)
    weights = graph.weights
    return Covers(graph.rows, weights, weights.copy(), uncovered, pool, np.zeros_like(weights))


def greedy_bound(graph: Conflicts) -> int:
    return cover_weight(covers_of(graph), everything(len(graph.weights)))
