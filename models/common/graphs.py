"""What the problems on graphs share: labels, and the ways to make an instance."""

from collections.abc import Hashable, Iterable, Sequence
from typing import Any, cast

import numpy as np

from ddo_numba import InputError

from ..formats.graphs.graph import Graph
from .stepwise import StepwiseProblem


class GraphProblem(StepwiseProblem):
    """A solution is a set of vertices."""

    _last_labelled: tuple[list[int], list[Hashable]] = ([], [])

    def __init__(self, graph: Graph) -> None:
        self.graph = graph
        self.size = len(graph.labels)
        self.scale = graph.scale

    def __repr__(self) -> str:
        return f"<{type(self).__name__}: {self.size:,} vertices, {len(self.graph.edges):,} edges>"

    def labels_of(self, vertices: Iterable[int]) -> list[Hashable]:
        labels, in_order = self.graph.labels, sorted(vertices)
        if isinstance(labels, range) and labels == range(self.size):
            return cast(list[Hashable], in_order)
        # Every call of ``solve`` reports its best solution. Millions of labels take tenths of a
        # second to look up, so a run in slices looks them up once for each solution.
        known, found = self._last_labelled
        if in_order != known:
            if isinstance(labels, range) and labels.step == 1:  # To add is quicker than to index.
                found = [labels.start + vertex for vertex in in_order]
            else:
                found = [labels[vertex] for vertex in in_order]
            self._last_labelled = in_order, found
        return list(found)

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
