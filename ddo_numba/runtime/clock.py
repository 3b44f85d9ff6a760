"""Measures the seconds that a solver reports, and against which its time limit is held.

The clock runs during the solver's calls. It is paused while any thread compiles, and while the
fringe of a checkpoint is read back.
"""

import contextlib
import time
from collections.abc import Generator, Iterator
from typing import TypeVar

T = TypeVar("T")


class Clock:
    """A stopwatch that counts while it is ``running`` and no thread has ``paused`` it."""

    def __init__(self) -> None:
        # The state is the seconds counted so far, and the time at which counting last began, or
        # None while the clock stands. It is one tuple, so that other threads never see half an
        # update.
        self._state: tuple[float, float | None] = (0.0, None)
        self._is_running = False
        self._pauses: set[object] = set()
        """Each pause under way has a token here, since those of several threads may overlap."""

    @property
    def compiling(self) -> bool:
        """Tell whether the clock is paused, which usually means that a thread is compiling."""
        return bool(self._pauses)

    @property
    def seconds(self) -> float:
        total, since = self._state
        return total if since is None else total + time.perf_counter() - since

    def add(self, seconds: float) -> None:
        self._state = (self._state[0] + seconds, self._state[1])

    def _start_or_stop(self) -> None:
        """Make the clock count or stand, as its flags now require.

        The loop looks at the flags again afterwards, since another thread may have changed them.
        """
        counts = None
        while counts != (counts := self._is_running and not self._pauses):
            self._state = (self.seconds, time.perf_counter() if counts else None)

    @contextlib.contextmanager
    def running(self) -> Iterator[None]:
        self._is_running = True
        self._start_or_stop()
        try:
            yield
        finally:
            self.halt()

    def halt(self) -> None:
        """Stop the clock, and forget any pause that an interrupt has left open."""
        self._is_running = False
        self._pauses.clear()
        self._start_or_stop()

    @contextlib.contextmanager
    def paused(self) -> Iterator[None]:
        pause = object()
        try:
            self._pauses.add(pause)
            self._start_or_stop()
            yield
        finally:
            self._pauses.discard(pause)
            self._start_or_stop()

    def uncounted(self, work: Generator[None, None, T]) -> Generator[None, None, T]:
        """Run a generator with the clock paused, but lift the pause wherever it yields."""
        while True:
            with self.paused():
                try:
                    next(work)
                except StopIteration as end:
                    return end.value
            yield
