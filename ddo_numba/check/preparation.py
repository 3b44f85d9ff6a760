"""``Problem.prepare`` must keep the optimum: as a solution that it offers, or in its model."""

from collections.abc import Generator
from typing import Any

from ..errors import ModelError
from ..modelling.model import Model
from ..modelling.problem import Problem
from ..modelling.validation import INFINITY
from ..search.control import Control
from ..search.options import Limits, Options
from ..search.preparation import Preparation, Subsearch
from ..search.run import Run
from ..search.standing import Standing
from .phrases import Words
from .report import Check


class Rehearsal(Preparation):
    """Runs a preparation until it names its model, or finishes the proof by itself."""

    def __init__(self, problem: Problem, debug: bool) -> None:
        control = Control(1, debug)
        control.begin(Limits())
        run = Run(problem, Options(), control)
        super().__init__(run)
        self.standing = run.standing
        self.model: Model | None = None
        self.last_searched: Model | None = None
        steps: Any = problem.prepare(self)
        if not isinstance(steps, Generator):
            self._take(steps)
        while not (self.model or self.standing.proved):
            try:
                next(steps)
            except StopIteration as stop:
                self._take(stop.value)
            if control.stop[0]:
                stopped = KeyboardInterrupt() if control.reason == "SIGINT" else MemoryError()
                raise control.errors[0] if control.errors else stopped

    def _take(self, model: Any) -> None:
        if not isinstance(model, Model):
            raise ModelError(f"prepare must return a Model, not {type(model).__name__}")
        self.model = model

    def search(self, model: Model, bound: int | None = None) -> Subsearch:
        self.last_searched = model
        return super().search(model, bound)

    def advance(self, model: Model, states: int) -> Generator[None, None, None]:
        self._take(model)
        yield


def check_optimum(
    optimum: int | None, prepared: int | None, standing: Standing, words: Words
) -> Check:
    """``optimum`` is the plain model's, and ``prepared`` the prepared model's."""

    def named(value: int) -> str:
        return "no solution" if value <= -INFINITY else str(words.amount(value))

    truth = -INFINITY if optimum is None else optimum
    reached = max(standing.value, -INFINITY if prepared is None else prepared)
    text = None
    if max(standing.value, standing.bound) < truth:
        claim = named(max(standing.value, standing.bound))
        text = f"prepare proves that the best is {claim}, but the plain model gives {named(truth)}."
    elif reached != truth:
        text = f"The plain model gives {named(truth)}, but prepare leads to {named(reached)}."
    return Check("prepare", "its bound and its optimum, against the plain model's", True, text)
