"""Collects the best whole paths that a request passes, for a pool of solutions.

A path is taken when its last arc is made, before dedup, dominance, bounds and the width can remove
its node. So this *harvest* has many paths that the search itself would never end. It changes no
diagram, unless the request ``fills_pool``: that one prunes by the harvest's floor.
"""

from ..native.jit import njit
from .expand import run_kernel
from .nodes import DEAD, extended, last_gain_of, nothing_more
from .record import END_DECISION, END_LINK, END_VALUE, END_VARIABLE, Diagram, Harvest


@njit
def begin_harvest(diagram: Diagram) -> None:
    """Pick the children that exact paths lead to, and save the gains that ``finish`` overwrites."""
    children, count = diagram.children, 0
    for child in range(children.size):
        children.slacks[child] = children.gains[child]
        children.picks[count] = child
        count += diagram.parents.exact[children.sources[child]]
    children.picked = count


@njit
def harvest_children(diagram: Diagram) -> bool:
    """Take the paths that may end at the children that are picked. Return False if stopped."""
    model, parents, children = diagram.model, diagram.parents, diagram.children
    if model.finish and not run_kernel(diagram, model.finish_below, model.below, children):
        return False
    for child in children.picks[: children.picked]:
        gain = last_gain_of(children, child) if model.finish else nothing_more(children)
        children.gains[child] = children.slacks[child]
        value = extended(children, children.values[child], gain)
        if gain != DEAD and value > diagram.harvest.floor:
            link = parents.places[children.sources[child]]
            take_end(diagram.harvest, value, link, parents.variable, children.decisions[child])
    return True


@njit
def take_end(harvest: Harvest, value: int, link: int, variable: int, decision: int) -> None:
    """Put a path that beats the harvest's floor into the heap, if need be in place of the worst."""
    rows, most = harvest.rows, min(harvest.wanted, len(harvest.rows))
    if harvest.size < most:
        slot = _sift_up(harvest, value)
        harvest.size += 1
    elif value > rows[0, END_VALUE]:
        slot = _sift_down(harvest, value)
    else:
        return
    rows[slot, END_VALUE], rows[slot, END_LINK] = value, link
    rows[slot, END_VARIABLE], rows[slot, END_DECISION] = variable, decision
    harvest.last_link = max(harvest.last_link, link)
    if harvest.size == harvest.wanted:
        harvest.floor = rows[0, END_VALUE]


def _sift_up(harvest: Harvest, value: int) -> int:
    """Make a free slot in the heap where a further value belongs, and return it."""
    slot = harvest.size
    while slot > 0 and harvest.rows[(slot - 1) // 2, END_VALUE] > value:
        slot = _fill(harvest, slot, (slot - 1) // 2)
    return slot


def _sift_down(harvest: Harvest, value: int) -> int:
    """Drop the worst path, and return a free slot where this value belongs."""
    rows, slot = harvest.rows, 0
    while 2 * slot + 1 < harvest.size:
        below = 2 * slot + 1
        if below + 1 < harvest.size and rows[below + 1, END_VALUE] < rows[below, END_VALUE]:
            below += 1
        if rows[below, END_VALUE] >= value:
            break
        slot = _fill(harvest, slot, below)
    return slot


def _fill(harvest: Harvest, slot: int, source: int) -> int:
    """Move a row into a free slot, and return the slot that is free now."""
    for column in range(END_DECISION + 1):
        harvest.rows[slot, column] = harvest.rows[source, column]
    return source
