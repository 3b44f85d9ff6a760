"""A strategy chooses what to compile next. It changes the speed, never the optimum."""

from typing import NamedTuple, Protocol

from ..diagram.record import Counts
from ..diagram.request import Outcome, Request


class Step(NamedTuple):
    """One turn of the loop. A restricted diagram on its own is a dive: it closes no subproblem."""

    request: Request
    relaxed_first: bool = False


class Memory(Protocol):
    """What a strategy may know of the machine."""

    tight: bool
    """Go depth first, and keep no cache."""
    per_thread: float

    def can_spare(self, size: int) -> bool:
        """Whether there is room for something that the search can do without."""


class Strategy(Protocol):
    def plan(self, states: int, most_nodes: int) -> Step:
        """Take at most so many subproblems. The search has expanded ``states`` so far."""

    def learn(self, states: int, step: Step, outcome: Outcome, counts: Counts) -> None: ...
