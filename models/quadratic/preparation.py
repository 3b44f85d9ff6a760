"""Chooses between the two bounds, each with its own order, by what their searches would cost.

Suffix optima suit lattices, chains and small instances. Quadratic forms suit the rest.
"""

from collections.abc import Generator
from functools import partial

import numpy as np

from ddo_numba import Model, Preparation

from .annealing import Annealing
from .fields import field_model, tables_of
from .fitting import Fit, fit_forms
from .forms import packed
from .spins import Spins
from .suffixes import Suffixes
from .terms import Terms, assignment

_FIRST_BUDGET = 200_000  # states: about what fitting the forms would cost
_LAST_BUDGET = 1 << 27
_MOST_FITTED = 200  # variables: the forms take n³ floats, and n⁴ operations to fit
_SHARE = 8  # a search by forms is expected to cost this many times its preparation


class Planner:
    def __init__(self, terms: Terms, context: Preparation) -> None:
        self._spins, self._cutoff, self._context = Spins.of(terms), terms.cutoff, context
        self._annealing = Annealing(self._spins, context)

    def prepare(self) -> Generator[None, None, Model]:
        context = self._context
        yield
        yield from self._annealing.run(100 * self._spins.size)
        if (order := context.recall("tied_order")) is None:
            order = context.keep("tied_order", self._spins.most_tied_order())
        yield
        suffixes = Suffixes(self._spins.renumbered(order[::-1]), context)
        yield
        if (fitted_order := context.recall("fitted_order")) is None:
            fit = (yield from self._choose(suffixes)) if context.rub else None
            context.keep("fitted_order", fit.order if fit else [])
        else:  # Saved subproblems are decisions in that order, whatever the options are now.
            fit = (yield from self._fit(fitted_order)) if len(fitted_order) else None
        data = suffixes.tables()
        if fit:
            order, (forms, block) = fit.order, packed(fit.forms)
            data = tables_of(self._spins.renumbered(order[::-1]))._replace(forms=forms, block=block)
        return field_model(
            data,
            self._spins.field[order[::-1]],
            initial_value=self._spins.at_zero,
            cutoff=self._cutoff,
            decode=partial(assignment, order),
        )

    def _choose(self, suffixes: Suffixes) -> Generator[None, None, Fit | None]:
        """Solve suffixes and anneal, ever longer, while that is cheap beside a search by forms."""
        context = self._context
        fit, fitted_for, budget = None, None, _FIRST_BUDGET
        while True:
            yield from suffixes.extend(budget)
            if suffixes.complete:
                return None
            yield from self._annealing.run(2 * budget, restarts=4)
            if self._spins.size <= _MOST_FITTED and (fit is None or context.value != fitted_for):
                fit, fitted_for = (yield from self._fit(None)), context.value
            if fit and fit.states > suffixes.most_states:
                wanted = suffixes.most_states
            else:
                wanted = fit.states / _SHARE if fit else np.inf
            if min(wanted, _LAST_BUDGET) < 2 * budget:
                return fit if fit and fit.states <= suffixes.most_states else None
            budget = int(min(4 * budget, wanted))

    def _fit(self, order: np.ndarray | None) -> Generator[None, None, Fit]:
        context, spins = self._context, self._spins
        floor = self._cutoff if context.value is None else context.value
        fit = yield from fit_forms(spins, (floor or 0) - spins.at_zero, order)
        if fit.bound is not None:
            context.prove(spins.at_zero + fit.bound)
        return fit
