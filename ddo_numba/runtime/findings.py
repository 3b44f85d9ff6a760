"""Keeps what a solve has found so far, and turns it into a ``Result``.

The search knows only paths and maximised integers. This module decodes a path, has the problem
evaluate it again, and converts values to the user's sense and units. It also keeps the history of
value and bound, the solutions that wait for a callback, and the arrays for the next checkpoint.

Under a ``precision``, each gain is rounded to a whole unit, so a path's value may differ from its
*real value*, which is the sum of its unrounded gains. A *real bound* is a bound on real values.
"""

import functools
import math
import operator
import threading
from collections import deque
from collections.abc import Sequence
from fractions import Fraction
from typing import Any

import numpy as np

from ..diagram.program import Program, check_bottleneck, rounded_gains
from ..diagram.trail import Found, Path
from ..diagram.unrounded import Unrounded
from ..errors import InputError, ModelError
from ..modelling.model import Model
from ..modelling.problem import Problem, prepares
from ..modelling.units import Number, gap_percent, rescale, units_in_one, unscale
from ..modelling.validation import INFINITY
from ..native.origins import is_ours
from ..pricing.pricer import Pricer
from ..result import Result, Solution
from ..search.incumbent import Incumbent, Offered
from .clock import Clock
from .errands import let_go
from .model_as_problem import ModelAsProblem, entries_along
from .pool import Pool, Translation
from .resources import Resources

_HALF = Fraction(1, 2)

_FLOAT_ERROR = Fraction(1, 10**12)
"""Two sums of the same floats may differ by this share of their size."""

_SINGLE_PRECISION_ERROR = 1e-4
"""Earlier releases left ``float32`` data as it was, so their values may be off by this share."""


