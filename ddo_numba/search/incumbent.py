"""The incumbent is the best solution so far. It is kept here with the best proven bound.

Diagrams, a problem's own heuristics and the user all report to the same ``Incumbent``, and all
threads prune by its floor.
"""

from collections.abc import Callable
from contextlib import AbstractContextManager
from typing import Any, NamedTuple, Protocol

import numpy as np

from ..diagram.record import END_VALUE
from ..diagram.request import Wish
from ..diagram.trail import Found, Harvested, found_along
from ..modelling.validation import INFINITY


class Offered(NamedTuple):
    """A solution that no diagram found: a start, or a heuristic's."""

    value: int
    entries: list[int]


class Collector(Protocol):
    """A pool of good solutions beside the best. It gets them under the incumbent's guard."""

    places: int
    """The number of solutions that it keeps."""

    def wish(self, cutoff: int) -> Wish:
        """Say how many paths the next request should harvest, and what they must beat."""

    def add(self, solutions: Found | Offered | Harvested) -> None:
        """Keep those of the solutions that are good enough."""


class Incumbent:
    """``guard`` is held during each change, and ``on_change`` is called after it."""

    def __init__(
        self, guard: AbstractContextManager[Any], on_change: Callable[[], None] = lambda: None
    ) -> None:
        self.best: Found | Offered | None = None
        self.bound = INFINITY
        """No solution is better than both this bound and the best solution."""
        self.floor = -INFINITY
        """A path must beat this value: the best solution's, a cutoff, or another machine's best."""
        self.word = np.array([self.floor], np.int64)
        """Compiled code reads the floor from this array."""
        self.pool: Collector | None = None
        """If there is a pool, it gets every solution that is offered."""
        self._guard, self._on_change = guard, on_change

    @property
    def value(self) -> int:
        return self.best.value if self.best else -INFINITY

    @property
    def proved(self) -> bool:
        return self.bound <= self.value

    def offer(self, solution: Found | Offered) -> None:
        """Make a solution the best if it is better, and pass it to the pool in any case."""
        with self._guard:
            if solution.value > self.value:
                self.best = solution
                self.raise_floor(solution.value)
                self._on_change()
            if self.pool:
                self.pool.add(solution)

    def offer_harvest(self, harvested: Harvested) -> None:
        """Pass harvested paths to the pool, and offer the best of them.

        That one may beat the diagram's own solution, if its last node was not kept.
        """
        row = int(harvested.rows[:, END_VALUE].argmax())
        if (value := harvested.rows.item(row, END_VALUE)) > self.value:
            self.offer(found_along(harvested.path(row), value))
        with self._guard:
            if self.pool:
                self.pool.add(harvested)

    def raise_floor(self, value: int) -> None:
        """Prune the paths that do not beat ``value``, even if no solution here has that value."""
        with self._guard:
            self.floor = max(self.floor, value)
            self.word[0] = max(self.word[0], value)

    def prove(self, bound: int) -> None:
        """Note that no solution beats both ``bound`` and the best one."""
        with self._guard:
            if bound < self.bound:
                self.bound = bound
                self._on_change()

    def close(self) -> None:
        """Note that nothing is left to search. Diagrams still under way die out at once."""
        self.prove(-INFINITY)
        self.word[0] = INFINITY
