"""The stage that makes one node of the children that have the same state.

Those children are *twins*. The first stands for them all, with their best value and their least
bound, and it is exact only if all of them are.
"""

import numpy as np

from ..native.jit import njit_apart
from .expand import POLL_MASK, stopped
from .nodes import hash_state, same_state, set_fraction
from .record import Diagram


def table_mask(entries: int) -> int:
    """Return the index mask of an open-addressed table that these entries leave half free."""
    slots = 4
    while slots < 2 * entries:
        slots *= 2
    return slots - 1


def clear_table(table: np.ndarray, mask: int) -> None:
    for slot in range(mask + 1):
        table[slot] = -1


@njit_apart
def dedup(diagram: Diagram) -> bool:
    """Pick the first child of each state, and give it its twins' best. Return False if stopped."""
    children, table = diagram.children, diagram.table
    rows, values, hashes = children.rows, children.values, children.hashes
    twins, best, exact, picks = children.twins, children.best, children.exact, children.picks
    sources, places, parent_exact = children.sources, children.places, diagram.parents.exact
    size, first = children.size, diagram.progress.cursor
    mask = table_mask(min(2 * size, max(size, 1 << 12), len(table) // 4))
    if first == 0:
        for child in range(size):
            twins[child] = best[child] = child
            places[child] = 0
            exact[child] = parent_exact[sources[child]]
        for child in range(0 if diagram.model.priced else size):  # Prices have set the fractions.
            set_fraction(children, child, 0.0)
        for child in range(size):
            hashes[child] = hash_state(rows[child], diagram.model.salts)
        clear_table(table, mask)
        children.picked = 0
    picked = children.picked
    for child in range(max(first, 0), size):  # The max tells LLVM that no index is negative.
        if child & POLL_MASK == POLL_MASK and stopped(diagram):
            children.picked, diagram.progress.cursor = picked, child
            return False
        slot = hashes[child] & mask
        twin = table[slot]
        while twin >= 0 and not (hashes[twin] == hashes[child] and same_state(rows, twin, child)):
            slot = (slot + 1) & mask
            twin = table[slot]
        if twin < 0:
            table[slot] = picks[picked] = child
            picked += 1
            continue
        twins[child] = twin
        exact[twin] &= exact[child]
        children.bounds[twin] = min(children.bounds[twin], children.bounds[child])
        if values[child] > values[twin]:
            values[twin] = values[child]
            best[twin] = child
    children.picked, diagram.progress.cursor = picked, 0
    return True
