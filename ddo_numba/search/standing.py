"""Where a solve stands: its best solution and its bound, whatever search they came from."""

import functools
import operator
import threading
from collections import deque
from collections.abc import Callable, Sequence

from ..errors import InputError, ModelError
from ..modelling.problem import Problem
from ..modelling.validation import INFINITY
from ..runtime.clock import Clock

Solution = Callable[[], list[int]]
"""Gives a solution, once it has been evaluated again. Most are beaten before anyone asks."""


class Standing:
    def __init__(self, problem: Problem, clock: Clock) -> None:
        self.problem = problem
        self.sign = 1 if problem.maximize else -1
        self.value = -INFINITY
        self.solution: Solution | None = None
        self.bound = INFINITY
        """No solution is better than both this and ``value``."""
        self.promised = INFINITY
        """A bound that the user gave."""
        self.history: list[tuple[float, int, int]] = []
        self.news: deque[tuple[int, Solution]] | None = None
        """The solutions that a callback has not yet heard of."""
        self.lock = threading.RLock()
        self._clock = clock

    @property
    def proved(self) -> bool:
        return self.bound <= self.value

    def evaluate(self, solution: Sequence[int]) -> int | None:
        value = self.problem.evaluate(solution)
        return None if value is None else self.sign * operator.index(value)

    def improve(self, value: int, decode: Callable[[], Sequence[int]]) -> None:
        @functools.cache
        def checked() -> list[int]:
            solution = [operator.index(entry) for entry in decode()]
            actual = self.evaluate(solution)
            if actual != value:
                found = "infeasible" if actual is None else f"worth {self.sign * actual}"
                raise ModelError(
                    f"the model gave a solution the value {self.sign * value}, but it is {found}: "
                    f"{solution}"
                )
            return solution

        self._accept(value, checked)

    def offer(self, solution: Sequence[int]) -> bool:
        """Take a solution if it is better. False if it is infeasible."""
        entries = [operator.index(entry) for entry in solution]
        value = self.evaluate(entries)
        if value is not None:
            self._accept(value, lambda: entries)
        return value is not None

    def _accept(self, value: int, solution: Solution) -> None:
        with self.lock:
            if value > self.value:
                self.value, self.solution = value, solution
                if self.news is not None:
                    self.news.append((value, solution))
                self._note()

    def prove(self, bound: int) -> None:
        with self.lock:
            if bound < self.bound:
                self.bound = bound
                self._note()

    def check_bound(self) -> None:
        if self.value > self.promised:
            raise InputError("a solution beats the bound that was given, so that is no bound")

    def _note(self) -> None:
        figures = self.value, max(self.value, self.bound)
        if not self.history or self.history[-1][1:] != figures:
            self.history.append((self._clock.seconds, *figures))
