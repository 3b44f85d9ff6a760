"""Counts the paths of a diagram, and finds the path that has a given rank among them.

A count may have any size, so it is a row of 62-bit *digits*, the lowest first. A uniform sample is
the path of a uniform rank.
"""

import numpy as np

from ..diagram.stored import StoredDiagram, node_count
from ..native.jit import njit
from .paths import NODES_A_CALL, Afford

_DIGIT_BITS = 62
_DIGIT_MASK = (1 << _DIGIT_BITS) - 1


class Counting:
    """Counts all paths from root to terminal, whatever their values, in ``total``.

    ``depth`` is the most arcs that a path can have.
    """

    def __init__(self, diagram: StoredDiagram, depth: int, afford: Afford) -> None:
        self.diagram, self._room = diagram, np.empty(depth, np.int32)
        afford(8 * node_count(diagram))
        counts = np.zeros((node_count(diagram), 1), np.int64)
        counts[-1], left = 1, len(counts) - 1
        while left:
            goal = max(0, left - NODES_A_CALL)
            left = _count_below(diagram, counts, left, goal)
            if left > goal:
                afford(2 * counts.nbytes)
                counts = np.pad(counts, [(0, 0), (0, counts.shape[1])])
        self._counts = counts
        """Each node's row has the number of paths from it to the terminal."""
        self.total = sum(digit << _DIGIT_BITS * at for at, digit in enumerate(counts[0].tolist()))

    def path(self, rank: int) -> np.ndarray:
        """Return the arcs of the path with this rank.

        Each rank below ``total`` has its own path.
        """
        digits = [rank >> _DIGIT_BITS * at & _DIGIT_MASK for at in range(self._counts.shape[1])]
        length = _find_path(self.diagram, self._counts, np.array(digits, np.int64), self._room)
        return self._room[:length].copy()


@njit
def _count_below(diagram: StoredDiagram, counts: np.ndarray, left: int, goal: int) -> int:
    """Count for the nodes before ``left``, down to ``goal`` or until one needs more digits.

    Returns how many nodes are then left.
    """
    for node in range(left - 1, goal - 1, -1):
        for digit in range(counts.shape[1]):
            counts[node, digit] = 0
        for arc in range(diagram.starts[node], diagram.starts[node + 1]):
            carry = 0
            for digit in range(counts.shape[1]):
                total = counts[node, digit] + counts[diagram.heads[arc], digit] + carry
                counts[node, digit], carry = total & _DIGIT_MASK, total >> _DIGIT_BITS
            if carry:
                return node + 1
    return goal


@njit
def _find_path(
    diagram: StoredDiagram, counts: np.ndarray, rank: np.ndarray, path: np.ndarray
) -> int:
    """Write the arcs of the path with this rank into ``path``, and return its length.

    At each node, it skips arcs and subtracts their counts from ``rank``, until the rank falls among
    the paths of one arc.
    """
    node = length = 0
    while node != len(counts) - 1:
        arc = np.int64(diagram.starts[node])
        while not _is_less(rank, counts[diagram.heads[arc]]):
            _subtract(rank, counts[diagram.heads[arc]])
            arc += 1
        path[length], node = arc, diagram.heads[arc]
        length += 1
    return length


def _is_less(first: np.ndarray, second: np.ndarray) -> bool:
    for digit in range(len(first) - 1, -1, -1):
        if first[digit] != second[digit]:
            return first[digit] < second[digit]
    return False


def _subtract(number: np.ndarray, amount: np.ndarray) -> None:
    borrow = 0
    for digit in range(len(number)):
        difference = number[digit] - amount[digit] - borrow
        number[digit], borrow = difference & _DIGIT_MASK, int(difference < 0)
