"""Maximum weight independent set: the heaviest set of vertices with no edge among them."""

from typing import Any

from ddo_numba import Problem

from .formats.graphs.arrays import graph_from_edges, graph_from_matrix, graph_from_networkx
from .formats.graphs.files import read_graph
from .formats.reading.source import FilePath
from .independent_set.problem import IndependentSet, random_graph

__all__ = ["from_edges", "from_matrix", "from_networkx", "generate", "read"]


def read(path: FilePath, *, format: str | None = None, instance: int | None = None) -> Problem:
    """A graph file. A vertex that it gives no weight weighs 1."""
    return IndependentSet(read_graph(path, weighted="vertices", format=format, instance=instance))


def from_edges(n: int, edges: Any, weights: Any = None) -> Problem:
    """Pairs of vertices from 0 to ``n - 1``, and a weight for each vertex; 1 by default."""
    return IndependentSet(graph_from_edges(n, edges, weights, weighted="vertices"))


def from_matrix(matrix: Any, weights: Any = None) -> Problem:
    """A NumPy or SciPy adjacency matrix, and a weight for each vertex; 1 by default."""
    return IndependentSet(graph_from_matrix(matrix, weights, weighted="vertices"))


def from_networkx(graph: Any, weight: str | None = "weight") -> Problem:
    """``weight`` names an attribute of the vertices, which is 1 where it is missing."""
    return IndependentSet(graph_from_networkx(graph, weight, weighted="vertices"))


def generate(n: int, p: float, seed: int = 0) -> Problem:
    """The paper's family: G(n, p), with vertex weights from -5 to 5, but not 0."""
    return IndependentSet(random_graph(n, p, seed))
