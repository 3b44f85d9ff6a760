"""Dives are ever wider restricted diagrams from the root: often while they find solutions."""

import math

from ..strategy import Memory
from .layers import Layers

DIVE_BYTES = 1 << 27
_GROWTH = 4


class Dives:
    def __init__(self, layers: Layers, variables: int, memory: Memory) -> None:
        self.width = 2
        self._layers, self._variables, self._memory = layers, variables, memory
        self._due, self._patience = 0.0, 0.5

    def start(self, states: int) -> bool:
        """Whether to dive now. No other dive is due until ``learn`` has heard of this one."""
        if states < self._due:
            return False
        self._due = math.inf
        per_node = self._layers.fan_out * self._layers.node_bytes + 20 * self._variables
        size = int(self.width * per_node)
        return size < DIVE_BYTES and self._memory.can_spare(2 * size)

    def learn(self, states: int, cost: int, promising: bool) -> None:
        # Layer by layer, nothing else finds solutions.
        longest = 4 if self._layers.recurring else 64
        self._patience = 0.5 if promising else min(4 * self._patience, longest)
        self.width *= _GROWTH
        self._due = states + cost + self._patience * _GROWTH * cost
