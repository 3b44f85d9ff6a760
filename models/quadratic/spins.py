"""The function in spins ``y = 2x - 1``, where MAX2SAT too is a max-cut with a field.

    f = f(0) + unit * (Σ field - Σ J + field·y + Σ J[u, v] y[u] y[v]) / 4

Flipping all the spins changes only the field's term. So one table of optima with no field bounds
every state.
"""

import math
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from .terms import Terms, sums


@dataclass(frozen=True, eq=False)
class Spins:
    at_zero: int
    unit: int
    field: np.ndarray
    pairs: np.ndarray
    couplings: np.ndarray

    @classmethod
    def of(cls, terms: Terms) -> "Spins":
        size, (first, second) = len(terms.unary), terms.pairs.T
        t00, t01, t10, t11 = terms.tables.reshape(-1, 4).T
        couplings = t11 - t10 - t01 + t00
        field = 2 * (terms.unary[:, 1] - terms.unary[:, 0])
        field += sums(size, first, t11 + t10 - t01 - t00)
        field += sums(size, second, t11 + t01 - t10 - t00)
        at_zero = terms.constant + int(terms.unary[:, 0].sum()) + int(t00.sum())
        return cls.in_lowest_terms(at_zero, field, terms.pairs, couplings)

    @classmethod
    def in_lowest_terms(
        cls, at_zero: int, field: np.ndarray, pairs: np.ndarray, couplings: np.ndarray
    ) -> "Spins":
        """From a field and couplings whose unit is 1."""
        unit = int(np.gcd.reduce(np.append(couplings, field))) or 1
        coupled = couplings != 0
        return cls(at_zero, unit, field // unit, pairs[coupled], couplings[coupled] // unit)

    @property
    def size(self) -> int:
        return len(self.field)

    def energy(self, signs: np.ndarray) -> int:
        """``field·y + Σ J y y``."""
        first, second = self.pairs.T
        return int(self.field @ signs) + int(self.couplings @ (signs[first] * signs[second]))

    @cached_property
    def energy_at_zero(self) -> int:
        return int(self.couplings.sum()) - int(self.field.sum())

    def value_of(self, energy: float) -> int:
        """``f`` at this energy, rounded down."""
        return self.at_zero + self.unit * (math.floor(energy) - self.energy_at_zero) // 4

    def energy_of(self, value: int) -> float:
        return 4 * (value - self.at_zero) / self.unit + self.energy_at_zero

    def matrix(self) -> np.ndarray:
        """The couplings, both ways round."""
        matrix, (first, second) = np.zeros((self.size, self.size)), self.pairs.T
        matrix[first, second] = matrix[second, first] = self.couplings
        return matrix

    @cached_property
    def adjacency(self) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        """Where each variable's list starts; its neighbours; the couplings to them."""
        ends = self.pairs.ravel()
        order = np.argsort(ends.astype(np.uint16), kind="stable")  # a radix sort
        starts = np.append(0, np.cumsum(np.bincount(ends, minlength=self.size)))
        return starts, ends[order ^ 1], self.couplings[order >> 1]

    def most_tied_order(self) -> np.ndarray:
        """Next comes the variable most tied to those placed, so that terms are settled early."""
        starts, neighbours, couplings = self.adjacency
        strengths = np.abs(couplings).astype(float)
        total = np.bincount(neighbours, strengths, self.size) + np.abs(self.field)
        ties = total / (4 * self.size + 1) / max(1.0, total.max(initial=0))
        ties *= strengths.mean() if len(strengths) else 1
        order = np.zeros(self.size, np.int64)
        for position in range(self.size):
            order[position] = chosen = ties.argmax()
            ties[chosen] = -np.inf
            near = slice(starts[chosen], starts[chosen + 1])
            ties[neighbours[near]] += strengths[near]
        return order

    def renumbered(self, variables: np.ndarray) -> "Spins":
        """With ``variables[k]`` renamed ``k``."""
        first, second = np.argsort(variables)[self.pairs].T
        pairs = np.column_stack([np.minimum(first, second), np.maximum(first, second)])
        return Spins(self.at_zero, self.unit, self.field[variables], pairs, self.couplings)
