"""Maximum cut: split the vertices in two, so that the edges between the sides weigh most."""

from collections.abc import Generator, Hashable, Sequence
from typing import Any

import numpy as np

from ddo_numba import Model, Preparation, Problem

from .common.graphs import GraphProblem, positions
from .common.randomness import generator, random_pairs
from .formats.graphs.arrays import graph_from_edges, graph_from_matrix, graph_from_networkx
from .formats.graphs.files import read_graph
from .formats.limits import MAX_VERTICES
from .formats.reading.source import FilePath
from .quadratic.benefits import benefit_model
from .quadratic.preparation import prepare, prepare_complete
from .quadratic.terms import Terms, binary, sums

__all__ = ["from_edges", "from_matrix", "from_networkx", "generate", "read"]


class MaxCut(GraphProblem):
    """A solution gives each vertex's side, 0 or 1. The side of the first vertex is reported."""

    def _terms(self) -> Terms:
        """As in the paper, a path starts with the negative weights, and so no term is negative."""
        weights = self.graph.weights
        negative = np.minimum(weights, 0)
        tables = np.column_stack([-negative, weights - negative, weights - negative, -negative])
        unary = np.zeros((self.size, 2), np.int64)
        return Terms(int(negative.sum()), unary, self.graph.edges, tables.reshape(-1, 2, 2))

    def model(self) -> Model:
        """The paper leaves the order open. As in MAX2SAT, the heaviest vertex comes first."""
        edges, weights = self.graph.edges, self.graph.weights
        load = sums(self.size, edges.ravel(), np.repeat(np.abs(weights), 2))
        order = np.argsort(-load, kind="stable")
        terms = self._terms().reordered(order)
        # The paper's V + N - v: positive weights among the undecided, negative ones at them.
        rest = sums(self.size + 1, terms.pairs[:, 0], np.maximum(weights, 0))
        rest -= sums(self.size + 1, terms.pairs[:, 1], np.minimum(weights, 0))
        return benefit_model(terms, order, np.cumsum(rest[::-1])[::-1], symmetric=True)

    def prepare(self, context: Preparation) -> Generator[None, None, Model]:
        return prepare(self._terms(), context)

    def prepare_for_solutions(self, context: Preparation) -> Generator[None, None, Model]:
        return prepare_complete(self._terms(), context, mirrors=False)

    def evaluate(self, solution: Sequence[int]) -> int | None:
        if (sides := binary(solution, self.size)) is None:
            return None
        first, second = sides[self.graph.edges].T
        return int(self.graph.weights @ (first != second))

    def to_labels(self, solution: Sequence[int]) -> list[Hashable]:
        return self.labels_of(v for v, side in enumerate(solution) if side == solution[0])

    def from_labels(self, solution: Any) -> list[int]:
        chosen = set(positions(self.graph.labels, solution))
        return [int(vertex in chosen) for vertex in range(self.size)]

    def identity(self) -> tuple[Any, ...]:
        return ("mcp", *self.facts())


def read(path: FilePath, *, format: str | None = None, instance: int | None = None) -> Problem:
    """A graph file with weights on its edges."""
    return MaxCut(read_graph(path, weighted="edges", format=format, instance=instance))


def from_edges(n: int, edges: Any, weights: Any = None) -> Problem:
    """Pairs of vertices from 0 to ``n - 1``, with a weight each; 1 by default."""
    return MaxCut(graph_from_edges(n, edges, weights, weighted="edges"))


def from_matrix(matrix: Any) -> Problem:
    """A NumPy or SciPy matrix of edge weights."""
    return MaxCut(graph_from_matrix(matrix, weighted="edges"))


def from_networkx(graph: Any, weight: str | None = "weight") -> Problem:
    """``weight`` names an attribute of the edges, which is 1 where it is missing."""
    return MaxCut(graph_from_networkx(graph, weight, weighted="edges"))


def generate(n: int, p: float, seed: int = 0) -> Problem:
    """The paper's family: G(n, p), with weights of -1 or 1."""
    random = generator(seed)
    edges = random_pairs(n, p, MAX_VERTICES["edges"], random)
    return from_edges(n, edges, random.choice([-1, 1], len(edges)))
