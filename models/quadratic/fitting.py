"""Fits quadratic forms, depth by depth, to samples of the states that the search will meet.

The share of a sample that survives gives an estimate of the next layer's size. A depth gets a form
only if its layer is worth one, and the more effort the larger the layer is.
"""

from collections.abc import Generator
from typing import NamedTuple

import numpy as np

from ..common.keeping import as_integers, from_integers
from .forms import Form, certified
from .parts import Part
from .population import Population
from .shifts import Sample, Shifts, Trial, descend
from .triangles import NO_TRIANGLES

# These were tuned on random formulas, spin glasses and dense cuts of 100 to 200 variables.
_STATES_A_TRIAL = 2500  # of the search, in the time of one trial of the descent
_SAMPLE = 4096  # a small one soon descends from a few states, and fits the others badly
_TRAINED = 512  # of those, for one round of the descent
_ROUND = 12  # trials, before new triangles and new states
_NEW_TRIANGLES = 2  # in a round, for each variable
_BARRIER = 0.03  # of the mean shift; less gives a better minimum, which takes far longer to reach
_WORTH_A_FORM = 4096  # states in a layer
_FEW_TRIALS, _MOST_TRIALS = 3, 60
_HOPELESS = 1e11  # states: from there on, no effort would help


class Fit(NamedTuple):
    order: np.ndarray
    shifts: list[Shifts]
    """Each is for the variables that are last in the order, listed by their own numbers."""
    effort: int
    states: float
    """An estimate of the size of the search."""
    cost: float
    """Of the fit, in states."""

    def forms(self, part: Part) -> Generator[None, None, dict[int, Form]]:
        """By the number of undecided variables, which are listed from the last to be decided."""
        backward = self.order[::-1]
        couplings = part.spins.matrix()[np.ix_(backward, backward)]

        def certify(shifts: Shifts) -> tuple[int, Form | None]:
            size = len(shifts.diagonal)
            shifts = shifts.renumbered(np.argsort(backward[:size]))
            return size, certified(shifts, couplings[:size, :size], couplings[size, :size])

        return {size: form for size, form in (yield from part.map(certify, self.shifts)) if form}


