"""A graph as lists of neighbours, in memory linear in its edges."""

import itertools
from collections.abc import Callable, Generator
from typing import Any, NamedTuple

import numpy as np

from ddo_numba import bits, njit

from ..common.short_calls import in_steps
from ..formats.graphs.graph import Graph
from .conflicts import Conflicts, everything

_MISS = 8  # the work of one access to a large array, at a random place


class Adjacency(NamedTuple):
    starts: np.ndarray
    others: np.ndarray
    """The neighbours of ``v`` are ``others[starts[v]:starts[v + 1]]``, as ``int32``."""
    weights: np.ndarray

    @property
    def extent(self) -> int:
        """The work of reading the whole graph."""
        return len(self.weights) + len(self.others)

    def each_vertex(self, kernel: Callable[..., None], *args: Any) -> Generator[None, None, None]:
        """Call ``kernel(first, last, self, *args)``, which reads those vertices' lists."""
        size = len(self.weights)
        yield from in_steps(kernel, size, _MISS * self.extent // max(size, 1), self, *args)

    def induced(self, vertices: np.ndarray) -> Generator[None, None, "Adjacency"]:
        """The graph among some vertices, with ``vertices[k]`` renamed ``k``."""
        size, vertices = len(vertices), np.array(vertices, np.int64)
        places = np.zeros(len(self.weights), np.int32)
        places[vertices] = np.arange(1, size + 1)
        starts = np.append(0, (self.starts[vertices + 1] - self.starts[vertices]).cumsum())
        new = Adjacency(starts, np.zeros(starts[-1], np.int32), self.weights[vertices])
        yield from new.each_vertex(_rename, self, vertices, places)
        return new._replace(others=new.others[: new.starts[-1]])

    def positive(self) -> Generator[None, None, tuple[np.ndarray, "Adjacency"]]:
        """The vertices of positive weight, and their graph. Some best set has no others."""
        names = np.flatnonzero(self.weights > 0)
        return names, self if len(names) == len(self.weights) else (yield from self.induced(names))

    def leaders(self) -> Generator[None, None, np.ndarray]:
        """For each vertex, the first of its connected component."""
        leaders = np.arange(len(self.weights))
        yield from self.each_vertex(_join, leaders)
        while (leaders[leaders] != leaders).any():
            leaders = leaders[leaders]
            yield
        return leaders

    def components(self) -> Generator[None, None, list[tuple[np.ndarray, "Adjacency"]]]:
        """The vertices and the graph of each connected component of the positive vertices."""
        names, positive = yield from self.positive()
        leaders = yield from positive.leaders()
        if not leaders.any():
            return [(names, positive)] if len(names) else []
        order = np.argsort(leaders, kind="stable")
        starts, others, weights = yield from positive.induced(order)
        cuts, found = np.flatnonzero(np.diff(leaders[order], prepend=-1, append=-1)), []
        for first, last in itertools.pairwise(cuts.tolist()):
            own = others[starts[first] : starts[last]] - first
            graph = Adjacency(starts[first : last + 1] - starts[first], own, weights[first:last])
            found.append((names[order[first:last]], graph))
            yield
        return found

    def as_bits(self) -> Generator[None, None, Conflicts]:
        size = len(self.weights)
        rows = np.zeros((size, len(everything(size))), np.int64)
        yield from self.each_vertex(_set_bits, rows)
        return Conflicts(rows, self.weights)


def neighbours(graph: Adjacency, vertex: int) -> np.ndarray:
    return graph.others[graph.starts[vertex] : graph.starts[vertex + 1]]


def adjacency_of(given: Graph) -> Generator[None, None, Adjacency]:
    edges, weights = np.ascontiguousarray(given.edges, np.int32), np.array(given.weights, np.int64)
    ends = np.zeros(len(weights) + 1, np.int64)
    yield from in_steps(_count, len(edges), _MISS, edges, ends)
    graph = Adjacency(ends.cumsum(), np.zeros(2 * len(edges), np.int32), weights)
    yield from in_steps(_fill, len(edges), 2 * _MISS, edges, graph)
    return graph


@njit
def _count(first: int, last: int, edges: np.ndarray, degrees: np.ndarray) -> None:
    for edge in range(first, last):
        degrees[edges[edge, 0]] += 1
        degrees[edges[edge, 1]] += 1


@njit
def _fill(first: int, last: int, edges: np.ndarray, graph: Adjacency) -> None:
    """Each entry of ``starts`` comes down from the end of its list."""
    for edge in range(first, last):
        for side in range(2):
            vertex = edges[edge, side]
            graph.starts[vertex] -= 1
            graph.others[graph.starts[vertex]] = edges[edge, 1 - side]


@njit
def _rename(
    first: int, last: int, new: Adjacency, old: Adjacency, vertices: np.ndarray, places: np.ndarray
) -> None:
    for vertex in range(first, last):
        end = new.starts[vertex]
        for other in neighbours(old, vertices[vertex]):
            if places[other]:
                new.others[end] = places[other] - 1
                end += 1
        new.starts[vertex + 1] = end


def _leader(leaders: np.ndarray, vertex: int) -> int:
    while leaders[vertex] != vertex:
        leaders[vertex] = leaders[leaders[vertex]]
        vertex = leaders[vertex]
    return vertex


@njit
def _join(first: int, last: int, graph: Adjacency, leaders: np.ndarray) -> None:
    for vertex in range(first, last):
        ours = _leader(leaders, vertex)
        for other in neighbours(graph, vertex):
            if other < vertex and leaders[other] != ours:
                theirs = _leader(leaders, int(other))
                leaders[max(ours, theirs)] = min(ours, theirs)
                ours = min(ours, theirs)


@njit
def _set_bits(first: int, last: int, graph: Adjacency, rows: np.ndarray) -> None:
    for vertex in range(first, last):
        for other in neighbours(graph, vertex):
            bits.add(rows[vertex], other)
