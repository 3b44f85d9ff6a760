"""Inverts small positive definite matrices, several times as fast as NumPy's general routine."""

import numpy as np

from ddo_numba import njit

_LEAF = 64  # rows; above this, products of blocks beat the plain loop


def inverse_factor(matrix: np.ndarray) -> np.ndarray | None:
    """The lower triangular ``F`` with ``F'F`` the inverse. None if the matrix is not definite."""
    size = len(matrix)
    if size <= _LEAF:
        padded = np.zeros((size, size + -size % 32), matrix.dtype)  # whole machine vectors
        padded[:, :size] = matrix
        return padded[:, :size] if _eliminate(padded, np.empty_like(padded[0])) else None
    half = _LEAF if size <= 2 * _LEAF else size // 2
    if (top := inverse_factor(matrix[:half, :half])) is None:
        return None
    side = matrix[half:, :half] @ top.T
    if (bottom := inverse_factor(matrix[half:, half:] - side @ side.T)) is None:
        return None
    factor = np.zeros_like(matrix)
    factor[:half, :half], factor[half:, half:] = top, bottom
    factor[half:, :half] = bottom @ (side @ -top)
    return factor


@njit(fastmath={"contract"})
def _eliminate(rows: np.ndarray, pivot_row: np.ndarray) -> bool:
    """Gaussian elimination, which leaves the row operations where it makes zeros."""
    for step in range(len(rows)):
        pivot = rows[step, step]
        if not pivot > 0:
            return False
        rows[step, step], root = 1, np.sqrt(pivot)
        for column in range(len(pivot_row)):
            pivot_row[column] = rows[step, column] / pivot
            rows[step, column] = rows[step, column] / root if column <= step else 0
        pivot_row[step] += 1  # so that the column's old entries cancel
        for below in range(step + 1, len(rows)):
            row, multiple = rows[below], rows[below, step]
            for column in range(len(pivot_row)):
                row[column] -= multiple * pivot_row[column]
    return True
