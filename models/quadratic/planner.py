"""Prepares the search of one part: it chooses a rough bound, and the order that goes with it.

There are two bounds. The optima of suffixes (``suffixes.py``) go with the maximum adjacency order,
and suit narrow lattices, chains and small instances. Quadratic forms (``fitting.py``) choose their
own order, and suit the rest. Both are built in rounds of growing budgets, with annealing beside
them, for as long as that is cheap compared with the search that is expected to follow.

Budgets are counted in states of the search. The numbers are in ``settings.PlanningSettings``.
"""

from collections.abc import Generator
from typing import Any

import numpy as np

from ddo_numba import Model

from .annealing import Annealing
from .fields import field_model, tables_of
from .fitting import Fit, Fitter
from .forms import packed
from .parts import Part
from .saved import Plan
from .semidefinite import energy_bound
from .settings import PLANNING
from .spins import signs_of
from .suffixes import Suffixes

Steps = Generator[None, None, None]


class Planner:
    """Call ``find_first_bounds`` if they are wanted. Then call ``plan`` and ``model`` to search
    the part elsewhere, or ``solve`` to search it here.
    """

    @classmethod
    def of(cls, part: Part, rub: bool) -> Generator[None, None, "Planner"]:
        """Start from the maximum adjacency order. Without ``rub``, no work goes into bounds."""
        if (order := part.saved.load_adjacency_order()) is None:
            order = yield from part.spins.maximum_adjacency_order()
            part.saved.save_adjacency_order(order)
        return cls(part, rub, order)

    def __init__(self, part: Part, rub: bool, order: np.ndarray) -> None:
        self.part, self._spins, self._rub = part, part.spins, rub
        self._annealing = Annealing(part)
        self._made_suffixes: Suffixes | None = None
        self.order = order
        """The spins are decided in this order. ``plan`` may replace it."""

    def find_first_bounds(self) -> Steps:
        """Give the part a good solution and a fair bound, with work that its size limits."""
        part, size = self.part, self._spins.size
        if size <= PLANNING.max_tiny_size or part.saved.load_has_first_bounds():
            return
        yield from self._annealing.run(PLANNING.quick_steps_per_variable * size)
        if not self._rub:
            return
        if not (yield from self._try_suffixes_first()):
            steps_per_variable = (
                min(size, PLANNING.max_squared_size) ** 2 + PLANNING.base_steps_per_variable
            )
            annealing = self._annealing.run(steps_per_variable * size)
            yield from self._side_by_side(self._prove_semidefinite_bound(), annealing)
        part.saved.save_has_first_bounds()

    def plan(self) -> Steps:
        """Settle the order and the tables of the model."""
        fit = yield from self._chosen_fit()
        self._tables = (yield from self._suffixes()).tables()
        if fit:
            # The suffixes' optima hold only for their own order, so the tables are made anew.
            self.order = fit.order
            forms, block = packed((yield from fit.forms(self.part)))
            backward = yield from self._spins.renumbered(fit.order[::-1])
            self._tables = (yield from tables_of(backward))._replace(forms=forms, block=block)

    def model(self, sense: int = 1, mirrors: bool = False, **fields: Any) -> Model:
        """Return the planned model. ``fields`` are further arguments of ``Model``.

        With ``mirrors``, it has a path for each assignment even if there is no field.
        """
        symmetric = 0 if mirrors else self._tables.symmetric
        tables = self._tables._replace(sense=sense, symmetric=symmetric)
        return field_model(tables, self._spins.field[self.order[::-1]], **fields)

    def solve(self) -> Steps:
        """Search until the part's value meets its bound. Both are updated after each run."""
        part = self.part
        if part.value >= part.bound:
            return
        yield from self.plan()
        model = self.model(initial_value=self._spins.at_zero, cutoff=part.value)
        search = part.search(model, part.bound)
        while part.value < part.bound:
            yield from search.run(PLANNING.first_budget + search.states // PLANNING.run_divisor)
            if search.value is not None:
                part.offer(signs_of(search.solution)[np.argsort(self.order)])
            part.prove(part.value if search.proved else max(search.bound, part.value))

    def _chosen_fit(self) -> Generator[None, None, Fit | None]:
        """Return the fit that the search will use, or None if it will use no forms."""
        saved = self.part.saved
        if (plan := saved.load_plan()) is not None:
            # Saved subproblems are decisions in the plan's order, whatever the options are now.
            if plan.fitted_order is None:
                return None
            return (yield from Fitter(self.part, plan.effort).fit(plan.fitted_order))
        fit = None
        if self._rub and self._spins.size > PLANNING.max_tiny_size:
            fit = yield from self._choose_in_rounds()
        saved.save_plan(Plan(fit.order, fit.effort) if fit else Plan(None, 0))
        return fit

    def _choose_in_rounds(self) -> Generator[None, None, Fit | None]:
        """Fit, anneal and solve suffixes, ever longer, while that is cheap beside the search.

        Return the best fit, or None if the suffixes are complete or promise a smaller search.
        """
        suffixes = yield from self._suffixes()
        yield from self._try_suffixes_first()
        best: Fit | None = None
        budget, effort, refit_budget = PLANNING.first_budget, PLANNING.first_effort, 0.0
        while not suffixes.complete:
            if budget > refit_budget and self._may_gain_by_forms(suffixes, budget):
                fit = yield from Fitter(self.part, effort).fit(None)
                if best is None or fit.states < best.states:
                    best = fit
                effort *= PLANNING.effort_growth
                refit_budget = PLANNING.refit_after * fit.cost
            justified = _justified_budget(best, suffixes)
            if min(justified, PLANNING.max_budget) < PLANNING.min_budget_growth * budget:
                return best if best and best.states <= suffixes.most_states else None
            budget = int(min(PLANNING.budget_growth * budget, justified))
            annealing = self._anneal(budget, out_of_reach=justified > PLANNING.states_within_reach)
            yield from self._side_by_side(annealing, suffixes.extend(budget))
        return None

    def _may_gain_by_forms(self, suffixes: Suffixes, budget: int) -> bool:
        """Tell whether the part is small enough to fit, and too wide for suffixes alone.

        Suffixes take far fewer states than their ``most_states``, so they are preferred until
        that is several times both the budget and the cost of a fit.
        """
        size = self._spins.size
        preparation = max(budget, PLANNING.cost_of_a_fit(size))
        is_narrow = suffixes.most_states < PLANNING.search_to_preparation * preparation
        return size <= PLANNING.max_fitted_size and not is_narrow

    def _suffixes(self) -> Generator[None, None, Suffixes]:
        """Return the suffixes. Their tables are large, so they are made only on first use."""
        if self._made_suffixes is None:
            backward = yield from self._spins.renumbered(self.order[::-1])
            self._made_suffixes = yield from Suffixes.of(backward, self.part)
        return self._made_suffixes

    def _try_suffixes_first(self) -> Generator[None, None, bool]:
        """Give a small part's suffixes the first budget, and tell whether that solved them all."""
        if self._spins.size > PLANNING.max_size_for_suffixes_first:
            return False
        suffixes = yield from self._suffixes()
        yield from suffixes.extend(PLANNING.first_budget)
        return suffixes.complete

    def _prove_semidefinite_bound(self) -> Steps:
        if (energy := (yield from energy_bound(self._spins))) is not None:
            self.part.prove(self._spins.value_of(energy))

    def _anneal(self, budget: int, out_of_reach: bool) -> Steps:
        """Anneal for the round with this budget, unless an earlier run has begun to do so."""
        saved = self.part.saved
        if (begun := saved.load_annealed_budget()) is None or budget > begun:
            saved.save_annealed_budget(budget)
            rate = (
                PLANNING.steps_per_state_out_of_reach if out_of_reach else PLANNING.steps_per_state
            )
            yield from self._annealing.run(budget * rate)

    def _side_by_side(self, *tasks: Steps) -> Steps:
        """Run the tasks on the solver's threads. One thread takes them in this order."""
        yield from self.part.map(_steps_of, tasks)


def _justified_budget(fit: Fit | None, suffixes: Suffixes) -> float:
    """Return the states that each kind of preparation may cost, given the search to be expected."""
    by_forms = fit.states / PLANNING.search_to_preparation if fit else np.inf
    return min(by_forms, suffixes.most_states)


def _steps_of(task: Steps) -> Steps:
    yield from task
