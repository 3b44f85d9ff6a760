"""Fits each depth's quadratic form to a sample of the states that the search will meet there."""

from collections.abc import Generator
from typing import NamedTuple

import numpy as np

from .forms import Form, certified, with_margin
from .shifts import fit_diagonal, fit_extras
from .spins import Spins

_SAMPLE = 2048  # a small one soon descends from a few states, and fits the others badly
_RIDGE = 1e-3


class Fit(NamedTuple):
    order: np.ndarray
    forms: dict[int, Form]
    """By the number of undecided variables, which are listed from the last to be decided."""
    bound: int | None
    """On what remains to gain from the root."""
    states: float
    """An estimate of the size of the search, from the share of each sample that survives."""


def fit_forms(spins: Spins, target: int, order: np.ndarray | None) -> Generator[None, None, Fit]:
    """``target`` is what must be gained from the root, to beat the incumbent.

    Unless an order is given, the variable with the largest share in the bound goes next.
    """
    size, random = spins.size, np.random.default_rng(0)
    sample, couplings = min(_SAMPLE, 2 + size**2 // 4), np.zeros((size, size))
    couplings[tuple(spins.pairs.T)] = spins.couplings
    couplings += couplings.T
    ridge = _RIDGE * (np.square(couplings).sum() / size + 1)
    diagonal = np.abs(couplings).sum(axis=1) / 2 + np.abs(spins.field) / 2 + np.sqrt(ridge)
    fields, values, undecided = spins.field[None].astype(float), np.zeros(1), np.arange(size)
    fitted, decided, bound, layer, states = [], [], None, 1.0, 0.0
    for depth in range(size):
        diagonal, form = yield from _form(diagonal, couplings, fields, ridge)
        most = (
            _evaluate(form, fields) if form else np.abs(fields).sum(1) + np.abs(couplings).sum() / 2
        )
        if form:
            fitted.append((undecided, form))
        if form and depth == 0:
            exact = int(spins.field.sum()) - int(spins.couplings.sum())
            bound = spins.unit * (exact + int(most[0])) // 4
        totals = values + spins.unit * (fields.sum(axis=1) - couplings.sum() / 2 + most) / 4
        alive = np.flatnonzero(totals >= target + 1)
        layer *= max(len(alive), 0.5) / len(totals)
        states, layer = states + layer, 2 * layer
        if len(alive) < sample // 2:  # The best stay in the sample even if their bound prunes them.
            alive = np.argsort(-totals, kind="stable")[: sample // 2]
        alive = random.permutation(alive)[:sample]

        shares = diagonal * np.sqrt(np.square(couplings).sum(axis=1))
        chosen = shares.argmax() if order is None else np.searchsorted(undecided, order[depth])
        decided.append(undecided[chosen])
        others = np.arange(len(undecided)) != chosen
        row, rest = couplings[chosen, others], fields[alive][:, others]
        gains = spins.unit * (fields[alive, chosen] - row.sum()) / 2
        fields = np.vstack([rest - row, rest + row])
        values = np.append(values[alive], values[alive] + gains)
        undecided, diagonal = undecided[others], diagonal[others]
        couplings = couplings[others][:, others]
        yield
    lateness = np.argsort(decided)
    forms = {len(names): form.reordered(np.argsort(-lateness[names])) for names, form in fitted}
    return Fit(np.array(decided), forms, bound, states)


def _form(
    diagonal: np.ndarray, couplings: np.ndarray, fields: np.ndarray, ridge: float
) -> Generator[None, None, tuple[np.ndarray, Form | None]]:
    moments = fields.T @ fields / (4 * len(fields)) + ridge * np.eye(len(diagonal))
    try:
        diagonal = yield from fit_diagonal(diagonal, couplings, moments)
        matrix = np.diag(diagonal) - couplings / 2
        # Each unit of e lowers a bound by the squared distance from x to the nearer spin.
        distances = np.abs(fields @ np.linalg.inv(matrix) / 2) - 1
        extras = yield from fit_extras(matrix, np.square(distances).mean(axis=0) + _RIDGE)
    except np.linalg.LinAlgError:  # Weights that span too many digits.
        return diagonal, None
    return diagonal, certified(diagonal - extras, extras, couplings)


def _evaluate(form: Form, fields: np.ndarray) -> np.ndarray:
    x = fields @ form.matrix.astype(float)
    totals = (x * fields).sum(axis=1) / 2 + (np.abs(x) * (2 - np.abs(x))) @ form.extras
    return with_margin(form.constants, totals, np.abs(x).max(axis=1), np.abs(fields).sum(axis=1))
