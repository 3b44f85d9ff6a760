"""Recognises a formula that encodes an independent set, as cliques and auctions often do.

Spins bound such a formula poorly, as its couplings dwarf what is at stake. Clique covers do well.
"""

from typing import NamedTuple

import numpy as np

from ..formats.graphs.graph import Graph
from .terms import Terms, sums


class Encoding(NamedTuple):
    """Flipping an independent set of the graph in ``rest`` adds its weight to ``base``."""

    graph: Graph
    rest: np.ndarray
    base: int

    def assignment(self, vertices: list[int]) -> list[int]:
        values = self.rest.copy()
        values[vertices] ^= 1
        return values.tolist()


def as_independent_set(terms: Terms) -> Encoding | None:
    """Some optimum is of that form if no two flips together gain more than the better of them."""
    size, tables = len(terms.unary), terms.tables.reshape(-1, 4)
    coupled = tables[:, 0] + tables[:, 3] != tables[:, 1] + tables[:, 2]
    worst = tables[coupled].argmin(axis=1)
    rest = np.zeros(size, np.int64)
    rest[terms.pairs[coupled]] = 1 - np.column_stack([worst >> 1, worst & 1])

    (first, second), rows = terms.pairs.T, np.arange(len(tables))
    corner = 2 * rest[first] + rest[second]
    neither, one, other, both = (tables[rows, corner ^ flips] for flips in (0, 2, 1, 3))
    at_rest = terms.unary[np.arange(size), rest]
    weights = terms.unary.sum(axis=1) - 2 * at_rest
    weights += sums(size, first, one - neither) + sums(size, second, other - neither)
    base = terms.constant + int(at_rest.sum()) + int(neither.sum())
    penalties = (one + other - neither - both)[coupled]
    lighter = np.maximum(weights, 0)[terms.pairs[coupled]].min(axis=1)
    if (penalties < lighter).any() or (terms.cutoff is not None and base <= terms.cutoff):
        return None
    return Encoding(Graph(range(size), terms.pairs[coupled], weights), rest, base)
