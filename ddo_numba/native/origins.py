"""Tells what comes with Python, Numba or this package from what a user wrote and may edit.

A module's name does not tell: a user's ``sched.py`` is no part of the standard library.
"""

import functools
import os
import sys
from pathlib import Path
from types import FunctionType, ModuleType
from typing import Any

from .primitive import INTRINSICS

_KNOWN_TO_NUMBA = ("llvmlite", "numba", "numpy", "scipy")


def is_installed(file: str) -> bool:
    return any(folder.name.endswith("-packages") for folder in Path(file).parents)


@functools.cache
def _is_library_file(file: str) -> bool:
    folders = Path(file).parents
    packages = (getattr(sys.modules.get(name), "__file__", None) for name in _KNOWN_TO_NUMBA)
    standard = Path(os.__file__).parent in folders and not is_installed(file)
    known = any(Path(package).parent in folders for package in packages if package)
    return standard or known or file.startswith("<frozen ")


def is_library(module: ModuleType) -> bool:
    """Return whether a module is of the standard library, NumPy, SciPy, Numba or llvmlite."""
    file = vars(module).get("__file__")
    return _is_library_file(file) if file else module.__name__ in sys.builtin_module_names


def is_library_class(owner: type) -> bool:
    module = sys.modules.get(owner.__module__)
    return module is not None and is_library(module)


def library_name(value: Any) -> str | None:
    """Return a name such as ``numpy.sum``, if a library has this very object under that name."""
    name = getattr(value, "__name__", None)
    if isinstance(value, FunctionType) and not _is_library_file(value.__code__.co_filename):
        return None
    # Ufuncs and the methods of random generators do not say where they live.
    for home in (getattr(value, "__module__", None), "numpy", "numpy.random", "random"):
        module = sys.modules.get(home or "")
        if module and is_library(module) and vars(module).get(name or "") is value:
            return f"{module.__name__.partition('.')[0].lstrip('_')}.{name}"
    return None


def plain_function(value: Any) -> FunctionType | None:
    """Return the Python function behind ``value``, if it is one that this package compiles.

    Return None for a library's function, a primitive, and anything that is no function.
    """
    if not callable(value):
        return None
    function = getattr(value, "py_func", value)
    if not isinstance(function, FunctionType) or function in INTRINSICS:
        return None
    # A function of Numba's own, such as an overload's stub, has no body to compile.
    return None if _is_library_file(function.__code__.co_filename) else function


def is_foreign_code(value: Any) -> bool:
    """Return whether ``value`` is a function that Numba compiles by itself when Python calls it."""
    return type(value).__module__.startswith("numba.") and hasattr(value, "py_func")


def home_of(value: Any) -> str:
    """Return the name of a function's or class's module. ``functools.wraps`` cannot mislead it."""
    value = getattr(value, "py_func", value)
    if isinstance(value, FunctionType):
        return str(value.__globals__.get("__name__"))
    return value.__module__ if isinstance(value, type) else ""


def is_ours(value: Any) -> bool:
    """Return whether a function or class is defined in this package, built-in models included."""
    return home_of(value).startswith("ddo_numba.")


def is_built_in(value: Any) -> bool:
    """Return whether a function is this package's own, and has no closure.

    Nobody redefines what such a function calls, so it needs to be fingerprinted only once.
    """
    return is_ours(value) and not getattr(value, "py_func", value).__closure__
