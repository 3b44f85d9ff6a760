"""The rough bound by a quadratic form in a state's field, with its margin for rounding.

``fitting.py`` chooses the shifts for each depth. This module certifies them, lays them out as a
form, and evaluates that for ``fields.py``.

Triangles are added to the function first: below, ``J`` and ``z`` include them. Take shifts ``d``
and ``e >= 0`` that make ``P = diag(d) - J / 2`` positive semidefinite. For spins ``y``, a field
``z`` and any real ``x``, ``(y - x)'P(y - x) >= 0`` gives

    z·y + Σ J y y  =  Σ d + z·y - y'Py  <=  Σ d + x'Px + |z - 2Px|₁.

Let ``x = Wz`` with ``W`` near ``A⁻¹ / 2``, where ``A = P + diag(e)``. With the residual
``r = z - 2Ax``, the right side is at most

    Σ d + x·z / 2 + Σ e |x| (2 - |x|)  +  |r|₁ (1 + max|x| / 2).

So a layer's bounds are one product of matrices. It is done in single precision: whatever that and
``W`` get wrong ends up in ``r``, which is bounded in advance. A state's two children
have the fields ``z ± row``, where ``row`` holds the couplings of the variable being decided, so one
product serves both.
"""

from typing import Any, NamedTuple

import numpy as np

from ddo_numba import njit

from .shifts import Shifts

BLOCK = 128
"""So many states are multiplied together, as the columns of one block."""

_TILE = 4  # W is stored in square tiles of this side. ``multiply`` is written out for exactly 4.
_PADDING = 16  # These spare columns keep a block's rows from competing for the same cache lines.
_SPARE_ROWS = _TILE + 3  # A block ends with a tile's rows of x, max|x|, and each child's sum.


class Form(NamedTuple):
    """The certified bound of one depth."""

    numbers: np.ndarray
    """These begin with what triangles add to the field. Then come, for every four rows of ``W``,
    its tiles of 4 by 4, and four entries each of ``e``, ``row`` and ``W row``."""
    constants: tuple[float, float, float, float]
    """``with_margin`` reads these: the bound's constant term, the margin for each unit of
    ``|z|₁``, the margin for the terms in ``e``, and the most that ``|z|₁`` grows in a child."""


class Forms(NamedTuple):
    """The forms of all depths, indexed by the number of undecided variables."""

    starts: np.ndarray
    """Each entry says where a form begins in ``numbers``, or is -1 for a depth that has none."""
    numbers: np.ndarray
    constants: np.ndarray


def certified(shifts: Shifts, couplings: np.ndarray, row: np.ndarray) -> Form | None:
    """Return the form, or None unless the conditions above provably hold and it is all finite."""
    with np.errstate(all="ignore"):
        form = _form_of(shifts, couplings, row)
    finite = form and np.isfinite(form.numbers).all() and np.isfinite(form.constants).all()
    return form if finite else None


def _form_of(shifts: Shifts, couplings: np.ndarray, row: np.ndarray) -> Form | None:
    size, weights = len(couplings), shifts.triangles.weights
    p, pull = shifts.matrices(couplings)
    extras = shifts.extras.astype(np.float32)
    a = p + np.diag(extras)
    try:
        # A Cholesky factor is exact for a matrix that differs by far less than this shift.
        np.linalg.cholesky(p - size**2 * 2.0**-48 * np.abs(p).sum(axis=1).max() * np.eye(size))
        w = (np.linalg.inv(a) / 2).astype(np.float32).astype(float)
    except np.linalg.LinAlgError:
        return None
    # In any order, a sum of so many products errs by at most this share of the sum of their sizes.
    # The spare percent covers all the rounding in double precision.
    gamma = (size + 8) * 2.0**-24 * 1.01
    residual = np.abs(np.eye(size) - 2 * a @ w) + 2 * gamma * np.abs(a) @ np.abs(w)
    per_field = 1.01 * residual.sum(axis=0).max() + gamma
    offset = shifts.diagonal.sum() + weights.sum()
    # This covers the rounding in adding up the triangles, and numbers that underflow.
    offset += (offset + np.abs(couplings).sum()) * (len(weights) + size) * 2.0**-48 + 2.0**-20
    signed = min(extras.min(), weights.min(initial=0)) < 0
    if signed or not (np.isfinite(offset) and per_field < 0.1):
        return None
    added_size = np.abs(pull).sum() + np.abs(row).sum()
    constants = offset, per_field, gamma * float(extras.sum(dtype=float)), added_size
    return Form(_tiled(w, pull, np.array([extras, row, w @ row])), constants)


