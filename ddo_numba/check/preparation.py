"""Checks that ``Problem.prepare`` keeps the optimum, in its model or in a solution it offers."""

from collections.abc import Generator
from typing import Any

from ..errors import ModelError
from ..modelling.model import Model
from ..modelling.problem import Problem
from ..modelling.validation import INFINITY
from ..runtime.clock import Clock
from ..runtime.context import Context, SideSearch
from ..runtime.findings import Findings
from ..runtime.limits import Limits
from ..runtime.resources import Resources
from ..search.incumbent import Incumbent
from ..search.options import Options
from .phrases import Words
from .report import Check


class Rehearsal(Context):
    """A context that runs a preparation until it names its model, or finishes the proof by itself.

    The preparation runs as the object is constructed, and there is no main search. ``model`` is the
    model that it returned or gave to ``advance``, and ``last_searched`` is that of its last side
    search.
    """

    def __init__(self, problem: Problem, debug: bool) -> None:
        resources = Resources(1, debug)
        resources.begin(Limits())
        findings = Findings(problem, resources, Clock())
        super().__init__(findings, Options(), resources, self._advance)
        self.incumbent = findings.incumbent
        self.model: Model | None = None
        self.last_searched: Model | None = None
        steps: Any = problem.prepare(self)
        if not isinstance(steps, Generator):
            self._take(steps)
        while not (self.model or self.incumbent.proved):
            try:
                next(steps)
            except StopIteration as end:
                self._take(end.value)
            if stop := resources.stop:
                stop.raise_error()
                raise KeyboardInterrupt() if stop.reason == "SIGINT" else MemoryError()

    def _take(self, model: Any) -> None:
        if not isinstance(model, Model):
            raise ModelError(f"prepare must return a Model, not {type(model).__name__}")
        self.model = model

    def search(self, model: Model, bound: int | None = None) -> SideSearch:
        self.last_searched = model
        return super().search(model, bound)

    def _advance(self, model: Model, states: int) -> Generator[None, None, None]:
        self._take(model)
        yield


def check_optimum(
    optimum: int | None, prepared: int | None, incumbent: Incumbent, words: Words
) -> Check:
    """Check that the preparation proves no false bound, and leads to the true optimum.

    ``optimum`` is that of the plain model, and ``prepared`` that of the prepared one. ``incumbent``
    has what the preparation offered and proved.
    """

    def named(value: int) -> str:
        return "no solution" if value <= -INFINITY else str(words.amount(value))

    truth = -INFINITY if optimum is None else optimum
    reached = max(incumbent.value, -INFINITY if prepared is None else prepared)
    text = None
    if max(incumbent.value, incumbent.bound) < truth:
        claim = named(max(incumbent.value, incumbent.bound))
        text = f"prepare proves that the best is {claim}, but the plain model gives {named(truth)}."
    elif reached != truth:
        text = f"The plain model gives {named(truth)}, but prepare leads to {named(reached)}."
    return Check("prepare", "its bound and its optimum, against the plain model's", True, text)
