"""Looks inside *foreign* objects: those that a user has made with Numba or ``ctypes``.

Examples are a jitclass, a ``vectorize`` helper and a C function. They bring machine code or types
of their own, so this package cannot copy and compile them as it does a plain function.
"""

import ctypes
from typing import Any

import numpy as np
from numba import types
from numba.core.ccallback import CFunc
from numba.core.extending import _Intrinsic


def prototype_of(value: Any) -> str | None:
    """Return the name and types of a C function as text, or None for any other value.

    A user can set those types at any time, so the function's identity does not fix them.
    """
    if not isinstance(value, ctypes._CFuncPtr):  # type: ignore[attr-defined]
        return None
    return repr((getattr(value, "__name__", None), value.restype, *(value.argtypes or ())))


def has_fixed_types(value: Any) -> bool:
    """Return whether ``value`` is a function that was compiled in advance for certain arrays."""
    if callable(value) and getattr(value, "_can_compile", True) is False:
        return any(not isinstance(kind, types.Number) for each in value.signatures for kind in each)
    return isinstance(value, CFunc) or prototype_of(value) is not None


def is_uint64(value: Any) -> bool:
    """Return whether ``value`` is the type ``uint64``, NumPy's or Numba's."""
    return value is np.uint64 or value is types.uint64


def definition_of(value: Any) -> Any:
    """Return the functions and strings that define a foreign object, or None if it is not one."""
    if isinstance(value, types.Type):
        return str(value).partition("#")[0]  # The rest of a jitclass's type is an address.
    if isinstance(value, CFunc):
        return value._pyfunc, str(value._sig)
    if isinstance(value, _Intrinsic):
        return value._defn
    if isinstance(kind := getattr(value, "class_type", None), types.ClassType):
        fields = {name: str(field).partition("#")[0] for name, field in kind.struct.items()}
        return fields, kind.jit_methods, kind.jit_props, kind.jit_static_methods
    if not type(value).__module__.startswith("numba."):
        return prototype_of(value)
    if hasattr(value, "gufunc_builder"):
        return value.gufunc_builder.py_func, value.signature
    if hasattr(value, "kernel_ir"):  # a stencil
        return value.kernel_ir.func_id.func, value.options
    if hasattr(value, "ufunc"):  # Unless it is frozen, it gains loops as it is used.
        return value._dispatcher.py_func, value.types if value._frozen else None
    return None
