"""``njit``: compilation on first use, without the GIL, behind a cache that sees every edit."""

import contextlib
import functools
import inspect
import sys
from collections.abc import Callable
from contextlib import AbstractContextManager
from contextvars import ContextVar
from typing import Any, NamedTuple, TypeVar, overload

import numba
import numpy as np
from numba.core.compiler_lock import global_compiler_lock
from numba.extending import overload_method

from . import store
from .clone import Caller, checked_dispatcher, clone, dispatcher
from .fingerprint import fingerprint
from .named.views import View
from .notice import announce_compiling
from .origins import is_built_in
from .pipeline import Compiler
from .struct import Struct, StructType, layout_of, numba_type

F = TypeVar("F", bound=Callable[..., Any])
S = TypeVar("S", bound=type[Struct])

off_the_clock: ContextVar[Callable[[], AbstractContextManager[Any]]] = ContextVar(
    "off_the_clock", default=contextlib.nullcontext
)
"""Wraps all compiling and loading, so that a solver can leave it out of its time."""


class Compiled(NamedTuple):
    call: Callable[..., Any]
    """Checks no argument type."""
    address: int
    remarks: str = ""


_loaded: dict[str, tuple[Compiled, Any]] = {}
_methods: list[Any] = []


def compile_for(function: Any, *args: Any, check_indices: bool = False) -> Compiled:
    """Compile ``function``, as it is defined now, for arguments of the types of ``args``."""
    with off_the_clock.get()():
        key, portable = _key(function, args, check_indices)
        if key not in _loaded:
            with global_compiler_lock:
                key, portable = _key(function, args, check_indices)  # The wait may have been long.
                if key not in _loaded:
                    _load(function, args, check_indices, key, portable)
        return _loaded[key][0]


def _key(function: Any, args: tuple[Any, ...], check_indices: bool) -> tuple[str, bool]:
    """What the code is filed under, and whether other processes may use it."""
    digest, portable, _ = fingerprint(
        (function, _methods_digest(), _signature(args), check_indices)
    )
    return digest, portable


def _load(
    function: Any, args: tuple[Any, ...], check_indices: bool, key: str, portable: bool
) -> None:
    result = store.load(key) if portable else None
    if result is None:
        announce_compiling()
        result = _compile(function, args, check_indices)
        if portable:
            store.save(key, result)
    address = result.library.get_pointer_to_function(result.fndesc.llvm_func_name)
    _loaded[key] = Compiled(result.entry_point, address, result.fndesc.doc), result


def _compile(function: Any, args: tuple[Any, ...], check_indices: bool) -> Any:
    kinds = tuple(numba_type(a.layout) if isinstance(a, Struct) else numba.typeof(a) for a in args)
    compiler = (checked_dispatcher if check_indices else dispatcher)(function, Caller.PYTHON)
    compiler.compile(kinds)
    result = compiler.overloads[kinds]
    for environment in result._find_referenced_environments():  # the callees', for ``print``
        result.library.codegen.set_env(environment.env_name, environment)
    return result


def _signature(value: Any) -> Any:
    """Differs whenever Numba's type does, and is much quicker to find for the usual arguments."""
    if isinstance(value, np.ndarray):
        flags = value.flags
        return value.dtype, value.ndim, flags.c_contiguous, flags.f_contiguous, flags.behaved
    if isinstance(value, tuple):
        return getattr(value, "_fields", None), tuple(map(_signature, value))
    if type(value) is int:
        return "int" if -(2**63) <= value < 2**63 else numba.typeof(value)
    if value is None or type(value) in (bool, float, str):
        return type(value).__name__
    if isinstance(value, np.generic):
        return value.dtype
    return layout_of(value) if isinstance(value, Struct | View) else numba.typeof(value)


class Jitted:
    """A user's function is looked at anew on every call, since it may have been edited."""

    def __init__(self, function: Callable[..., Any], options: dict[str, Any]) -> None:
        functools.update_wrapper(self, function)
        self.py_func: Any = function
        self.targetoptions = options
        self._built_in = is_built_in(function)
        self._compiled: dict[Any, Callable[..., Any]] = {}

    def __call__(self, *args: Any) -> Any:
        key = _signature(args), self._built_in or fingerprint(self).digest
        if key not in self._compiled:
            self._compiled[key] = compile_for(self, *args).call
        return self._compiled[key](*args)

    def __reduce__(self) -> tuple[Any, ...]:
        # Pickle finds a function by its name, which a decorator has given to the wrapper.
        named: Any = sys.modules.get(self.py_func.__module__)
        for name in self.py_func.__qualname__.split("."):
            named = getattr(named, name, None)
        if isinstance(named, Jitted) and named.py_func is self.py_func:
            self.py_func.__qualname__ += ".py_func"
        return Jitted, (self.py_func, self.targetoptions)


@overload
def njit(function: F, /) -> F: ...
@overload
def njit(*, fastmath: bool | set[str]) -> Callable[[F], F]: ...
def njit(function: Any = None, /, *, fastmath: bool | set[str] = False) -> Any:
    """Like ``numba.njit(nogil=True, cache=True)``, for a model's heuristics and tables.

    The function may call plain functions, which are inlined. It takes positional arguments:
    numbers, arrays and tuples. Its compilation does not count in a result's ``seconds``.
    """
    if function is None:
        return functools.partial(njit, fastmath=fastmath)
    flags = fastmath if isinstance(fastmath, bool) else dict.fromkeys(sorted(fastmath), True)
    return Jitted(function, {"fastmath": flags})


def with_methods(owner: S) -> S:
    """Let compiled code call the public methods of a ``Struct`` class."""
    for name, method in vars(owner).items():
        if inspect.isfunction(method) and not name.startswith("_"):
            _methods.append(method)
            _register(name, method)
    _methods_digest.cache_clear()
    return owner


def _register(name: str, method: Any) -> None:
    options = {"forceinline": True, "pipeline_class": Compiler}

    @overload_method(StructType, name, strict=False, jit_options=options)
    @functools.wraps(method)
    def choose(*args: Any) -> Any:
        return clone(method)


@functools.cache
def _methods_digest() -> str:
    return fingerprint(tuple(_methods)).digest
