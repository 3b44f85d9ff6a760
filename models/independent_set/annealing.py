"""First solutions, by simulated annealing: a vertex that joins pushes out its rivals."""

from collections.abc import Generator

import numpy as np

from ddo_numba import bits, njit, vectors

from ..common.randomness import THRESHOLDS, next_random
from ..common.short_calls import WORK_A_CALL
from .conflicts import Conflicts

_STAGES = 32


def anneal(graph: Conflicts, work: int, seed: int) -> Generator[list[int] | None, None, None]:
    """Yields now and then: the vertices of a better solution, or None."""
    size, positive = len(graph.weights), graph.weights[graph.weights > 0]
    if not len(positive):
        return
    pressure, chosen, best = np.zeros((3, size), np.int64)
    status = np.array([2 * seed + 0x2545F491, 0, 0])  # the random state; the two weights
    schedule = np.geomspace(0.3, 0.06, _STAGES) * positive.mean()
    schedule[-1] = 0
    work *= 1 + 4 * (size // 2048)  # A move reads whole rows.
    calls = 1 + work // WORK_A_CALL
    for part in np.array_split(np.repeat(schedule, calls), calls):
        before = status[2]
        _moves(graph, part, work // calls // _STAGES + 1, status, pressure, chosen, best)
        yield np.flatnonzero(best).tolist() if status[2] > before else None


@njit
def _switch(graph: Conflicts, pressure: np.ndarray, chosen: np.ndarray, vertex: int) -> int:
    """Returns the work done. A vertex's pressure is the chosen weight that it conflicts with."""
    chosen[vertex] ^= 1
    change, work = (2 * chosen[vertex] - 1) * graph.weights[vertex], graph.rows.shape[1]
    for other in bits.members(graph.rows[vertex]):
        pressure[other] += change
        work += 1
    return work


@njit
def _moves(
    graph: Conflicts,
    temperatures: np.ndarray,
    work_each: int,
    status: np.ndarray,
    pressure: np.ndarray,
    chosen: np.ndarray,
    best: np.ndarray,
) -> None:
    weights, seed, weight, size = graph.weights, status[0], status[1], len(chosen)
    for temperature in temperatures:
        work = 0
        while work < work_each:
            seed = next_random(seed)
            vertex = ((seed >> 16) & 0xFFFFFFFF) * size >> 32
            loss = pressure[vertex] - weights[vertex]
            work += 2
            if (
                loss > temperature * THRESHOLDS[seed & 1023]
                or chosen[vertex]
                or weights[vertex] <= 0
            ):
                continue
            if loss > 0 and weight > status[2]:
                status[2] = weight
                vectors.copy(best, chosen)
            for other in bits.members(graph.rows[vertex]):
                if chosen[other]:
                    work += _switch(graph, pressure, chosen, other)
            work += 2 * _switch(graph, pressure, chosen, vertex)
            weight -= loss
    if weight > status[2]:
        status[2] = weight
        vectors.copy(best, chosen)
    status[0], status[1] = seed, weight
