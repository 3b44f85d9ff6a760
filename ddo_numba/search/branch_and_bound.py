"""The loop of branch and bound, which is the paper's Algorithm 2.

It takes subproblems from the fringe, compiles a restricted diagram below them to improve the
incumbent, and, unless that was exact, enqueues the cutset of a relaxed diagram with its local
bounds. Each thread runs this loop, and reaches the shared fringe through its own ``Worker``.
"""

from collections.abc import Callable, Generator
from typing import Protocol

from ..diagram.record import NO_CACHE, RELAXED, RESTRICTED
from ..diagram.request import Outcome, Request
from .incumbent import Incumbent
from .strategy import Step

Compile = Callable[[Request], Generator[None, None, Outcome]]
"""This compiles a diagram, pruned by rough bounds, and offers its best path to the incumbent."""


class Worker(Protocol):
    """One thread's access to the fringe. ``runtime/threads.py`` supplies it, with the locking."""

    def take(self) -> Step | None:
        """Return the step that the strategy plans next, or None if this thread is to stop.

        The step's roots have left the fringe, unless it is a dive. Subproblems whose local bound
        the incumbent has reached are pruned on the way. The call may wait for other threads, and
        None means that the search is finished, paused, or at a limit.
        """

    def enqueue(self, step: Step, outcome: Outcome) -> None:
        """Replace the step's roots in the fringe by the cutset. A dive gives only a bound."""


def branch_and_bound(
    worker: Worker, incumbent: Incumbent, compile: Compile
) -> Generator[None, None, None]:
    """Replace subproblems by their cutsets until the worker has no more. It yields at each stop."""
    while step := worker.take():
        if step.request.kind == RELAXED:
            outcome = yield from restrict_and_relax(step, incumbent, compile)
        else:  # A split diagram gives solutions and a cutset at once; a dive, no cutset.
            outcome = yield from compile(step.request)
        worker.enqueue(step, outcome)


def restrict_and_relax(
    step: Step, incumbent: Incumbent, compile: Compile
) -> Generator[None, None, Outcome]:
    """Compile a restricted diagram for solutions, and a relaxed one for a cutset with local bounds.

    Return the outcome whose cutset replaces the step's roots. The paper always begins with the
    restricted diagram. A step may ask for the relaxed one first, which often makes the other
    needless.
    """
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
    # A better incumbent would give a tighter relaxed diagram. But the first one has entered its
    # nodes in the cache, if there is one, and a second would lose them as duplicates.
    if relaxed and (incumbent.floor == before or request.cache is not NO_CACHE):
        return relaxed
    return (yield from compile(request))
