"""A weighted formula with at most two literals a clause."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from ddo_numba.errors import InputError

from ..limits import MAX_TOTAL, MAX_VARIABLES, too_many
from ..numbers import Integers, Mask, indices, scaled
from ..shapes import count_of, listed, pairs_of, vector_of


@dataclass(frozen=True, eq=False)
class Formula:
    """This is a checked instance of MAX2SAT.

    ``clauses`` are pairs of signed literals, whose variables count from 1. ``(a, a)`` is a unit
    clause, and ``(0, 0)`` is an empty one.

    ``weights / scale`` are the weights, 0 for the ``hard`` clauses. ``precision`` is the unit that
    floats were rounded to, or None if the weights are exact.
    """

    variables: int
    clauses: Integers
    weights: Integers
    hard: Mask
    scale: int = 1
    precision: float | None = None


def soft_limit(hard: Mask) -> int:
    """Return the largest soft total that leaves room for each hard clause to outweigh it."""
    return MAX_TOTAL // (int(np.count_nonzero(hard)) + 1) - 1


def formula_from_arrays(
    variables: int, clauses: Any, weights: Any = None, hard: Any = None
) -> Formula:
    """A clause has up to two literals, or is padded with 0. ``hard`` has a flag for each clause."""
    variables = count_of(variables, "variables")
    if variables > MAX_VARIABLES:
        raise InputError(too_many(variables, MAX_VARIABLES, "variables"))
    clauses = listed(clauses)
    if isinstance(clauses, list):
        clauses = [_padded(clause) for clause in clauses]
    pairs = pairs_of(clauses, "clauses")
    outside = np.abs(pairs) > variables
    if outside.any():
        raise InputError(f"the literal {pairs[outside][0]} is not one of {variables} variables")
    pairs = np.where(pairs == 0, pairs[:, ::-1], pairs)

    is_hard = np.zeros(len(pairs), np.bool_)
    if hard is not None:
        flags = indices(vector_of(hard, len(pairs), "hard flags", "clauses"), "hard flags")
        if ((flags != 0) & (flags != 1)).any():
            raise InputError("the hard flags must be true or false")
        is_hard = flags == 1
    if weights is None:
        weights = np.ones(len(pairs), np.int64)
    soft = vector_of(weights, len(pairs), "weights", "clauses")[~is_hard]
    integers = np.zeros(len(pairs), np.int64)
    integers[~is_hard], scale, precision = scaled(soft, "soft weights", soft_limit(is_hard))
    return Formula(variables, pairs, integers, is_hard, scale, precision)


def _padded(clause: Any) -> list[Any]:
    try:
        literals = list(clause)
    except TypeError:
        raise InputError(f"a clause must be a sequence of literals, not {clause!r}") from None
    if len(literals) > 2:
        raise InputError(f"the clause {clause!r} has more than two literals")
    return [*literals, 0, 0][:2]
