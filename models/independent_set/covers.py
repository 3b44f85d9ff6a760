"""A greedy cover with cliques of conflicts, which orders and bounds the branching.

A clique holds at most one chosen vertex. Each one takes from its vertices the least weight that any
of them has left, but none below 0. Once all weight is taken, the sum of those amounts is a bound.
"""

from typing import NamedTuple

import numpy as np

from ddo_numba import bits, njit, vectors

from .conflicts import Conflicts, everything

MOST_NOTED = 64  # cliques, so that a set of them is one word
LARGEST_NOTED = 15  # vertices of a clique. A larger one hardly ever forces a vertex.
_NOTES = MOST_NOTED * (LARGEST_NOTED + 3) + 2  # words


class Covers(NamedTuple):
    rows: np.ndarray
    weights: np.ndarray
    uncovered: np.ndarray
    pool: np.ndarray
    taken: np.ndarray
    """The weight that cliques have taken from each uncovered vertex. Between covers, none."""
    clique: np.ndarray

    # ---- See ``propagation``

    noted: np.ndarray
    """The set of vertices with a mask."""
    masks: np.ndarray
    """The noted cliques of each vertex, as bits. Between covers, none."""
    amounts: np.ndarray
    members: np.ndarray
    steps: np.ndarray


def memory_for(graph: Conflicts) -> np.ndarray:
    return np.zeros((3 + 3 * 64) * graph.rows.shape[1] + _NOTES, np.int64)


def covers_in(graph: Conflicts, memory: np.ndarray) -> Covers:
    """The work arrays are parts of one, so that a model needs one field of scratch."""
    words = graph.rows.shape[1]
    size, lists, notes = 64 * words, memory[3 * words :], memory[-_NOTES:]
    return Covers(
        graph.rows,
        graph.weights,
        uncovered=memory[:words],
        pool=memory[words : 2 * words],
        taken=lists[:size],
        clique=lists[size : 2 * size],
        noted=memory[2 * words : 3 * words],
        masks=lists[2 * size : 3 * size],
        amounts=notes[:MOST_NOTED],
        members=notes[MOST_NOTED : MOST_NOTED * (1 + LARGEST_NOTED)],
        steps=notes[MOST_NOTED * (1 + LARGEST_NOTED) :],
    )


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
            amount = min(amount, data.weights[vertex] - data.taken[vertex])
    return size, max(amount, 0)


def take(data: Covers, vertex: int, amount: int) -> bool:
    """Take weight from a vertex. True if that covers it."""
    taken = data.taken[vertex] + amount
    covered = taken >= data.weights[vertex]
    data.taken[vertex] = 0 if covered else taken
    data.uncovered[vertex >> 6] ^= bits.bit(vertex) * covered
    return covered


@njit
def cover_weight(graph: Conflicts, memory: np.ndarray, vertices: np.ndarray) -> int:
    data, total = covers_in(graph, memory), 0
    vectors.copy(data.uncovered, vertices)
    while True:
        size, amount = next_clique(data)
        if size == 0:
            return total
        total += amount
        for vertex in data.clique[:size]:
            take(data, vertex, amount)


def greedy_bound(graph: Conflicts) -> int:
    return cover_weight(graph, memory_for(graph), everything(len(graph.weights)))
