"""Prepares a clique problem: a dense graph by its complement, a sparse one by neighbourhoods."""

from collections.abc import Generator
from functools import partial

import numpy as np

from ddo_numba import Model, Preparation

from ..common.blocks import positive_sum, room_for_arrays
from ..common.short_calls import in_steps
from ..formats.graphs.graph import Graph
from .adjacency import MISS, Adjacency, adjacency_of
from .branching import NOTHING, Branched, branching_model
from .conflicts import MOST_VERTICES
from .neighbourhoods import block_words, earlier_neighbours, neighbourhood_model
from .orders import degeneracy_order
from .preparation import prepare
from .routes import complete_model
from .sifting import sift

_DENSE = 0.2  # From this density, the complement has at most four times the edges.
_MOST_BLOCK_WORDS = 1 << 24  # beyond which one matrix is used, if that is smaller


def prepare_clique(graph: Graph, context: Preparation) -> Generator[None, None, Model]:
    """A checkpoint gets the core that sifting leaves. A plan without one is for the whole graph."""
    context.offer([])
    context.prove(positive_sum(graph.weights))
    lists, core = (yield from adjacency_of(graph)), context.recall("core")
    if core is None:
        if _is_dense(lists) or context.recall("plan") is not None:
            return (yield from prepare((yield from _complement(lists)), context))
        core = yield from sift(lists, context)
    size, threshold = core[:2].tolist()
    names, owners = np.split(core[2:], [size])
    left = yield from lists.induced(names)
    if _is_dense(left):
        lift = partial(_renamed, names)
        return (yield from prepare((yield from _complement(left)), context, lift=lift))
    return (yield from _sparse_model(left, names, owners, threshold))


def complete_clique_model(graph: Graph) -> Generator[None, None, Model]:
    """A model in which every clique is a path."""
    lists = yield from adjacency_of(graph)
    if _is_dense(lists):
        conflicts = yield from adjacency_of((yield from _complement(lists)))
        return (yield from complete_model(conflicts))
    order = yield from degeneracy_order(lists)
    ordered = yield from lists.induced(order)
    return (yield from _sparse_model(ordered, order, np.arange(len(order)), NOTHING, distinct=True))


def _is_dense(graph: Adjacency) -> bool:
    size = len(graph.weights)
    return len(graph.others) >= _DENSE * size * (size - 1)


def _complement(graph: Adjacency) -> Generator[None, None, Graph]:
    size, listed = len(graph.weights), 0
    count = (size * (size - 1) - len(graph.others)) // 2
    yield from room_for_arrays(1, count)
    edges: np.ndarray = np.empty((count, 2), np.int32)

    def list_missing(first: int, last: int) -> None:
        nonlocal listed
        starts = graph.starts[first : last + 1]
        missing = np.arange(size) > np.arange(first, last)[:, None]
        rows = np.repeat(np.arange(last - first), np.diff(starts))
        missing[rows, graph.others[starts[0] : starts[-1]]] = False
        found = np.argwhere(missing) + np.array([first, 0])
        edges[listed : listed + len(found)] = found
        listed += len(found)

    yield from in_steps(list_missing, size, 2 * MISS * size)
    return Graph(range(size), edges, graph.weights)


def _sparse_model(
    graph: Adjacency, names: np.ndarray, owners: np.ndarray, threshold: int, distinct: bool = False
) -> Generator[None, None, Model]:
    """``graph`` is in a degeneracy order. A clique that counts ends in one of the owners."""
    earlier, size = (yield from earlier_neighbours(graph)), len(names)
    yield from room_for_arrays(2, size)
    too_large = block_words(earlier, owners) > max(_MOST_BLOCK_WORDS, size**2 // 64)
    if too_large and size <= MOST_VERTICES:
        conflicts = yield from (yield from graph.as_bits()).complement()
        return branching_model(conflicts, threshold, decode=Branched(names))
    return (yield from neighbourhood_model(earlier, names, owners, threshold, distinct))


def _renamed(names: np.ndarray, vertices: list[int]) -> list[int]:
    return names[vertices].tolist()
