"""The interface of a strategy, which chooses what to compile next.

A strategy changes the speed, never the optimum. ``paper.py`` and ``default/strategy.py`` have one
each.
"""

from typing import NamedTuple, Protocol

from ..diagram.record import Counts
from ..diagram.request import Outcome, Request


class Step(NamedTuple):
    """One pass of the loop. A restricted diagram on its own is a dive: it closes no subproblem."""

    request: Request
    relaxed_first: bool = False
    """If the request is for a relaxed diagram, this compiles it before the restricted one."""


class Memory(Protocol):
    """This is all that a strategy may know of the machine."""

    tight: bool
    """Whether memory is so short that the search must go depth first, and keep no cache."""
    per_thread: float
    """The bytes that one thread can count on."""

    def can_spare(self, size: int) -> bool:
        """Tell whether there are ``size`` bytes for something that the search can do without."""


class Strategy(Protocol):
    def plan(self, states: int, most_nodes: int) -> Step:
        """Plan a step with at most ``most_nodes`` roots, after ``states`` states of work."""

    def learn(self, states: int, step: Step, outcome: Outcome, counts: Counts) -> None:
        """Note what a step gave and what it cost. Steps of other threads may have come between."""
