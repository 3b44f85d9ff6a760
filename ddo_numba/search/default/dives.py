"""Dives are ever wider restricted diagrams from the root. They give solutions and a bound."""

import math

from .layers import Layers

_GROWTH = 4
# After a better bound, dives follow each other at once, at least until a layer has so many children
# and at most up to this width. With fewer, a knapsack's search began with a poor solution. With
# wider ones, easy tours took 20% longer.
_HURRIED_CHILDREN = _WIDEST_HURRIED = 256
_FAR_DIVES = 12  # if at this rate so many more would not close the gap, the proof is far


class Dives:
    def __init__(self, layers: Layers) -> None:
        self._spent = self._next_cost = 0
        self._layers, self._width = layers, 0
        self._hurry_until = 0
        """After a better bound, the dives up to this width follow each other at once."""
        self._due, self._patience, self._gap = 0.0, 0.5, 0.0

    @property
    def spent_with_next(self) -> int:
        """The states of all dives so far, and about those of the next."""
        return self._spent + self._next_cost

    def is_due(self, states: int) -> bool:
        return states >= self._due

    def start(self, widest: int) -> int:
        """The next dive's width. 0 while one is under way, or it could not be twice the last."""
        width = min(max(2, _GROWTH * self._width), widest)
        if self._due == math.inf or width < max(1, 2 * self._width):
            return 0
        self._due, self._width = math.inf, width
        return width

    def start_again(self) -> None:
        """A better bound ranks better, so narrow dives may now succeed. They are due at once."""
        cheap = int(_HURRIED_CHILDREN / self._layers.fan_out)
        self._hurry_until = min(max(cheap, self._width // _GROWTH), _WIDEST_HURRIED)
        self._due, self._width = 0.0, 1

    def learn(self, states: int, cost: int, promising: bool, gap: float) -> None:
        """They come often while they find solutions, and rarely if the search does as well.

        Layer by layer it finds none, and far from a proof it gives no bound.
        """
        is_far = 0 < _FAR_DIVES * (self._gap - gap) < gap
        longest = 4 if self._layers.recurring or is_far else 64
        self._patience = 0.5 if promising else min(4 * self._patience, longest)
        self._due, self._gap = states + cost + self._patience * _GROWTH * cost, gap
        if self._width < self._hurry_until:
            self._due = 0.0
        self._spent, self._next_cost = self._spent + cost, _GROWTH * cost
