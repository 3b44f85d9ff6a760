"""Chooses the free numbers of a quadratic form so that a sample's mean bound is low.

They are the shifts ``d`` and ``e`` of ``forms.py`` and the weights of triangles. A barrier keeps
``P`` definite. All is in single precision, and any answer is certified afterwards.

Where the weights span many digits, that precision can overflow. Such a trial is given up.
"""

from collections import deque
from collections.abc import Generator
from typing import NamedTuple

import numpy as np

from ddo_numba import njit

from .inverses import inverse_factor
from .triangles import Triangles, add_triangles, find_slacks

_HISTORY = 6  # steps that L-BFGS remembers
_LENGTHS = (0.4 ** np.arange(8)).tolist()  # of a step, until one goes down
# The first step's length, and curvatures beside that of ``d``. Each is good within a factor of two
# on random formulas, spin glasses and dense cuts.
_FIRST_STEP, _EXTRAS_CURVE, _TRIANGLES_CURVE = 0.1, 0.25, 0.7


class Shifts(NamedTuple):
    diagonal: np.ndarray
    extras: np.ndarray
    triangles: Triangles

    def without(self, spin: int) -> "Shifts":
        """For the next depth. What is left of ``P`` is unchanged, and so still definite."""
        others = np.arange(len(self.diagonal)) != spin
        triangles = self.triangles.without(spin, len(others))
        return Shifts(self.diagonal[others], self.extras[others], triangles)

    def renumbered(self, places: np.ndarray) -> "Shifts":
        """With spin ``k`` renamed ``places[k]``."""
        corners, weights = self.triangles
        corners = 2 * np.append(places, len(places))[corners >> 1] + (corners & 1)
        old = np.argsort(places)
        return Shifts(self.diagonal[old], self.extras[old], Triangles(corners, weights))

    def times(self, factor: float) -> "Shifts":
        triangles = self.triangles._replace(weights=factor * self.triangles.weights)
        return Shifts(factor * self.diagonal, factor * self.extras, triangles)

    def arrays(self) -> tuple[np.ndarray, ...]:
        return self.diagonal, self.extras, *self.triangles

    @classmethod
    def of(cls, arrays: list[np.ndarray]) -> "Shifts":
        diagonal, extras, corners, weights = arrays
        return cls(diagonal, extras, Triangles(corners, weights))

    def matrices(self, couplings: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """``P``, and what the triangles add to every field."""
        size = len(couplings)
        grounded = np.zeros((size + 1, size + 1), couplings.dtype)
        grounded[:size, :size] = couplings
        add_triangles(grounded, *self.triangles)
        p = grounded[:size, :size] * -0.5
        p.flat[:: size + 1] = self.diagonal
        return p, grounded[size, :size]


class Trial(NamedTuple):
    shifts: Shifts
    mean: float
    """The mean bound, with the barrier."""
    products: np.ndarray
    """The slope in each coupling, which is the mean product of two relaxed spins."""
    extra_slopes: np.ndarray
    curvatures: np.ndarray
    """Estimates of the second derivatives in ``d`` and in ``e``."""
    inverse: np.ndarray
    """Of ``A``."""
    pull: np.ndarray
    """What the triangles add to every field."""

    def bounds(self, fields: np.ndarray) -> np.ndarray:
        """One for each row, with no margin."""
        diagonal, extras, triangles = self.shifts
        halves = (fields + self.pull) * 0.5
        x = halves @ self.inverse
        inner, lengths = np.einsum("ij,ij->i", x, halves), np.abs(x, out=x)
        nearness = (lengths * (2 - lengths)) @ extras.astype(np.float32)
        return diagonal.sum() + triangles.weights.sum() + inner + nearness


class Sample(NamedTuple):
    couplings: np.ndarray
    fields: np.ndarray
    barrier: float

    def trial(self, shifts: Shifts) -> Trial | None:
        """None if ``P`` is not definite, or if a number overflows."""
        count, size = self.fields.shape
        matrix, pull = shifts.matrices(self.couplings)
        p_factor = inverse_factor(matrix)
        matrix.flat[:: size + 1] += shifts.extras
        if p_factor is None or (a_factor := inverse_factor(matrix)) is None:
            return None
        p_inverse, a_inverse = p_factor.T @ p_factor, a_factor.T @ a_factor
        halves = (self.fields + pull) * 0.5
        x, sums = halves @ a_inverse, np.zeros((3, size), np.float32)
        _add_extras(x, halves, shifts.extras.astype(np.float32), sums)
        inner, nearness, pulls = sums / count
        spread = a_inverse @ (halves.T @ x) * (0.5 / count)
        products = np.zeros((size + 1, size + 1), np.float32)
        products[:size, :size] = spread + spread.T + self.barrier * p_inverse
        products[size, :size] = products[:size, size] = a_inverse @ pulls
        mean = shifts.diagonal.sum() + shifts.triangles.weights.sum() + shifts.extras @ nearness
        mean += inner.sum(dtype=float) + 2 * self.barrier * float(np.log(p_factor.diagonal()).sum())
        soft = 2 * a_inverse.diagonal()
        curvatures = np.array(
            [soft + self.barrier * p_inverse.diagonal() ** 2, soft * _EXTRAS_CURVE]
        )
        slopes = nearness - 2 * spread.diagonal()
        # An infinity or a NaN anywhere in the inverses or the products leaves one in this sum.
        if not np.isfinite(mean + curvatures.sum() + slopes.sum() + products.sum()):
            return None
        return Trial(shifts, mean, products, slopes, curvatures, a_inverse, pull)


@njit(fastmath={"contract"})
def _add_extras(x: np.ndarray, halves: np.ndarray, extras: np.ndarray, sums: np.ndarray) -> None:
    """Add the slope of ``Σ e |x| (2 - |x|)`` to ``halves``, which holds ``z / 2``.

    ``sums`` gets the totals of ``x z / 2``, of ``|x| (2 - |x|)`` and of ``A`` times the slope in
    the field.
    """
    one, two = np.float32(1), np.float32(2)
    inner, nearness, pulls = sums[0], sums[1], sums[2]
    for state in range(len(x)):
        relaxed, half = x[state], halves[state]
        for spin in range(len(extras)):
            inner[spin] += relaxed[spin] * half[spin]
            nearness[spin] += abs(relaxed[spin]) * (two - abs(relaxed[spin]))
        for spin in range(len(extras)):
            slope = extras[spin] * ((one if relaxed[spin] > 0 else -one) - relaxed[spin])
            pulls[spin] += half[spin] + slope
            half[spin] += two * slope


def descend(sample: Sample, trial: Trial, steps: int) -> Generator[None, None, Trial]:
    """L-BFGS, projected on numbers that are not negative, for about so many trials."""
    size, corners = len(sample.couplings), trial.shifts.triangles.corners
    of_corners = np.append(trial.curvatures[0], 0)[corners >> 1].sum(axis=1)
    scales = 1 / np.concatenate([*trial.curvatures, of_corners * _TRIANGLES_CURVE])
    point = np.concatenate([*trial.shifts[:2], trial.shifts.triangles.weights])
    slope, history = _slope(trial), deque[tuple[np.ndarray, np.ndarray, float]](maxlen=_HISTORY)
    while steps > 0:
        free = (point > 0) | (slope < 0)
        direction = _direction(slope * free, scales * free, history) * free
        for length in _LENGTHS:
            moved = np.maximum(point - length * direction, 0)
            triangles = Triangles(corners, moved[2 * size :])
            shifts = Shifts(moved[:size], moved[size : 2 * size], triangles)
            better, steps = sample.trial(shifts), steps - 1
            if better and better.mean < trial.mean:
                break
        else:
            break
        new_slope = _slope(better)
        step, change = moved - point, (new_slope - slope) * free
        if (curvature := step @ change) > 0:
            history.append((step, change, curvature))
        trial, point, slope = better, moved, new_slope
        yield
    return trial


def _slope(trial: Trial) -> np.ndarray:
    corners, weights = trial.shifts.triangles
    slacks = np.empty_like(weights)
    find_slacks(trial.products, corners, slacks)
    return np.concatenate([1 - trial.products.diagonal()[:-1], trial.extra_slopes, slacks])


def _direction(
    slope: np.ndarray, scales: np.ndarray, history: deque[tuple[np.ndarray, np.ndarray, float]]
) -> np.ndarray:
    """The two loops of L-BFGS, around a diagonal guess at the inverse curvature."""
    if not history:
        return _FIRST_STEP * scales * slope
    shares = []
    for step, change, curvature in reversed(history):
        shares.append(step @ slope / curvature)
        slope = slope - shares[-1] * change
    _, change, curvature = history[-1]
    direction = scales * slope * (curvature / (change @ (scales * change) + 1e-300))
    for step, change, curvature in history:
        direction += (shares.pop() - change @ direction / curvature) * step
    return direction
