"""Solutions by simulated annealing: a vertex that joins pushes out its rivals."""

from collections.abc import Generator
from typing import NamedTuple

import numpy as np

from ddo_numba import njit, vectors

from ..common.blocks import room_for_arrays
from ..common.randomness import THRESHOLDS, next_random
from ..common.short_calls import WORK_A_CALL
from .adjacency import CACHED_VERTICES, Adjacency, neighbours

_MOST_STAGES, _LEAST_STAGE = 32, 1 << 15
_HOT, _COLD = 0.3, 0.06  # temperatures, in mean weights
_FROZEN = -1e-9  # so that a move must gain
_MOVE = 16  # the work of a move, beside its lists
_SEED, _VERTEX, _WEIGHT, _BEST, _WORK, _COPIED = range(6)


class _Walk(NamedTuple):
    chosen: np.ndarray
    best: np.ndarray
    gains: np.ndarray
    """A vertex's weight, less the chosen weight that it conflicts with."""
    status: np.ndarray


def anneal(graph: Adjacency, work: int, seed: int) -> Generator[None, None, np.ndarray]:
    """An independent set, as flags. With no work to spend, it is the greedy one."""
    yield from room_for_arrays(2, len(graph.weights))
    size, positive = len(graph.weights), graph.weights[graph.weights > 0]
    chosen, best = np.zeros((2, size), np.int8)
    if not len(positive):
        return best.view(bool)
    walk = _Walk(chosen, best, graph.weights.copy(), np.array([2 * seed + 0x2545F491, *[0] * 5]))
    count = min(_MOST_STAGES, -(-work // _LEAST_STAGE))
    schedule = _COLD * (_HOT / _COLD) ** (np.arange(count, 0, -1) / (count + 1)) * positive.mean()
    stages = [(temperature, work // count) for temperature in schedule]
    step = WORK_A_CALL // 4 if size > CACHED_VERTICES else WORK_A_CALL
    for temperature, left in [*stages, (_FROZEN, graph.extent + _MOVE * size // 2)]:
        for done in range(0, left, step):
            _moves(graph, walk, float(temperature), min(left - done, step))
            yield
    return (chosen if walk.status[_WEIGHT] > walk.status[_BEST] else best).view(bool)


def _join(graph: Adjacency, walk: _Walk, vertex: int) -> int:
    """Returns the work done."""
    work = 0
    for other in neighbours(graph, vertex):
        walk.gains[other] -= graph.weights[vertex]
        work += 1
        if walk.chosen[other]:
            walk.chosen[other] = 0
            for freed in neighbours(graph, other):
                walk.gains[freed] += graph.weights[other]
                work += 1
    walk.chosen[vertex] = 1
    return work + _MOVE


@njit
def _moves(graph: Adjacency, walk: _Walk, temperature: float, most_work: int) -> None:
    """The vertices are tried in turn, which is kind to the cache."""
    status, size = walk.status, len(walk.chosen)
    seed, vertex, weight, work = status[_SEED], status[_VERTEX], status[_WEIGHT], status[_WORK]
    last = work + most_work
    while work < last:
        vertex = vertex + 1 if vertex + 1 < size else 0
        seed, gain = next_random(seed), walk.gains[vertex]
        work += 2
        if gain + temperature * THRESHOLDS[seed & 1023] < 0 or walk.chosen[vertex]:
            continue
        if graph.weights[vertex] <= 0:
            continue
        # A large set is copied less often, so that the copies cost no more than the moves.
        if gain < 0 and weight > status[_BEST] and work - status[_COPIED] > size >> 6:
            status[_BEST], status[_COPIED] = weight, work
            vectors.copy(walk.best, walk.chosen)
        work += _join(graph, walk, vertex)
        weight += gain
    status[_SEED], status[_VERTEX], status[_WEIGHT], status[_WORK] = seed, vertex, weight, work


def best_of_both(
    graph: Adjacency, one: np.ndarray, other: np.ndarray
) -> Generator[None, None, np.ndarray]:
    """Where two sets differ, each connected piece can be taken from either: take the heavier."""
    yield from room_for_arrays(1, len(one))
    differing = np.flatnonzero(one != other)
    difference = yield from graph.induced(differing)
    leaders, gains = (yield from difference.leaders()), np.zeros(len(differing), np.int64)
    yield from room_for_arrays(3, len(differing))
    np.add.at(gains, leaders, np.where(other[differing], 1, -1) * difference.weights)
    yield
    best = one.copy()
    best[differing[gains[leaders] >= 0]] ^= True
    return best
