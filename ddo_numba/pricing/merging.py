"""Merges the states that differ only in some fields, to make a diagram fit.

A merged state has all the arcs of the states in its group. So every path survives with a gain as
good, whatever the fields mean, and the model needs no ``merge`` of its own.
"""

import numpy as np

from ..diagram.nodes import DEAD
from ..diagram.row_index import RowIndex, new_index, number_or_add, numbered
from ..native.jit import njit
from .exploration import StateGraph

_MOST_MERGED_ARCS = 1 << 18  # The graph is still to be unrolled, which multiplies its arcs.


def merge_states(graph: StateGraph, keys: np.ndarray) -> tuple[StateGraph, np.ndarray] | None:
    """Merge states with equal rows of ``keys``. Returns the new graph and each state's group.

    The result is None if even that graph is too large.
    """
    groups = numbered(keys)[1]
    index, gains = new_index(_MOST_MERGED_ARCS, 3), np.full(_MOST_MERGED_ARCS, DEAD)
    count = _unite_arcs(graph, groups, index, gains)
    if count == _MOST_MERGED_ARCS:
        return None
    order = np.argsort(index.rows[:count, 0], kind="stable")
    tails, heads, labels = np.ascontiguousarray(index.rows[order].T, np.int32)
    last_gains = np.full(groups.max() + 1, DEAD)
    np.maximum.at(last_gains, groups, graph.last_gains)
    starts = np.searchsorted(tails, np.arange(len(last_gains) + 1)).astype(np.int32)
    return StateGraph(starts, heads, gains[order], labels, last_gains), groups


@njit
def _unite_arcs(graph: StateGraph, groups: np.ndarray, index: RowIndex, gains: np.ndarray) -> int:
    """Add a row of tail, head and label for each arc between groups, until the index is full."""
    row, count = np.empty(3, np.int64), 0
    for state in range(len(groups)):
        for arc in range(graph.starts[state], graph.starts[state + 1]):
            row[0], row[1], row[2] = groups[state], groups[graph.heads[arc]], graph.labels[arc]
            united = number_or_add(index, row, count)
            gains[united] = max(gains[united], graph.gains[arc])
            count += united == count
            if count == len(gains):
                return count
    return count
