"""Dives are ever wider restricted diagrams from the root. They give solutions and a bound."""

import math

from .layers import Layers

_GROWTH = 4


class Dives:
    def __init__(self, layers: Layers) -> None:
        self.spent = 0
        self._layers, self._width = layers, 0
        self._due, self._patience = 0.0, 0.5

    def is_due(self, states: int) -> bool:
        return states >= self._due

    def start(self, widest: int) -> int:
        """The next dive's width. 0 while one is under way, or it could not be twice the last."""
        width = min(max(2, _GROWTH * self._width), widest)
        if self._due == math.inf or width < max(1, 2 * self._width):
            return 0
        self._due, self._width = math.inf, width
        return width

    def learn(self, states: int, cost: int, promising: bool) -> None:
        """They come often while they find solutions. Layer by layer, the search finds none."""
        longest = 4 if self._layers.recurring else 64
        self._patience = 0.5 if promising else min(4 * self._patience, longest)
        self._due = states + cost + self._patience * _GROWTH * cost
        self.spent += cost
