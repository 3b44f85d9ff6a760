"""The base of the problems whose plain model takes long to build at their largest sizes.

The plain model is the one that ``Problem.model`` returns, without any preparation.
"""

from abc import abstractmethod
from collections.abc import Generator

from ddo_numba import Model, Problem

from .short_calls import finished


class StepwiseProblem(Problem):
    """One generator builds the plain model: at once for a caller, and in steps for a solver."""

    @abstractmethod
    def _build_model(self) -> Generator[None, None, Model]: ...

    def model(self) -> Model:
        return finished(self._build_model())

    def model_in_steps(self) -> Generator[None, None, Model]:
        # A subclass that overrides `model` alone must get its own model solved.
        owner = next(cls for cls in type(self).__mro__ if {"model", "_build_model"} & {*vars(cls)})
        if "_build_model" not in vars(owner):
            return super().model_in_steps()
        return self._build_model()