def _tiled(w: np.ndarray, pull: np.ndarray, vectors: np.ndarray) -> np.ndarray:
    """Lay out ``Form.numbers``, padded with zeros to whole tiles."""
    size, tiles = len(w), -(-len(w) // _TILE)
    padded = np.zeros((tiles * _TILE + len(vectors), tiles * _TILE), np.float32)
    padded[:size, :size], padded[tiles * _TILE :, :size] = w, vectors
    square = padded[: tiles * _TILE].reshape(tiles, _TILE, tiles, _TILE).swapaxes(1, 2)
    ends = padded[tiles * _TILE :].reshape(-1, tiles, _TILE).swapaxes(0, 1)
    rows = np.hstack([square.reshape(tiles, -1), ends.reshape(tiles, -1)])
    return np.append(pull.astype(np.float32), rows)


def with_margin(constants: Any, total: float, largest: float, field_size: int) -> float:
    """Return a child's bound, from the results of ``multiply`` and from ``|z|₁`` of the parent."""
    offset, per_field, per_extra = constants[0], constants[1], constants[2]
    margin = per_field * (field_size + constants[3]) * (1 + largest / 2)
    return offset + total + margin + per_extra * largest * (2.0 + largest)


def packed(forms: dict[int, Form]) -> tuple[Forms, np.ndarray]:
    """Join the forms, given by size, and make a block for ``multiply`` to work in."""
    count = max(forms, default=0) + 1
    starts, constants, start = np.full(count, -1), np.zeros((count, 4)), 0
    for size, form in forms.items():
        starts[size], constants[size] = start, form.constants
        start += len(form.numbers)
    numbers = np.concatenate([np.zeros(0, np.float32), *(form.numbers for form in forms.values())])
    block = np.zeros((count + _TILE + _SPARE_ROWS, BLOCK + _PADDING), np.float32)
    return Forms(starts, numbers, constants), block


@njit(fastmath={"contract"})
def multiply(numbers: np.ndarray, start: int, size: int, block: np.ndarray, count: int) -> None:
    """Evaluate the form that begins at ``start`` for both children of ``count`` states.

    The first ``count`` columns of the block hold the states' fields ``z``, and are overwritten.
    The last three rows get ``max|x|`` over both children, and then the terms of the bound that
    depend on ``x``, for ``z - row`` and for ``z + row``.
    """
    top, half, two = len(block) - _SPARE_ROWS, np.float32(0.5), np.float32(2)
    x0, x1, x2, x3 = block[top], block[top + 1], block[top + 2], block[top + 3]
    largest, down, up = block[-3], block[-2], block[-1]
    # The loops cover whole machine vectors. The spare columns hold old states, and are ignored.
    columns = min(count + -count % 32, BLOCK)
    for s in range(columns):
        largest[s] = down[s] = up[s] = 0
    for row in range(size):
        z, pull = block[row], numbers[start + row]
        for s in range(count):
            z[s] += pull
    start += size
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
            t, x, z = numbers[start + line :], block[top + line], block[row + line]
            extra, z_step, x_step = t[0], t[_TILE], t[2 * _TILE]
            for s in range(columns):
                low, high = x[s] - x_step, x[s] + x_step
                down[s] += half * low * (z[s] - z_step) + extra * abs(low) * (two - abs(low))
                up[s] += half * high * (z[s] + z_step) + extra * abs(high) * (two - abs(high))
                length = abs(x[s]) + abs(x_step)
                largest[s] = length if length > largest[s] else largest[s]
        start += 3 * _TILE
