"""A weighted simple graph, and the rules that make one out of a list of edges."""

from collections.abc import Hashable, Sequence
from dataclasses import dataclass
from typing import Literal

import numpy as np

from ddo_numba.errors import InputError

from ..limits import MAX_TOTAL, MAX_VERTICES, too_many
from ..numbers import Integers, Mask, out_of_range, reduced
from ..reading.source import Source

Weighted = Literal["vertices", "edges"]


@dataclass(frozen=True, eq=False)
class Graph:
    """This is a checked, undirected graph without loops or repeated edges.

    ``edges`` are sorted, distinct pairs ``u < v`` of indices into ``labels``.

    ``weights / scale`` are the weights of the vertices or of the edges, whichever were asked for.
    ``precision`` is the unit that floats were rounded to, or None if the weights are exact.
    """

    labels: Sequence[Hashable]
    edges: Integers
    weights: Integers
    scale: int = 1
    precision: float | None = None


def check_size(source: Source, vertices: int, weighted: Weighted, line: int | None = None) -> None:
    if weighted not in MAX_VERTICES:
        raise InputError(f"weighted must be 'vertices' or 'edges', not {weighted!r}")
    if vertices > MAX_VERTICES[weighted]:
        raise source.error(too_many(vertices, MAX_VERTICES[weighted], "vertices"), line)


def by_direction(tails: Integers, heads: Integers) -> tuple[Integers, Integers]:
    """Return the sorted keys of the edges that lead to a higher vertex, and of those to a lower.

    An edge's key is ``lower << 32 | higher``. So the two arrays are equal if every edge is
    mirrored.
    """
    rises, falls = tails < heads, tails > heads
    halves = tails[rises] << 32 | heads[rises], heads[falls] << 32 | tails[falls]
    for keys in halves:
        if (keys[1:] < keys[:-1]).any():
            keys.sort()
    return halves


@dataclass(frozen=True)
class EdgeList:
    """This holds edges as they were given, perhaps with loops and repeats."""

    source: Source
    labels: Sequence[Hashable]
    tails: Integers
    heads: Integers
    lines: Integers | None = None

    def without_loops(self, weighted: Weighted) -> tuple["EdgeList", Mask]:
        """Warn of any loops, and return the other edges and a mask of them."""
        kept = self.tails != self.heads
        if kept.all():
            return self, kept
        hint = ". If this is the matrix of a QUBO, solve it as qubo" * (weighted == "edges")
        self._warn(np.flatnonzero(~kept), "is a loop and is ignored", hint)
        lines = None if self.lines is None else self.lines[kept]
        return EdgeList(self.source, self.labels, self.tails[kept], self.heads[kept], lines), kept

    def with_vertex_weights(
        self, weights: Integers, scale: int = 1, precision: float | None = None
    ) -> Graph:
        """Return the graph, in which a repeated edge counts once. There must be no loops."""
        keys, falling = by_direction(self.tails, self.heads)
        if len(falling) and not np.array_equal(keys, falling):
            # A stable sort merges the two sorted runs.
            keys = np.sort(np.concatenate([keys, falling]), kind="stable")
        edges = self._pairs(keys[np.diff(keys, prepend=-1) != 0])
        return Graph(self.labels, edges, weights, scale, precision)

    def with_edge_weights(
        self, weights: Integers, scale: int = 1, precision: float | None = None
    ) -> Graph:
        """Return the graph. There must be no loops.

        An edge that is listed once in each direction, with the same weight, counts once. The
        weights of all other repeats add up.
        """
        keys = self._keys()
        order = np.argsort(keys)
        keys, weights = keys[order], weights[order]
        starts = np.flatnonzero(np.diff(keys, prepend=-1))
        if len(starts) < len(keys):
            weights = self._merged(weights, order, starts)
        weights, scale = reduced(weights, scale)
        if np.abs(weights).sum() > MAX_TOTAL:
            raise self.source.error(out_of_range("weights", MAX_TOTAL, True, scale))
        return Graph(self.labels, self._pairs(keys[starts]), weights, scale, precision)

    def _merged(self, weights: Integers, order: Integers, starts: Integers) -> Integers:
        """Return one weight for each run of equal edges. The runs begin at ``starts``."""
        copies = np.diff(starts, append=len(order))
        ends = starts + copies - 1
        mirrored = (copies == 2) & (weights[starts] == weights[ends])
        mirrored &= self.tails[order[starts]] == self.heads[order[ends]]
        last = np.maximum.reduceat(order, starts)
        if (added := (copies > 1) & ~mirrored).any():
            self._warn(last[added], "is repeated, and its weights are added up")
        if mirrored.any() and not mirrored.all():
            self._warn(last[mirrored], "is listed in both directions, and counts once")
        return np.where(mirrored, weights[starts], np.add.reduceat(weights, starts))

    def _keys(self) -> Integers:
        return np.minimum(self.tails, self.heads) << 32 | np.maximum(self.tails, self.heads)

    @staticmethod
    def _pairs(keys: Integers) -> Integers:
        return np.column_stack([keys >> 32, keys & 0xFFFFFFFF])

    def _warn(self, edges: Integers, fact: str, hint: str = "") -> None:
        first = edges.min()
        ends = self.labels[self.tails[first]], self.labels[self.heads[first]]
        more = f" (likewise {len(edges) - 1:,} more)" if len(edges) > 1 else ""
        line = None if self.lines is None else self.lines[first]
        self.source.warn(f"the edge {ends} {fact}{more}{hint}", line)
