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
        self.compiling = False

    @property
    def seconds(self) -> float:
        total, since = self._state
        return total if since is None else total + time.perf_counter() - since

    def add(self, seconds: float) -> None:
        self._state = (self._state[0] + seconds, self._state[1])

    @contextlib.contextmanager
    def running(self) -> Iterator[None]:
        self._state = (self.seconds, time.perf_counter())
        try:
            yield
        finally:
            self.halt()

    def halt(self) -> None:
        self._state, self.compiling = (self.seconds, None), False

    @contextlib.contextmanager
    def paused(self) -> Iterator[None]:
        was_running = self._state[1] is not None
        self._state, self.compiling = (self.seconds, None), True
        try:
            yield
        finally:
            self.compiling = False
            if was_running:
                self._state = (self.seconds, time.perf_counter())

    def uncounted(self, work: Generator[None, None, T]) -> Generator[None, None, T]:
        while True:
            with self.paused():
                try:
                    next(work)
                except StopIteration as end:
                    return end.value
            yield
