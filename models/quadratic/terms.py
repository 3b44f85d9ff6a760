"""A function of binary variables as a sum of terms, each in one or two of them.

Each of the three problems states its objective in this form, and both models are built from it.
The module also has the small array routines that they share.
"""

from collections.abc import Callable, Generator, Iterator, Sequence
from typing import NamedTuple

import numpy as np

from ddo_numba import njit

from ..common.blocks import blocks, gathered, is_long

VECTOR_BYTES = 32
"""A state is padded to a multiple of so many bytes, which the processor handles at once."""


class Terms(NamedTuple):
    """The function ``constant + Σ unary[i, x[i]] + Σ tables[e, x[u], x[v]]``, to be maximised."""

    constant: int
    unary: np.ndarray
    pairs: np.ndarray
    """Row ``e`` holds the variables ``u < v`` of table ``e``. No two rows are equal."""
    tables: Callable[[slice], np.ndarray]
    """This makes the 2 by 2 tables of a slice of the pairs, since all of them may take 400 MB."""
    cutoff: int | None = None
    """If this is given, only assignments with a higher value are feasible."""
    sense: int = 1
    """This is -1 if the problem is to minimise the negated function, and otherwise 1."""

    def in_blocks(self) -> Iterator[tuple[np.ndarray, np.ndarray]]:
        """Yield the pairs with their tables, a block at a time."""
        return ((self.pairs[rows], self.tables(rows)) for rows in blocks(len(self.pairs)))

    def reordered(self, order: np.ndarray) -> Generator[None, None, "Terms"]:
        """Return the same function, with variable ``order[k]`` renamed ``k``."""
        places = np.argsort(order)

        def tables(rows: slice) -> np.ndarray:
            (first, second), old = places[self.pairs[rows]].T, self.tables(rows)
            return np.where((first > second)[:, None, None], old.transpose(0, 2, 1), old)

        pairs = yield from renamed(self.pairs, places)
        return self._replace(unary=self.unary[order], pairs=pairs, tables=tables)


def renamed(pairs: np.ndarray, names: np.ndarray) -> Generator[None, None, np.ndarray]:
    """Return the pairs with ``u`` renamed ``names[u]``, and again the lower of each first."""

    def rows_of(rows: slice) -> np.ndarray:
        first, second = names[pairs[rows]].T
        return np.column_stack([np.minimum(first, second), np.maximum(first, second)])

    return gathered(len(pairs), rows_of)


def sum_of_products(pairs: np.ndarray, amounts: np.ndarray, values: np.ndarray) -> int:
    """Return ``Σ amounts[e] values[u] values[v]``. Only a long sum is worth compiled code."""
    if is_long(pairs):
        return _sum_of_products(pairs, amounts, values)
    first, second = pairs.T
    return int(amounts @ (values[first] * values[second]))


@njit
def _sum_of_products(pairs: np.ndarray, amounts: np.ndarray, values: np.ndarray) -> int:
    total = 0
    for pair in range(len(pairs)):
        total += amounts[pair] * values[pairs[pair, 0]] * values[pairs[pair, 1]]
    return total


def sums(size: int, places: np.ndarray, amounts: np.ndarray) -> np.ndarray:
    """Return the exact total of the amounts at each place, which ``np.bincount`` would round."""
    totals = np.zeros(size, np.int64)
    np.add.at(totals, places, amounts)
    return totals


def zero_vector(size: int, largest: int) -> np.ndarray:
    """Return zeros of the narrowest type that holds ``±largest``, in whole machine vectors."""
    kind = next(k for k in (np.int8, np.int16, np.int32, np.int64) if largest <= np.iinfo(k).max)
    lanes = VECTOR_BYTES // np.dtype(kind).itemsize
    return np.zeros(max(lanes, size + -size % lanes), kind)


def binary(solution: Sequence[int], size: int) -> np.ndarray | None:
    """Return a solution as an array of flags, or None unless it has ``size`` values of 0 or 1."""
    return np.array(solution, bool) if len(solution) == size and set(solution) <= {0, 1} else None
