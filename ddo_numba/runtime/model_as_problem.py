"""Makes a problem of a model that comes without one."""

import operator
from collections.abc import Sequence
from fractions import Fraction
from typing import Any

from ..diagram.program import Program
from ..diagram.stepper import Stepper
from ..diagram.trail import Path, decode
from ..diagram.unrounded import Unrounded
from ..modelling.model import Model
from ..modelling.problem import Problem
from ..modelling.validation import compiled_parts
from ..native.origins import is_ours


class ModelAsProblem(Problem):
    """A solution is a whole path, as variable, decision, variable...: evaluated by replay."""

    def __init__(self, program: Program) -> None:
        self._program, self._model = program, program.model
        self.maximize = program.model.maximize

    def model(self) -> Model:
        return self._model

    def evaluate(self, solution: Sequence[int]) -> Any:
        model, program, path = self._model, self._program, pairs(solution)
        length = min(len(path), model.variables) if model.finish else model.variables
        if not model.order and [variable for variable, _ in path] != list(range(length)):
            return None
        value = Stepper(program).value_of(path)
        if value is None or value <= program.floor:
            return None
        return program.sign * value / program.scale if model.precision else program.sign * value

    def unrounded(self, solution: Sequence[int]) -> Fraction:
        """The sum of a feasible solution's real gains, in the engine's sense and units."""
        return Unrounded(self._program).sum_along(pairs(solution))

    def to_labels(self, solution: Sequence[int]) -> Any:
        return decode(self._model, pairs(solution))

    def from_labels(self, solution: Any) -> list[int]:
        """From decisions listed by variable."""
        path = self._in_order(solution) if self._model.order else enumerate(solution)
        return [entry for step in path for entry in step]

    def _in_order(self, decisions: Sequence[int]) -> Path:
        """The path that takes them as the model's ``order`` picks the variables."""
        stepper, rows, path = Stepper(self._program), self._program.root[None], Path()
        for depth in range(self._model.variables):
            if (variable := stepper.variable(rows, depth)) < 0:
                break
            path.append((variable, decisions[variable]))
            arcs = stepper.expand(rows, depth, variable)
            if not len(rows := arcs.rows[arcs.decisions == decisions[variable]][:1]):
                break
        return path


def is_users(problem: Problem, model: Model) -> bool:
    """Whether the model was given on its own, or has a function that is not built in."""
    is_bare = isinstance(problem, ModelAsProblem)
    return is_bare or not all(map(is_ours, compiled_parts(model).values()))


def entries_along(problem: Problem, model: Model, path: Path) -> list[int]:
    """A path of a problem's model, as the solution that the problem evaluates."""
    if isinstance(problem, ModelAsProblem):
        return [entry for step in path for entry in step]
    return [operator.index(entry) for entry in decode(model, path)]


def pairs(solution: Sequence[int]) -> Path:
    return list(zip(solution[::2], solution[1::2], strict=False))
