"""Decides which solves check their model, so that checking takes under 2% of the time."""

import contextlib
import functools
import time
from collections.abc import Iterator
from typing import Any

from ...diagram.program import Program, codes_of
from ...diagram.stepper import Stepper
from ...diagram.trail import Found
from ...errors import ModelError
from ...native.origins import is_built_in
from ...search.incumbent import Incumbent
from ..resources import Resources
from .claims import Claims
from .indices import checked_dive
from .walk import follow

_SHARE = 0.015
_FIRST_CREDIT = 0.1  # seconds: enough for the first few dozen small solves

_credit: dict[Any, float] = {}
"""By a model's code: the seconds that checks may yet take. Only a loop of tiny solves runs out."""


class Auditor:
    def __init__(self, program: Program, resources: Resources, rub: bool) -> None:
        self._program, self._resources, self._rub = program, resources, rub
        functions = program.functions().values()
        self._trusted = all(map(is_built_in, functions))
        self._key = codes_of(functions)
        self._checked: Found | None = None
        self._dive: Claims | None = None
        self._paid_until = 0.0
        self.fault: ModelError | None = None
        """Found after a search, whose bound and fringe are then worth nothing."""

    def before_search(self) -> None:
        if self._can_afford() and not self._program.debug:  # There, Python checks every index.
            with self._charged():
                self._dive = Claims(self._stepper, checked_dive(self._stepper))
                if self._rub and self._dive.value > self._program.floor:
                    self._dive.check_bound(is_best=False)

    def after_search(self, incumbent: Incumbent, seconds: float) -> None:
        if not self.fault:
            try:
                self._check_best(incumbent, seconds)
            except ModelError as error:
                self.fault = error
        if self.fault:
            raise self.fault

    def _check_best(self, incumbent: Incumbent, seconds: float) -> None:
        """Checks the best path. If the dive's is better, that is the one that was lost."""
        if self._key in _credit:
            _credit[self._key] += _SHARE * (seconds - self._paid_until)
        self._paid_until, best = seconds, incumbent.best
        if self._dive and self._dive.value > incumbent.floor:
            self._check(self._dive)
        elif isinstance(best, Found) and best is not self._checked and self._can_afford():
            with self._charged():
                self._check(Claims(self._stepper, follow(self._stepper, best.path())))
            self._checked = best

    @functools.cached_property
    def _stepper(self) -> Stepper:
        return Stepper(self._program)

    def _can_afford(self) -> bool:
        return not self._trusted and _credit.get(self._key, _FIRST_CREDIT) > 0

    @contextlib.contextmanager
    def _charged(self) -> Iterator[None]:
        """The first check may wait for the compiler, and is free."""
        start = time.thread_time()
        yield
        spent = min(time.thread_time() - start, _FIRST_CREDIT / 4)
        known = self._key in _credit
        _credit[self._key] = _credit[self._key] - spent if known else _FIRST_CREDIT

    def _check(self, claims: Claims) -> None:
        resources = self._resources
        if self._rub:
            claims.check_bound()
        if self._program.model.merge:
            workspace = resources.borrow(self._program.words)
            try:
                claims.check_merge(workspace, self._rub)
            finally:
                with resources.lock:
                    resources.give_back(workspace)
                    resources.free_idle()
