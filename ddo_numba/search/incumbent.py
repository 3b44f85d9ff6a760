"""The best solution and the best bound, wherever they came from."""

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
    """Keeps good solutions beside the best. It is given them under the incumbent's guard."""

    places: int
    """How many it keeps."""

    def wish(self, cutoff: int) -> Wish:
        """What the next request should harvest."""

    def add(self, solutions: Found | Offered | Harvested) -> None: ...


class Incumbent:
    """``guard`` is held during each change, and ``on_change`` is called after it."""

    def __init__(
        self, guard: AbstractContextManager[Any], on_change: Callable[[], None] = lambda: None
    ) -> None:
        self.best: Found | Offered | None = None
        self.bound = INFINITY
        """No solution is better than both this and the best."""
        self.floor = -INFINITY
        """What a path must beat: the best solution, a cutoff, or another machine's solution."""
        self.word = np.array([self.floor], np.int64)
        """Where compiled code sees the floor."""
        self.pool: Collector | None = None
        """It gets every solution that is offered."""
        self._guard, self._on_change = guard, on_change

    @property
    def value(self) -> int:
        return self.best.value if self.best else -INFINITY

    @property
    def proved(self) -> bool:
        return self.bound <= self.value

    def offer(self, solution: Found | Offered) -> None:
        with self._guard:
            if solution.value > self.value:
                self.best = solution
                self.raise_floor(solution.value)
                self._on_change()
            if self.pool:
                self.pool.add(solution)

    def offer_harvest(self, harvested: Harvested) -> None:
        """Its best may beat the diagram's own solution, if that path's last node was not kept."""
        row = int(harvested.rows[:, END_VALUE].argmax())
        if (value := harvested.rows.item(row, END_VALUE)) > self.value:
            self.offer(found_along(harvested.path(row), value))
        with self._guard:
            if self.pool:
                self.pool.add(harvested)

    def raise_floor(self, value: int) -> None:
        with self._guard:
            self.floor = max(self.floor, value)
            self.word[0] = max(self.word[0], value)

    def prove(self, bound: int) -> None:
        with self._guard:
            if bound < self.bound:
                self.bound = bound
                self._on_change()

    def close(self) -> None:
        """Nothing is left to search. Diagrams that are still under way die out at once."""
        self.prove(-INFINITY)
        self.word[0] = INFINITY
