"""Recognises a formula that encodes an independent set, as cliques and auctions often do.

The bounds of this folder are poor on such a formula, as its couplings dwarf what is at stake.
Clique covers do well, so ``max2sat.py`` hands it to the preparation for independent sets.

The encoding starts from an assignment called ``rest``. A vertex is a variable, and choosing it
flips that variable. An edge is a pair whose term penalises flipping both.
"""

from collections.abc import Generator
from typing import NamedTuple

import numpy as np

from ..common.blocks import blocks, gathered
from ..formats.graphs.graph import Graph
from .terms import Terms


class Encoding(NamedTuple):
    """``rest`` is worth ``base``, and flipping an independent set in it adds the set's weight."""

    graph: Graph
    rest: np.ndarray
    base: int

    def assignment(self, vertices: list[int]) -> list[int]:
        values = self.rest.copy()
        values[vertices] ^= 1
        return values.tolist()


def as_independent_set(terms: Terms) -> Generator[None, None, Encoding | None]:
    """Return an encoding whose best independent set gives an optimum, or None if none is found.

    Some optimum is such a set if, on every edge, the penalty is at least the lesser of the two
    weights. Where both ends are flipped, undoing the lighter one then loses nothing.
    """
    size, count = len(terms.unary), len(terms.pairs)
    rest, coupled = np.zeros(size, np.int64), np.empty(count, bool)
    # A coupled pair is at rest in the opposite of its worst assignment.
    for rows in blocks(count):
        tables = terms.tables(rows).reshape(-1, 4)
        coupled[rows] = tables[:, 0] + tables[:, 3] != tables[:, 1] + tables[:, 2]
        worst = tables[coupled[rows]].argmin(axis=1)
        rest[terms.pairs[rows][coupled[rows]]] = 1 - np.column_stack([worst >> 1, worst & 1])
        yield

    at_rest = terms.unary[np.arange(size), rest]
    weights, base = terms.unary.sum(axis=1) - 2 * at_rest, terms.constant + int(at_rest.sum())
    for pairs, tables in terms.in_blocks():
        neither, one, other, both = _by_flips(pairs, tables, rest)
        if (one + other < neither + both).any():  # Flipping both earns a bonus here.
            return None
        np.add.at(weights, pairs[:, 0], one - neither)
        np.add.at(weights, pairs[:, 1], other - neither)
        base += int(neither.sum())
        yield
    if terms.cutoff is not None and base <= terms.cutoff:
        return None

    for pairs, tables in terms.in_blocks():
        neither, one, other, both = _by_flips(pairs, tables, rest)
        penalties = one + other - neither - both
        if ((penalties != 0) & (penalties < np.minimum(*weights[pairs].T))).any():
            return None
        yield
    edges = yield from gathered(count, lambda rows: terms.pairs[rows][coupled[rows]])
    return Encoding(Graph(range(size), edges, weights), rest, base)


def _by_flips(pairs: np.ndarray, tables: np.ndarray, rest: np.ndarray) -> list[np.ndarray]:
    """Return the pairs' terms with no flip from ``rest``, with the first, the second, and both."""
    corners = 4 * np.arange(len(pairs)) + 2 * rest[pairs[:, 0]] + rest[pairs[:, 1]]
    return [tables.take(corners ^ flips) for flips in (0, 2, 1, 3)]
