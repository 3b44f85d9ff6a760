"""Holds a restricted diagram near a known path, for neighbourhood search.

A *guide* fixes some of the path's decisions, or limits the order of the items that it places. An
*item* is a bit of the state that the path flips once, such as a city of a tour. A child that breaks
the guide is a *stray*. ``search/default/guides.py`` makes the guides.

A guide only takes paths away and changes ranks, so whatever the diagram finds is a solution.
"""

import numpy as np

from ..native.bitwise import lowest_bit, popcount
from ..native.jit import njit, njit_apart
from .dominance import covers, same_key
from .nodes import move_child
from .record import FREE, Diagram, Guide

# A *run* is a stretch of the path's items that have all been placed. The start counts as one.
# With two, a path can reverse a stretch, move it, or swap two, and can do so again once they join.
_MOST_RUNS = 2


@njit_apart
def drop_strays(diagram: Diagram) -> None:
    """Take back the children that the guide does not allow, as if they had never been added."""
    children, guide, depth = diagram.children, diagram.guide, diagram.parents.depth
    only = guide.decisions[depth] if depth < len(guide.decisions) else FREE
    kept, source, runs = 0, -1, 0
    for child in range(children.size):
        row = children.rows[child]
        if len(guide.positions):
            parent = diagram.parents.rows[children.sources[child]]
            if source != children.sources[child]:
                source, runs = children.sources[child], _place_items(guide, parent)
            is_allowed = runs + _new_runs(guide, parent, row) <= _MOST_RUNS
        else:
            is_allowed = only == FREE or only == children.decisions[child]
            is_allowed = is_allowed and _is_in_order(guide, row)
        if is_allowed:
            move_child(children, child, kept)
            kept += 1
    diagram.counts.strays += children.size - kept
    children.size = kept


def _place_items(guide: Guide, row: np.ndarray) -> int:
    """Flag the positions of a state's items, and count their runs."""
    root, is_placed, runs = guide.states[0], guide.is_placed, 1
    for position in range(len(is_placed)):
        is_placed[position] = position == 0
    for word in range(len(guide.items)):
        placed = (row[word] ^ root[word]) & guide.items[word]
        while placed:
            is_placed[guide.positions[64 * word + lowest_bit(placed)]] = 1
            placed &= placed - 1
    for position in range(1, len(is_placed)):
        runs += is_placed[position] > is_placed[position - 1]
    return runs


def _new_runs(guide: Guide, parent: np.ndarray, child: np.ndarray) -> int:
    """Return the change in the number of runs. An item starts one, lengthens one, or joins two."""
    change = 0
    for word in range(len(guide.items)):
        placed = (child[word] ^ parent[word]) & guide.items[word]
        if placed:
            position = guide.positions[64 * word + lowest_bit(placed)]
            change += 1 - guide.is_placed[position - 1] - guide.is_placed[position + 1]
    return change


def _is_in_order(guide: Guide, row: np.ndarray) -> bool:
    """Tell whether a state has placed only items that the guide allows so early.

    An item has been placed once its bit differs from the root's.
    """
    root, items = guide.states[0], guide.items
    placed = too_early = 0
    for word in range(len(items)):
        placed += popcount((row[word] ^ root[word]) & items[word])
    for word in range(len(items)):
        too_early |= (row[word] ^ root[word]) & items[word] & ~guide.allowed[placed, word]
    return too_early == 0


@njit
def favour_path(diagram: Diagram) -> None:
    """Give the top rank to the best node that is back on the path, so its gain is not lost."""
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
