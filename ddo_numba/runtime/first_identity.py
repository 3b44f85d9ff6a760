"""Identifies a user's model as release 0.1 did, so that the checkpoints of that release resume.

The hash must stay exactly as it is. It overlooks indentation and some kinds of constant, so new
checkpoints use the one in ``identity.py`` instead.
"""

import hashlib
import inspect
import io
import sys
import tokenize
from types import FunctionType, ModuleType
from typing import Any

import numpy as np

from ..modelling.model import Model
from ..native.references import code_objects

_PARTS = (
    "bound",
    "bound_layer",
    "domain",
    "expand_layer",
    "merge",
    "order",
    "rank",
    "relax",
    "transition",
)
_SHAPE = ("variables", "initial_value", "cutoff", "maximize", "more_is_better", "less_is_better")
FIRST_FIELDS = {*_PARTS, *_SHAPE, "root", "data", "scratch"}


def first_facts(model: Model) -> tuple[Any, ...]:
    """Return the values that release 0.1 hashed to identify a model."""
    parts = [
        f"{role} {_Walk(part).digest.hexdigest() if callable(part) else part}"
        for role in _PARTS
        if (part := getattr(model, role)) is not None
    ]
    data = model.data._replace(**dict.fromkeys(model.scratch, 0)) if model.scratch else model.data
    return (*parts, *(getattr(model, name) for name in _SHAPE), model.root, data)


class _Walk:
    """Hashes a function's source, with the values and the functions that it refers to."""

    def __init__(self, root: Any) -> None:
        self.digest = hashlib.sha256()
        self.numbers: dict[FunctionType, int] = {}
        self.visit(root)

    def note(self, *facts: Any) -> None:
        self.digest.update(repr(facts).encode())

    def visit(self, value: Any) -> None:
        if callable(value) and _package(getattr(value, "__module__", "")) == "ddo_numba":
            self.note(value.__name__)
        elif function := _own_function(value):
            self.note(getattr(value, "targetoptions", None), self.numbers.get(function))
            if function not in self.numbers:
                self.visit_function(function)
        elif isinstance(value, np.ndarray):
            self.note(value.dtype.str, value.shape)
            self.digest.update(value.tobytes())
        elif isinstance(value, tuple):
            self.note(len(value), getattr(value, "_fields", None))
            for item in value:
                self.visit(item)
        elif value is None or isinstance(value, int | float | str | bytes | np.generic | np.dtype):
            self.note(value, getattr(value, "value", None))
        elif isinstance(value, type):
            members = {key: item.value for key, item in getattr(value, "__members__", {}).items()}
            self.note(value.__qualname__, getattr(value, "_fields", None), members)
        elif isinstance(value, ModuleType) or callable(value):
            self.note(getattr(value, "__module__", None), getattr(value, "__name__", None))
        else:
            self.note(type(value).__name__)

    def visit_function(self, function: FunctionType) -> None:
        self.numbers[function] = len(self.numbers)
        self.note(_source_text(function))
        self.visit(function.__defaults__)
        names = sorted({name for code in code_objects(function.__code__) for name in code.co_names})
        self.visit_names(function.__globals__, names, ())
        cells = zip(function.__code__.co_freevars, function.__closure__ or (), strict=True)
        free = {name: cell.cell_contents for name, cell in cells}
        self.visit_names(free, [*free, *names], ())

    def visit_names(
        self, values: dict[str, Any], names: list[str], inside: tuple[Any, ...]
    ) -> None:
        for name in filter(values.__contains__, names):
            value = values[name]
            self.note(name)
            if not isinstance(value, ModuleType) or _is_library(value):
                self.visit(value)
            elif value not in inside:
                self.visit_names(vars(value), names, (*inside, value))


def _package(module: Any) -> str:
    return str(module).partition(".")[0]


def _is_library(module: ModuleType | None) -> bool:
    package = _package(module.__name__) if module else ""
    return package in {"numpy", "numba", "llvmlite", "scipy", *sys.stdlib_module_names}


def _own_function(value: Any) -> FunctionType | None:
    function = None if isinstance(value, ModuleType) else getattr(value, "py_func", value)
    if not isinstance(function, FunctionType):
        return None
    return None if _is_library(sys.modules.get(function.__module__ or "")) else function


def _source_text(function: FunctionType) -> str:
    try:
        source = inspect.getsource(function)
        comments = tokenize.generate_tokens(io.StringIO(source).readline)
        for token in [token for token in comments if token.type == tokenize.COMMENT]:
            source = source.replace(token.line, token.line[: token.start[1]] + "\n")
    except (OSError, SyntaxError, tokenize.TokenError):
        return function.__code__.co_code.hex()
    return "".join(source.split())
