"""A greedy cover with cliques of conflicts, which orders and bounds the branching.

A clique of conflicts holds at most one chosen vertex. Each clique takes the same *amount* of weight
from all its vertices: the least that any of them has left, but not below 0. A vertex is *covered*
once all its weight is taken. When all are covered, the sum of the amounts is a bound.
"""

from typing import NamedTuple

import numpy as np

from ddo_numba import bits, njit, vectors

from .conflicts import Conflicts, everything

# Unit propagation works on the *noted* cliques of a cover. There are at most this many, so that a
# set of them is one word.
MOST_NOTED = 64
# A noted clique has at most this many vertices, so that its size has four bits. A larger one hardly
# ever forces a vertex.
LARGEST_NOTED = 15
# The last three fields of ``Covers`` take this many words.
_NOTES = MOST_NOTED * (LARGEST_NOTED + 3) + 2


class Covers(NamedTuple):
    """This holds a graph of conflicts, and the work arrays for covering a set of its vertices."""

    rows: np.ndarray
    weights: np.ndarray
    uncovered: np.ndarray
    pool: np.ndarray
    """This is scratch for one set of vertices."""
    taken: np.ndarray
    """This is the weight taken so far from each uncovered vertex. Between covers it is all 0."""
    clique: np.ndarray

    # ---- The remaining fields are for ``propagation``.

    noted: np.ndarray
    """This is the set of vertices that are in a noted clique."""
    masks: np.ndarray
    """This has the noted cliques of each vertex, as bits. Between covers it is all 0."""
    amounts: np.ndarray
    """This has the amount that each noted clique has left."""
    members: np.ndarray
    """This lists the vertices of each noted clique, in ``LARGEST_NOTED`` entries for each."""
    steps: np.ndarray
    """This is the trail of one propagation, which ``propagation._reasons`` reads."""


def memory_for(graph: Conflicts) -> np.ndarray:
    return np.zeros((3 + 3 * 64) * graph.rows.shape[1] + _NOTES, np.int64)


def covers_in(graph: Conflicts, memory: np.ndarray) -> Covers:
    """Cut the work arrays out of ``memory``, so that a model needs only one field of scratch."""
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
    """Put a maximal clique of uncovered vertices in ``clique``. Return its size and amount."""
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
    """Take an amount of weight from a vertex. Return whether that covers it."""
    taken = data.taken[vertex] + amount
    covered = taken >= data.weights[vertex]
    data.taken[vertex] = 0 if covered else taken
    data.uncovered[vertex >> 6] ^= bits.bit(vertex) * covered
    return covered


@njit
def cover_weight(graph: Conflicts, memory: np.ndarray, vertices: np.ndarray) -> int:
    """Return a bound on the weight of an independent set among ``vertices``, a set of bits."""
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
