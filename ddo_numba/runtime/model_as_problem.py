"""Makes a problem of a model that comes without one."""

import functools
from collections.abc import Sequence
from typing import Any

from ..diagram.program import Program
from ..diagram.stepper import Stepper
from ..diagram.trail import Path, decode
from ..errors import InputError
from ..modelling.model import Model
from ..modelling.problem import Problem


class ModelAsProblem(Problem):
    """A solution is a whole path, as variable, decision, variable...: evaluated by replay."""

    def __init__(self, program: Program) -> None:
        self._program, self._model = program, program.model
        self.maximize = program.model.maximize

    @functools.cached_property
    def _stepper(self) -> Stepper:
        return Stepper(self._program)

    def model(self) -> Model:
        return self._model

    def evaluate(self, solution: Sequence[int]) -> int | None:
        model, program, path = self._model, self._program, _pairs(solution)
        variables = [variable for variable, _ in path]
        if not model.order and variables != list(range(model.variables)):
            return None
        gain = self._stepper.gain_of(program.root, path)
        if gain is None or program.sign * model.initial_value + gain <= program.floor:
            return None
        return model.initial_value + program.sign * gain

    def to_labels(self, solution: Sequence[int]) -> Any:
        return decode(self._model, _pairs(solution))

    def from_labels(self, solution: Any) -> list[int]:
        if self._model.order:
            raise InputError("a model with a dynamic order takes a start only as a Problem")
        return [entry for step in enumerate(solution) for entry in step]


def _pairs(solution: Sequence[int]) -> Path:
    return list(zip(solution[::2], solution[1::2], strict=False))
