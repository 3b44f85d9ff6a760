"""Recognises a formula that encodes an independent set, as cliques and auctions often do.

Spins bound such a formula poorly, as its couplings dwarf what is at stake. Clique covers do well.
"""

from collections.abc import Generator
from typing import NamedTuple

import numpy as np

from ..common.blocks import blocks, gathered
from ..formats.graphs.graph import Graph
from .terms import Terms


class Encoding(NamedTuple):
    """Flipping an independent set of the graph in ``rest`` adds its weight to ``base``."""

    graph: Graph
    rest: np.ndarray
    base: int

    def assignment(self, vertices: list[int]) -> list[int]:
        values = self.rest.copy()
        values[vertices] ^= 1
        return values.tolist()


def as_independent_set(terms: Terms) -> Generator[None, None, Encoding | None]:
    """Some optimum is of that form if no two flips together gain more than the better of them."""
    size, count = len(terms.unary), len(terms.pairs)
    rest, coupled = np.zeros(size, np.int64), np.empty(count, bool)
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
        if (one + other < neither + both).any():  # No weight is low enough for such a pair.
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
    """The pairs' terms with neither variable flipped from ``rest``, the first, the second, both."""
    corners = 4 * np.arange(len(pairs)) + 2 * rest[pairs[:, 0]] + rest[pairs[:, 1]]
    return [tables.take(corners ^ flips) for flips in (0, 2, 1, 3)]