class Findings:
    """The incumbent of one job, with all that is needed to check it and to report it."""

    def __init__(self, problem: Problem, resources: Resources, clock: Clock) -> None:
        self.problem, self._resources, self._clock = problem, resources, clock
        self.sign = 1 if problem.maximize else -1
        self.incumbent = Incumbent(resources.lock, self._note)
        self.model: Model | None = None
        """This is the model of the main search, whose paths the incumbent may hold."""
        self.given_bound = INFINITY
        """By the user's word, no solution has a higher value."""
        self._trusted: Fraction | None = None
        """This is the user's bound before any rounding, which ``afresh`` hands on."""
        self._given: Fraction | None = None
        """Where gains are rounded and summed, this is the user's bound, as a real bound."""
        self._real_bound: Fraction | None = None
        """This is the lesser of ``_given`` and the model's unrounded bound at the root."""
        self._held_against_real_bound: Found | Offered | None = None
        """This solution was the last to be compared with the real bound."""
        self.pricer: Pricer | None = None
        self.kept: dict[str, np.ndarray] = {}
        """The preparation and pricing keep these arrays, by name, for checkpoints."""
        self.history: list[tuple[float, int, int]] = []
        """Each change of value or bound adds an entry: the seconds, the value and the bound."""
        self.news: deque[Found | Offered] | None = None
        """These solutions wait for the callback. It is None if there is no callback."""
        self._evaluating = threading.RLock()  # Callbacks and checkpoints have their own threads.
        self._checked: tuple[Found | None, list[int]] = None, []
        """The path that was last decoded and checked is cached here, with its entries."""
        self._pool: Pool | None = None

    def release_locks(self) -> None:
        """Release the locks that an interrupt has left held by the calling thread."""
        let_go(self._evaluating)
        let_go(self._resources.lock)

    def start_again(self) -> Incumbent:
        """Replace the incumbent and the history with empty ones, and return the new incumbent."""
        self.incumbent, self.history = Incumbent(self._resources.lock, self._note), []
        return self.incumbent

    def afresh(self, start: Found | Offered | None) -> "Findings":
        """Return new findings that have only the solution ``start`` and what the user asked for.

        The user's bound, the wish for callbacks and the size of the pool carry over.
        """
        fresh = Findings(self.problem, self._resources, self._clock)
        if start:
            fresh.incumbent.offer(start)
        if self._trusted is not None:
            fresh.trust(self._trusted)
        fresh.news = None if self.news is None else deque()
        fresh.collect(self._pool.places if self._pool else None)
        return fresh

    def collect(self, places: int | None) -> None:
        """From now on, fill a pool of at least so many solutions.

        None stops the filling, but the pool keeps what it has for a later call.
        """
        incumbent = self.incumbent
        if not places:
            incumbent.pool = None
            return
        with self._resources.lock:
            translation = self._pooled_entries, self.problem.to_labels, lambda: self._cutoff
            self._pool = pool = self._pool or Pool(Translation(*translation))
            pool.make_room(int(places))
            if incumbent.best:
                pool.add(incumbent.best)
            incumbent.pool = pool

    @functools.cached_property
    def _cutoff(self) -> int:
        """Return the value that an offered solution must beat to enter the pool.

        A built-in preparation offers only solutions that count. Its plain model may be huge, and is
        therefore not built just to look up the cutoff.
        """
        if prepares(self.problem) and is_ours(type(self.problem)):
            return -INFINITY
        return -INFINITY if self.plain.cutoff is None else Program(self.plain).floor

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

    def agrees(self, value: int, evaluated: int | None) -> bool:
        """Tell whether a path's value is the one that the problem evaluated, up to rounding.

        Under a precision a path's gains are rounded one by one, but an evaluation only once.
        """
        leeway = self.plain.variables // 2 + 2 if self.precision else 0
        return evaluated is not None and abs(value - evaluated) <= leeway

    def _note(self) -> None:
        """Record a change of the incumbent, which calls this under its lock."""
        best, value = self.incumbent.best, self.incumbent.value
        last = self.history[-1][1:] if self.history else (-INFINITY, None)
        if best and self.news is not None and value > last[0]:
            self.news.append(best)
        if last != (figures := (value, max(value, self.incumbent.bound))):
            self.history.append((self._clock.seconds, *figures))
        if best is not self._held_against_real_bound:
            self._close_if_real_bound_is_met()

    @functools.cached_property
    def _sums_rounded_gains(self) -> bool:
        return bool(self.precision) and not self.plain.bottleneck

    @functools.cached_property
    def _most_rounding(self) -> Fraction:
        """Return by how many units a solution's value may differ from its real value."""
        return _HALF * (rounded_gains(self.plain) + bool(self.plain.initial_value))

    def trust(self, bound: Fraction) -> None:
        """Take the user's word for a bound, which is unrounded, in the engine's sense and units."""
        highest = self._trusted = bound
        if self._sums_rounded_gains:
            self._given = bound
            highest += self._most_rounding + _FLOAT_ERROR * (1 + abs(bound))
        elif self.precision:  # A bottleneck is one gain, and rounding keeps the order of gains.
            highest += _HALF + _FLOAT_ERROR * abs(bound)
        self.given_bound = max(-INFINITY, min(math.floor(highest), self.given_bound))
        self.check_given_bound()
        self.incumbent.prove(self.given_bound)
        self._tighten_real_bound(self._given)

    def trust_bound_at_root(self, program: Program) -> None:
        """Take the model's unrounded bound at the root as a real bound.

        Errors of rounding may add up along a path, and hide that the path meets the model's bound.
        """
        if self._sums_rounded_gains:
            self._tighten_real_bound(Unrounded(program).bound_at_root())

    def _tighten_real_bound(self, bound: Fraction | None) -> None:
        if bound is not None and (self._real_bound is None or bound < self._real_bound):
            self._real_bound = bound
            self._close_if_real_bound_is_met()

    def _close_if_real_bound_is_met(self) -> None:
        """End the proof if the best solution's real value is within half a unit of a real bound."""
        best = self._held_against_real_bound = self.incumbent.best
        bound = self._real_bound
        if best is None or bound is None or best.value + self._most_rounding < bound:
            return
        if self._real_value(best) + _HALF >= bound:
            self.incumbent.prove(best.value)

    def _real_value(self, solution: Found | Offered) -> Fraction:
        """Return a solution's unrounded value, in the engine's sense and units."""
        entries = self.entries(solution)
        if isinstance(self.problem, ModelAsProblem):
            return self.problem.unrounded(entries)
        with self._evaluating:
            value: Any = self.problem.evaluate(entries)
        return self.sign * rescale(value, units_in_one(self.precision))

    def evaluate(self, entries: list[int]) -> int | None:
        """Have the problem evaluate a solution.

        Return the engine's value, or None if infeasible.
        """
        with self._evaluating:
            value: Any = self.problem.evaluate(entries)
        if value is not None and self.precision:
            value = round(rescale(value, units_in_one(self.precision)))
        return None if value is None else self.sign * operator.index(value)

    def evaluate_and_offer(self, solution: Sequence[int]) -> bool:
        """Offer a solution to the incumbent at its evaluated value. Return False if infeasible."""
        entries = list(map(operator.index, solution))
        if (value := self.evaluate(entries)) is not None:
            self.incumbent.offer(Offered(value, entries))
        return value is not None

    def offer_saved(self, solution: Offered) -> None:
        """Offer a checkpoint's solution, or raise ``ValueError`` if it lacks its saved value."""
        value = self.evaluate(solution.entries)
        if not self.agrees(solution.value, value):
            error = _SINGLE_PRECISION_ERROR * abs(solution.value) if self.precision else 0
            if value is None or abs(value - solution.value) > error:
                raise ValueError("the solution does not have its value")
            solution = solution._replace(value=value)
        self.incumbent.offer(solution)

    def entries(self, solution: Found | Offered) -> list[int]:
        """Return a solution as the list of integers that the problem evaluates.

        A path is decoded and checked only now, since most are beaten before anyone asks for them.
        """
        if isinstance(solution, Offered):
            return solution.entries
        if (checked := self._checked)[0] is solution:
            return checked[1]
        entries = self._checked_entries(solution.path(), solution.value)
        self._checked = solution, entries
        return entries

    def _checked_entries(self, path: Path, value: int) -> list[int]:
        """Decode a path, and raise ``ModelError`` if the problem gives it another value."""
        assert self.model
        entries = entries_along(self.problem, self.model, path)
        if not self.agrees(value, actual := self.evaluate(entries)):
            found = "infeasible" if actual is None else f"worth {self._unscaled(actual)}"
            raise ModelError(
                f"the model gave a solution the value {self._unscaled(value)}, but it is "
                f"{found}: {entries}"
            )
        return entries

    def _pooled_entries(self, path: Path, value: int) -> list[int]:
        """Decode a path for the pool, and check it if there is a problem to check it with.

        A bare model could check a path only by doing again what the engine has done.
        """
        if self.model and isinstance(self.problem, ModelAsProblem):
            return entries_along(self.problem, self.model, path)
        return self._checked_entries(path, value)

    def _pooled(self, best: Found | Offered | None, count: int | None) -> list[Solution]:
        if not (best and count and self._pool):
            return []
        with self._resources.lock:
            listing = self._pool.listing(best)[:count]
        return [
            Solution(unscale(self.sign * value, self.scale), labels) for value, labels in listing
        ]

    def _unscaled(self, value: int) -> Any:
        """Convert an engine's value to the sense and units of ``Problem.evaluate``."""
        return unscale(self.sign * value, units_in_one(self.precision))

    def check_given_bound(self) -> None:
        """Raise ``InputError`` if a solution beats the user's bound by more than rounding can."""
        if (best := self.incumbent.best) and self._beats_given_bound(best):
            raise InputError("a solution beats the bound that was given, so that is no bound")

    def _beats_given_bound(self, best: Found | Offered) -> bool:
        if best.value > self.given_bound:
            return best.value - self.given_bound > self._rounding_by_reader(best.value)
        given = self._given
        if given is None or best.value <= given:  # The bound may be an earlier result's value.
            return False
        return self._real_value(best) > given + _HALF + _FLOAT_ERROR * abs(given)

    def _rounding_by_reader(self, value: int) -> Fraction:
        """Estimate generously what a problem that rounded its own numbers has added to a value.

        Such a problem names the unit as "precision" in its details. Its objective has at most a
        term for each pair of variables, and a term may be a product.
        """
        unit = self.problem.details(self._unscaled(value)).get("precision")
        if self.precision or not isinstance(unit, float):
            return Fraction(0)
        return Fraction(unit) * (self.problem.scale * (self.plain.variables + 1) ** 2 + abs(value))

    def _shown_bound(self, value: int, bound: int) -> int:
        """Return the bound to report.

        The search adds an allowance for rounding to a bound that the user gave, and a result leaves
        that out again. A bottleneck's bound at the very end of the range stands for no bound.
        """
        if self._given is not None and value < (given := math.floor(self._given + _HALF)):
            return min(bound, given)
        is_out_of_range = bound == INFINITY - 1 and self.model and self.model.bottleneck
        return INFINITY if is_out_of_range else bound

    def number(self, value: int) -> Number | None:
        """Convert an engine's value to the user's sense and units. An infinite one gives None."""
        return None if abs(value) >= INFINITY else unscale(self.sign * value, self.scale)

    def result(
        self, best: Found | Offered | None, stop_reason: str | None, pool: int | None = None
    ) -> Result:
        """Make a ``Result`` that reports ``best``, and lists up to ``pool`` solutions.

        ``best`` may be older than the incumbent, as when a callback hears of it late.
        """
        self.check_given_bound()
        with self._resources.lock:
            bound, history = max(self.incumbent.value, self.incumbent.bound), list(self.history)
        value, work = best.value if best else -INFINITY, self._resources.work_so_far()
        if value >= INFINITY - 1:
            check_bottleneck(self.model or self.plain, value)
        bound = self._shown_bound(self.incumbent.value, bound)
        statuses: Any = ("infeasible", "optimal") if bound <= value else ("unknown", "feasible")
        details = self.problem.details(self._unscaled(value) if best else None)
        if self.precision:
            details = {"precision": self.precision / self.problem.scale, **details}
        if self.pricer:
            details = {**details, "pricing": self.pricer.status}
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
            history=[
                (at, self.number(low), self.number(self._shown_bound(low, high)))
                for at, low, high in history
            ],
            details=details,
            pool=self._pooled(best, pool),
            in_python=self._resources.ran_in_python,
        )
