"""Provides threads that can be started and awaited safely under Ctrl-C.

An *errand* is an action that runs on a thread of its own. ``watch.py`` starts errands from the
caller's thread, where a signal's handler may raise at any line. An interrupt inside ``threading``'s
``Event.wait``, ``Thread.start`` or ``Thread.join`` may leave a lock held, or a running thread
marked as ended. Every method here may simply be called again after an interrupt.
"""

import atexit
import contextlib
import threading
from collections import deque
from collections.abc import Callable
from typing import Any

from ..native.shutdown import halt_compiler

_RECHECK_SECONDS = 0.05

_recent: deque[threading.Thread] = deque(maxlen=16)
"""Freeing a ``Thread`` runs a finalizer, in which Python would drop an interrupt. So a thread's
last reference stays here, until a later errand, which gets no signals, pushes it out."""


class Flag:
    """An event that is set once and for all, and that an interrupt cannot leave in a bad state."""

    def __init__(self) -> None:
        self.is_set = False
        self._gate = threading.Lock()
        self._gate.acquire()

    def set(self) -> None:
        self.is_set = True
        if self._gate.locked():
            with contextlib.suppress(RuntimeError):  # Another thread has just opened it.
                self._gate.release()

    def wait(self, seconds: float) -> bool:
        """Wait at most so many seconds for the flag, and return whether it is set."""
        if self.is_set or self._gate.acquire(timeout=seconds):
            self.set()  # The next waiter gets through, too.
        return self.is_set


class Errand:
    """An action that runs on a thread of its own, at most once.

    The thread is a daemon, so that a script can end while it is still in the compiler.
    """

    def __init__(self, name: str, action: Callable[[], None]) -> None:
        self.done = Flag()
        self._name, self._action = f"ddo-numba {name}", action
        self._started = False
        self._claim: dict[str, threading.Thread | None] = {}
        """The first to set the entry "runner" wins: either a thread, which then runs the action, or
        ``cancel``, which sets it to None."""

    def start(self) -> None:
        """Start the thread, unless that is known to have been done.

        An interrupt can hide whether the thread was started, so a second call may start another.
        Only one of them runs the action.
        """
        if self._started or self._claim:
            return
        try:
            threading.Thread(target=self._run, name=self._name, daemon=True).start()
        except RuntimeError as error:
            # An interrupt in the wait for the thread may surface as the misuse of a lock.
            if isinstance(error.__context__, KeyboardInterrupt):
                raise error.__context__ from None
            raise
        self._started = True

    def _run(self) -> None:
        _recent.append(thread := threading.current_thread())
        if self._claim.setdefault("runner", thread) is thread:
            try:
                self._action()
            finally:
                self.done.set()

    def cancel(self) -> None:
        """Make sure that the action never begins. One that has begun is not affected."""
        if self._claim.setdefault("runner", None) is None:
            self.done.set()

    def finish(self) -> None:
        """Wait for the action and its thread, if it was started."""
        if not self._started:
            self.cancel()
        while not self.done.wait(_RECHECK_SECONDS):
            pass
        if thread := self._claim["runner"]:
            thread.join()
            self._claim["runner"] = None


@atexit.register
def _abandon_errands() -> None:
    """Halt the compiler at exit if an errand is still running, since it may be compiling."""
    if any(thread.is_alive() for thread in _recent.copy()):
        halt_compiler()


def let_go(lock: Any) -> None:
    """Release an ``RLock`` that an interrupt at the edge of a ``with`` has left held."""
    while lock._is_owned():
        lock.release()
