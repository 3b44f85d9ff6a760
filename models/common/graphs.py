"""What the problems on graphs share: labels, and the ways to make an instance."""

from collections.abc import Hashable, Iterable, Sequence
from typing import Any

import numpy as np

from ddo_numba import InputError, Problem

from ..formats.graphs.graph import Graph


class GraphProblem(Problem):
    """A solution is a set of vertices."""

    def __init__(self, graph: Graph) -> None:
        self.graph = graph
        self.size = len(graph.labels)
        self.scale = graph.scale

    def __repr__(self) -> str:
        return f"<{type(self).__name__}: {self.size:,} vertices, {len(self.graph.edges):,} edges>"

    def labels_of(self, vertices: Iterable[int]) -> list[Hashable]:
        return [self.graph.labels[vertex] for vertex in sorted(vertices)]

    def details(self, value: int | None) -> dict[str, Any]:
        return {} if self.graph.precision is None else {"precision": self.graph.precision}

    def facts(self) -> tuple[int, np.ndarray, np.ndarray]:
        return self.size, self.graph.edges, self.graph.weights


def positions(labels: Sequence[Hashable], chosen: Iterable[Hashable]) -> list[int]:
    index = {label: position for position, label in enumerate(labels)}
    try:
        return [index[label] for label in chosen]
    except KeyError as error:
        raise InputError(f"the instance has no label {error.args[0]!r}") from None
