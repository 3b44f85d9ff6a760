"""The paper's Algorithm 2."""

from collections.abc import Callable, Generator
from typing import Protocol

from ..diagram.record import NO_CACHE, RELAXED, RESTRICTED
from ..diagram.request import Outcome, Request
from .incumbent import Incumbent
from .strategy import Step

Compile = Callable[[Request], Generator[None, None, Outcome]]
"""Compiles a diagram, pruned by rough upper bounds, and offers its best path to the incumbent."""


class Agenda(Protocol):
    def take(self) -> Step | None:
        """Subproblems from the fringe, less those whose local bound the incumbent has reached."""

    def enqueue(self, step: Step, outcome: Outcome) -> None:
        """Put a diagram's cutset into the fringe, in place of its roots."""


def branch_and_bound(
    fringe: Agenda, incumbent: Incumbent, compile: Compile
) -> Generator[None, None, None]:
    while step := fringe.take():
        if step.request.kind == RELAXED:
            outcome = yield from restrict_and_relax(step, incumbent, compile)
        else:  # A split diagram gives solutions and a cutset at once; a dive, only solutions.
            outcome = yield from compile(step.request)
        fringe.enqueue(step, outcome)


def restrict_and_relax(
    step: Step, incumbent: Incumbent, compile: Compile
) -> Generator[None, None, Outcome]:
    """A restricted diagram for solutions; a relaxed one for a cutset with its local bounds."""
    request, before, relaxed = step.request, incumbent.floor, None
    if step.relaxed_first:
        relaxed = yield from compile(request)
        if not relaxed.cutset:  # It cannot beat the incumbent, so neither can the restricted one.
            return relaxed
        request = request._replace(roots=relaxed.open_roots)
    restricted = yield from compile(
        Request(RESTRICTED, request.roots, request.width, one_by_one=True)
    )
    if restricted.exact:
        return restricted
    # A better incumbent gives a tighter relaxed diagram, unless the cache holds the first one.
    if relaxed and (incumbent.floor == before or request.cache is not NO_CACHE):
        return relaxed
    return (yield from compile(request))
