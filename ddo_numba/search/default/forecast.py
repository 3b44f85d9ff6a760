"""How much a search layer by layer has left to do, from the growth of its layers so far."""

import math

_IN_REACH = 8  # times the work so far


class Forecast:
    def __init__(self, variables: int) -> None:
        self.depth = -1
        """Of the last layer noted."""
        self._variables = variables
        self._sizes: list[int] = []
        self._left: float | None = None

    def note(self, depth: int, size: int) -> None:
        """The search has come to a layer of so many subproblems."""
        self.depth, self._sizes, self._left = depth, [*self._sizes[-2:], size], None

    def is_in_reach(self, states: int) -> bool:
        return self.states_left() <= _IN_REACH * states

    def states_left(self) -> float:
        if self._left is None:
            self._left = self._extrapolate()
        return self._left

    def _extrapolate(self) -> float:
        """Like binomial coefficients, layers grow ever more slowly, at most until half way."""
        if len(self._sizes) < 3:
            return math.inf
        older, old, size = map(float, self._sizes)
        growth, layers = math.log(size / old), self._variables - self.depth
        to_peak = max(self._variables / 2 - self.depth, layers / 4, 1)
        slowing, least_slowing = math.log(old / older) - growth, abs(growth) / to_peak
        total = 0.0
        for depth in range(self.depth + 1, self._variables + 1):
            total += size
            growth -= max(slowing * self.depth / depth, least_slowing)
            size *= math.exp(growth)
            if not 1 <= size < 1e30:
                break
        return total + size
