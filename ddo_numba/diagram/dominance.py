"""The stage that drops the children that another child of the layer dominates.

The words of a state that dominance compares are its *resources*, and the others are its *key*. A
node dominates one with the same key if its value and all its resources are at least as good.

A local bound must cover all the paths through its node, even those that a path through another node
beats. So a dominated child notes its dominator, which takes over its arcs in a relaxed diagram.
Only exact nodes are compared: a model claims nothing of merged states.
"""

import numpy as np

from ..native.bitwise import popcount
from ..native.jit import njit, njit_apart
from .dedup import clear_table, table_mask
from .expand import POLL_MASK, stopped
from .nodes import hash_state, keep_alive, mark_dominated
from .ordering import sort_descending
from .record import Diagram

# A node is compared with at most this many others, so a huge front does not take quadratic time.
_MOST_COMPARISONS = 1024


def same_key(diagram: Diagram, a: np.ndarray, b: np.ndarray) -> bool:
    """Whether two states are equal in all the words that dominance does not compare."""
    salts = diagram.model.key_salts
    for word in range(len(salts)):  # noqa: SIM110  (Numba compiles no generator)
        if a[word] != b[word] and salts[word] != 0:
            return False
    return True


def covers(resources: np.ndarray, a: np.ndarray, b: np.ndarray) -> bool:
    """Whether state ``a`` is at least as good as ``b`` in every resource."""
    for index in range(len(resources)):
        word, flip = resources[index, 0], resources[index, 1]
        ours, theirs = a[word] ^ flip, b[word] ^ flip
        if (theirs & ~ours != 0) if resources[index, 2] else ours < theirs:
            return False
    return True


@njit_apart
def group_by_key(diagram: Diagram) -> bool:
    """Link the exact children that share a key into a list, whose head is in the table.

    Return False if stopped.
    """
    children, table, progress = diagram.children, diagram.table, diagram.progress
    rows, hashes, following = children.rows, children.hashes, children.slacks
    mask, first = table_mask(children.picked), progress.cursor
    if first == 0:
        clear_table(table, mask)
    for done, child in enumerate(children.picks[first : children.picked]):
        if done & POLL_MASK == POLL_MASK and stopped(diagram):
            progress.cursor = first + done
            return False
        if not children.exact[child]:
            continue
        hashes[child] = hash_state(rows[child], diagram.model.key_salts)
        slot = hashes[child] & mask
        head = table[slot]
        while head >= 0 and not (
            hashes[head] == hashes[child] and same_key(diagram, rows[head], rows[child])
        ):
            slot = (slot + 1) & mask
            head = table[slot]
        following[child] = head
        table[slot] = child
    progress.cursor = 0
    return True


@njit_apart
def drop_dominated(diagram: Diagram) -> bool:
    """Thin each list that ``group_by_key`` has made. Return False if stopped."""
    children, progress = diagram.children, diagram.progress
    following, first = children.slacks, progress.cursor
    for done, head in enumerate(diagram.table[first : table_mask(children.picked) + 1]):
        if head >= 0 and following[head] >= 0 and not _thin_group(diagram, head):
            progress.cursor = first + done
            return False
    progress.cursor = 0
    diagram.counts.dominance += keep_alive(children)
    return True


def _gather(diagram: Diagram, head: int) -> int:
    """Put a list into ``spare``, and its sums of resources into ``hashes``. Return its length."""
    children, resources = diagram.children, diagram.model.resources
    rows, group, totals = children.rows, children.spare, children.hashes
    size = 0
    child = np.int64(head)
    while child >= 0:
        group[size] = child
        size += 1
        totals[child] = 0
        for index in range(len(resources)):
            amount = rows[child, resources[index, 0]] ^ resources[index, 1]
            totals[child] += popcount(amount) if resources[index, 2] else amount
        child = children.slacks[child]
    return size


@njit
def _thin_group(diagram: Diagram, head: int) -> bool:
    """Keep the Pareto front of a list of children that share a key. Return False if stopped."""
    children, resources, progress = diagram.children, diagram.model.resources, diagram.progress
    rows, group, totals = children.rows, children.spare, children.hashes
    if progress.group == 0:
        progress.group = _gather(diagram, head)
        progress.compared = progress.front = 0
    size, first, kept = progress.group, progress.compared, progress.front
    if first == 0 and not sort_descending(diagram, group[:size], children.values, totals):
        return False
    # After the sort, every earlier node has a value as good. If the only resource is a number, the
    # last node that was kept has the most of it, so one comparison is enough.
    reach = 1 if len(resources) == 1 and not resources[0, 2] else _MOST_COMPARISONS
    for done, child in enumerate(group[first:size]):
        if done and stopped(diagram):
            progress.compared, progress.front = first + done, kept
            return False
        for index in range(kept - 1, max(kept - reach, 0) - 1, -1):
            if covers(resources, rows[group[index]], rows[child]):
                mark_dominated(children, child, group[index])
                break
        else:
            group[kept] = child
            kept += 1
    progress.group = 0
    return True
