"""The model for sparse conflicts: the vertices in turn, in an order that makes states coincide."""

import heapq
from collections.abc import Generator
from typing import Any, NamedTuple

import numpy as np

from ddo_numba import Layer, Model

from . import binary
from .conflicts import Conflicts, everything, listed
from .covers import SCRATCH, cover_weight, covers_of
from .fractions import Fractions, fractional_bound, fractional_cover

_ORDER_WORK = 60_000  # vertices and edges, over all the starts that are tried
_GREEDY_BELOW = 128  # undecided vertices; with more, a greedy cover is slow and seldom better


class Sweep(NamedTuple):
    """The fields of ``Covers``, and a fractional cover."""

    rows: np.ndarray
    weights: np.ndarray
    left: np.ndarray
    uncovered: np.ndarray
    pool: np.ndarray
    clique: np.ndarray
    fractions: Fractions


def bound_layer(data: Any, layer: Layer) -> None:
    for index in range(layer.size):
        bound = fractional_bound(data.fractions, layer.state(index), layer.depth)
        if bound > layer.target(index) and len(data.weights) - layer.depth < _GREEDY_BELOW:
            bound = min(bound, cover_weight(data, layer.state(index)))
        layer.set_bound(index, bound)


def sweeping_model(graph: Conflicts, **fields: Any) -> Generator[None, None, Model]:
    cover = yield from fractional_cover((yield from _neighbours(graph)), graph.weights)
    return Model(
        data=Sweep(*covers_of(graph), cover),
        root=everything(len(graph.weights)),
        variables=len(graph.weights),
        domain=binary.choices,
        transition=binary.transition,
        merge=binary.merge,
        bound_layer=bound_layer,
        scratch=SCRATCH,
        **fields,
    )


def root_bound(graph: Conflicts) -> Generator[None, None, int]:
    cover = yield from fractional_cover((yield from _neighbours(graph)), graph.weights)
    return int(cover.amounts.sum()) >> cover.shift


def _neighbours(graph: Conflicts) -> Generator[None, None, list[list[int]]]:
    neighbours = []
    for row in graph.rows:
        neighbours.append(listed(row).tolist())
        yield
    return neighbours


def sweep_order(graph: Conflicts) -> Generator[None, None, tuple[np.ndarray, int]]:
    """An order with a narrow border, and its width: states differ only on the border.

    The border is the undecided vertices that conflict with a decided one.
    """
    neighbours = yield from _neighbours(graph)
    size = len(neighbours)
    starts = min(size, 1 + _ORDER_WORK // (size + sum(map(len, neighbours))))
    sweeps = []
    for start in range(starts):
        sweeps.append(_sweep(neighbours, start * size // starts))
        yield
    _, width, order = min(sweeps)
    return np.array(order), width


def _sweep(neighbours: list[list[int]], start: int) -> tuple[float, int, list[int]]:
    """Always decide the vertex that widens the border least. The graph is connected."""
    growth = [len(near) + 1 for near in neighbours]  # the untouched among itself and its neighbours
    touched, decided = [False] * len(growth), [False] * len(growth)
    heap, order = [(0, 0, start)], list[int]()
    border, widest, cost = 0, 0, 0.0
    while heap:
        vertex = heapq.heappop(heap)[2]
        if decided[vertex]:
            continue
        decided[vertex] = True
        order.append(vertex)
        for reached in (vertex, *neighbours[vertex]):
            if not touched[reached]:
                touched[reached] = True
                border += 1
                for other in (reached, *neighbours[reached]):
                    growth[other] -= 1
                    heapq.heappush(heap, (growth[other], len(order), other))
        border -= 1
        widest, cost = max(widest, border), cost + 1.4 ** min(border, 1000)
    return cost, widest, order
