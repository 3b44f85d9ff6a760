"""What the rules have left, and the way from its independent sets back to the graph's."""

from collections.abc import Generator
from typing import NamedTuple

import numpy as np

from ddo_numba import njit

from ..adjacency import Adjacency
from .editing import ALWAYS, Editable


class Kernel(NamedTuple):
    graph: Adjacency
    names: np.ndarray
    """Of its vertices in the log. The original vertices come first among the names."""
    log: np.ndarray
    offset: int
    """What lifting adds to the weight of a set."""
    originals: int

    def lift(self, vertices: np.ndarray) -> np.ndarray:
        chosen = np.zeros(self._named, bool)
        chosen[self.names[vertices]] = True
        _replay(self.log, chosen)
        return np.flatnonzero(chosen[: self.originals])

    def then(self, inner: "Kernel") -> "Kernel":
        """The kernel of this one's graph, as a kernel of the original."""
        added = self._named + np.arange(inner._named - inner.originals)
        names = np.concatenate([self.names, added, [ALWAYS]]).astype(np.int32)
        causes, effects = inner.log.T
        effects = np.where(effects < 0, ~names[np.maximum(effects, ~effects)], names[effects])
        log = np.concatenate([self.log, np.column_stack([names[causes], effects])])
        names = names[inner.names].astype(np.int64)
        return Kernel(inner.graph, names, log, self.offset + inner.offset, self.originals)

    def packed(self) -> np.ndarray:
        sizes = [self.offset, self.originals, len(self.names), len(self.graph.others)]
        return np.concatenate([sizes, *self.graph, self.names, self.log.ravel()])

    @staticmethod
    def unpacked(packed: np.ndarray) -> "Kernel":
        offset, originals, size, arcs = packed[:4].tolist()
        cuts = np.cumsum([size + 1, arcs, size, size])
        starts, others, weights, names, log = np.split(packed[4:], cuts)
        graph = Adjacency(starts, others.astype(np.int32), weights)
        return Kernel(graph, names, log.astype(np.int32).reshape(-1, 2), offset, originals)

    @property
    def _named(self) -> int:
        """A vertex that leaves in the log also joins there."""
        return 1 + int(
            max(self.originals - 1, self.names.max(initial=-1), self.log.max(initial=-1))
        )


def unreduced(graph: Adjacency) -> Kernel:
    size = len(graph.weights)
    return Kernel(graph, np.arange(size), np.zeros((0, 2), np.int32), 0, size)


def without_worthless(graph: Adjacency) -> Generator[None, None, Kernel]:
    names, positive = yield from graph.positive()
    return unreduced(graph)._replace(graph=positive, names=names)


def kernel_of(graph: Editable, originals: int) -> Generator[None, None, Kernel]:
    now = graph.status["now"]
    names = np.flatnonzero(graph.vertices["alive"][: now["named"]])
    places = np.zeros(now["named"], np.int32)
    places[names] = np.arange(len(names))
    starts = np.append(0, graph.vertices["degree"][names].cumsum(dtype=np.int64))
    left = Adjacency(starts, np.zeros(starts[-1], np.int32), graph.vertices["weight"][names])
    yield from left.each_vertex(_copy_lists, graph, names, places)
    return Kernel(left, names, graph.log[: now["logged"]], int(now["offset"]), originals)


@njit
def _copy_lists(
    first: int, last: int, left: Adjacency, graph: Editable, names: np.ndarray, places: np.ndarray
) -> None:
    for vertex in range(first, last):
        record, end = graph.vertices[names[vertex]], left.starts[vertex]
        for other in graph.pool[record.start : record.start + record.length]:
            if graph.vertices[other].alive:
                left.others[end] = places[other]
                end += 1


@njit
def _replay(log: np.ndarray, chosen: np.ndarray) -> None:
    for row in range(len(log) - 1, -1, -1):
        cause, effect = log[row, 0], log[row, 1]
        if cause == ALWAYS or chosen[cause]:
            chosen[max(effect, ~effect)] = effect >= 0
