"""A weighted sample of the states that survive at a depth, as signs of the decided variables.

While a layer fits, the sample is the layer. Past that, a state is drawn the more often the further
its bound is from pruning it. Such states are rare, but the deeper layers descend from them: an even
sample soon loses them, and with them all idea of what the search will meet.
"""

from typing import NamedTuple

import numpy as np

_FEWEST = 768  # states that are kept even if pruned, so that no form is fitted to a handful
_FAVOUR = 0.8  # for slack, which is spread about exponentially; 1 would draw all slacks alike
_STRIDE = 0x9E3779B1  # odd, so that its multiples run through all patterns of low bits


class Population(NamedTuple):
    signs: np.ndarray
    weights: np.ndarray
    """The number of states that each stands for."""
    priorities: np.ndarray

    @classmethod
    def at_root(cls, symmetric: bool) -> "Population":
        """With no field, the first spin is fixed."""
        return cls(np.full((1, int(symmetric)), -1, np.float32), np.ones(1), np.ones(1))

    def descendants(self, depth: int, most: int, random: np.random.Generator) -> "Population":
        count, steps = len(self.signs), depth - self.signs.shape[1]
        shares = np.full(count, float(1 << steps))
        if count << steps > most:
            # The largest multiple of the priorities that fits, when none gets more than it has.
            room = most - (np.arange(count)[::-1] << steps)
            scale = (room / np.cumsum(np.sort(self.priorities))).max()
            shares = np.minimum(scale * self.priorities, shares)
        ends = (np.cumsum(shares) + random.random()).astype(np.int64)
        parents = np.repeat(np.arange(count), np.diff(ends, prepend=0))
        codes = np.arange(len(parents)) * _STRIDE + random.integers(0, 1 << steps, count)[parents]
        guessed = (codes[:, None] >> np.arange(steps) & 1).astype(np.float32)
        weights = (self.weights * (1 << steps) / shares)[parents]
        return Population(np.hstack([self.signs[parents], 2 * guessed - 1]), weights, weights)

    def survivors(self, slacks: np.ndarray) -> "Population":
        """``slacks`` say by how much each state's bound passes what is needed."""
        kept = np.argsort(-slacks, kind="stable")[: max(np.count_nonzero(slacks >= 0), _FEWEST)]
        slacks = slacks[kept]
        weights = self.weights[kept] * (slacks >= 0)
        typical = (weights @ slacks + 1e-9) / (weights.sum() + 1e-9)
        favour = np.exp(np.clip(_FAVOUR * slacks / typical, 0, 30))
        return Population(self.signs[kept], weights, np.maximum(weights, 1) * favour)
