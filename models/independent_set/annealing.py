"""Finds good independent sets by simulated annealing.

A move adds a vertex to the set, and pushes out its chosen neighbours. So the set is always
independent. ``best_of_both`` combines the result of a run with the best set so far.
"""

from collections.abc import Generator
from typing import NamedTuple

import numpy as np

from ddo_numba import njit, vectors

from ..common.blocks import room_for_arrays
from ..common.randomness import THRESHOLDS, next_random
from ..common.short_calls import WORK_A_CALL
from . import settings
from .adjacency import Adjacency, neighbours

_FROZEN = -1e-9  # At this temperature, a move must gain weight.
_SEED_OFFSET = 0x2545F491  # This is odd, so that the generator never starts from zero.

# These index ``_Walk.status``: the state of the random generator, the vertex last tried, the
# weights of ``chosen`` and of ``best``, the work so far, and the work at the last copy to ``best``.
_SEED, _VERTEX, _WEIGHT, _BEST, _WORK, _COPIED = range(6)


class _Walk(NamedTuple):
    chosen: np.ndarray
    best: np.ndarray
    gains: np.ndarray
    """For each vertex, this is its weight less that of its chosen neighbours."""
    status: np.ndarray


def anneal(graph: Adjacency, work: int, seed: int) -> Generator[None, None, np.ndarray]:
    """Return an independent set as flags. With no work to spend, it is a greedy one."""
    yield from room_for_arrays(2, len(graph.weights))
    size, positive = len(graph.weights), graph.weights[graph.weights > 0]
    chosen, best = np.zeros((2, size), np.int8)
    if not len(positive):
        return best.view(bool)
    status = np.zeros(6, np.int64)
    status[_SEED] = 2 * seed + _SEED_OFFSET
    walk = _Walk(chosen, best, graph.weights.copy(), status)
    greedy_pass = _FROZEN, graph.extent + settings.MOVE_WORK * size // 2
    step = WORK_A_CALL
    if size > settings.CACHED_VERTICES:
        step //= settings.UNCACHED_SLOWDOWN
    for temperature, left in [*_schedule(work, positive.mean()), greedy_pass]:
        for done in range(0, left, step):
            _moves(graph, walk, float(temperature), min(left - done, step))
            yield
    return (chosen if walk.status[_WEIGHT] > walk.status[_BEST] else best).view(bool)


def _schedule(work: int, mean_weight: float) -> list[tuple[float, int]]:
    """Return the falling temperatures of a run, each with the work to spend at it."""
    count = min(settings.MOST_TEMPERATURES, -(-work // settings.WORK_A_TEMPERATURE))
    exponents = np.arange(count, 0, -1) / (count + 1)
    temperatures = settings.COLD * (settings.HOT / settings.COLD) ** exponents * mean_weight
    return [(temperature, work // count) for temperature in temperatures]


def _join(graph: Adjacency, walk: _Walk, vertex: int) -> int:
    """Add a vertex to the set and push out its neighbours. Return the work done."""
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
    return work + settings.MOVE_WORK


@njit
def _moves(graph: Adjacency, walk: _Walk, temperature: float, most_work: int) -> None:
    """Try moves at one temperature. The vertices are tried in order, which is kind to the cache."""
    status, size = walk.status, len(walk.chosen)
    seed, vertex, weight, work = status[_SEED], status[_VERTEX], status[_WEIGHT], status[_WORK]
    last = work + most_work
    work_between_copies = size // settings.VERTICES_COPIED_A_WORK
    while work < last:
        vertex = vertex + 1 if vertex + 1 < size else 0
        seed, gain = next_random(seed), walk.gains[vertex]
        work += settings.LOOK_WORK
        if gain + temperature * THRESHOLDS[seed & 1023] < 0 or walk.chosen[vertex]:
            continue
        if graph.weights[vertex] <= 0:
            continue
        # A record set is copied only when a move is about to lose weight, and not too often.
        if gain < 0 and weight > status[_BEST] and work - status[_COPIED] > work_between_copies:
            status[_BEST], status[_COPIED] = weight, work
            vectors.copy(walk.best, walk.chosen)
        work += _join(graph, walk, vertex)
        weight += gain
    status[_SEED], status[_VERTEX], status[_WEIGHT], status[_WORK] = seed, vertex, weight, work


def best_of_both(
    graph: Adjacency, one: np.ndarray, other: np.ndarray
) -> Generator[None, None, np.ndarray]:
    """Return a set at least as heavy as either of two independent sets, all given as flags.

    Among the vertices on which they differ, each connected piece can be taken from either set. The
    heavier is taken, and a tie goes to ``other``.
    """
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
