"""The quadratic bound, with its margin for rounding.

Take shifts ``d`` and ``e >= 0`` that make ``P = diag(d) - J / 2`` positive semidefinite. For spins
``y``, a field ``z`` and any real ``x``, ``(y - x)'P(y - x) >= 0`` gives

    z·y + Σ J y y  =  Σ d + z·y - y'Py  <=  Σ d + x'Px + |z - 2Px|₁.

Let ``x = Wz`` with ``W`` near ``A⁻¹ / 2``, where ``A = P + diag(e)``. With the residual
``r = z - 2Ax``, the right side is at most

    Σ d + x·z / 2 + Σ e |x| (2 - |x|)  +  |r|₁ (1 + max|x| / 2).

So a layer's bounds are one product of matrices. It is done in single precision: whatever that and
``W`` get wrong ends up in ``r``, which is bounded in advance.
"""

from typing import Any, NamedTuple

import numpy as np

from ddo_numba import njit

BLOCK = 128
"""States that are multiplied together."""

_TILE = 4
_SPARE_ROWS = _TILE + 2  # of a block: a tile's rows of x; the largest |x|; the sum


class Form(NamedTuple):
    matrix: np.ndarray
    extras: np.ndarray
    constants: tuple[float, float, float]
    """For ``with_margin``."""

    def reordered(self, order: np.ndarray) -> "Form":
        return Form(self.matrix[np.ix_(order, order)], self.extras[order], self.constants)


class Forms(NamedTuple):
    """One form for each number of undecided variables, or a start of -1 for none."""

    starts: np.ndarray
    numbers: np.ndarray
    constants: np.ndarray


def certified(shifts: np.ndarray, extras: np.ndarray, couplings: np.ndarray) -> Form | None:
    """None unless the conditions above provably hold."""
    size, extras = len(shifts), np.maximum(extras, 0).astype(np.float32)
    p = np.diag(shifts) - couplings / 2
    a = p + np.diag(extras)
    try:
        # A Cholesky factor is exact for a matrix that differs by far less than this shift.
        np.linalg.cholesky(p - size**2 * 2.0**-48 * np.abs(p).sum(axis=1).max() * np.eye(size))
        matrix = (np.linalg.inv(a) / 2).astype(np.float32)
    except np.linalg.LinAlgError:
        return None
    # In any order, a sum of so many products errs by at most this share of the sum of their sizes.
    # The spare percent covers all the rounding in double precision.
    gamma = (size + 8) * 2.0**-24 * 1.01
    w = matrix.astype(float)
    residual = np.abs(np.eye(size) - 2 * a @ w) + 2 * gamma * np.abs(a) @ np.abs(w)
    offset = shifts.sum() * (1 + 2.0**-40) + 2.0**-20  # the last for numbers that underflow
    per_field = 1.01 * residual.sum(axis=0).max() + gamma
    if not (np.isfinite(offset) and per_field < 0.1):
        return None
    return Form(matrix, extras, (offset, per_field, gamma * float(extras.sum(dtype=float))))


def with_margin(constants: Any, total: Any, largest: Any, field_size: Any) -> Any:
    """The bound, from what ``multiply`` gives and from ``|z|₁``."""
    offset, per_field, per_extra = constants[0], constants[1], constants[2]
    margin = per_field * field_size * (1 + largest / 2) + per_extra * largest * (2.0 + largest)
    return offset + total + margin


def packed(forms: dict[int, Form]) -> tuple[Forms, np.ndarray]:
    """The forms by size, in the layout of ``multiply``; and a block for it to work in."""
    count = max(forms, default=0) + 1
    starts, constants = np.full(count, -1), np.zeros((count, 3))
    parts, start = [np.zeros(0, np.float32)], 0
    for size, form in forms.items():
        tiles = -(-size // _TILE)
        padded = np.zeros((tiles * _TILE, tiles * _TILE + 1), np.float32)
        padded[:size, :size], padded[:size, -1] = form.matrix, form.extras
        square = padded[:, :-1].reshape(tiles, _TILE, tiles, _TILE).swapaxes(1, 2)
        parts.append(
            np.hstack([square.reshape(tiles, -1), padded[:, -1].reshape(tiles, -1)]).ravel()
        )
        starts[size], constants[size] = start, form.constants
        start += padded.size
    block = np.zeros((count + _TILE + _SPARE_ROWS, BLOCK), np.float32)
    return Forms(starts, np.concatenate(parts), constants), block


@njit(fastmath={"contract"})
def multiply(numbers: np.ndarray, start: int, size: int, block: np.ndarray, count: int) -> None:
    """For the first ``count`` columns ``z`` of the block, put ``max|x|`` and the terms of the bound
    that depend on ``x`` in its last two rows. Tiles of ``W``, 4 by 4, end each row with four ``e``.
    """
    top, half, two = len(block) - _SPARE_ROWS, np.float32(0.5), np.float32(2)
    x0, x1, x2, x3 = block[top], block[top + 1], block[top + 2], block[top + 3]
    largest, total = block[-2], block[-1]
    columns = min(count + -count % 32, BLOCK)  # whole vectors; the spare ones hold old states
    for s in range(columns):
        largest[s] = total[s] = 0
    for row in range(0, size, _TILE):
        for s in range(columns):
            x0[s] = x1[s] = x2[s] = x3[s] = 0
        for column in range(0, size, _TILE):
            z0, z1, z2, z3 = block[column], block[column + 1], block[column + 2], block[column + 3]
            t = numbers[start : start + 16]
            a0, a1, a2, a3, b0, b1, b2, b3 = t[0], t[1], t[2], t[3], t[4], t[5], t[6], t[7]
            c0, c1, c2, c3, d0, d1, d2, d3 = t[8], t[9], t[10], t[11], t[12], t[13], t[14], t[15]
            for s in range(columns):
                k, m, n, o = z0[s], z1[s], z2[s], z3[s]
                x0[s] = x0[s] + a0 * k + a1 * m + a2 * n + a3 * o
                x1[s] = x1[s] + b0 * k + b1 * m + b2 * n + b3 * o
                x2[s] = x2[s] + c0 * k + c1 * m + c2 * n + c3 * o
                x3[s] = x3[s] + d0 * k + d1 * m + d2 * n + d3 * o
            start += 16
        for line in range(_TILE):
            extra, x, z = numbers[start + line], block[top + line], block[row + line]
            for s in range(columns):
                length = abs(x[s])
                largest[s] = length if length > largest[s] else largest[s]
                total[s] += half * x[s] * z[s] + extra * length * (two - length)
        start += _TILE
