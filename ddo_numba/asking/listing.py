"""Lists the paths of a stored diagram that reach the least value, best first.

Every path but the best is a *deviation* from an earlier one: it follows that path for a while,
takes another arc, and then goes on as well as it can. A heap holds the best deviation that is left
of each path so far. So a path costs two looks at the arcs beside it, whatever the diagram's size.
"""

import heapq
import itertools
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from ..diagram.nodes import DEAD, UNBOUNDED
from ..diagram.stored import StoredDiagram, is_path
from ..native.jit import njit
from ..native.struct import Struct
from .paths import Paths, joined


class _Ways(Struct):
    """The diagram with the best way on from each node, as one argument for compiled code."""

    diagram: StoredDiagram
    below: np.ndarray
    start: int
    bottleneck: int


class _Deviation(NamedTuple):
    value: int
    position: int
    """How many arcs it shares with the earlier path."""
    arc: int


_BEFORE_ALL = _Deviation(UNBOUNDED, 0, -1)


def best_first(paths: Paths) -> Iterator[tuple[int, np.ndarray]]:
    """Yield the value and the arcs of each path, best first. ``paths`` may ban no label."""
    layered, serial = paths.layered, itertools.count(0, -1)
    ways = _Ways(
        diagram=paths.diagram, below=paths.below, start=layered.start, bottleneck=layered.bottleneck
    )
    room = np.empty(len(layered.layer_starts), np.int32)
    heap: list[tuple[int, int, np.ndarray, int, _Deviation]] = []

    def push_next(path: np.ndarray, first: int, last: _Deviation) -> None:
        deviation = _Deviation(*_next_deviation(ways, path, first, last.value, last.arc))
        if deviation.value >= paths.least:
            heapq.heappush(heap, (-deviation.value, next(serial), path, first, deviation))

    # Every arc out of the root is a deviation from a path that has no real arc.
    push_next(np.full(1, -1, np.int32), 0, _BEFORE_ALL)
    while heap:
        *_, earlier, first, deviation = heapq.heappop(heap)
        path = room[: _complete(ways, earlier, deviation.position, deviation.arc, room)].copy()
        yield deviation.value, path
        push_next(earlier, first, deviation)
        push_next(path, deviation.position + 1, _BEFORE_ALL)


def _rest_through(ways: _Ways, arc: int) -> int:
    """Return the most that can be gained from an arc's tail along that arc, or ``DEAD``."""
    rest = ways.below[ways.diagram.heads[arc]]
    return joined(ways.diagram.gains[arc], rest, ways.bottleneck != 0) if is_path(rest) else DEAD


@njit
def _next_deviation(
    ways: _Ways, path: np.ndarray, first: int, last_value: int, last_arc: int
) -> tuple[int, int, int]:
    """Return the value, position and arc of the next deviation from ``path``.

    Only those at position ``first`` or later count. They are ordered by falling value and then by
    rising arc, and the next is the one after ``(last_value, last_arc)``. Its value is ``DEAD`` if
    none is left.
    """
    starts, heads, gains, _ = ways.diagram
    best, best_position, best_arc = DEAD, 0, 0
    node, so_far, bottleneck = 0, ways.start, ways.bottleneck != 0
    for position, taken in enumerate(path):
        for arc in range(starts[node], starts[node + 1] if position >= first else 0):
            rest = _rest_through(ways, arc)
            value = joined(so_far, rest, bottleneck)
            is_later = value < last_value or (value == last_value and arc > last_arc)
            if arc != taken and is_path(rest) and is_later and value > best:
                best, best_position, best_arc = value, position, arc
        if taken >= 0:
            node, so_far = heads[taken], joined(so_far, gains[taken], bottleneck)
    return best, best_position, best_arc


@njit
def _complete(ways: _Ways, earlier: np.ndarray, position: int, arc: int, path: np.ndarray) -> int:
    """Write the path of a deviation, and return its length."""
    starts, heads = ways.diagram.starts, ways.diagram.heads
    for shared in range(position):
        path[shared] = earlier[shared]
    path[position] = arc
    while heads[path[position]] != len(ways.below) - 1:
        node = heads[path[position]]
        position += 1
        path[position] = starts[node]
        while _rest_through(ways, path[position]) != ways.below[node]:
            path[position] += 1
    return position + 1
