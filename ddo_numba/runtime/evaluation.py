"""Translates between the search's paths and values, and the problem's solutions and numbers.

The search knows only paths and maximised integers. Here a path is decoded, the problem evaluates it
again, and values are converted to the user's sense and units.
"""

import functools
import operator
import threading
from fractions import Fraction
from typing import Any

from ..diagram.program import Program
from ..diagram.trail import Found, Path
from ..errors import ModelError
from ..modelling.model import Model
from ..modelling.problem import Problem, prepares
from ..modelling.units import Number, rescale, units_in_one, unscale
from ..modelling.validation import INFINITY
from ..native.origins import is_ours
from ..search.incumbent import Offered
from .errands import let_go
from .model_as_problem import ModelAsProblem, entries_along


class Evaluation:
    def __init__(self, problem: Problem) -> None:
        self.problem = problem
        self.sign = 1 if problem.maximize else -1
        self.model: Model | None = None
        """This is the model of the main search, whose paths are to be decoded."""
        self._evaluating = threading.RLock()  # Callbacks and checkpoints have their own threads.
        self._checked: tuple[Found | None, list[int]] = None, []
        """The path that was last decoded and checked is cached here, with its entries."""

    def release_lock(self) -> None:
        """Release the lock if an interrupt has left it held by the calling thread."""
        let_go(self._evaluating)

    @functools.cached_property
    def plain(self) -> Model:
        """Return the plain model: that of ``Problem.model``, with no preparation."""
        return self.problem.model()

    @functools.cached_property
    def precision(self) -> float | None:
        """Return the model's precision. A problem with a preparation has integers, and so none."""
        return None if prepares(self.problem) else self.plain.precision

    @functools.cached_property
    def scale(self) -> int | Fraction:
        """Return how many of the engine's units make one of the user's."""
        return self.problem.scale * units_in_one(self.precision)

    @functools.cached_property
    def cutoff(self) -> int:
        """Return the value that an offered solution must beat to enter the pool.

        A built-in preparation offers only solutions that count. Its plain model may be huge, and is
        therefore not built just to look up the cutoff.
        """
        if prepares(self.problem) and is_ours(type(self.problem)):
            return -INFINITY
        return -INFINITY if self.plain.cutoff is None else Program(self.plain).floor

    def number(self, value: int) -> Number | None:
        """Convert an engine's value to the user's sense and units. An infinite one gives None."""
        return None if abs(value) >= INFINITY else unscale(self.sign * value, self.scale)

    def unscaled(self, value: int) -> Any:
        """Convert an engine's value to the sense and units of ``Problem.evaluate``."""
        return unscale(self.sign * value, units_in_one(self.precision))

    def evaluate(self, entries: list[int]) -> int | None:
        """Have the problem evaluate a solution.

        Return the engine's value, or None if infeasible.
        """
        with self._evaluating:
            value: Any = self.problem.evaluate(entries)
        if value is not None and self.precision:
            value = round(rescale(value, units_in_one(self.precision)))
        return None if value is None else self.sign * operator.index(value)

    def real_value(self, solution: Found | Offered) -> Fraction:
        """Return a solution's unrounded value, in the engine's sense and units."""
        entries = self.entries(solution)
        if isinstance(self.problem, ModelAsProblem):
            return self.problem.unrounded(entries)
        with self._evaluating:
            value: Any = self.problem.evaluate(entries)
        return self.sign * rescale(value, units_in_one(self.precision))

    def agrees(self, value: int, evaluated: int | None) -> bool:
        """Tell whether a path's value is the one that the problem evaluated, up to rounding.

        Under a precision a path's gains are rounded one by one, but an evaluation only once.
        """
        leeway = self.plain.variables // 2 + 2 if self.precision else 0
        return evaluated is not None and abs(value - evaluated) <= leeway

    def entries(self, solution: Found | Offered) -> list[int]:
        """Return a solution as the list of integers that the problem evaluates.

        A path is decoded and checked only now, since most are beaten before anyone asks for them.
        """
        if isinstance(solution, Offered):
            return solution.entries
        if (checked := self._checked)[0] is solution:
            return checked[1]
        entries = self.checked_entries(solution.path(), solution.value)
        self._checked = solution, entries
        return entries

    def checked_entries(self, path: Path, value: int) -> list[int]:
        """Decode a path, and raise ``ModelError`` if the problem gives it another value."""
        assert self.model
        entries = entries_along(self.problem, self.model, path)
        if not self.agrees(value, actual := self.evaluate(entries)):
            found = "infeasible" if actual is None else f"worth {self.unscaled(actual)}"
            raise ModelError(
                f"the model gave a solution the value {self.unscaled(value)}, but it is "
                f"{found}: {entries}"
            )
        return entries

    def pooled_entries(self, path: Path, value: int) -> list[int]:
        """Decode a path for the pool, and check it if there is a problem to check it with.

        A bare model could check a path only by doing again what the engine has done.
        """
        if self.model and isinstance(self.problem, ModelAsProblem):
            return entries_along(self.problem, self.model, path)
        return self.checked_entries(path, value)
