"""Decides when the next dive is due, and how wide it is.

A *dive* is a restricted diagram from the root of the problem, and each is wider than the last. It
closes no subproblem, but it gives solutions, and a bound: the highest among the nodes it dropped.
"""

import math

from . import settings
from .layers import Layers


class Dives:
    def __init__(self, layers: Layers) -> None:
        self._spent = self._next_cost = 0
        self._layers, self._width = layers, 0
        self._hurry_until = 0
        """After a better bound, the dives up to this width follow each other at once."""
        self._due = 0.0
        """The next dive is due at this many states. It is infinite while one is under way."""
        self._patience, self._gap = settings.LEAST_PATIENCE, 0.0

    @property
    def spent_with_next(self) -> int:
        """The states of all the dives so far, plus those that the next is expected to take."""
        return self._spent + self._next_cost

    def is_due(self, states: int) -> bool:
        return states >= self._due

    def start(self, widest: int) -> int:
        """Begin the next dive, and return its width, which is at most ``widest``.

        Return 0 instead if a dive is under way, or if this one could not be enough wider than the
        last.
        """
        width = min(max(settings.FIRST_DIVE_WIDTH, settings.DIVE_GROWTH * self._width), widest)
        if self._due == math.inf or width < max(1, settings.LEAST_DIVE_GROWTH * self._width):
            return 0
        self._due, self._width = math.inf, width
        return width

    def start_again(self) -> None:
        """Go back to narrow dives at once, since a better bound may let them succeed."""
        cheap = int(settings.HURRIED_CHILDREN / self._layers.fan_out)
        last_but_one = self._width // settings.DIVE_GROWTH
        self._hurry_until = min(max(cheap, last_but_one), settings.WIDEST_HURRIED)
        self._due, self._width = 0.0, 1

    def learn(self, states: int, cost: int, promising: bool, gap: float) -> None:
        """Note a dive that took ``cost`` states and left this ``gap``, and schedule the next.

        Dives come often while they are ``promising``, and ever more rarely otherwise. They stay
        fairly frequent where the search cannot replace them: it finds no solution while it goes
        layer by layer, and gives no useful bound while it is far from a proof.
        """
        is_far = 0 < settings.FAR_DIVES * (self._gap - gap) < gap
        are_needed = self._layers.recurring or is_far
        most = settings.MOST_PATIENCE_WHILE_NEEDED if are_needed else settings.MOST_PATIENCE
        if promising:
            self._patience = settings.LEAST_PATIENCE
        else:
            self._patience = min(settings.PATIENCE_GROWTH * self._patience, most)
        self._spent, self._next_cost = self._spent + cost, settings.DIVE_GROWTH * cost
        self._due, self._gap = states + cost + self._patience * self._next_cost, gap
        if self._width < self._hurry_until:
            self._due = 0.0
