"""Exact discrete optimisation by branch and bound over decision diagrams."""

import importlib
from typing import TYPE_CHECKING, Any

from .version import __version__ as __version__

# Names are imported on first use, so that `--help` does not wait for Numba.
_HOMES = {
    "InputError": "errors",
    "InputWarning": "errors",
    "Layer": "diagram.layer",
    "LimitError": "errors",
    "Model": "modelling.model",
    "ModelError": "errors",
    "Preparation": "modelling.preparation",
    "Problem": "modelling.problem",
    "Result": "result",
    "Set": "modelling.sets",
    "Sets": "modelling.sets",
    "Solver": "solver",
    "State": "modelling.state",
    "check_model": "check.checker",
    "compile_diagram": "draw.compile",
    "njit": "native.jit",
    "room_for": "modelling.room",
}

__all__ = [
    "InputError",
    "InputWarning",
    "Layer",
    "LimitError",
    "Model",
    "ModelError",
    "Preparation",
    "Problem",
    "Result",
    "Set",
    "Sets",
    "Solver",
    "State",
    "check_model",
    "compile_diagram",
    "njit",
    "room_for",
]

if TYPE_CHECKING:
    from .check.checker import check_model
    from .diagram.layer import Layer
    from .draw.compile import compile_diagram
    from .errors import InputError, InputWarning, LimitError, ModelError
    from .modelling.model import Model
    from .modelling.preparation import Preparation
    from .modelling.problem import Problem
    from .modelling.room import room_for
    from .modelling.sets import Set, Sets
    from .modelling.state import State
    from .native.jit import njit
    from .result import Result
    from .solver import Solver
else:

    def __getattr__(name: str) -> Any:
        if name not in _HOMES:
            raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
        return getattr(importlib.import_module(f".{_HOMES[name]}", __name__), name)


def __dir__() -> list[str]:
    return [*__all__, "__version__"]
