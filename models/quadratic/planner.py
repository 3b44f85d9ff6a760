"""Chooses between a part's two bounds, each with its own order, by what their searches would cost.

Suffix optima suit narrow lattices, chains and small instances. Quadratic forms suit the rest.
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
from .semidefinite import energy_bound
from .suffixes import Suffixes

TINY = 12
"""Variables. So few are searched sooner than anything is prepared for them."""

_FIRST_BUDGET = 100_000  # states: about what the first fit would cost
_LAST_BUDGET = 1 << 27
_MOST_BY_SUFFIXES = 52  # variables: with more, merely starting their searches takes that budget
_MOST_FITTED = 400  # variables: the forms take n³ floats, and n⁴ operations to fit
_SHARE = 8  # a search by forms is expected to cost this many times each kind of preparation
_FIRST_EFFORT = 6
_STEPS, _STEPS_IF_HOPELESS = 4, 128  # of annealing for a state of the suffixes, which takes 16
_WITHIN_REACH = 1e9  # states; past that, good solutions are all there is to hope for


class Planner:
    @classmethod
    def of(cls, part: Part, rub: bool) -> Generator[None, None, "Planner"]:
        if (order := part.recall("tied_order")) is None:
            order = part.keep("tied_order", (yield from part.spins.most_tied_order()))
        return cls(part, rub, order)

    def __init__(self, part: Part, rub: bool, order: np.ndarray) -> None:
        self.part, self._spins, self._rub = part, part.spins, rub
        self._annealing = Annealing(part)
        self._made_suffixes: Suffixes | None = None
        self.order = order
        """Of the decisions. It is settled by ``plan``."""

    def _suffixes(self) -> Generator[None, None, Suffixes]:
        """Their tables are large, so they wait until a solution and a bound are known."""
        if self._made_suffixes is None:
            backward = yield from self._spins.renumbered(self.order[::-1])
            self._made_suffixes = yield from Suffixes.of(backward, self.part)
        return self._made_suffixes

    def survey(self) -> Generator[None, None, None]:
        """A good solution and a fair bound, in a time that depends on the size alone."""
        part, size = self.part, self._spins.size
        if size <= TINY or part.recall("surveyed") is not None:
            return
        yield from self._annealing.run(100 * size)
        if not self._rub:
            return
        complete = False
        if size <= _MOST_BY_SUFFIXES:
            suffixes = yield from self._suffixes()
            yield from suffixes.extend(_FIRST_BUDGET)
            complete = suffixes.complete
        if not complete:
            annealing = self._annealing.run((min(size, 200) ** 2 + 3000) * size)
            yield from part.map(_steps_of, [self._bound(), annealing])
        part.keep("surveyed", np.zeros(0))

    def _bound(self) -> Generator[None, None, None]:
        if (energy := (yield from energy_bound(self._spins))) is not None:
            self.part.prove(self._spins.value_of(energy))

    def plan(self) -> Generator[None, None, None]:
        """Settle the order and the tables of the model."""
        part, fit = self.part, None
        if (order := part.recall("fitted_order")) is None:
            if self._rub and self._spins.size > TINY:
                fit = yield from self._choose()
            part.keep("fitted_order", fit.order if fit else np.zeros(0))
            part.keep("effort", np.array([fit.effort if fit else 0]))
        elif len(order):  # Saved subproblems are decisions in that order, whatever the options are.
            effort = part.recall("effort")
            fit = yield from Fitter(part, _FIRST_EFFORT if effort is None else effort[0]).fit(order)
        self._data = (yield from self._suffixes()).tables()
        if fit:
            self.order, (forms, block) = fit.order, packed((yield from fit.forms(part)))
            data = yield from tables_of((yield from self._spins.renumbered(fit.order[::-1])))
            self._data = data._replace(forms=forms, block=block)

    def model(self, sense: int = 1, mirrors: bool = False, **fields: Any) -> Model:
        """With ``mirrors``, it has a path for each assignment even if there is no field."""
        data = self._data._replace(sense=sense, symmetric=0 if mirrors else self._data.symmetric)
        return field_model(data, self._spins.field[self.order[::-1]], **fields)

    def solve(self) -> Generator[None, None, None]:
        part = self.part
        if part.value >= part.bound:
            return
        yield from self.plan()
        model = self.model(initial_value=self._spins.at_zero, cutoff=part.value)
        search = part.search(model, part.bound)
        while part.value < part.bound:
            yield from search.run(_FIRST_BUDGET + search.states // 4)
            if search.value is not None:
                part.offer(2 * np.array(search.solution)[np.argsort(self.order)] - 1)
            part.prove(part.value if search.proved else max(search.bound, part.value))

    def _choose(self) -> Generator[None, None, Fit | None]:
        """Fit, anneal and solve suffixes, ever longer, while that is cheap beside the search."""
        suffixes, size = (yield from self._suffixes()), self._spins.size
        fit, effort, budget, fit_due = None, _FIRST_EFFORT, _FIRST_BUDGET, 0.0
        if size <= _MOST_BY_SUFFIXES:
            yield from suffixes.extend(budget)
        while not suffixes.complete:
            # A fit costs about size³ states, and suffixes far fewer than their most.
            narrow = suffixes.most_states < _SHARE * max(budget, size**3 * (budget < size**3))
            if size <= _MOST_FITTED and not narrow and budget > fit_due:
                other = yield from Fitter(self.part, effort).fit(None)
                fit = other if fit is None or other.states < fit.states else fit
                effort, fit_due = 3 * effort, 2 * other.cost
            wanted = min(fit.states / _SHARE if fit else np.inf, suffixes.most_states)
            if min(wanted, _LAST_BUDGET) < 2 * budget:
                return fit if fit and fit.states <= suffixes.most_states else None
            budget = int(min(4 * budget, wanted))
            annealing = self._anneal(budget, hopeless=wanted > _WITHIN_REACH)
            yield from self.part.map(_steps_of, [annealing, suffixes.extend(budget)])
        return None

    def _anneal(self, budget: int, hopeless: bool) -> Generator[None, None, None]:
        """A resumed run leaves out the turns that an earlier one has begun."""
        if (begun := self.part.recall("annealed")) is None or budget > begun[0]:
            self.part.keep("annealed", np.array([budget]))
            yield from self._annealing.run(budget * (_STEPS_IF_HOPELESS if hopeless else _STEPS))


def _steps_of(steps: Generator[None, None, None]) -> Generator[None, None, None]:
    yield from steps
