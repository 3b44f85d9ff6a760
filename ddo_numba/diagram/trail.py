"""Subproblems, solutions, and the decisions that lead to them, which they share as a tree.

A *step* is one decision, with a pointer to the step before it. A *trail* holds the steps that one
request has kept, and its roots point into the trails of earlier requests. So a subproblem or a
solution needs no copy of its path, but only a trail and a *link*: the number of its last step
there.
"""

from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np

from ..modelling.model import Model
from .record import BOUND, VALUE

Path = list[tuple[int, int]]
"""The variable and the decision at each depth."""


class Trail:
    """The steps that lead to one request's cutset and solutions. It lives while they need it."""

    __slots__ = ("origins", "steps")

    def __init__(self, steps: np.ndarray, origins: Sequence["Trail | None"]) -> None:
        self.steps = steps
        self.origins = origins
        """The trails that the diagram's roots came from. The root of the problem has None."""


class Found(NamedTuple):
    """A solution, as the end of a path."""

    value: int
    trail: Trail
    link: int

    def path(self) -> Path:
        return path_to(self.trail, self.link)


class Harvested(NamedTuple):
    """Solutions from one request, as rows of ``END_VALUE, END_LINK...``, in no order."""

    rows: np.ndarray
    trail: Trail

    def path(self, row: int) -> Path:
        _, link, variable, decision = self.rows[row].tolist()
        path = path_to(self.trail, link)
        if variable >= 0:
            path.append((variable, decision))
        return path


def path_to(trail: Trail | None, link: int) -> Path:
    """Follow a link back through the trails, and return the path from the root of the problem."""
    path = []
    while trail is not None:
        parent, variable, decision = trail.steps[link].tolist()
        if parent < 0:
            trail, link = trail.origins[-1 - parent], decision
        else:
            path.append((variable, decision))
            link = parent
    return path[::-1]


def found_along(path: Path, value: int) -> Found:
    """Make a solution from a path, with a trail of its own."""
    steps = [(-1, -1, 0), *((link, *step) for link, step in enumerate(path))]
    return Found(value, Trail(np.array(steps, np.int32), [None]), len(path))


def decode(model: Model, path: Path) -> Any:
    """Return a path's solution. A variable that a dynamic order left undecided counts as 0."""
    least = 0 if model.finish and not model.order else model.variables
    decisions = [0] * max(least, max(path)[0] + 1 if path else 0)
    for variable, decision in path:
        decisions[variable] = decision
    return model.decode(decisions) if model.decode else decisions


class Batch:
    """Subproblems of one depth, from one diagram: rows of ``BOUND, VALUE, LINK, STATE...``."""

    __slots__ = ("bound", "depth", "rows", "trail")

    def __init__(self, rows: np.ndarray, depth: int, bound: int, trail: Trail | None) -> None:
        self.rows = rows
        self.depth = depth
        self.bound = bound
        """No solution through any of them is better."""
        self.trail = trail


Block = list[Batch]
"""A block holds the roots of one request. All have the same depth."""


def size_of(block: Block) -> int:
    return sum([len(batch.rows) for batch in block])


def batches_of(rows: np.ndarray, depths: np.ndarray, trail: Trail | None) -> list[Batch]:
    """Make one batch for each depth, with its rows sorted by bound."""
    order = np.lexsort((-rows[:, VALUE], -rows[:, BOUND], depths))
    parts = np.split(order, np.flatnonzero(np.diff(depths[order])) + 1) if len(order) else []
    return [Batch(rows[at], depths.item(at[0]), rows.item(at[0], BOUND), trail) for at in parts]
