"""Settles vertices without search. If a solution beats the incumbent, a best one remains."""

from collections.abc import Generator
from typing import NamedTuple

import numpy as np

from ddo_numba import bits, njit, vectors

from ..common.short_calls import WORK_A_CALL
from .conflicts import Conflicts, set_of

_MOST_INTERSECTIONS = 128  # for one vertex; where conflicts are that dense, the rule gives up


class Reduction(NamedTuple):
    open: np.ndarray
    taken: np.ndarray
    unchecked: np.ndarray
    spare: np.ndarray


def reduced(graph: Conflicts, incumbent: int) -> Generator[None, None, Reduction]:
    positive = set_of(graph, np.flatnonzero(graph.weights > 0))
    sets = Reduction(positive, np.zeros_like(positive), positive.copy(), positive.copy())
    while _reduce(graph, sets, incumbent):
        yield
    return sets


def _weight(graph: Conflicts, vertices: np.ndarray) -> int:
    total = 0
    for vertex in bits.members(vertices):
        total += graph.weights[vertex]
    return total


@njit
def _close(graph: Conflicts, sets: Reduction, vertex: int) -> int:
    bits.remove(sets.open, vertex)
    bits.unite(sets.unchecked, graph.rows[vertex])
    return graph.weights[vertex]


@njit
def _reduce(graph: Conflicts, sets: Reduction, incumbent: int) -> bool:
    """Do some of the work. True if there is more."""
    rows, weights, near = graph.rows, graph.weights, sets.spare
    total, wanted, work = _weight(graph, sets.open), incumbent - _weight(graph, sets.taken), 0
    while work < WORK_A_CALL and bits.intersects(sets.unchecked, sets.open):
        bits.intersect(sets.unchecked, sets.open)
        for vertex in bits.members(sets.unchecked):
            if work >= WORK_A_CALL or not bits.has(sets.open, vertex):
                continue
            bits.remove(sets.unchecked, vertex)
            vectors.copy(near, sets.open)
            bits.intersect(near, rows[vertex])
            degree, around = bits.count(near), _weight(graph, near)
            work += degree + 4 * len(near)
            if total - around <= wanted:  # With all that it allows, it does not beat the incumbent.
                total -= _close(graph, sets, vertex)
                continue
            if around <= weights[vertex]:  # It is worth any choice among its neighbours.
                bits.add(sets.taken, vertex)
                wanted -= weights[vertex]
                total -= _close(graph, sets, vertex)
            elif degree > _MOST_INTERSECTIONS:
                continue
            else:
                # It can stand in for a lighter neighbour that conflicts with all its others.
                for other in bits.members(rows[vertex]):
                    if bits.has(sets.open, other):
                        work += len(near)
                        stays = bits.has(near, other) and weights[other] <= weights[vertex]
                        bits.intersect(near, rows[other])
                        if stays:
                            bits.add(near, other)
            for other in bits.members(near):
                total -= _close(graph, sets, other)
    return work >= WORK_A_CALL
