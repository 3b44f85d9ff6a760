"""Makes graphs from arrays, SciPy matrices and NetworkX graphs."""

from collections.abc import Hashable, Sequence
from typing import Any

import numpy as np

from ddo_numba.errors import InputError

from ..limits import MAX_TOTAL
from ..numbers import Integers, as_array, scaled
from ..reading.source import Source
from ..shapes import count_of, pairs_of, vector_of
from .graph import EdgeList, Graph, Weighted, check_size


def graph_from_edges(n: int, edges: Any, weights: Any = None, *, weighted: Weighted) -> Graph:
    """Make a graph from pairs of vertices from 0 to ``n - 1``. The ``weights`` default to 1."""
    n = count_of(n, "vertices")
    check_size(Source(), n, weighted)
    pairs = pairs_of(edges, "edges")
    outside = ((pairs < 0) | (pairs >= n)).any(axis=1)
    if outside.any():
        edge = tuple(pairs[outside.argmax()].tolist())
        raise InputError(f"the edge {edge} has a vertex that is not from 0 to {n - 1}")
    return _graph(range(n), pairs[:, 0], pairs[:, 1], weights, weighted)


def graph_from_matrix(matrix: Any, weights: Any = None, *, weighted: Weighted) -> Graph:
    """Make a graph with an edge for each entry other than zero.

    If the edges are weighted, the entries are their weights. ``weights`` are those of the vertices.
    """
    sparse = hasattr(matrix, "tocoo")
    if not sparse:
        matrix = as_array(matrix, "matrix")
    if len(matrix.shape) != 2 or matrix.shape[0] != matrix.shape[1]:
        raise InputError(f"the matrix must be square, but its shape is {matrix.shape}")
    check_size(Source(), matrix.shape[0], weighted)
    if sparse:
        stored = matrix.tocsr(copy=True)
        stored.sum_duplicates()
        stored.eliminate_zeros()
        tails = np.repeat(np.arange(matrix.shape[0]), np.diff(stored.indptr))
        heads, entries = stored.indices.astype(np.int64), stored.data
    else:
        tails, heads = np.nonzero(matrix != 0)
        entries = matrix[tails, heads]
    if weighted == "edges":
        if weights is not None:
            raise InputError("the entries of the matrix are the edge weights: give no others")
        weights = entries
    else:
        _check_entries(entries)
    labels = range(matrix.shape[0])
    return _graph(labels, tails, heads, weights, weighted)


def graph_from_networkx(graph: Any, weight: str | None = "weight", *, weighted: Weighted) -> Graph:
    """``weight`` names an attribute of the vertices or edges, which is 1 where it is missing."""
    if not hasattr(graph, "nodes") or not hasattr(graph, "edges"):
        raise InputError(f"expected a NetworkX graph, not {type(graph).__name__}")
    check_size(Source(), len(graph.nodes), weighted)
    labels = list(graph.nodes)
    index = {label: position for position, label in enumerate(labels)}
    edges = [(index[u], index[v], attributes) for u, v, attributes in graph.edges(data=True)]
    tails, heads = (np.array([edge[end] for edge in edges], np.int64) for end in (0, 1))
    owners = [item[-1] for item in (edges if weighted == "edges" else graph.nodes(data=True))]
    if weight not in (None, "weight") and owners and not any(weight in each for each in owners):
        Source().warn(f"none of the {weighted} has the attribute {weight!r}, so all weigh 1")
    return _graph(labels, tails, heads, [each.get(weight, 1) for each in owners], weighted)


def _check_entries(entries: Any) -> None:
    """Refuse NaN and text among entries that only mark edges. Numbers may have any size."""
    try:
        if entries.dtype.kind in "biufO" and not np.isnan(entries.astype(float)).any():
            return
    except (TypeError, ValueError, OverflowError):
        pass
    raise InputError("the entries of the matrix must be real numbers")


def _graph(
    labels: Sequence[Hashable], tails: Integers, heads: Integers, weights: Any, weighted: Weighted
) -> Graph:
    count = len(labels if weighted == "vertices" else tails)
    if weights is None:
        weights = np.ones(count, np.int64)
    weights = vector_of(weights, count, "weights", weighted)
    edges, kept = EdgeList(Source(), labels, tails, heads).without_loops(weighted)
    if weighted == "vertices":
        return edges.with_vertex_weights(*scaled(weights))
    # Mirrored edges halve the total, which is checked again once they are merged.
    limit = MAX_TOTAL if _has_floats(weights) else 2 * MAX_TOTAL
    return edges.with_edge_weights(*scaled(weights[kept], limit=limit))


def _has_floats(weights: Any) -> bool:
    """Tell whether any weight is a float.

    Floats are rounded to fill the range that they are given, so they get no slack in it.
    """
    if weights.dtype.kind == "O":
        return any(isinstance(weight, float) for weight in weights)
    return bool(weights.dtype.kind == "f")
