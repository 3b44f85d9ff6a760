"""Finds the NumPy values that functions read from outside themselves, and replaces them.

Such a value is an array or a scalar in a global, a closure or a default argument. A
``Substitution`` makes copies of the functions that read other values in their place, which is how
``modelling/widening.py`` widens their types without touching the user's own objects.
"""

from collections.abc import Callable, Iterable, Iterator
from types import CellType, FunctionType, ModuleType
from typing import Any

import numpy as np

from .fingerprint import settings_of
from .jit import Jitted
from .origins import is_library, is_ours, plain_function
from .references import ModulePart, functions_below, references

Change = Callable[[str, Any], Any]
"""Such a function gets a NumPy value's name and the value, and returns its replacement."""


def values_in(name: str, value: Any) -> Iterator[tuple[str, Any]]:
    """Yield the arrays and NumPy scalars in a value, with names such as ``data.weight``."""
    if isinstance(value, np.ndarray | np.generic):
        yield name, value
    elif isinstance(value, tuple):
        for label, item in zip(_labels(name, value), value, strict=True):
            yield from values_in(label, item)
    elif isinstance(value, ModulePart) and not is_library(value.module):
        for attribute, item in value.attributes.items():
            yield from values_in(f"{name}.{attribute}", item)


def values_read_by(functions: Iterable[FunctionType]) -> Iterator[tuple[str, Any]]:
    """Yield the NumPy values among the globals, closures and defaults of the user's functions."""
    for function in functions:
        if not is_ours(function):
            for name, value in _read_by(function):
                yield from values_in(name, value)


def _read_by(function: FunctionType) -> list[tuple[str, Any]]:
    names, cells = references(function)
    keywords = function.__kwdefaults__ or {}
    return [*names.items(), *cells.items(), *_defaults(function), *keywords.items()]


def _defaults(function: FunctionType) -> list[tuple[str, Any]]:
    code, values = function.__code__, function.__defaults__ or ()
    names = code.co_varnames[code.co_argcount - len(values) : code.co_argcount]
    return list(zip(names, values, strict=True))


def _labels(name: str, items: tuple[Any, ...]) -> list[str]:
    if hasattr(items, "_fields"):
        return [f"{name}.{field}" for field in items._fields]
    return [f"{name}[{index}]" for index in range(len(items))]


class Substitution:
    """Copies values, with the NumPy values in them changed. The originals stay as they are.

    ``stale`` has the ``id`` of each value that changes. A function is copied if it reads one of
    those, or calls a function that does. If ``stale`` is None, all of a user's functions are
    copied, and those that were decorated to be compiled become plain ones, unless the decorator
    fixed their types.
    """

    def __init__(self, change: Change, stale: set[int] | None) -> None:
        self._change, self._stale = change, stale
        self._copies: dict[Any, Any] = {}

    def of(self, name: str, value: Any) -> Any:
        """Return ``value`` or its changed copy.

        ``name`` is what ``change`` is told it is called.
        """
        if isinstance(value, np.ndarray | np.generic):
            return self._change(name, value)
        if isinstance(value, tuple):
            items = map(self.of, _labels(name, value), value)
            return tuple.__new__(type(value) if hasattr(value, "_fields") else tuple, items)
        if isinstance(value, ModulePart):
            return self._module(name, value)
        if (function := plain_function(value)) and self._is_stale(function, value):
            return self._copies.get(value) or self._function(function, value)
        return value

    def _is_stale(self, function: FunctionType, wrapper: Any) -> bool:
        if self._stale is None:
            settings = settings_of(wrapper)
            return not (is_ours(function) or settings.signatures or settings.locals)
        read = values_read_by(functions_below(function)) if self._stale else ()
        return any(id(value) in self._stale for _, value in read)

    def _module(self, name: str, part: ModulePart) -> ModuleType:
        if is_library(part.module):
            return part.module
        copy = ModuleType(part.module.__name__)
        vars(copy).update(vars(part.module))
        for attribute, value in part.attributes.items():
            setattr(copy, attribute, self.of(f"{name}.{attribute}", value))
        return copy

    def _function(self, function: FunctionType, wrapper: Any) -> Any:
        code, (names, values) = function.__code__, references(function)
        cells = {name: CellType() for name in code.co_freevars}
        copy = FunctionType(code, dict(function.__globals__), closure=tuple(cells.values()))
        made: Any = copy
        if wrapper is not function and self._stale is not None:
            settings = settings_of(wrapper)
            made = Jitted(copy, settings.options)
            made.locals = settings.locals
        self._copies[wrapper] = made  # It may be among its own callees.
        copy.__globals__.update({name: self.of(name, value) for name, value in names.items()})
        for name, value in values.items():
            cells[name].cell_contents = self.of(name, value)
        copy.__defaults__ = tuple(self.of(*default) for default in _defaults(function)) or None
        keywords = function.__kwdefaults__ or {}
        copy.__kwdefaults__ = {name: self.of(name, value) for name, value in keywords.items()}
        return made
