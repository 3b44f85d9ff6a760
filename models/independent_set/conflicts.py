"""A graph of conflicts as a matrix of bits."""

from collections.abc import Generator
from typing import NamedTuple

import numpy as np

from ddo_numba import bits, njit, vectors

from ..common.short_calls import in_steps
from ..formats.graphs.graph import Graph


class Conflicts(NamedTuple):
    rows: np.ndarray
    """``rows[v]`` is the set of vertices that cannot be chosen with ``v``, less ``v`` itself."""
    weights: np.ndarray


def everything(size: int) -> np.ndarray:
    """The set of all the vertices. Past two words, it is padded to whole machine vectors."""
    return bits.pack(np.arange(size if size <= 128 else size + -size % 256) < size)


def listed(vertices: np.ndarray) -> np.ndarray:
    return np.flatnonzero(np.unpackbits(vertices.astype("<i8").view(np.uint8), bitorder="little"))


def conflicts_of(graph: Graph, complement: bool) -> Conflicts:
    size = len(graph.labels)
    rows = np.zeros((size, len(everything(size))), np.int64)
    if complement:
        rows[:] = everything(size)
        rows[np.arange(size), np.arange(size) >> 6] ^= np.int64(1) << (np.arange(size) & 63)
    _flip(rows, np.ascontiguousarray(graph.edges))
    return Conflicts(rows, graph.weights)


@njit
def _flip(rows: np.ndarray, edges: np.ndarray) -> None:
    for edge in range(len(edges)):
        u, v = edges[edge, 0], edges[edge, 1]
        rows[u, v >> 6] ^= bits.bit(v)
        rows[v, u >> 6] ^= bits.bit(u)


def set_of(graph: Conflicts, vertices: np.ndarray) -> np.ndarray:
    """With as many words as the graph's rows."""
    return bits.of(64 * graph.rows.shape[1], vertices.tolist())


def degrees_among(graph: Conflicts, vertices: np.ndarray) -> Generator[None, None, np.ndarray]:
    subset, degrees = set_of(graph, vertices), np.zeros(len(vertices), np.int64)

    def count(first: int, last: int) -> None:
        inside = graph.rows[vertices[first:last]] & subset
        degrees[first:last] = np.bitwise_count(inside.view(np.uint64)).sum(axis=1)

    yield from in_steps(count, len(vertices), 8 * len(subset))
    return degrees


def induced(graph: Conflicts, vertices: np.ndarray) -> Generator[None, None, Conflicts]:
    """The graph among some vertices, with ``vertices[k]`` renamed ``k``."""
    size, full = len(vertices), everything(len(vertices))
    rows, names = np.zeros((size, len(full)), np.int64), np.zeros(len(graph.weights), np.int64)
    names[vertices] = np.arange(size)
    sets = set_of(graph, vertices), np.zeros(graph.rows.shape[1], np.int64), full
    yield from in_steps(
        _rename, size, len(names), graph.rows, np.array(vertices), names, sets, rows
    )
    return Conflicts(rows, graph.weights[vertices])


@njit
def _rename(
    first: int,
    last: int,
    old: np.ndarray,
    vertices: np.ndarray,
    names: np.ndarray,
    sets: tuple[np.ndarray, np.ndarray, np.ndarray],
    new: np.ndarray,
) -> None:
    """Of a vertex's conflicts and the rest, it goes through the fewer."""
    subset, fewer, full = sets
    for vertex in range(first, last):
        row = new[vertex]
        vectors.copy(fewer, subset)
        bits.intersect(fewer, old[vertices[vertex]])
        if 2 * bits.count(fewer) > len(vertices):
            vectors.copy(row, full)
            vectors.copy(fewer, subset)
            bits.subtract(fewer, old[vertices[vertex]])
        for other in bits.members(fewer):
            row[names[other] >> 6] ^= bits.bit(names[other])


def components(graph: Conflicts, vertices: np.ndarray) -> list[np.ndarray]:
    """The connected components among a set of vertices, smallest first."""
    queue, ends = np.zeros((2, len(graph.weights)), np.int64)
    count = _flood(graph.rows, vertices.copy(), queue, ends)
    return sorted(map(np.sort, np.split(queue, ends[:count])[:-1]), key=len)


@njit
def _flood(rows: np.ndarray, unseen: np.ndarray, queue: np.ndarray, ends: np.ndarray) -> int:
    head = tail = count = 0
    for start in range(len(rows)):
        if bits.has(unseen, start):
            bits.remove(unseen, start)
            queue[tail] = start
            tail += 1
            while head < tail:
                for word in range(len(unseen)):
                    found = rows[queue[head], word] & unseen[word]
                    unseen[word] ^= found
                    while found:
                        queue[tail] = 64 * word + bits.lowest_bit(found)
                        tail += 1
                        found &= found - 1
                head += 1
            ends[count] = tail
            count += 1
    return count
