"""Limits the time that one spot check may take, and ends a check that takes longer.

Compiled code is ended by a stop flag, and plain Python by an exception from a trace function.
"""

import contextlib
import os
import sys
import time
import traceback
from collections.abc import Iterator, Set
from types import FrameType
from typing import Any

import numpy as np

from ...native.trial import current_trial
from ..clock import Clock
from ..errands import Errand, Flag

_ALARM_TICK = 0.005
_NOT_THE_MODEL = (os.path.dirname(os.__file__), __file__.rpartition("runtime")[0], "<frozen ")


class Overdue(BaseException):
    """Ends a check whose time is spent.

    It is no ``Exception``, so a model's handlers let it pass.
    """


class Allowance:
    """The time of one check, spent once both the processor and the solver's clock have run so long.

    So neither a busy machine nor a wait for the compiler uses it up. Nor does a trial in plain
    Python (``native/trial.py``), which must check as much as compiled code would, and has a limit
    of its own.
    """

    def __init__(self, clock: Clock, seconds: float) -> None:
        self.clock, self._trial = clock, current_trial.get()
        self._processor_end, self._clock_end = (
            time.process_time() + seconds,
            clock.seconds + seconds,
        )

    def is_spent(self) -> bool:
        if self._trial and self._trial.is_open:
            return self._trial.has_failed or self._trial.is_stopped()
        return self.clock.seconds > self._clock_end and time.process_time() > self._processor_end

    @contextlib.contextmanager
    def stop_flag(self) -> Iterator[np.ndarray]:
        """Provide a stop flag for compiled code, which goes up when the time is spent."""
        word, over = np.zeros(1, np.int64), Flag()

        def raise_when_due() -> None:
            while not (over.wait(_ALARM_TICK) or self.is_spent()):
                pass
            word[0] = 1

        alarm = Errand("audit", raise_when_due)
        try:
            alarm.start()
            yield word
        finally:
            over.set()
            alarm.finish()

    @contextlib.contextmanager
    def enforced(self, files: Set[str]) -> Iterator[None]:
        """Raise ``Overdue`` in plain Python once the time is spent.

        It is raised only in a model's own code, never in a library's. ``files`` are known to be the
        model's, even if it is an installed package.
        """

        def on_call(frame: FrameType, event: str, argument: Any) -> Any:
            file = frame.f_code.co_filename
            is_own = file in files or not (file.startswith(_NOT_THE_MODEL) or "-packages" in file)
            return on_line if is_own else None

        def on_line(frame: FrameType, event: str, argument: Any) -> Any:
            if event == "line" and self.is_spent() and not _serves_numba(frame):
                raise Overdue
            return on_line

        before = sys.gettrace()
        sys.settrace(on_call)
        try:
            yield
        finally:
            sys.settrace(before)


def _serves_numba(frame: FrameType) -> bool:
    """Tell whether a frame was called by Numba, and so must not be interrupted.

    Numba runs generated code while it compiles a helper. If that is cut short, Numba stays half set
    up.
    """
    modules = (each.f_globals.get("__name__", "") for each, _ in traceback.walk_stack(frame))
    return any(module.startswith("numba.") for module in modules)
