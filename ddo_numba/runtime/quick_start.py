"""Puts a job's work on trial, so that a short solve need not wait for the compiler.

``native/trial.py`` says what a trial is. If one fails, the job's clock and counters go back to
where they were, as if its time had been spent compiling.
"""

import functools
import math
import pkgutil
from collections.abc import Callable
from typing import Any

from ..modelling.model import Model
from ..modelling.problem import Problem
from ..native import helpers
from ..native.notice import in_notebook
from ..native.policy import Start, chosen_start
from ..native.trial import TRIAL_SECONDS, NeedsCompiler, Trial
from ..search.tally import Tally
from .clock import Clock
from .resources import Resources


class QuickStart:
    """With ``every_run``, the job can start over in any of its runs, and not just in the first."""

    def __init__(self, clock: Clock, resources: Resources, every_run: bool = False) -> None:
        self._clock, self._resources, self._every_run = clock, resources, every_run
        self.is_possible = not resources.debug
        """It is not once others have seen some of the work, as through a callback or a file."""
        self.time_limit: float | None = None
        """That of the call under way. A trial takes no longer."""
        self.is_undecided = False
        """Whether ``run`` is under way, and so may still start over if it has run plain Python."""
        self._trial: Trial | None = None

    @property
    def may_start_over(self) -> bool:
        """While this holds, nothing that the job has found may be shown, and no time counts."""
        return self.is_undecided and self._trial is not None and self._trial.ran_plain

    def run(self, work: Callable[[], None], start_over: Callable[[], None]) -> None:
        start, resources = chosen_start(), self._resources
        resources.ran_in_python |= start is Start.NEVER_COMPILED
        if start is not Start.QUICK or not self.is_possible:
            return work()
        began, before = self._clock.seconds, Tally()
        before.add(resources.tally)
        try:
            self.is_undecided, seconds, is_first = True, self._seconds(), True
            while True:
                trial = self._new_trial(seconds)
                try:
                    with trial.under_way():
                        if not is_first:
                            with resources.lock:
                                self._rewind(began, before)
                                start_over()
                        self._trial = trial
                        work()
                except (Exception, NeedsCompiler):
                    if not trial.has_failed:
                        raise
                if not trial.has_failed:
                    resources.ran_in_python |= trial.ran_plain
                    return
                seconds, is_first = trial.seconds_left(), False
        finally:
            self.is_undecided, self._trial = False, None
            self.is_possible &= self._every_run

    def prepare_for_more(self, problem: Problem, model: Model | None) -> None:
        """In a notebook, a large instance often follows a small one, and needs further code."""
        if self._resources.ran_in_python and not self._resources.debug and in_notebook():
            kind = "priced" if model and model.priced else type(problem).__module__
            helpers.ask_to_run({kind: functools.partial(_rehearse, kind)}, at_least_one=True)

    def _seconds(self) -> float:
        return min(TRIAL_SECONDS, math.inf if self.time_limit is None else self.time_limit)

    def _new_trial(self, seconds: float) -> Trial:
        stop = self._resources.stop
        clock = lambda: self._clock.seconds  # noqa: E731
        return Trial(seconds, self._admits, clock, stop.is_from_outside, stop.raise_flag)

    def _admits(self, function: Any) -> bool:
        return self.is_possible

    def _rewind(self, seconds: float, tally: Tally) -> None:
        resources = self._resources
        resources.drop_workspaces()
        resources.tally.go_back_to(tally)
        self._clock.add(seconds - self._clock.seconds)
        resources.stop.withdraw()


def _rehearse(kind: str) -> None:
    """Runs in a helper process. The built-in problems lie above this layer, so they go by name."""
    pkgutil.resolve_name("ddo_numba.models.rehearsals:rehearse_kind")(kind)
