"""Shares the work among methods that can be paused, such as a search and the fitting of a bound.

Methods count their work in one common unit, never in time, so a solve on one thread always does the
same. Each method says what *share* it should get, and may change that at any moment. On one thread,
the methods take *turns*, so that their work is in proportion to their shares. With several threads,
all that have a share run at once.
"""

from collections.abc import Callable, Generator, Sequence
from typing import Protocol

from .tasks import map_on_threads

Steps = Generator[None, None, None]

# A turn is at least this much work, beside which changing turns costs little.
_SHORTEST_TURN = 1_000_000
# Later a turn is this part of all the work so far, so that little is wasted after the end.
_TURN_SHARE = 1 / 16


class Method(Protocol):
    """An algorithm that can be paused, and that says how much of the work it deserves."""

    @property
    def spent(self) -> int:
        """Return all its work so far. A unit is one arc of a pass over a diagram, about 1 ns."""

    @property
    def share(self) -> float:
        """Return its weight against the other methods, or 0 while it has nothing to do."""

    def run(self, work: int) -> Steps:
        """Do about so much more work, or all that is left. Yield wherever a stop is possible."""


class Scheduler:
    """Runs methods in turns or side by side. ``halted`` tells when a stop has been asked for."""

    def __init__(self, methods: Sequence[Method], threads: int, halted: Callable[[], bool]) -> None:
        self._methods, self._threads, self._halted = methods, threads, halted
        self._progress = dict.fromkeys(methods, 0.0)
        """This has each method's work, with every turn divided by the share that it had then."""

    def run(self, is_over: Callable[[], bool]) -> Steps:
        """Give out turns until ``is_over``, or until no method has anything to do."""
        while not is_over() and (ready := self._ready()):
            if self._threads > 1 and len(ready) > 1:
                yield from self._side_by_side(ready, is_over)
            else:
                yield from self._take_turn(ready)

    def _ready(self) -> list[Method]:
        return [method for method in self._methods if method.share]

    def _turn(self) -> int:
        return max(_SHORTEST_TURN, int(_TURN_SHARE * sum(method.spent for method in self._methods)))

    def _take_turn(self, ready: list[Method]) -> Steps:
        """Give one turn to the method that is furthest behind its share."""
        method = min(ready, key=self._progress.__getitem__)
        share, before = method.share, method.spent
        for waiting in self._methods:  # A method saves nothing up while it has nothing to do.
            self._progress[waiting] = max(self._progress[waiting], self._progress[method])
        yield from method.run(self._turn())
        self._progress[method] += (method.spent - before) / share

    def _side_by_side(self, ready: list[Method], is_over: Callable[[], bool]) -> Steps:
        """Run each method on its own thread, until the set of those that have work changes."""

        def keep_running(method: Method) -> Steps:
            while not is_over() and self._ready() == ready:
                yield from method.run(self._turn())

        yield from map_on_threads(keep_running, ready, self._threads, self._halted)
