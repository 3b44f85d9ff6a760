"""What a solve has found so far, in the problem's own terms."""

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
    def __init__(self, problem: Problem, resources: Resources, clock: Clock) -> None:
        self.problem, self._resources, self._clock = problem, resources, clock
        self.sign = 1 if problem.maximize else -1
        self.incumbent = Incumbent(resources.lock, self._note)
        self.model: Model | None = None
        """The main search's, whose paths the incumbent may hold."""
        self.given_bound = INFINITY
        """By the user's word, no solution has a higher value."""
        self._trusted: Fraction | None = None
        """The bound as the user gave it."""
        self._given: Fraction | None = None
        """Where gains are rounded and summed: the user's bound, which is on their real sum."""
        self._real_bound: Fraction | None = None
        """The lesser of that and the model's bound at the root."""
        self._held_against_real_bound: Found | Offered | None = None
        self.pricer: Pricer | None = None
        self.kept: dict[str, np.ndarray] = {}
        """By the preparation, and by pricing."""
        self.history: list[tuple[float, int, int]] = []
        self.news: deque[Found | Offered] | None = None
        """The solutions that a callback has not yet heard of."""
        self._evaluating = threading.RLock()  # Callbacks and checkpoints have their own threads.
        self._checked: tuple[Found | None, list[int]] = None, []
        self._pool: Pool | None = None

    def release_locks(self) -> None:
        """Those that an interrupt has left to the calling thread."""
        let_go(self._evaluating)
        let_go(self._resources.lock)

    def start_again(self) -> Incumbent:
        self.incumbent, self.history = Incumbent(self._resources.lock, self._note), []
        return self.incumbent

    def afresh(self, start: Found | Offered | None) -> "Findings":
        """New ones with this solution, and with the bound, the callback and the pool of these."""
        fresh = Findings(self.problem, self._resources, self._clock)
        if start:
            fresh.incumbent.offer(start)
        if self._trusted is not None:
            fresh.trust(self._trusted)
        fresh.news = None if self.news is None else deque()
        fresh.collect(self._pool.places if self._pool else None)
        return fresh

    def collect(self, places: int | None) -> None:
        """From now on, fill a pool of at least so many solutions. None leaves it as it is."""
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
        """A built-in preparation offers only what counts, and its plain model may be huge."""
        if prepares(self.problem) and is_ours(type(self.problem)):
            return -INFINITY
        return -INFINITY if self.plain.cutoff is None else Program(self.plain).floor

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
        if best is not self._held_against_real_bound:
            self._close_if_real_bound_is_met()

    @functools.cached_property
    def _sums_rounded_gains(self) -> bool:
        return bool(self.precision) and not self.plain.bottleneck

    @functools.cached_property
    def _most_rounding(self) -> Fraction:
        """By how many units a solution's value may differ from the sum of its real gains."""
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
        """Errors of rounding may add up along a path, and hide that it meets the model's bound."""
        if self._sums_rounded_gains:
            self._tighten_real_bound(Unrounded(program).bound_at_root())

    def _tighten_real_bound(self, bound: Fraction | None) -> None:
        if bound is not None and (self._real_bound is None or bound < self._real_bound):
            self._real_bound = bound
            self._close_if_real_bound_is_met()

    def _close_if_real_bound_is_met(self) -> None:
        """A solution is optimal if its real gains come within half a unit of a bound on them."""
        best = self._held_against_real_bound = self.incumbent.best
        bound = self._real_bound
        if best is None or bound is None or best.value + self._most_rounding < bound:
            return
        if self._real_value(best) + _HALF >= bound:
            self.incumbent.prove(best.value)

    def _real_value(self, solution: Found | Offered) -> Fraction:
        """In the engine's sense and units."""
        entries = self.entries(solution)
        if isinstance(self.problem, ModelAsProblem):
            return self.problem.unrounded(entries)
        with self._evaluating:
            value: Any = self.problem.evaluate(entries)
        return self.sign * rescale(value, units_in_one(self.precision))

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

    def offer_saved(self, solution: Offered) -> None:
        """From a checkpoint. It raises a ``ValueError`` if the solution has another value."""
        value = self.evaluate(solution.entries)
        if not self.agrees(solution.value, value):
            error = _SINGLE_PRECISION_ERROR * abs(solution.value) if self.precision else 0
            if value is None or abs(value - solution.value) > error:
                raise ValueError("the solution does not have its value")
            solution = solution._replace(value=value)
        self.incumbent.offer(solution)

    def entries(self, solution: Found | Offered) -> list[int]:
        """A path is decoded and evaluated only now, since most are beaten before anyone asks."""
        if isinstance(solution, Offered):
            return solution.entries
        if (checked := self._checked)[0] is solution:
            return checked[1]
        entries = self._checked_entries(solution.path(), solution.value)
        self._checked = solution, entries
        return entries

    def _checked_entries(self, path: Path, value: int) -> list[int]:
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
        """A bare model could check a path only by doing again what the engine has done."""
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
        """A value as ``Problem.evaluate`` gives it."""
        return unscale(self.sign * value, units_in_one(self.precision))

    def check_given_bound(self) -> None:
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
        """What a problem that rounded its own numbers may have added to a value, generously.

        It has at most a term for each pair of variables, and a term may be a product.
        """
        unit = self.problem.details(self._unscaled(value)).get("precision")
        if self.precision or not isinstance(unit, float):
            return Fraction(0)
        return Fraction(unit) * (self.problem.scale * (self.plain.variables + 1) ** 2 + abs(value))

    def _shown_bound(self, value: int, bound: int) -> int:
        """The search allows for rounding on top of a given bound. A result need not."""
        if self._given is not None and value < (given := math.floor(self._given + _HALF)):
            return min(bound, given)
        is_out_of_range = bound == INFINITY - 1 and self.model and self.model.bottleneck
        return INFINITY if is_out_of_range else bound

    def number(self, value: int) -> Number | None:
        """A value in the user's sense and units."""
        return None if abs(value) >= INFINITY else unscale(self.sign * value, self.scale)

    def result(
        self, best: Found | Offered | None, stop_reason: str | None, pool: int | None = None
    ) -> Result:
        """The result, were ``best`` the best solution, with up to ``pool`` solutions listed."""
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
