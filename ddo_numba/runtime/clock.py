"""A solver's seconds: they run during its calls, but not while it compiles or reads."""

import contextlib
import time
from collections.abc import Generator, Iterator
from typing import TypeVar

T = TypeVar("T")


class Clock:
    def __init__(self) -> None:
        # One tuple, so that other threads never see half an update.
        self._state: tuple[float, float | None] = (0.0, None)
        self._is_running = False
        self._pauses: set[object] = set()
        """Those of several threads may overlap."""

    @property
    def compiling(self) -> bool:
        return bool(self._pauses)

    @property
    def seconds(self) -> float:
        total, since = self._state
        return total if since is None else total + time.perf_counter() - since

    def add(self, seconds: float) -> None:
        self._state = (self._state[0] + seconds, self._state[1])

    def _start_or_stop(self) -> None:
        """It looks again afterwards, since another thread may have paused it meanwhile."""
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
        while True:
            with self.paused():
                try:
                    next(work)
                except StopIteration as end:
                    return end.value
            yield
