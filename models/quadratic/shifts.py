"""Newton's method for the two diagonals of a quadratic form. Any answer is checked afterwards."""

from collections.abc import Callable, Generator

import numpy as np

_TOLERANCE = 2e-4
_MOST_STEPS = 40
_BARRIERS = (0.15, 0.02)


def fit_diagonal(
    diagonal: np.ndarray, couplings: np.ndarray, moments: np.ndarray
) -> Generator[None, None, np.ndarray]:
    """The diagonal of A that minimises ``tr A + tr(A⁻¹ C)``, from one that makes A definite.

    With ``C`` the mean of ``zz' / 4``, that is the mean bound of a sample when ``e`` is 0.
    """

    def mean_bound(trial: np.ndarray) -> float:
        matrix = np.diag(trial) - couplings / 2
        np.linalg.cholesky(matrix)
        return trial.sum() + np.vdot(np.linalg.inv(matrix), moments)

    mean = mean_bound(diagonal)
    for _ in range(_MOST_STEPS):
        inverse = np.linalg.inv(np.diag(diagonal) - couplings / 2)
        spread = inverse @ moments @ inverse
        slope = 1 - spread.diagonal()
        step = np.linalg.solve(2 * inverse * spread, -slope)
        if not -slope @ step > _TOLERANCE * mean:
            break
        diagonal, mean = _descend(mean_bound, diagonal, mean, step)
        yield
    return diagonal


def fit_extras(matrix: np.ndarray, worth: np.ndarray) -> Generator[None, None, np.ndarray]:
    """The ``e >= 0`` that nearly maximises ``worth·e`` and leaves ``A - diag(e)`` definite."""
    scales = np.sqrt(matrix.diagonal())
    extras = np.linalg.eigvalsh(matrix / scales / scales[:, None])[0] / 2 * scales**2
    for share in _BARRIERS:
        pull = worth / (share * (worth * scales**2).mean())

        def barrier(trial: np.ndarray, pull: np.ndarray = pull) -> float:
            pivots = np.linalg.cholesky(matrix - np.diag(trial)).diagonal()
            return -pull @ trial - np.log(pivots**2 * trial).sum() if trial.min() > 0 else np.inf

        value = barrier(extras)
        for _ in range(_MOST_STEPS):
            inverse = np.linalg.inv(matrix - np.diag(extras))
            slope = inverse.diagonal() - 1 / extras - pull
            step = np.linalg.solve(inverse**2 + np.diag(extras**-2), -slope)
            if not -slope @ step > 1 + len(matrix) / 16:
                break
            extras, value = _descend(barrier, extras, value, step)
            yield
    return extras


def _descend(
    function: Callable[[np.ndarray], float], point: np.ndarray, value: float, step: np.ndarray
) -> tuple[np.ndarray, float]:
    """Halve a step until it goes down. The function raises where its matrix is not definite."""
    for length in 0.5 ** np.arange(12):
        try:
            if (lower := function(point + length * step)) < value:
                return point + length * step, lower
        except np.linalg.LinAlgError:
            continue
    return point, value
