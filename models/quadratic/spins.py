"""The function in spins ``y = 2x - 1``, which is the form that the default preset works on.

In spins, MCP, MAX2SAT and QUBO are all a max-cut with a field:

    f = f(0) + unit * (Σ field - Σ J + field·y + Σ J[u, v] y[u] y[v]) / 4

The field holds the linear coefficients, and the couplings ``J`` the quadratic ones. A spin's value
is its sign, and ``field·y + Σ J y y`` is the energy, which is maximised here. Some modules treat
the field as couplings to the ground, one more spin that is always 1.

Flipping all the spins changes only the field's term. So one table of optima with no field bounds
every state.
"""

import dataclasses
import math
from collections.abc import Generator, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from ..common.blocks import absolute_sum, blocks, gathered, zeros
from .terms import Terms, renamed, sum_of_products, sums

# An order yields after so many variables, each of which costs a few passes over all the variables.
_PLACED_A_STEP = 256


def signs_of(values: Sequence[int]) -> np.ndarray:
    """Turn values of 0 and 1 into signs of -1 and 1."""
    return 2 * np.array(values, np.int64) - 1


class Adjacency(NamedTuple):
    """The neighbours of spin ``k`` and its couplings to them lie at ``starts[k]:starts[k + 1]``."""

    starts: np.ndarray
    neighbours: np.ndarray
    couplings: np.ndarray
    totals: np.ndarray
    """Each entry is the sum of one spin's couplings."""


