"""What a solve has found so far, in the problem's own terms."""

import functools
import operator
import threading
from collections import deque
from collections.abc import Sequence
from fractions import Fraction
from typing import Any

import numpy as np

from ..diagram.trail import Found, decode
from ..errors import InputError, ModelError
from ..modelling.model import Model
from ..modelling.problem import Problem, prepares
from ..modelling.units import Number, gap_percent, rescale, units_in_one, unscale
from ..modelling.validation import INFINITY
from ..result import Result
from ..search.incumbent import Incumbent, Offered
from .clock import Clock
from .model_as_problem import ModelAsProblem
from .resources import Resources


class Findings:
    def __init__(self, problem: Problem, resources: Resources, clock: Clock) -> None:
        self.problem, self._resources, self._clock = problem, resources, clock
        self.sign = 1 if problem.maximize else -1
        self.incumbent = Incumbent(resources.lock, self._note)
        self.model: Model | None = None
        """The main search's, whose paths the incumbent may hold."""
        self.given_bound = INFINITY
        self.kept: dict[str, np.ndarray] = {}
        """By the preparation."""
        self.history: list[tuple[float, int, int]] = []
        self.news: deque[Found | Offered] | None = None
        """The solutions that a callback has not yet heard of."""
        self._evaluating = threading.RLock()  # Callbacks and checkpoints have their own threads.
        self._checked: tuple[Found | None, list[int]] = None, []

    def start_again(self) -> Incumbent:
        self.incumbent, self.history = Incumbent(self._resources.lock, self._note), []
        return self.incumbent

    @functools.cached_property
    def plain(self) -> Model:
        return self.problem.model()

    @functools.cached_property
    def precision(self) -> float | None:
        """A problem with a preparation works in integers."""
        return None if prepares(self.problem) else self.plain.precision

    @functools.cached_property
    def scale(self) -> int | Fraction:
        return self.problem.scale * units_in_one(self.precision)

    def agrees(self, value: int, evaluated: int | None) -> bool:
        """Under a precision a path's gains are rounded one by one, but an evaluation only once."""
        leeway = self.plain.variables // 2 + 2 if self.precision else 0
        return evaluated is not None and abs(value - evaluated) <= leeway

    def _note(self) -> None:
        best, value = self.incumbent.best, self.incumbent.value
        last = self.history[-1][1:] if self.history else (-INFINITY, None)
        if best and self.news is not None and value > last[0]:
            self.news.append(best)
        if last != (figures := (value, max(value, self.incumbent.bound))):
            self.history.append((self._clock.seconds, *figures))

    def evaluate(self, entries: list[int]) -> int | None:
        with self._evaluating:
            value: Any = self.problem.evaluate(entries)
        if value is not None and self.precision:
            value = round(rescale(value, units_in_one(self.precision)))
        return None if value is None else self.sign * operator.index(value)

    def evaluate_and_offer(self, solution: Sequence[int]) -> bool:
        """False if it is infeasible."""
        entries = list(map(operator.index, solution))
        if (value := self.evaluate(entries)) is not None:
            self.incumbent.offer(Offered(value, entries))
        return value is not None

    def entries(self, solution: Found | Offered) -> list[int]:
        """A path is decoded and evaluated only now, since most are beaten before anyone asks."""
        if isinstance(solution, Offered):
            return solution.entries
        if (checked := self._checked)[0] is solution:
            return checked[1]
        assert self.model
        path = solution.path()
        if isinstance(self.problem, ModelAsProblem):
            entries = [entry for step in path for entry in step]
        else:
            entries = [operator.index(entry) for entry in decode(self.model, path)]
        if not self.agrees(solution.value, actual := self.evaluate(entries)):
            found = "infeasible" if actual is None else f"worth {self._unscaled(actual)}"
            raise ModelError(
                f"the model gave a solution the value {self._unscaled(solution.value)}, but it is "
                f"{found}: {entries}"
            )
        self._checked = solution, entries
        return entries

    def _unscaled(self, value: int) -> Any:
        """A value as ``Problem.evaluate`` gives it."""
        return unscale(self.sign * value, units_in_one(self.precision))

    def check_given_bound(self) -> None:
        if self.incumbent.value > self.given_bound:
            raise InputError("a solution beats the bound that was given, so that is no bound")

    def number(self, value: int) -> Number | None:
        """A value in the user's sense and units."""
        return None if abs(value) >= INFINITY else unscale(self.sign * value, self.scale)

    def result(self, best: Found | Offered | None, stop_reason: str | None) -> Result:
        """The result, were ``best`` the best solution."""
        self.check_given_bound()
        with self._resources.lock:
            bound, history = max(self.incumbent.value, self.incumbent.bound), list(self.history)
        value, work = best.value if best else -INFINITY, self._resources.work_so_far()
        statuses: Any = ("infeasible", "optimal") if bound <= value else ("unknown", "feasible")
        details = self.problem.details(self._unscaled(value) if best else None)
        if self.precision:
            details = {"precision": self.precision / self.problem.scale, **details}
        return Result(
            status=statuses[best is not None],
            stop_reason=None if bound <= value else stop_reason,
            value=self.number(value),
            bound=self.number(bound),
            gap=gap_percent(value, bound) if best and bound < INFINITY else None,
            solution=self.problem.to_labels(self.entries(best)) if best else None,
            seconds=self._clock.seconds,
            nodes=work.nodes,
            states=work.states,
            pruned=work.pruned,
            history=[(at, self.number(low), self.number(high)) for at, low, high in history],
            details=details,
        )
