"""Finds the Pareto front of paths, by their value and by a second sum.

From the terminal upwards, each node gets the front of the ways on from it, by merging those of its
arcs' heads. A front's *points* have falling values and rising second sums. A point that no path to
its node can lift to the least value is left out.
"""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from ..diagram.nodes import UNBOUNDED
from ..diagram.stored import StoredDiagram, is_path, node_count
from ..native.jit import njit
from .paths import Afford, Paths, joined

_VALUE, _SECOND = 0, 1
_FIRST_POINTS = 1 << 12
_POINTS_A_CALL = 1 << 22  # Merging so many takes some tens of milliseconds.


class _Fronts(NamedTuple):
    """The fronts of all the nodes, with the parts of ``Paths`` from which they are made."""

    diagram: StoredDiagram
    charges: np.ndarray
    above: np.ndarray
    seconds: np.ndarray
    """Each arc's part of the second sum."""
    least: int
    bottleneck: bool
    ends: np.ndarray
    """The front of node ``u`` is ``points[ends[u + 1] : ends[u]]``."""
    points: np.ndarray


def pareto_front(
    paths: Paths, seconds: np.ndarray, afford: Afford
) -> Iterator[tuple[int, int, np.ndarray]]:
    """Yield the value, the second sum and the arcs of one path for each point, best value first.

    ``seconds`` has each arc's part of the second sum, which is maximised too.
    """
    layered, terminal = paths.layered, node_count(paths.diagram) - 1
    afford(8 * terminal)
    ends, points = np.zeros(terminal + 2, np.int64), np.empty((_FIRST_POINTS, 2), np.int64)
    ends[terminal], points[0] = 1, (UNBOUNDED if layered.bottleneck else 0, 0)
    fixed = paths.diagram, paths.charges, paths.above, seconds, paths.least, layered.bottleneck
    fronts, left = _Fronts(*fixed, ends, points), terminal
    while left:
        left, need = _merge_fronts(fronts, left)
        if need > len(points):
            afford(points[:1].nbytes * (2 * need - len(points)))
            points.resize((2 * need, 2), refcheck=False)  # It has no views.
    room = np.empty(len(layered.layer_starts), np.int32)
    for rest, second in points[ends[1] : ends[0]].tolist():
        arcs = room[: _find_path(fronts, rest, second, room)].copy()
        yield joined(layered.start, rest, layered.bottleneck), second, arcs


@njit
def _merge_fronts(fronts: _Fronts, left: int) -> tuple[int, int]:
    """Make the fronts of some of the nodes before ``left``, from the last.

    Returns how many nodes are then left, and the room for points that the next one needs.
    """
    (starts, heads, _, labels), ends, points = fronts.diagram, fronts.ends, fronts.points
    merged = 0
    while left and merged < _POINTS_A_CALL:
        node, first = left - 1, ends[left]
        last_arc = starts[node + 1] if is_path(fronts.above[node]) else starts[node]
        most = 0
        for arc in range(starts[node], last_arc):
            most += ends[heads[arc]] - ends[heads[arc] + 1]
        if first + 2 * most > len(points):
            return left, first + 2 * most
        # The front so far and the next one take turns in two stretches of the free room.
        here, there, size = first, first + most, 0
        for arc in range(starts[node], last_arc):
            if fronts.charges[labels[arc]] == 0:
                size = _merge_arc(fronts, node, arc, points[here : here + size], points[there:])
                here, there = there, here
                merged += size + 1
        for point in range(size if here != first else 0):
            points[first + point, _VALUE] = points[here + point, _VALUE]
            points[first + point, _SECOND] = points[here + point, _SECOND]
        ends[node], left = first + size, node
    return left, 0


def _merge_arc(fronts: _Fronts, node: int, arc: int, known: np.ndarray, result: np.ndarray) -> int:
    """Merge the front ``known`` with the ways on along an arc. Return the size of ``result``."""
    head, gain, bottleneck = fronts.diagram.heads[arc], fronts.diagram.gains[arc], fronts.bottleneck
    offered = fronts.points[fronts.ends[head + 1] : fronts.ends[head]]
    old = new = size = 0
    while old < len(known) or new < len(offered):
        value = joined(gain, offered[new, _VALUE], bottleneck) if new < len(offered) else -UNBOUNDED
        if old < len(known) and known[old, _VALUE] >= value:
            value, second = known[old, _VALUE], known[old, _SECOND]
            old += 1
        else:
            second = offered[new, _SECOND] + fronts.seconds[arc]
            new += 1
        if joined(fronts.above[node], value, bottleneck) < fronts.least:
            break
        if size == 0 or second > result[size - 1, _SECOND]:
            size -= size > 0 and value == result[size - 1, _VALUE]
            result[size, _VALUE], result[size, _SECOND] = value, second
            size += 1
    return size


@njit
def _find_path(fronts: _Fronts, rest: int, second: int, path: np.ndarray) -> int:
    """Write a path for a point of the root's front, and return its length."""
    starts, heads, _, _ = fronts.diagram
    node = length = 0
    while node != node_count(fronts.diagram) - 1:
        arc = starts[node] + 0  # The sum has 64 bits.
        point = _point_behind(fronts, arc, rest, second)
        while point < 0:
            arc += 1
            point = _point_behind(fronts, arc, rest, second)
        rest, second = fronts.points[point, _VALUE], fronts.points[point, _SECOND]
        path[length], node = arc, heads[arc]
        length += 1
    return length


def _point_behind(fronts: _Fronts, arc: int, rest: int, second: int) -> int:
    """Return the point of an arc's head that gives its tail the point ``(rest, second)``, or -1."""
    _, heads, gains, labels = fronts.diagram
    first, last = fronts.ends[heads[arc] + 1], fronts.ends[heads[arc]]
    wanted, beyond = second - fronts.seconds[arc], last
    while first < beyond:
        middle = (first + beyond) // 2
        is_short = fronts.points[middle, _SECOND] < wanted
        first, beyond = (middle + 1, beyond) if is_short else (first, middle)
    if first == last or fronts.charges[labels[arc]] or fronts.points[first, _SECOND] != wanted:
        return -1
    is_match = joined(gains[arc], fronts.points[first, _VALUE], fronts.bottleneck) == rest
    return first if is_match else -1
