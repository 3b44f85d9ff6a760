"""The problem behind ``misp`` and ``clique``."""

from collections.abc import Generator, Hashable, Sequence
from typing import Any

import numpy as np

from ddo_numba import Model, Preparation

from ..common.graphs import GraphProblem, positions
from ..common.randomness import generator, random_pairs
from ..formats.graphs.arrays import graph_from_edges
from ..formats.graphs.graph import Graph
from ..formats.limits import MAX_VERTICES
from .binary import paper_model
from .conflicts import conflicts_of
from .preparation import prepare


class IndependentSet(GraphProblem):
    """A solution lists its vertices."""

    complement = False

    def __init__(self, graph: Graph) -> None:
        super().__init__(graph)
        self._conflicts = conflicts_of(graph, self.complement)
        self._starts = np.searchsorted(graph.edges[:, 0], np.arange(self.size + 1))

    def model(self) -> Model:
        return paper_model(self._conflicts)

    def prepare(self, context: Preparation) -> Generator[None, None, Model]:
        return prepare(self._conflicts, context)

    def evaluate(self, solution: Sequence[int]) -> int | None:
        count = len(solution)
        if len(set(solution)) < count or not all(0 <= vertex < self.size for vertex in solution):
            return None
        chosen = np.zeros(self.size, bool)
        chosen[list(solution)] = True
        starts, ends = self._starts[:-1][chosen], self._starts[1:][chosen]
        listed = np.repeat(ends - np.cumsum(ends - starts), ends - starts)
        inside = np.count_nonzero(chosen[self.graph.edges[listed + np.arange(len(listed)), 1]])
        feasible = inside == (count * (count - 1) // 2 if self.complement else 0)
        return int(self.graph.weights[chosen].sum()) if feasible else None

    def to_labels(self, solution: Sequence[int]) -> list[Hashable]:
        return self.labels_of(solution)

    def from_labels(self, solution: Any) -> list[int]:
        return positions(self.graph.labels, solution)

    def identity(self) -> tuple[Any, ...]:
        return ("clique" if self.complement else "misp", *self.facts())


class Clique(IndependentSet):
    complement = True


def random_graph(n: int, p: float, seed: int) -> Graph:
    random = generator(seed)
    edges = random_pairs(n, p, MAX_VERTICES["vertices"], random)
    weights = random.choice([-5, -4, -3, -2, -1, 1, 2, 3, 4, 5], n)
    return graph_from_edges(n, edges, weights, weighted="vertices")
