"""Makes a new diagram ready for pricing: drops arcs that no solution takes, and picks a unit."""

import math
from typing import NamedTuple

import numpy as np

from ..diagram.nodes import DEAD
from ..diagram.priced import Unit
from ..diagram.stored import StoredDiagram, node_count
from ..native.jit import njit
from .members import sizes

PATH_BITS = 46
"""A path's gains add up to less than two to this power, which leaves room for the prices."""

_MOST_FINE_BITS = 40


class _Prefixes(NamedTuple):
    """What holds for all the paths from the root to each node."""

    fewest_members: np.ndarray
    most_members: np.ndarray
    """Each of those paths uses between ``fewest_members`` and this many required members."""
    most_arcs: np.ndarray
    always_used: np.ndarray
    """The members that all those paths use, with a column for each set word."""


def drop_impossible_arcs(diagram: StoredDiagram, uses: np.ndarray, required: np.ndarray) -> int:
    """Mark as dead the arcs that must repeat a member, and ends that must skip or repeat one.

    ``uses`` and ``required`` have a column for each set word. Returns the most arcs on a path.
    """
    nodes = node_count(diagram)
    prefixes = _Prefixes(
        fewest_members=np.full(nodes, nodes * (1 + 64 * len(required))),
        most_members=np.full(nodes, -1),
        most_arcs=np.zeros(nodes, np.int64),
        always_used=np.full((nodes, len(required)), -1),
    )
    for array in prefixes:
        array[0] = 0
    counts = sizes(uses & required)
    total = int(sizes(required))
    _drop_impossible(diagram, uses, counts, total, prefixes)
    return max(1, int(prefixes.most_arcs[-1]))


@njit
def _drop_impossible(
    diagram: StoredDiagram, uses: np.ndarray, counts: np.ndarray, total: int, prefixes: _Prefixes
) -> None:
    starts, heads, gains, labels = diagram
    fewest, most, most_arcs, always_used = prefixes
    terminal = node_count(diagram) - 1
    for node in range(terminal):
        for arc in range(starts[node], starts[node + 1]):
            head, use = heads[arc], labels[arc]
            repeated = 0
            for word in range(uses.shape[1]):
                repeated |= always_used[node, word] & uses[use, word]
            is_short = head == terminal and most[node] < total
            if most[node] < 0 or repeated or is_short or fewest[node] + counts[use] > total:
                gains[arc] = DEAD
                continue
            fewest[head] = min(fewest[head], fewest[node] + counts[use])
            most[head] = max(most[head], most[node] + counts[use])
            most_arcs[head] = max(most_arcs[head], most_arcs[node] + 1)
            for word in range(uses.shape[1]):
                always_used[head, word] &= always_used[node, word] | uses[use, word]


def change_unit(gains: np.ndarray, most_arcs: int) -> Unit:
    """Express the gains, in place, in a unit that is fine enough for whole prices, and return it.

    If the gains are so large that the unit must be coarser, they round up, so bounds stay valid.
    """
    divisor, largest = _divisor_and_largest(gains)
    divisor = divisor or 1
    spare_bits = PATH_BITS - (largest // divisor * most_arcs).bit_length()
    unit = Unit(divisor, min(max(0, spare_bits), _MOST_FINE_BITS), max(0, -spare_bits))
    _convert(gains, unit)
    return unit


@njit
def _divisor_and_largest(gains: np.ndarray) -> tuple[int, int]:
    divisor = largest = 0
    for gain in gains:
        if gain != DEAD:
            largest = max(largest, abs(gain))
            if divisor != 1 and (divisor == 0 or gain % divisor):
                divisor = math.gcd(divisor, gain)
    return divisor, largest


@njit
def _convert(gains: np.ndarray, unit: Unit) -> None:
    for arc, gain in enumerate(gains):
        if gain != DEAD:
            multiple = gain if unit.divisor == 1 else gain // unit.divisor
            gains[arc] = -(-multiple >> unit.coarse) << unit.fine
