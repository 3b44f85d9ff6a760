"""Makes a diagram that has just the paths that are good enough, so that they can be counted.

A node's *slack* is how far the rest of a path may fall short of the best way on from it. Each node
is copied for every slack with which some path reaches it. All slacks that allow even the worst way
on count as one, so only the nodes near the threshold are copied.
"""

import numpy as np

from ..diagram.row_index import RowIndex, enlarged, new_index, number_or_add
from ..diagram.stored import ARC_BYTES, StoredDiagram, empty_diagram, is_path, longest_below
from ..native.jit import njit
from .paths import NODES_A_CALL, Afford, Paths

_TERMINAL = -1  # This stands for the terminal's number until all the other nodes are known.
_NODE_BYTES = 36  # This is a row of the index, with its slots and its place in the diagram.


def unfolded(paths: Paths, afford: Afford) -> StoredDiagram:
    """Return a diagram whose paths are exactly ``paths``, of which there must be at least one.

    Its arcs have the labels and gains of those that they copy.
    """
    diagram, best = paths.diagram, paths.best
    assert best is not None
    if paths.layered.bottleneck:
        own = paths.layered._replace(diagram=StoredDiagram(*(array.copy() for array in diagram)))
        return Paths(own, paths.least).trimmed()[0].diagram
    afford(8 * len(diagram.gains) + 16 * len(diagram.starts))
    # A node's spread is the difference between its best and its worst way on.
    spreads = paths.below + longest_below(diagram._replace(gains=-diagram.gains), paths.charges)
    if best - spreads[0] >= paths.least:
        return diagram

    # Each call must have room for all the arcs of one more node.
    margin = int(np.diff(diagram.starts).max()) + 1
    copies, result = new_index(2 * margin, 2), empty_diagram(2 * margin, 2 * margin)
    key, result.starts[0] = np.array([0, best - paths.least]), 0
    done, count = 0, _add_root(copies, key)
    while done < count:
        if count + margin > len(copies.rows):
            afford(2 * _NODE_BYTES * len(copies.rows))
            copies = enlarged(copies, count, 2 * len(copies.rows))
            result = result._replace(starts=_doubled(result.starts))
        if result.starts[done] + margin > len(result.heads):
            afford(2 * ARC_BYTES * len(result.heads))
            result = StoredDiagram(result.starts, *map(_doubled, result[1:]))
        done, count = _unfold(diagram, paths.below, spreads, copies, key, result, done, count)
    arcs = result.starts[count + 1] = result.starts[count]
    heads = result.heads[:arcs]
    heads[heads == _TERMINAL] = count
    return StoredDiagram(
        result.starts[: count + 2], heads, result.gains[:arcs], result.labels[:arcs]
    )


def _doubled(array: np.ndarray) -> np.ndarray:
    if len(array) >= 1 << 30:
        raise MemoryError("a diagram has more arcs than 32 bits can number")
    longer = np.empty(2 * len(array), array.dtype)
    longer[: len(array)] = array
    return longer


@njit
def _add_root(copies: RowIndex, key: np.ndarray) -> int:
    return number_or_add(copies, key, 0) + 1


@njit
def _unfold(
    diagram: StoredDiagram,
    below: np.ndarray,
    spreads: np.ndarray,
    copies: RowIndex,
    key: np.ndarray,
    result: StoredDiagram,
    done: int,
    count: int,
) -> tuple[int, int]:
    """Give arcs to the copies from ``done`` on, while there is room.

    Returns how many copies then have their arcs, and how many there are.
    """
    starts, heads, gains, labels = diagram
    last = done + NODES_A_CALL
    while done < min(count, last):
        node, slack, made = copies.rows[done, 0], copies.rows[done, 1], result.starts[done]
        arcs = starts[node + 1] - starts[node]
        if count + arcs >= len(copies.rows) or made + arcs > len(result.heads):
            break
        for arc in range(starts[node], starts[node + 1]):
            head = heads[arc]
            loss = below[node] - gains[arc] - below[head]
            if not is_path(below[head]) or loss > slack:
                continue
            copy = _TERMINAL
            if head != len(below) - 1:
                key[0], key[1] = head, min(slack - loss, spreads[head])
                copy = number_or_add(copies, key, count)
                count += copy == count
            result.heads[made], result.gains[made] = copy, gains[arc]
            result.labels[made] = labels[arc]
            made += 1
        done += 1
        result.starts[done] = made
    return done, count
