"""A function of binary variables as a sum of terms, and the vectors that hold its states."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

VECTOR_BYTES = 32


class Terms(NamedTuple):
    """``constant + Σ unary[i, x[i]] + Σ tables[e, x[u], x[v]]``, where ``pairs[e]`` is ``u, v``."""

    constant: int
    unary: np.ndarray
    pairs: np.ndarray
    """Distinct, with ``u < v``."""
    tables: np.ndarray
    cutoff: int | None = None
    """Only higher values are feasible."""
    sense: int = 1
    """-1 if the problem is to minimise the negated function."""

    def reordered(self, order: np.ndarray) -> "Terms":
        """The same function, with variable ``order[k]`` renamed ``k``."""
        pairs = np.argsort(order)[self.pairs]
        swapped = pairs[:, 0] > pairs[:, 1]
        tables = np.where(swapped[:, None, None], self.tables.transpose(0, 2, 1), self.tables)
        pairs = np.where(swapped[:, None], pairs[:, ::-1], pairs)
        return self._replace(unary=self.unary[order], pairs=pairs, tables=tables)


def sums(size: int, places: np.ndarray, amounts: np.ndarray) -> np.ndarray:
    """The total of the amounts at each place. ``np.bincount`` would round."""
    totals = np.zeros(size, np.int64)
    np.add.at(totals, places, amounts)
    return totals


def zero_vector(size: int, largest: int) -> np.ndarray:
    """In the narrowest lanes that hold ``±largest``, and padded to whole machine vectors."""
    kind = next(k for k in (np.int8, np.int16, np.int32, np.int64) if largest <= np.iinfo(k).max)
    lanes = VECTOR_BYTES // np.dtype(kind).itemsize
    return np.zeros(max(lanes, size + -size % lanes), kind)


def assignment(order: np.ndarray, decisions: Sequence[int]) -> list[int]:
    """The values of the original variables, from the decisions made in this order."""
    values = np.zeros(len(order), np.int64)
    values[order] = decisions
    return values.tolist()


def binary(solution: Sequence[int], size: int) -> np.ndarray | None:
    """A solution as an array, unless it is malformed."""
    return np.array(solution, bool) if len(solution) == size and set(solution) <= {0, 1} else None
