"""Chooses prizes by the proximal bundle method.

Each walk that has been the cheapest gives a plane above the bound, as a function of the prizes. The
next prizes are those where the lowest plane is high, without being far from the best prizes so far.
"""

import numpy as np

from ddo_numba import njit

_MOST_PRIZE = 1 << 40
_WORTH_MOVING = 0.05  # of the promise
_FURTHER, _NEARER = 1.5, 0.93


class Bundle:
    def __init__(self, prizes: np.ndarray, reach: float, most_walks: int) -> None:
        self.reach = reach
        """The change in a prize, for each visit that the mix of walks lacks."""
        self.promise = np.inf
        """What the planes say that the next prizes gain."""
        self._centre, self._value = prizes, -np.inf
        self._walks: list[np.ndarray] = []
        self._missed = np.zeros((most_walks, len(prizes)))
        self._products = np.zeros((most_walks, most_walks))
        self._costs, self._shares = np.zeros((2, most_walks))
        self._shares[0] = 1

    def mix(self, most: int) -> list[tuple[float, np.ndarray]]:
        """Cheap walks that together visit each city about once, with their shares."""
        largest = np.argsort(-self._shares)[: min(most, np.count_nonzero(self._shares))]
        return [(self._shares[place], self._walks[place]) for place in largest]

    def next_prizes(self, prizes: np.ndarray, value: int, walk: np.ndarray) -> np.ndarray:
        """At these prizes, this walk was the cheapest and gave the bound ``value``."""
        self._walks.append(walk)
        count = len(self._walks)
        missed, costs, shares = self._missed[:count], self._costs[:count], self._shares[:count]
        missed[-1] = 1 - np.bincount(walk, minlength=len(walk))
        costs[-1] = value - missed[-1] @ prizes
        self._products[count - 1, :count] = self._products[:count, count - 1] = missed @ missed[-1]
        self._move(prizes, value, costs[-1] + missed[-1] @ self._centre)
        heights = costs + missed @ self._centre - self._value
        _balance(self._products, heights / self.reach, shares)
        lacking = shares @ missed
        self.promise = shares @ heights + self.reach * (lacking @ lacking)
        prizes = self._centre + self.reach * lacking
        return prizes.clip(-_MOST_PRIZE, _MOST_PRIZE).astype(np.int64)

    def _move(self, prizes: np.ndarray, value: int, plane_at_centre: float) -> None:
        gain = value - self._value
        if gain > self.promise / 2:
            self.reach *= _FURTHER
        elif gain < 0 and plane_at_centre - self._value > self.promise:
            self.reach *= _NEARER
        if gain >= _WORTH_MOVING * self.promise:
            self._centre, self._value = prizes, value


@njit
def _balance(products: np.ndarray, heights: np.ndarray, shares: np.ndarray) -> None:
    """Minimise ``heights·s + s'(products)s / 2`` over shares that add up to 1, pair by pair."""
    count = len(shares)
    for row in range(count):
        for column in range(count):
            heights[row] += products[row, column] * shares[column]
    for _ in range(8 * count):
        gaining, losing, highest = 0, 0, -np.inf
        for walk in range(count):
            if heights[walk] < heights[gaining]:
                gaining = walk
            if shares[walk] > 0 and heights[walk] > highest:
                losing, highest = walk, heights[walk]
        if highest - heights[gaining] < 1e-4:
            break
        up, down = products[gaining], products[losing]
        curvature = up[gaining] + down[losing] - 2 * up[losing] + 1e-9
        moved = min((highest - heights[gaining]) / curvature, shares[losing])
        shares[gaining] += moved
        shares[losing] -= moved
        for walk in range(count):
            heights[walk] += moved * (up[walk] - down[walk])
