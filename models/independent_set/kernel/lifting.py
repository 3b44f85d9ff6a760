"""The kernel that the rules have left, and the way from its independent sets back to the graph's.

The log refers to vertices by *names*. The original vertices have the first names, and each vertex
that a fold creates gets a new one. To *lift* a set is to replay the log backwards on it.
"""

from collections.abc import Generator
from typing import NamedTuple

import numpy as np

from ddo_numba import njit

from ...common.blocks import blocks, gathered, joined, room_for_arrays
from ..adjacency import Adjacency
from .editing import ALWAYS, Editable


class Kernel(NamedTuple):
    graph: Adjacency
    names: np.ndarray
    """This has the name in the log of each vertex of ``graph``."""
    log: np.ndarray
    offset: int
    """Lifting adds this to the weight of a set."""
    originals: int
    """The original graph has this many vertices."""

    @property
    def size(self) -> int:
        return len(self.names)

    def lift(self, vertices: np.ndarray) -> np.ndarray:
        """Return the original vertices that an independent set of the kernel stands for."""
        chosen = np.zeros(self._named, bool)
        chosen[self.names[vertices]] = True
        _replay(self.log, chosen)
        return np.flatnonzero(chosen[: self.originals])

    def lift_in_steps(self, vertices: np.ndarray) -> Generator[None, None, np.ndarray]:
        """Ask for the memory that lifting needs, and then lift."""
        yield from room_for_arrays(1, len(vertices) + self.originals)
        return self.lift(vertices)

    def then(self, inner: "Kernel") -> Generator[None, None, "Kernel"]:
        """Given a kernel of this one's graph, return it as a kernel of the original graph."""
        added = self._named + np.arange(inner._named - inner.originals)
        # The last entry makes the index ALWAYS, which is -1, stand for itself.
        names = yield from joined(self.names, added, [ALWAYS], dtype=np.int32)

        def renamed(rows: slice) -> np.ndarray:
            causes, effects = inner.log[rows].T
            effects = np.where(effects < 0, ~names[np.maximum(effects, ~effects)], names[effects])
            return np.column_stack([names[causes], effects])

        later = yield from gathered(len(inner.log), renamed)
        log = yield from joined(self.log.ravel(), later.ravel(), dtype=np.int32)
        left = yield from gathered(
            len(inner.names), lambda rows: names[inner.names[rows]].astype(np.int64)
        )
        offset = self.offset + inner.offset
        return Kernel(inner.graph, left, log.reshape(-1, 2), offset, self.originals)

    @property
    def _named(self) -> int:
        """Return the number of names in use.

        The log's negative effects can be ignored, since a vertex that leaves there also joins
        there.
        """
        return 1 + int(
            max(self.originals - 1, self.names.max(initial=-1), self.log.max(initial=-1))
        )


def unreduced(graph: Adjacency) -> Kernel:
    """Return the graph as its own kernel."""
    size = len(graph.weights)
    return Kernel(graph, np.arange(size), np.zeros((0, 2), np.int32), 0, size)


def without_worthless(graph: Adjacency) -> Generator[None, None, Kernel]:
    """Return the kernel that only drops the vertices whose weight is not positive."""
    names, positive = yield from graph.positive()
    return Kernel(positive, names, np.zeros((0, 2), np.int32), 0, len(graph.weights))


def kernel_of(graph: Editable, originals: int) -> Generator[None, None, Kernel]:
    """Return what is alive of an edited graph, which began with ``originals`` vertices."""
    now = graph.status["now"]
    named, vertices = int(now["named"]), graph.vertices
    names = yield from gathered(
        named, lambda rows: rows.start + np.flatnonzero(vertices["alive"][rows])
    )
    size = len(names)
    yield from room_for_arrays(1, 2 * size + named // 2 + int(now["edges"]))
    places = np.zeros(named, np.int32)
    starts, weights = np.zeros(size + 1, np.int64), np.empty(size, np.int64)
    for rows in blocks(size):
        some = names[rows]
        places[some], weights[rows] = np.arange(rows.start, rows.stop), vertices["weight"][some]
        ends = starts[rows.start] + vertices["degree"][some].cumsum(dtype=np.int64)
        starts[rows.start + 1 : rows.stop + 1] = ends
        yield
    left = Adjacency(starts, np.zeros(starts[-1], np.int32), weights)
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
