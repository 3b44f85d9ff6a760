"""A unit is what the compiler makes in one go: a function, for certain types of arguments."""

import functools
from collections.abc import Callable
from typing import Any, NamedTuple

import numba
import numpy as np

from .fingerprint import fingerprint
from .named.views import View
from .struct import Struct, layout_of, numba_type

_methods: list[Callable[..., Any]] = []
"""Any function may call these methods of ``Struct`` classes, so they count in every key."""


class Unit(NamedTuple):
    key: str
    """The code is filed under this hash of all that goes into it."""
    is_portable: bool
    """This is true if other processes may use the code."""
    function: Any
    signature: Any
    """This stands for the types of the arguments in the key."""
    types: Callable[[], tuple[Any, ...]]
    """Finding Numba's own types is slow, and only the compiler needs them."""
    checks_indices: bool

    def afresh(self) -> "Unit":
        """Return it with the key that it has now, since a user may edit what a function reads."""
        return _unit(self.function, self.signature, self.types, self.checks_indices)

    def with_types_at_hand(self) -> "Unit":
        """Return a copy that no longer holds the arguments, and so can be kept or sent."""
        return self._replace(types=functools.partial(tuple, self.types()))


def unit_of(function: Any, *args: Any, check_indices: bool = False) -> Unit:
    """Make the unit of ``function`` as it is now, for arguments of the types of ``args``."""
    if getattr(function, "is_apart", False):  # Its own unit can be called only by address.
        function = function.py_func
    return _unit(function, signature_of(args), lambda: tuple(map(_type_of, args)), check_indices)


def unit_for_types(function: Any, types: tuple[Any, ...], check_indices: bool) -> Unit:
    return _unit(function, tuple(map(str, types)), functools.partial(tuple, types), check_indices)


def _unit(function: Any, signature: Any, types: Any, check_indices: bool) -> Unit:
    key, is_portable, _ = fingerprint((function, _methods_digest(), signature, check_indices))
    return Unit(key, is_portable, function, signature, types, check_indices)


def _type_of(value: Any) -> Any:
    return numba_type(value.layout) if isinstance(value, Struct) else numba.typeof(value)


def signature_of(value: Any) -> Any:
    """Return something that differs whenever Numba's type does, and is much quicker to find."""
    if isinstance(value, np.ndarray):
        flags = value.flags
        order = "C" if flags.c_contiguous else "F" if flags.f_contiguous else "A"
        return value.dtype, value.ndim, order, flags.behaved
    if isinstance(value, tuple):
        return getattr(value, "_fields", None), tuple(map(signature_of, value))
    if type(value) is int:
        return "int" if -(2**63) <= value < 2**63 else numba.typeof(value)
    if value is None or type(value) in (bool, float, str):
        return type(value).__name__
    if isinstance(value, np.generic):
        return value.dtype
    return layout_of(value) if isinstance(value, Struct | View) else numba.typeof(value)


def add_method(method: Callable[..., Any]) -> None:
    _methods.append(method)
    _methods_digest.cache_clear()


def homes_of_methods() -> list[str]:
    """List the modules that another process must import, to get the same keys."""
    return [method.__module__ for method in _methods]


@functools.cache
def _methods_digest() -> str:
    return fingerprint(tuple(_methods)).digest
