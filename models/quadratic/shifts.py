"""Chooses the free numbers of a quadratic form so that the mean bound of some states is low.

Those numbers, here called the shifts, are the vectors ``d`` and ``e`` of ``forms.py`` and the
weights of triangles. That module also defines ``P``, ``A``, the field ``z`` and the relaxed spins
``x``. The objective is the mean over a batch of fields of

    Σ d + Σ weights + x·z / 2 + Σ e |x| (2 - |x|),    where x = A⁻¹ z / 2,

minus a multiple of ``log det P``. That last term is a barrier, which keeps ``P`` definite. L-BFGS
lowers the objective, with the numbers of ``settings.DescentSettings``.

The matrices are in single precision, and any answer is certified afterwards. Where the weights
span many digits, that precision can overflow. Such an evaluation is given up.
"""

from collections import deque
from collections.abc import Generator
from typing import NamedTuple

import numpy as np

from ddo_numba import njit

from .inverses import inverse_factor
from .settings import DESCENT
from .triangles import Triangles, add_triangles, find_slacks

_STEP_LENGTHS = (DESCENT.backtracking ** np.arange(DESCENT.max_attempts)).tolist()


class Shifts(NamedTuple):
    diagonal: np.ndarray
    """This is ``d``, the diagonal of ``P``."""
    extras: np.ndarray
    """This is ``e``, which ``A`` adds to that diagonal."""
    triangles: Triangles

    def without(self, spin: int) -> "Shifts":
        """Drop a decided spin. What is left of ``P`` is unchanged, and so still definite."""
        others = np.arange(len(self.diagonal)) != spin
        triangles = self.triangles.without(spin, ground=len(others))
        return Shifts(self.diagonal[others], self.extras[others], triangles)

    def renumbered(self, places: np.ndarray) -> "Shifts":
        """Rename each spin ``k`` to ``places[k]``."""
        corners, weights = self.triangles
        spins, negated = corners >> 1, corners & 1
        places_with_ground = np.append(places, len(places))
        triangles = Triangles(2 * places_with_ground[spins] + negated, weights)
        old = np.argsort(places)
        return Shifts(self.diagonal[old], self.extras[old], triangles)

    def scaled(self, factor: float) -> "Shifts":
        triangles = self.triangles._replace(weights=factor * self.triangles.weights)
        return Shifts(factor * self.diagonal, factor * self.extras, triangles)

    def matrices(self, couplings: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """Return ``P``, and the vector that the triangles add to every field."""
        size = len(couplings)
        with_ground = np.zeros((size + 1, size + 1), couplings.dtype)
        with_ground[:size, :size] = couplings
        add_triangles(with_ground, *self.triangles)
        p = with_ground[:size, :size] * -0.5
        p.flat[:: size + 1] = self.diagonal
        return p, with_ground[size, :size]

    def as_point(self) -> np.ndarray:
        """Return ``d``, ``e`` and the triangles' weights as one vector, in that order."""
        return np.concatenate([self.diagonal, self.extras, self.triangles.weights])

    def at_point(self, point: np.ndarray) -> "Shifts":
        """Return shifts with the same triangles, and the numbers of such a vector."""
        size = len(self.diagonal)
        triangles = Triangles(self.triangles.corners, point[2 * size :])
        return Shifts(point[:size], point[size : 2 * size], triangles)


class Evaluation(NamedTuple):
    """The objective at some shifts, with all that its gradient and the states' bounds need."""

    shifts: Shifts
    value: float
    """This is the mean bound, with the barrier."""
    products: np.ndarray
    """These are the derivatives in the couplings, which act as mean products of two relaxed spins.
    The last row and column are the ground's."""
    extras_gradient: np.ndarray
    curvatures: np.ndarray
    """The two rows estimate the second derivatives in ``d`` and in ``e``."""
    inverse: np.ndarray
    """This is ``A⁻¹``."""
    triangle_field: np.ndarray
    """The triangles add this to every field."""

    def bounds(self, fields: np.ndarray) -> np.ndarray:
        """Return a bound for each row of fields, with no margin for rounding."""
        diagonal, extras, triangles = self.shifts
        half_fields = (fields + self.triangle_field) * 0.5
        x = half_fields @ self.inverse
        field_terms = np.einsum("ij,ij->i", x, half_fields)
        lengths = np.abs(x, out=x)
        extra_terms = (lengths * (2 - lengths)) @ extras.astype(np.float32)
        return diagonal.sum() + triangles.weights.sum() + field_terms + extra_terms

    def gradient(self) -> np.ndarray:
        """Return the objective's gradient, laid out like ``Shifts.as_point``."""
        corners, weights = self.shifts.triangles
        in_diagonal = 1 - self.products.diagonal()[:-1]
        in_weights = np.empty_like(weights)
        find_slacks(self.products, corners, in_weights)
        return np.concatenate([in_diagonal, self.extras_gradient, in_weights])

    def inverse_curvatures(self) -> np.ndarray:
        """Estimate the diagonal of the inverse Hessian, laid out like ``Shifts.as_point``."""
        in_diagonal, in_extras = self.curvatures
        spins = self.shifts.triangles.corners >> 1
        at_corners = np.append(in_diagonal, 0)[spins]  # The ground has no shift.
        in_weights = at_corners.sum(axis=1) * DESCENT.triangles_curvature
        return 1 / np.concatenate([in_diagonal, in_extras, in_weights])


class Objective(NamedTuple):
    """The mean bound of a batch of states, as a function of the shifts."""

    couplings: np.ndarray
    fields: np.ndarray
    """Each row is one state's field on the undecided spins."""
    barrier: float
    """This is the weight of ``-log det P``."""

    def evaluate(self, shifts: Shifts) -> Evaluation | None:
        """Return None if ``P`` is not definite, or if a number overflows."""
        count, size = self.fields.shape
        matrix, triangle_field = shifts.matrices(self.couplings)
        p_factor = inverse_factor(matrix)
        matrix.flat[:: size + 1] += shifts.extras  # This turns P into A.
        if p_factor is None or (a_factor := inverse_factor(matrix)) is None:
            return None
        p_inverse, a_inverse = p_factor.T @ p_factor, a_factor.T @ a_factor

        # Relax each state, and take the means of the bound's terms, spin by spin.
        half_fields = (self.fields + triangle_field) * 0.5
        x, sums = half_fields @ a_inverse, np.zeros((3, size), np.float32)
        _add_extras(x, half_fields, shifts.extras.astype(np.float32), sums)
        field_terms, extra_factors, field_gradient_times_a = sums / count
        value = shifts.diagonal.sum() + shifts.triangles.weights.sum()
        value += shifts.extras @ extra_factors
        minus_log_det_p = 2 * float(np.log(p_factor.diagonal()).sum())
        value += field_terms.sum(dtype=float) + self.barrier * minus_log_det_p

        # The mean bound's derivative in the matrix A is -2 times ``moments``.
        moments = a_inverse @ (half_fields.T @ x) * (0.5 / count)
        products = np.zeros((size + 1, size + 1), np.float32)
        products[:size, :size] = moments + moments.T + self.barrier * p_inverse
        products[size, :size] = products[:size, size] = a_inverse @ field_gradient_times_a
        extras_gradient = extra_factors - 2 * moments.diagonal()
        curvatures = self._curvatures(p_inverse, a_inverse)

        # An infinity or a NaN anywhere in the inverses or the products leaves one in this sum.
        if not np.isfinite(value + curvatures.sum() + extras_gradient.sum() + products.sum()):
            return None
        return Evaluation(
            shifts, value, products, extras_gradient, curvatures, a_inverse, triangle_field
        )

    def _curvatures(self, p_inverse: np.ndarray, a_inverse: np.ndarray) -> np.ndarray:
        of_bound = 2 * a_inverse.diagonal()
        of_barrier = self.barrier * p_inverse.diagonal() ** 2
        return np.array([of_bound + of_barrier, of_bound * DESCENT.extras_curvature])


@njit(fastmath={"contract"})
def _add_extras(
    x: np.ndarray, half_fields: np.ndarray, extras: np.ndarray, sums: np.ndarray
) -> None:
    """Add the gradient in ``x`` of ``Σ e |x| (2 - |x|)`` to ``half_fields``, which holds ``z / 2``.

    The rows of ``sums`` get, for each spin, the totals over the states of ``x z / 2``, of
    ``|x| (2 - |x|)``, and of ``A`` times the bound's gradient in the field.
    """
    one, two = np.float32(1), np.float32(2)
    field_terms, extra_factors, field_gradient_times_a = sums[0], sums[1], sums[2]
    for state in range(len(x)):
        relaxed, half = x[state], half_fields[state]
        for spin in range(len(extras)):
            field_terms[spin] += relaxed[spin] * half[spin]
            extra_factors[spin] += abs(relaxed[spin]) * (two - abs(relaxed[spin]))
        for spin in range(len(extras)):
            half_slope = extras[spin] * ((one if relaxed[spin] > 0 else -one) - relaxed[spin])
            field_gradient_times_a[spin] += half[spin] + half_slope
            half[spin] += two * half_slope


class _Correction(NamedTuple):
    """What L-BFGS remembers of one step."""

    step: np.ndarray
    gradient_change: np.ndarray
    curvature: float
    """This is the product of the two vectors, and it is positive."""


def descend(
    objective: Objective, current: Evaluation, evaluations: int
) -> Generator[None, None, Evaluation]:
    """Lower the objective by projected L-BFGS, which keeps every number at 0 or above.

    A line search that has begun is finished, so this may take a few more evaluations than given.
    """
    scales = current.inverse_curvatures()
    point, gradient = current.shifts.as_point(), current.gradient()
    history: deque[_Correction] = deque(maxlen=DESCENT.history)
    while evaluations > 0:
        is_free = (point > 0) | (gradient < 0)  # The other numbers are held at 0.
        uphill = _uphill_direction(gradient * is_free, scales * is_free, history) * is_free
        for length in _STEP_LENGTHS:
            new_point = np.maximum(point - length * uphill, 0)
            candidate = objective.evaluate(current.shifts.at_point(new_point))
            evaluations -= 1
            if candidate and candidate.value < current.value:
                break
        else:
            return current
        new_gradient = candidate.gradient()
        step, gradient_change = new_point - point, (new_gradient - gradient) * is_free
        if (curvature := step @ gradient_change) > 0:
            history.append(_Correction(step, gradient_change, curvature))
        current, point, gradient = candidate, new_point, new_gradient
        yield
    return current


def _uphill_direction(
    gradient: np.ndarray, scales: np.ndarray, history: deque[_Correction]
) -> np.ndarray:
    """Multiply the gradient by the estimated inverse Hessian, with the two loops of L-BFGS.

    ``scales`` is the diagonal of the first estimate, which the history corrects.
    """
    if not history:
        return DESCENT.first_step * scales * gradient
    coefficients = []
    for step, change, curvature in reversed(history):
        coefficients.append(step @ gradient / curvature)
        gradient = gradient - coefficients[-1] * change
    _, change, curvature = history[-1]
    direction = scales * gradient * (curvature / (change @ (scales * change) + 1e-300))
    for step, change, curvature in history:
        direction += (coefficients.pop() - change @ direction / curvature) * step
    return direction
