"""A fractional cover with cliques, for sparse graphs: the dual of the clique relaxation.

Give each clique an amount, so that the cliques of every vertex add up to its weight. A clique holds
at most one chosen vertex, so the amounts of the cliques that meet a state add up to a bound.
Floats only suggest the amounts. They are rounded down to integers, and what a vertex then lacks
goes to a clique of its own.
"""

from collections.abc import Generator
from typing import NamedTuple

import numpy as np

from ddo_numba import njit

from ..common.short_calls import in_steps
from .adjacency import Adjacency, neighbours

_ROUNDS = 24
_ITERATIONS = 64  # of a round
_FINEST_SHIFT = 12
_OVERFULL = 1.01  # the shares in a clique that is worth adding
_HUB = 32  # times a vertex's degree: the list of such a neighbour is too long to read for it


class Cliques(NamedTuple):
    sizes: np.ndarray
    vertices: np.ndarray
    amounts: np.ndarray

    def only(self, wanted: np.ndarray) -> "Cliques":
        vertices = self.vertices[np.repeat(wanted, self.sizes)]
        return Cliques(self.sizes[wanted], vertices, self.amounts[wanted])

    def joined(self, other: "Cliques") -> "Cliques":
        return Cliques(*map(np.append, self, other))

    def reduced(self, function: np.ufunc, of_vertices: np.ndarray) -> np.ndarray:
        """For each clique, the sum, say, of its vertices' entries."""
        return function.reduceat(of_vertices[self.vertices], self.sizes.cumsum() - self.sizes)


class Cover(NamedTuple):
    cliques: Cliques
    shift: int
    """Amounts are integers, in units of ``2**-shift``."""

    @property
    def bound(self) -> int:
        return int(self.cliques.amounts.sum()) >> self.shift

    def in_order(self, order: np.ndarray) -> "Cover":
        """With ``order[k]`` renamed ``k``."""
        places = np.argsort(order).astype(np.int32)
        return Cover(self.cliques._replace(vertices=places[self.cliques.vertices]), self.shift)

    def packed(self) -> np.ndarray:
        sizes, vertices, amounts = self.cliques
        return np.concatenate([[self.shift, len(sizes)], sizes, amounts, vertices])

    @staticmethod
    def unpacked(packed: np.ndarray) -> "Cover":
        sizes, amounts, vertices = np.split(packed[2:], [packed[1], 2 * packed[1]])
        return Cover(Cliques(sizes, vertices.astype(np.int32), amounts), int(packed[0]))


def fractional_cover(graph: Adjacency) -> Generator[None, None, Cover]:
    relaxation = Relaxation(graph._replace(weights=np.maximum(graph.weights, 0)))
    while not relaxation.finished:
        yield from relaxation.refine()
    return relaxation.cover


