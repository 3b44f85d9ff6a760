"""Maximum weight clique: find the heaviest set of vertices that are all adjacent to each other.

This module has the ways to build the problem. A clique is an independent set in the complement of
the graph, so ``independent_set/`` solves it, starting from ``cliques.py``.
"""

from typing import Any

from ddo_numba import Problem

from .formats.graphs.arrays import graph_from_edges, graph_from_matrix, graph_from_networkx
from .formats.graphs.files import read_graph
from .formats.reading.source import FilePath
from .independent_set.problem import Clique, random_graph

__all__ = ["from_edges", "from_matrix", "from_networkx", "generate", "read"]


def read(path: FilePath, *, format: str | None = None, instance: int | None = None) -> Problem:
    """Read a graph file. A vertex to which the file gives no weight weighs 1."""
    return Clique(read_graph(path, weighted="vertices", format=format, instance=instance))


def from_edges(n: int, edges: Any, weights: Any = None) -> Problem:
    """Build the problem from pairs of vertices, which are numbered from 0 to ``n - 1``.

    ``weights`` has an entry for each vertex. Without it, each weighs 1.
    """
    return Clique(graph_from_edges(n, edges, weights, weighted="vertices"))


def from_matrix(matrix: Any, weights: Any = None) -> Problem:
    """Build the problem from a NumPy or SciPy adjacency matrix.

    ``weights`` has an entry for each vertex. Without it, each weighs 1.
    """
    return Clique(graph_from_matrix(matrix, weights, weighted="vertices"))


def from_networkx(graph: Any, weight: str | None = "weight") -> Problem:
    """Build the problem from a NetworkX graph.

    ``weight`` names an attribute of the vertices. A vertex without it weighs 1.
    """
    return Clique(graph_from_networkx(graph, weight, weighted="vertices"))


def generate(n: int, p: float, seed: int = 0) -> Problem:
    """Draw a graph of the paper's family: G(n, p), with vertex weights from -5 to 5, but not 0."""
    return Clique(random_graph(n, p, seed))
