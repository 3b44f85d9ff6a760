"""A function of binary variables as a sum of terms, and the vectors that hold its states."""

from collections.abc import Callable, Generator, Iterator, Sequence
from typing import NamedTuple

import numpy as np

from ddo_numba import njit

from ..common.blocks import blocks, gathered, is_long

VECTOR_BYTES = 32


class Terms(NamedTuple):
    """``constant + Σ unary[i, x[i]] + Σ tables[e, x[u], x[v]]``, where ``pairs[e]`` is ``u, v``."""

    constant: int
    unary: np.ndarray
    pairs: np.ndarray
    """Distinct, with ``u < v``."""
    tables: Callable[[slice], np.ndarray]
    """It makes those of some pairs when they are needed, since all of them may take 400 MB."""
    cutoff: int | None = None
    """Only higher values are feasible."""
    sense: int = 1
    """-1 if the problem is to minimise the negated function."""

    def in_blocks(self) -> Iterator[tuple[np.ndarray, np.ndarray]]:
        """Pairs with their tables."""
        return ((self.pairs[rows], self.tables(rows)) for rows in blocks(len(self.pairs)))

    def reordered(self, order: np.ndarray) -> Generator[None, None, "Terms"]:
        """The same function, with variable ``order[k]`` renamed ``k``."""
        places = np.argsort(order)

        def tables(rows: slice) -> np.ndarray:
            (first, second), old = places[self.pairs[rows]].T, self.tables(rows)
            return np.where((first > second)[:, None, None], old.transpose(0, 2, 1), old)

        pairs = yield from renamed(self.pairs, places)
        return self._replace(unary=self.unary[order], pairs=pairs, tables=tables)


def renamed(pairs: np.ndarray, names: np.ndarray) -> Generator[None, None, np.ndarray]:
    """The pairs with ``u`` renamed ``names[u]``, and again the lower of each first."""

    def rows_of(rows: slice) -> np.ndarray:
        first, second = names[pairs[rows]].T
        return np.column_stack([np.minimum(first, second), np.maximum(first, second)])

    return gathered(len(pairs), rows_of)


def sum_of_products(pairs: np.ndarray, amounts: np.ndarray, values: np.ndarray) -> int:
    """``Σ amounts[e] values[u] values[v]``. A short sum is not worth loading compiled code."""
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
    """The total of the amounts at each place. ``np.bincount`` would round."""
    totals = np.zeros(size, np.int64)
    np.add.at(totals, places, amounts)
    return totals


def zero_vector(size: int, largest: int) -> np.ndarray:
    """In the narrowest lanes that hold ``±largest``, and padded to whole machine vectors."""
    kind = next(k for k in (np.int8, np.int16, np.int32, np.int64) if largest <= np.iinfo(k).max)
    lanes = VECTOR_BYTES // np.dtype(kind).itemsize
    return np.zeros(max(lanes, size + -size % lanes), kind)


def binary(solution: Sequence[int], size: int) -> np.ndarray | None:
    """A solution as an array, unless it is malformed."""
    return np.array(solution, bool) if len(solution) == size and set(solution) <= {0, 1} else None