class Relaxation:
    """Gives each vertex a share in the set, and adds the cliques whose shares exceed 1."""

    def __init__(self, graph: Adjacency) -> None:
        self._graph, self._unit = graph, graph.weights.mean() or 1.0
        self._rounds = self.work = 0
        self._shares = np.full(len(graph.weights), 0.75)
        self._cliques = Cliques(np.zeros(0, np.int64), np.zeros(0, np.int32), np.zeros(0))
        self._random = np.random.RandomState(0)
        self.cover = self._rounded()
        """The best so far."""

    @property
    def finished(self) -> bool:
        return self._rounds == _ROUNDS

    def refine(self) -> Generator[None, None, None]:
        """One round. The last ones only let the amounts settle."""
        if self._rounds < _ROUNDS - 4:
            yield from self._add_cliques()
        cliques, weights = self._cliques, self._graph.weights / self._unit
        steps = 1 / np.maximum(1, np.bincount(cliques.vertices, minlength=len(weights)))
        work = 4 * (len(cliques.vertices) + len(weights))
        yield from in_steps(_iterate, _ITERATIONS, work, cliques, weights, steps, self._shares)
        self.cover = min(self.cover, self._rounded(), key=lambda cover: cover.cliques.amounts.sum())
        self._rounds += 1
        self.work += _ITERATIONS * work

    def _add_cliques(self) -> Generator[None, None, None]:
        graph, size = self._graph, len(self._shares)
        found = Cliques(np.zeros(size, np.int64), np.zeros(graph.extent, np.int32), np.zeros(size))
        wishes, marks = self._shares + 0.1 * self._random.random(size), np.zeros(size, np.int64)
        work = 8 * (graph.extent // size) ** 2
        yield from in_steps(_grow, size, work, graph, wishes, marks, found, np.zeros(2, np.int64))
        found = found._replace(vertices=found.vertices[: found.sizes.sum()])
        old = self._cliques
        old = old.only((old.amounts > 0) | (old.reduced(np.add, self._shares) > 0.9))
        both = old.joined(found.only(found.reduced(np.add, self._shares) > _OVERFULL))
        hashes = both.reduced(np.add, self._random.randint(0, 1 << 62, size, np.int64))
        distinct = np.zeros(len(hashes), bool)
        distinct[np.unique(hashes, return_index=True)[1]] = True
        self._cliques = both.only(distinct)

    def _rounded(self) -> Cover:
        weights, (sizes, vertices, suggested) = self._graph.weights, self._cliques
        shift = min(_FINEST_SHIFT, 59 - int(weights.sum()).bit_length())
        if not suggested.sum() * self._unit < 2.0 * weights.sum():  # It might overflow.
            suggested = np.zeros(len(sizes))
        amounts, lacking = (suggested * self._unit * 2**shift).astype(np.int64), weights << shift
        np.subtract.at(lacking, vertices, np.repeat(amounts, sizes))
        alone = Cliques(np.ones_like(weights), np.arange(len(weights), dtype=np.int32), lacking)
        cliques = Cliques(sizes, vertices, amounts).joined(alone)
        return Cover(cliques.only(cliques.amounts > 0), shift)


@njit
def _grow(
    first: int,
    last: int,
    graph: Adjacency,
    wishes: np.ndarray,
    marks: np.ndarray,
    found: Cliques,
    counts: np.ndarray,
) -> None:
    """A clique around each vertex, greedy by ``wishes``.

    The vertices that can still join have the latest mark. ``counts`` has it, and the entries used.
    """
    mark, end = counts
    for vertex in range(first, last):
        near, joining = neighbours(graph, vertex), vertex
        for other in near:
            marks[other] = mark + 1
        mark += 1
        while joining >= 0:
            found.vertices[end + found.sizes[vertex]] = joining
            found.sizes[vertex] += 1
            if len(neighbours(graph, joining)) > _HUB * len(near):
                break
            allowed, joining, most = neighbours(graph, joining), -1, -1.0
            for other in allowed:
                if marks[other] == mark:
                    marks[other] += 1
                    if wishes[other] > most:
                        joining, most = other, wishes[other]
            mark += 1
        end += found.sizes[vertex]
    counts[0], counts[1] = mark, end


@njit
def _iterate(
    first: int,
    last: int,
    cliques: Cliques,
    weights: np.ndarray,
    steps: np.ndarray,
    shares: np.ndarray,
) -> None:
    """The primal-dual method of Chambolle and Pock, with steps scaled by the degrees."""
    sizes, vertices, amounts = cliques
    ahead, covered = np.empty(len(shares)), np.empty(len(shares))
    for iteration in range(first - 1, last):  # The one before only adds up what is covered.
        for vertex in range(len(shares)):
            if iteration >= first:
                moved = shares[vertex] + steps[vertex] * (weights[vertex] - covered[vertex])
                moved = min(max(moved, 0.0), 1.0)
                ahead[vertex], shares[vertex] = 2 * moved - shares[vertex], moved
            covered[vertex] = 0
        end = 0
        for clique in range(len(sizes)):
            members = vertices[end : end + sizes[clique]]
            end += sizes[clique]
            if iteration >= first:
                excess = -1.0
                for vertex in members:
                    excess += float(ahead[vertex])
                amounts[clique] = max(amounts[clique] + excess / sizes[clique], 0.0)
            for vertex in members:
                covered[vertex] += amounts[clique]
