"""Neighbourhood search: a restricted diagram that stays near a known path.

A guide only takes paths away and changes ranks, so whatever the diagram finds is a solution.
"""

import numpy as np

from ..native.bitwise import popcount
from ..native.jit import njit
from .dominance import covers, same_key
from .nodes import move_child
from .record import FREE, Diagram, Guide


@njit
def drop_strays(diagram: Diagram) -> None:
    """Take back the children that the guide does not allow, as if they had never been added."""
    children, guide, depth = diagram.children, diagram.guide, diagram.parents.depth
    only = guide.decisions[depth] if depth < len(guide.decisions) else FREE
    kept = 0
    for child in range(children.size):
        is_allowed = only == FREE or only == children.decisions[child]
        if is_allowed and _is_in_order(guide, children.rows[child]):
            move_child(children, child, kept)
            kept += 1
    diagram.counts.strays += children.size - kept
    children.size = kept


def _is_in_order(guide: Guide, row: np.ndarray) -> bool:
    """An item has been placed once its bit differs from the root's."""
    root, items = guide.states[0], guide.items
    placed = too_early = 0
    for word in range(len(items)):
        placed += popcount((row[word] ^ root[word]) & items[word])
    for word in range(len(items)):
        too_early |= (row[word] ^ root[word]) & items[word] & ~guide.allowed[placed, word]
    return too_early == 0


@njit
def favour_path(diagram: Diagram) -> None:
    """Keep the best node that has come back to the path, lest a gain made so far be lost."""
    children, states, best = diagram.children, diagram.guide.states, -1
    if children.depth >= len(states):
        return
    for child in children.picks[: children.picked]:
        row, on_path = children.rows[child], states[children.depth]
        is_back = same_key(diagram, row, on_path) and covers(diagram.model.resources, row, on_path)
        if is_back and (best < 0 or children.values[child] > children.values[best]):
            best = child
    if best >= 0:
        children.ranks[best] = np.inf
