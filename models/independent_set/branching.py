"""The model for dense conflicts: each decision adds a vertex, and so a path is short.

The decision is the chosen vertex that the state's greedy cover reaches last. The next state holds
only vertices covered before it, so the cover up to there is the child's bound, at no extra cost.
"""

from collections.abc import Generator
from typing import Any

import numpy as np

from ddo_numba import Layer, Model, bits, njit, vectors

from ..common.short_calls import in_steps
from .binary import merge
from .conflicts import Conflicts, everything
from .covers import SCRATCH, Covers, covers_of, greedy_bound, next_clique, take

_PEELED = 1 << 29


def candidates(data: Covers, state: np.ndarray, variable: int) -> range:
    return range(-1, len(data.weights))


def choose(data: Covers, state: np.ndarray, variable: int, chosen: int) -> int | None:
    """The decision -1 pads a path whose state is empty."""
    if chosen < 0:
        return None if bits.count(state) else 0
    if not bits.has(state, chosen):
        return None
    vectors.copy(data.uncovered, state)
    while bits.count(data.uncovered):
        size, amount = next_clique(data)
        for vertex in data.clique[:size]:
            if take(data, vertex, amount) and vertex == chosen:
                _narrow(data, state, vertex)
    return data.weights[chosen]


def _narrow(data: Covers, state: np.ndarray, vertex: int) -> None:
    bits.subtract(state, data.uncovered)
    bits.subtract(state, data.rows[vertex])
    bits.remove(state, vertex)


def expand_layer(data: Covers, layer: Layer) -> None:
    for index in range(layer.size):
        vectors.copy(data.uncovered, layer.state(index))
        target, total, pruned = layer.target(index), 0, 0
        while True:
            size, amount = next_clique(data)
            if size == 0:
                break
            total += amount
            if total <= target:
                for vertex in data.clique[:size]:
                    pruned += take(data, vertex, amount)
                continue
            for vertex in data.clique[:size]:
                if take(data, vertex, amount):
                    _narrow(data, layer.child(index), vertex)
                    layer.add(index, vertex, data.weights[vertex], total - data.weights[vertex])
        layer.pruned += pruned
        if total == 0:
            layer.child(index)
            layer.add(index, -1, 0, 0)


def branching_model(graph: Conflicts, **fields: Any) -> Model:
    return Model(
        data=covers_of(graph),
        root=everything(len(graph.weights)),
        variables=greedy_bound(Conflicts(graph.rows, np.ones_like(graph.weights))),
        domain=candidates,
        transition=choose,
        merge=merge,
        expand_layer=expand_layer,
        scratch=SCRATCH,
        **fields,
    )


def peeling_order(
    graph: Conflicts, vertices: np.ndarray, degrees: np.ndarray
) -> Generator[None, None, np.ndarray]:
    """Late come the vertices that conflict with most of those before them.

    The denser the conflicts, the more it pays that the heavy ones come late too.
    """
    size, keys = len(vertices), np.full(len(graph.weights), _PEELED)
    keys[vertices] = -degrees
    order = np.zeros(size, np.int64)
    yield from in_steps(_peel, size, len(keys), graph.rows, keys, order)
    if size and (spread := graph.weights[order].std()):
        lateness = 0.7 * degrees.mean() * graph.weights[order] / spread - np.arange(size)
        order = order[np.argsort(-lateness, kind="stable")]
    return order[::-1].copy()


@njit
def _peel(first: int, last: int, rows: np.ndarray, keys: np.ndarray, order: np.ndarray) -> None:
    for position in range(first, last):
        least = 1 << 62
        for vertex in range(len(keys)):
            least = min(least, (keys[vertex] << 32) + vertex)
        order[position] = peeled = least & 0xFFFFFFFF
        keys[peeled] = _PEELED
        row = rows[peeled]
        for vertex in range(len(keys)):
            keys[vertex] += (row[vertex >> 6] >> (vertex & 63)) & 1
