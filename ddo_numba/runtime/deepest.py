"""Keeps the deepest state that a search has reached, for as long as it has no solution.

If the solve ends without one, ``diagnosis/dead_end.py`` starts from that state to tell the model's
author how far a path got.
"""

import threading
from typing import NamedTuple

import numpy as np

from ..diagram.record import Diagram


class Reached(NamedTuple):
    """A node at the end of a real path from the root. ``words`` is its state."""

    depth: int
    value: int
    words: list[int]


class Deepest:
    """Records the deepest exact node of the diagrams that it is shown.

    Of equally deep nodes it keeps the one with the best value, and then the greatest state. So the
    choice does not depend on the order in which the threads report them.
    """

    def __init__(self) -> None:
        self.node: Reached | None = None
        self._lock = threading.Lock()

    def look_at(self, diagram: Diagram) -> None:
        """Take note of the last layer with nodes, in a diagram that is done or is waiting."""
        layer = diagram.parents
        depth, count = layer.depth, layer.size
        if not count:  # An empty layer overwrites nothing of the one that was expanded before it.
            depth, count = depth - 1, layer.last
        has_begun = diagram.roots.last > 0 and depth >= diagram.request.root_depth
        if not has_begun or (self.node and depth < self.node.depth):
            return
        exact = np.flatnonzero(layer.exact[:count])
        if not len(exact):
            return
        values = layer.values[exact]
        value = int(values.max())
        node = Reached(depth, value, _greatest(layer.rows[exact[values == value]]))
        with self._lock:
            self.node = max(self.node or node, node)


def _greatest(rows: np.ndarray) -> list[int]:
    """Return the row that comes last in lexicographic order."""
    for word in range(rows.shape[1]):
        if len(rows) == 1:
            break
        rows = rows[rows[:, word] == rows[:, word].max()]
    return rows[0].tolist()
