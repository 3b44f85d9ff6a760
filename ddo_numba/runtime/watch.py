"""Watches over one call of ``solve``: limits, callbacks, progress and checkpoints.

Python handles a signal only between calls into compiled code, and only on the main thread. So the
search runs on a thread of its own, and the caller's thread does the watching.
"""

import threading
import time
from collections.abc import Callable
from typing import Any

from ..result import Result
from .checkpoint import Checkpoint
from .job import Job
from .limits import Limits

_FIRST_WAIT = 0.002  # a tiny solve is over by then, and needs no more threads
_TICK = 0.02
_LONGEST_UNSAVED = 60.0


class Watch:
    def __init__(
        self,
        job: Job,
        limits: Limits,
        checkpoint: Checkpoint | None,
        on_solution: Callable[[Result], Any] | None,
        on_progress: Callable[[], None] | None,
    ) -> None:
        self._job, self._checkpoint = job, checkpoint
        self._stop = job.resources.stop
        self._on_solution, self._on_progress = on_solution, on_progress
        self._began = job.clock.seconds
        self._time_limit = float("inf") if limits.time_limit is None else limits.time_limit
        self._next_bound = self._began
        self._idle = threading.Event()
        """Set once the search has stopped."""
        self._threads: list[threading.Thread] = []

    def keep(self) -> None:
        """Returns when the search has stopped, or is stuck in the compiler after a stop."""
        self._check_limits()
        if self._job.resources.debug:  # A debugger needs the model on the caller's thread.
            self._start(self._watch, "watch")
            self._work()
        else:
            self._start(self._work, "search")
            self._watch()
        if self._idle.is_set():
            self._patiently(self.join)
        self._patiently(self._tell)
        self._job.update_bound()
        if self._checkpoint:
            self._patiently(self._checkpoint.save)

    def _start(self, target: Callable[[], None], name: str) -> None:
        thread = threading.Thread(target=target, name=f"ddo-numba {name}")
        thread.start()
        self._threads.append(thread)

    def join(self) -> None:
        """Until then, this call's time limit could stop the next."""
        for thread in self._threads:
            thread.join()

    def _patiently(self, action: Callable[[], Any]) -> None:
        """An interrupt only asks for a stop, and the work in hand is done again."""
        while True:
            try:
                action()
                return
            except BaseException as error:
                self._stop.fail(error)
                if not isinstance(error, KeyboardInterrupt):
                    return

    def _work(self) -> None:
        try:
            self._job.go_on()
        finally:
            self._idle.set()

    def _watch(self) -> None:
        self._patiently(lambda: self._idle.wait(_FIRST_WAIT))
        if not self._idle.is_set():
            # A callback or a save may take long, so neither is left to keep the time limit.
            self._start(self._keep_limits, "limits")
            if self._checkpoint:
                self._start(self._keep_saving, "checkpoint")
        while not (self._idle.is_set() or (self._stop and self._job.clock.compiling)):
            try:
                self._idle.wait(_TICK)
                self._tell()
                if self._on_progress:
                    self._on_progress()
            except BaseException as error:
                self._stop.fail(error)
                self._on_progress = None

    def _tell(self) -> None:
        news = self._job.findings.news
        while news and self._on_solution and not self._stop.errors:
            self._on_solution(self._job.findings.result(news.popleft(), None))

    def _check_limits(self) -> float:
        """Returns how long the next check can wait."""
        left = self._began + self._time_limit - self._job.clock.seconds
        if left <= 0:
            self._stop.halt("time_limit")
        return _TICK if left <= 0 else max(min(left, _TICK), 0.001)

    def _keep_limits(self) -> None:
        job = self._job
        while not self._idle.wait(self._check_limits()):
            if job.resources.memory.is_full():
                self._stop.halt("memory_limit")
            if (now := job.clock.seconds) > self._next_bound:
                job.update_bound()
                self._next_bound = now + max(min(now / 50, 1), 50 * (job.clock.seconds - now))

    def _keep_saving(self) -> None:
        """After a second, then ever more rarely; saving takes at most a tenth of the time."""
        assert self._checkpoint
        pause = 1.0
        while not self._idle.wait(pause):
            start = time.perf_counter()
            self._patiently(self._checkpoint.save)
            elapsed = self._job.clock.seconds - self._began
            pause = max(
                1.0, min(elapsed / 10, _LONGEST_UNSAVED), 10 * (time.perf_counter() - start)
            )
