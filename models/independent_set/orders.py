"""The orders in which the models take the vertices."""

from collections.abc import Generator

import numpy as np

from ddo_numba import njit

from ..common.blocks import blocks, room_for_arrays
from ..common.short_calls import WORK_A_CALL, in_steps, until_done
from .adjacency import MISS, Adjacency, neighbours
from .buckets import Buckets, empty_buckets, lower, pop

_SWEEP_WORK = 200_000  # vertices and edges, over all the starts that are tried
_MOST_STARTS = 32
_QUEUE_WORK = 2 * MISS  # A move in the queue reads and writes at several random places.
_PULL = 0.7  # the places that a standard deviation of weight is worth, in mean degrees
_STATES_A_BORDER_VERTEX = 1.4  # the factor by which one more widens a layer


def degeneracy_order(graph: Adjacency) -> Generator[None, None, np.ndarray]:
    """Each vertex has the fewest neighbours among itself and those before it."""
    yield from room_for_arrays(4, len(graph.weights))
    queue, order = empty_buckets(np.diff(graph.starts)), np.zeros(len(graph.weights), np.int64)
    yield from graph.each_vertex(_enter, queue)
    yield from until_done(_peel, len(order), graph, queue, order)
    return order


@njit
def _enter(first: int, last: int, graph: Adjacency, queue: Buckets) -> None:
    for vertex in range(first, last):
        lower(queue, vertex, 0)


@njit
def _peel(first: int, last: int, graph: Adjacency, queue: Buckets, order: np.ndarray) -> int:
    work = 0
    for done in range(first, last):
        if work > WORK_A_CALL:
            return done
        order[-1 - done] = vertex = pop(queue)
        work += _QUEUE_WORK * (1 + len(neighbours(graph, vertex)))
        for other in neighbours(graph, vertex):
            if queue.keys[other] > 0:
                lower(queue, other, 1)
    return last


def branching_order(graph: Adjacency) -> Generator[None, None, np.ndarray]:
    """Late come the vertices that conflict with most of those before them.

    The denser the conflicts, the more it pays that the heavy ones come late too.
    """
    size, degrees = len(graph.weights), np.diff(graph.starts)
    order = np.zeros(size, np.int64)
    yield from in_steps(_peel_conflicts, size, size, graph, degrees.astype(np.int32), order)
    if size and (spread := graph.weights.std()):
        pull = _PULL * _trust_in_weights(degrees, graph.weights) * degrees.mean() / spread
        order = order[np.argsort(pull * graph.weights[order] + np.arange(size), kind="stable")]
    return order


def _trust_in_weights(degrees: np.ndarray, weights: np.ndarray) -> float:
    """Up to 1, if degrees differ no more than in a random graph, or rise with the weights."""
    by_chance = degrees.mean() * (1 - degrees.mean() / len(degrees))
    if degrees.var() <= by_chance:
        return 1.0
    return max(by_chance / degrees.var(), np.corrcoef(degrees, weights)[0, 1])


@njit
def _peel_conflicts(
    first: int, last: int, graph: Adjacency, degrees: np.ndarray, order: np.ndarray
) -> None:
    for done in range(first, last):
        most = -1
        for vertex in range(len(degrees)):
            most = max(most, (int(degrees[vertex]) << 32) + len(degrees) - vertex)
        order[-1 - done] = peeled = len(degrees) - (most & 0xFFFFFFFF)
        degrees[peeled] = -1
        for other in neighbours(graph, peeled):
            degrees[other] -= 1


def sweep_order(graph: Adjacency) -> Generator[None, None, tuple[np.ndarray, int]]:
    """An order with a narrow border, and the border's width.

    The border is the undecided vertices that conflict with a decided one.
    """
    size, sweeps = len(graph.weights), []
    starts = min(size, _MOST_STARTS, 1 + _SWEEP_WORK // graph.extent)
    for start in range(starts):
        yield from room_for_arrays(4, size)
        queue, touched = empty_buckets(np.diff(graph.starts) + 1), np.full(size, -1)
        order, seeds = np.zeros(size, np.int64), np.array([start * size // starts, 0])
        yield from until_done(_sweep, size, graph, queue, touched, seeds, order)
        yield from room_for_arrays(3, size)
        borders, cost = np.bincount(touched, minlength=size).cumsum() - np.arange(1, size + 1), 0
        for rows in blocks(size):
            yield
            cost += (_STATES_A_BORDER_VERTEX ** np.minimum(borders[rows], 1000)).sum()
        sweeps.append((cost, start, order, int(borders.max())))
    return min(sweeps)[2:]


@njit
def _sweep(
    first: int,
    last: int,
    graph: Adjacency,
    queue: Buckets,
    touched: np.ndarray,
    seeds: np.ndarray,
    order: np.ndarray,
) -> int:
    """Always decide the vertex that widens the border least.

    Its key counts the untouched among itself and its neighbours. ``touched`` says at which depth.
    ``seeds`` has where to look for a new component, and the number of vertices touched.
    """
    work = 0
    for depth in range(first, last):
        if work > WORK_A_CALL:
            return depth
        if seeds[1] == depth:
            while touched[seeds[0]] >= 0:
                seeds[0] = (seeds[0] + 1) % len(order)
            lower(queue, seeds[0], 0)
        order[depth] = vertex = pop(queue)
        work += _touch(graph, queue, touched, seeds, vertex, depth)
        for other in neighbours(graph, vertex):
            work += _touch(graph, queue, touched, seeds, other, depth)
    return last


def _touch(
    graph: Adjacency,
    queue: Buckets,
    touched: np.ndarray,
    seeds: np.ndarray,
    vertex: int,
    depth: int,
) -> int:
    """Returns the work done."""
    if touched[vertex] >= 0:
        return MISS
    seeds[1] += 1
    touched[vertex] = depth
    if queue.keys[vertex] > 0:
        lower(queue, vertex, 1)
    for other in neighbours(graph, vertex):
        if queue.keys[other] > 0:
            lower(queue, other, 1)
    return _QUEUE_WORK * (1 + len(neighbours(graph, vertex)))
