"""A polynomial of degree two, and the rules that make one out of a list of terms."""

from collections.abc import Hashable, Sequence
from dataclasses import dataclass

import numpy as np

from ..limits import MAX_TOTAL, MAX_VARIABLES, too_many
from ..numbers import Integers, Scaled
from ..reading.source import Source

LIMIT = MAX_TOTAL // 8
"""The sum of the coefficients' magnitudes may not pass this. That leaves room to double them, and
to turn spins into binary variables."""

ONE = -1
"""In place of a variable's index, this stands for the factor 1."""


@dataclass(frozen=True, eq=False)
class Polynomial:
    """The function is ``(offset + linear·x + Σ quadratic[e] x[u] x[v]) / scale``.

    In the sum, ``u, v = pairs[e]``.

    ``precision`` is the unit that floats were rounded to, or None if the numbers are exact.
    """

    offset: int
    linear: Integers
    pairs: Integers
    """The pairs are sorted and distinct, with ``u < v``."""
    quadratic: Integers
    scale: int
    precision: float | None
    spins: bool
    """If this is true, the variables are -1 or 1. Otherwise they are 0 or 1."""
    labels: Sequence[Hashable] | None = None
    """This is None if the variables are known by their indices."""
    maximize: bool = False


def check_size(source: Source, variables: int, line: int | None = None) -> None:
    if variables > MAX_VARIABLES:
        raise source.error(too_many(variables, MAX_VARIABLES, "variables"), line)


def collected(
    size: int, first: Integers, second: Integers, coefficients: Scaled, spins: bool = False
) -> Polynomial:
    """Return the sum of the terms ``coefficient * x[first] * x[second]``.

    Either index may be ``ONE``. The square of a binary variable is that variable, and the square of
    a spin is 1.
    """
    amounts, scale, precision = coefficients
    low, high = np.minimum(first, second), np.maximum(first, second)
    squares = low == high
    low[squares] = ONE
    if spins:
        high[squares] = ONE
    totals = np.zeros((size + 1, size + 1), np.int64)
    np.add.at(totals, (low, high), amounts)
    pairs = np.argwhere(totals[:ONE])
    offset, linear = int(totals[ONE, ONE]), totals[ONE, :ONE].copy()
    return Polynomial(offset, linear, pairs, totals[tuple(pairs.T)], scale, precision, spins)