class Fitter:
    """Goes down the layers once. Its numbers are in units of the largest coupling or field."""

    def __init__(self, part: Part, effort: int) -> None:
        """A large layer's form gets at least ``effort`` trials."""
        self._part, self._effort, spins = part, effort, part.spins
        self._unit = float(np.abs(np.append(spins.couplings, spins.field)).max(initial=1))
        self._couplings = (spins.matrix() / self._unit).astype(np.float32)
        self._field = (spins.field / self._unit).astype(np.float32)
        self._needed = spins.energy_of(part.value + 1) / self._unit
        self._random = np.random.default_rng(0)
        self._decided: list[int] = []
        self._undecided = np.arange(spins.size)
        self._population = Population.at_root(not spins.field.any())
        self._shifts = _first_shifts(self._couplings, self._field)
        self._inverse = np.eye(spins.size)
        self._fitted: list[Shifts] = []
        self._trials, self._states, self._layer = 0.0, 0.0, 1.0 if self._field.any() else 0.5

    def fit(self, order: np.ndarray | None) -> Generator[None, None, Fit]:
        """Unless an order is given, the variable that is held most stiffly goes next."""
        return _without_warnings(self._fit(order))

    def _fit(self, order: np.ndarray | None) -> Generator[None, None, Fit]:
        if not self._restore():
            yield from self._improve(self._field[None], _ROUND + 2 * self._effort)
        overdue = False
        while len(self._undecided) > 1:
            self._decide(None if order is None else order[len(self._decided)])
            self._layer *= 2
            if self._layer >= _WORTH_A_FORM or overdue:
                self._layer = yield from self._prune(self._trials_for(self._layer, self._states))
                self._states += self._layer
                self._fitted.append(self._shifts.times(self._unit))
                self._keep()
                overdue = False
            else:  # Every other depth gets a form, as the search also goes where no sample does.
                self._states += self._layer
                overdue = bool(self._fitted)
        order = np.append(self._decided, self._undecided).astype(np.int64)
        cost = self._trials * _STATES_A_TRIAL
        return Fit(order, self._fitted, self._effort, self._states, cost)

    def _keep(self) -> None:
        """The last form, and all that is needed to go on from it."""
        count, (signs, *weighting) = len(self._fitted), self._population
        self._part.keep(f"form_{self._effort}_{count}", as_integers(*self._fitted[-1].arrays()))
        figures = [count, self._trials, self._states, self._layer]
        progress = as_integers(figures, self._decided, self._inverse, signs > 0, *weighting)
        self._part.keep(f"fit_{self._effort}", progress)

    def _restore(self) -> bool:
        if (kept := self._part.recall(f"fit_{self._effort}")) is None:
            return False
        figures, decided, self._inverse, signs, weights, priorities = from_integers(kept)
        count, self._trials, self._states, self._layer = figures.tolist()
        forms = (self._part.recall(f"form_{self._effort}_{k + 1}") for k in range(int(count)))
        self._fitted = [Shifts.of(from_integers(form)) for form in forms if form is not None]
        self._shifts = self._fitted[-1].times(1 / self._unit)
        self._decided, self._undecided = decided.tolist(), np.delete(self._undecided, decided)
        self._population = Population(2 * signs.astype(np.float32) - 1, weights, priorities)
        return True

    def _trials_for(self, layer: float, states: float) -> float:
        if layer < _WORTH_A_FORM / 2 or states > _HOPELESS:
            return _FEW_TRIALS
        return self._effort + min(layer**0.5 / 10, _MOST_TRIALS)

    def _decide(self, variable: int | None) -> None:
        inverse = self._inverse
        if variable is None:
            place = int((self._shifts.diagonal / inverse.diagonal()).argmax())
        else:
            place = int(np.searchsorted(self._undecided, variable))
        others = np.arange(len(inverse)) != place
        column, pivot = inverse[others, place], inverse[place, place]
        self._inverse = inverse[others][:, others] - np.outer(column, column / pivot)
        self._shifts = self._shifts.without(place)
        self._decided.append(int(self._undecided[place]))
        self._undecided = self._undecided[others]

    def _prune(self, trials: float) -> Generator[None, None, float]:
        """Fit this depth's form. Returns an estimate of the number of states that survive it."""
        decided, most = self._decided, _SAMPLE if trials > _FEW_TRIALS else _SAMPLE // 2
        children = self._population.descendants(len(decided), most, self._random)
        signs, rows = children.signs, self._couplings[decided]
        fields = signs @ rows[:, self._undecided] + self._field[self._undecided]
        energies = np.einsum("ij,ij->i", signs @ rows[:, decided] / 2 + self._field[decided], signs)
        trial = yield from self._improve(fields, trials)
        slacks = energies + trial.bounds(fields) - self._needed if trial else np.ones(len(signs))
        slacks[~np.isfinite(slacks)] = 1  # A state whose bound overflows is not pruned.
        self._population = children.survivors(slacks)
        return float(self._population.weights.sum()) + 0.5

    def _improve(self, fields: np.ndarray, trials: float) -> Generator[None, None, Trial | None]:
        """None if the weights span too many digits."""
        couplings = self._couplings[self._undecided][:, self._undecided]
        rounds, trial = -int(-trials // _ROUND), None
        self._trials += trials + 3 * rounds
        for _ in range(rounds):
            batch = self._random.permutation(len(fields))[:_TRAINED]
            trial = yield from self._round(couplings, fields[batch], round(trials / rounds))
        yield
        return trial

    def _round(
        self, couplings: np.ndarray, fields: np.ndarray, trials: int
    ) -> Generator[None, None, Trial | None]:
        shifts = self._shifts
        sample = Sample(couplings, fields, _BARRIER * float(shifts.diagonal.mean()))
        if not (trial := sample.trial(shifts)):
            self._shifts = _first_shifts(couplings, fields[0])
            return None
        if trials > _FEW_TRIALS:
            more = shifts.triangles.with_violated(trial.products, _NEW_TRIANGLES * len(couplings))
            trial = trial._replace(shifts=shifts._replace(triangles=more))
        trial = yield from descend(sample, trial, trials)
        self._shifts, self._inverse = trial.shifts, trial.inverse.astype(float)
        return trial


def _without_warnings(steps: Generator[None, None, Fit]) -> Generator[None, None, Fit]:
    """A fit tests its numbers for overflow itself, so NumPy need not warn of it.

    The setting lasts for one step at a time, since the next may run on another thread.
    """
    while True:
        with np.errstate(all="ignore"):
            try:
                next(steps)
            except StopIteration as end:
                return end.value
        yield


def _first_shifts(couplings: np.ndarray, field: np.ndarray) -> Shifts:
    """In proportion to each variable's couplings, and a fifth more than makes ``P`` definite."""
    norms = np.sqrt(np.square(couplings, dtype=float).sum(axis=1)) + 1e-4
    largest = np.linalg.eigvalsh(couplings / np.sqrt(norms * norms[:, None]))[-1]
    diagonal = 0.6 * max(largest, 1) * norms
    return Shifts(diagonal, diagonal / 10 + np.abs(field) / 2, NO_TRIANGLES)