@dataclass(frozen=True, eq=False)
class Spins:
    """A function in the form above, whose field and couplings are integers."""

    at_zero: int
    """This is ``f(0)``, the value when every sign is -1."""
    unit: int
    field: np.ndarray
    pairs: np.ndarray
    """Each row holds the spins ``u < v`` of one coupling."""
    couplings: np.ndarray
    _adjacency: list[Adjacency] = dataclasses.field(default_factory=list, init=False)
    """It is empty until the lists are first asked for."""

    @classmethod
    def of(cls, terms: Terms) -> Generator[None, None, "Spins"]:
        field = 2 * (terms.unary[:, 1] - terms.unary[:, 0])
        at_zero = terms.constant + int(terms.unary[:, 0].sum())

        def add_terms(rows: slice) -> np.ndarray:
            """Add these pairs' share to the field and the constant, and return their couplings."""
            nonlocal at_zero
            first, second = terms.pairs[rows].T
            t00, t01, t10, t11 = terms.tables(rows).reshape(-1, 4).T
            np.add.at(field, first, t11 + t10 - t01 - t00)
            np.add.at(field, second, t11 + t01 - t10 - t00)
            at_zero += int(t00.sum())
            return t11 - t10 - t01 + t00

        couplings = yield from gathered(len(terms.pairs), add_terms)
        return (yield from cls.in_lowest_terms(at_zero, field, terms.pairs, couplings))

    @classmethod
    def in_lowest_terms(
        cls, at_zero: int, field: np.ndarray, pairs: np.ndarray, couplings: np.ndarray
    ) -> Generator[None, None, "Spins"]:
        """Take the common divisor of these numbers as the unit, and drop couplings of 0."""
        count, unit = len(pairs), int(np.gcd.reduce(field))
        for rows in blocks(count):
            unit = 1 if unit == 1 else math.gcd(unit, np.gcd.reduce(couplings[rows]))
            yield
        unit, coupled = unit or 1, couplings != 0
        kept_pairs, kept_couplings = np.ascontiguousarray(pairs), couplings
        if not coupled.all():
            kept_pairs = yield from gathered(count, lambda rows: pairs[rows][coupled[rows]])
        if unit > 1 or len(kept_pairs) < count:
            kept_couplings = yield from gathered(
                count, lambda rows: couplings[rows][coupled[rows]] // unit
            )
        return cls(at_zero, unit, field // unit, kept_pairs, np.ascontiguousarray(kept_couplings))

    @property
    def size(self) -> int:
        return len(self.field)

    def energy(self, signs: np.ndarray) -> int:
        """Return ``field·y + Σ J y y``."""
        return int(self.field @ signs) + sum_of_products(self.pairs, self.couplings, signs)

    @cached_property
    def magnitude(self) -> int:
        """This is the total size of all terms, which no energy exceeds."""
        return absolute_sum(self.field) + absolute_sum(self.couplings)

    @cached_property
    def energy_at_zero(self) -> int:
        return int(self.couplings.sum()) - int(self.field.sum())

    def value_of(self, energy: float) -> int:
        """Return ``f`` at this energy, rounded down."""
        return self.at_zero + self.unit * (math.floor(energy) - self.energy_at_zero) // 4

    def energy_of(self, value: int) -> float:
        return 4 * (value - self.at_zero) / self.unit + self.energy_at_zero

    def matrix(self) -> np.ndarray:
        """Return the couplings as a dense symmetric matrix."""
        matrix, (first, second) = np.zeros((self.size, self.size)), self.pairs.T
        matrix[first, second] = matrix[second, first] = self.couplings
        return matrix

    def adjacency(self) -> Generator[None, None, Adjacency]:
        if not self._adjacency:
            self._adjacency.append((yield from self._list_neighbours()))
        return self._adjacency[0]

    def _list_neighbours(self) -> Generator[None, None, Adjacency]:
        """Make the lists by a counting sort, so that each is in the order of the pairs."""
        size, count = self.size, len(self.pairs)
        degrees, totals = np.zeros((2, size), np.int64)
        for rows in blocks(count):
            ends = self.pairs[rows].ravel()
            degrees += np.bincount(ends, minlength=size)
            totals += sums(size, ends, np.repeat(self.couplings[rows], 2))
            yield
        starts = np.append(0, np.cumsum(degrees))
        neighbours = yield from zeros((2 * count,), np.int32)
        couplings = yield from zeros((2 * count,), np.int64)
        filled = starts[:-1].copy()
        for rows in blocks(count):
            ends = self.pairs[rows].ravel()
            order = np.argsort(ends.astype(np.uint16), kind="stable")  # NumPy sorts these by radix.
            added = np.bincount(ends, minlength=size)
            filled += added
            places = np.repeat(filled - added.cumsum(), added) + np.arange(len(ends))
            neighbours[places] = ends[order ^ 1]
            couplings[places] = self.couplings[rows][order >> 1]
            yield
        return Adjacency(starts, neighbours, couplings, totals)

    def maximum_adjacency_order(self) -> Generator[None, None, np.ndarray]:
        """Return an order in which each spin is the one most strongly coupled to those before it.

        So terms are settled early. A tie goes to the spin whose terms are strongest in all.
        """
        starts, neighbours, couplings, _ = yield from self.adjacency()
        total, all_strengths = np.zeros(self.size), 0.0
        for rows in blocks(len(couplings)):
            strengths = np.abs(couplings[rows]).astype(float)
            np.add.at(total, neighbours[rows], strengths)
            all_strengths += strengths.sum()
            yield
        total += np.abs(self.field)
        ties = total / (4 * self.size + 1) / max(1.0, total.max(initial=0))
        ties *= all_strengths / len(couplings) if len(couplings) else 1
        order = np.zeros(self.size, np.int64)
        for position in range(self.size):
            order[position] = chosen = ties.argmax()
            ties[chosen] = -np.inf
            near = slice(starts[chosen], starts[chosen + 1])
            np.add.at(ties, neighbours[near], np.abs(couplings[near], dtype=float))
            if position % _PLACED_A_STEP == 0:
                yield
        return order

    def renumbered(self, variables: np.ndarray) -> Generator[None, None, "Spins"]:
        """Return the same function, with spin ``variables[k]`` renamed ``k``."""
        pairs = yield from renamed(self.pairs, np.argsort(variables))
        return Spins(self.at_zero, self.unit, self.field[variables], pairs, self.couplings)
