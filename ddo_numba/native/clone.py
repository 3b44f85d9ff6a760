"""Turns a plain function, and every plain function below it, into Numba dispatchers.

Numba freezes globals when it first compiles a function. Working on copies that are keyed by
their fingerprint means that a redefined helper or constant always takes effect. A copy holds
only what its fingerprint covers, so the compiler can read nothing else.
"""

import enum
import secrets
from contextvars import ContextVar
from types import CellType, FunctionType, ModuleType
from typing import Any

import numba
import numpy as np

from .apart import call_by_address, is_apart
from .fingerprint import fingerprint, is_constant, settings_of
from .generators import without_cleanup
from .named.views import View
from .origins import home_of, is_built_in, is_library, plain_function
from .pipeline import Compiler
from .primitive import INTRINSICS
from .references import ModulePart, references


class Caller(enum.Enum):
    """Who will call a dispatcher.

    ``PYTHON`` and ``ANY`` need wrappers, which take time to compile, and the others do not.
    """

    COMPILED = enum.auto()
    """The caller is compiled code, into which the function is linked."""
    ADDRESS = enum.auto()
    """The caller is compiled code of another unit, so the function needs its own machine code."""
    PYTHON = enum.auto()
    ANY = enum.auto()
    """The caller is Python, or compiled code that holds only the function's address."""


_dispatchers: dict[Any, Any] = {}
_arrays: dict[str, np.ndarray] = {}
_checking_indices = ContextVar("checking_indices", default=False)


def checked_dispatcher(value: Any, caller: Caller) -> Any:
    """Do as ``dispatcher`` does, but have the function and all below it check every index."""
    token = _checking_indices.set(True)
    try:
        return dispatcher(value, caller)
    finally:
        _checking_indices.reset(token)


def dispatcher(value: Any, caller: Caller) -> Any:
    """Return a Numba dispatcher for a copy of the function ``value``, to be called by ``caller``.

    Plain functions are inlined into compiled callers, and those decorated with ``njit`` are not.
    """
    function = plain_function(value)
    assert function is not None
    code, checks = function.__code__, {"boundscheck": True} if _checking_indices.get() else {}
    key = (fingerprint(value), code.co_filename, code.co_firstlineno, bool(checks))
    if (key, caller) in _dispatchers:
        return _dispatchers[key, caller]
    settings, copy = settings_of(value), _empty_copy(function)
    copy.__globals__["__stands_alone__"] = caller is Caller.ADDRESS
    # It is on record before its callees are copied, since it may be one of them.
    made = _dispatchers[key, caller] = numba.njit(
        pipeline_class=Compiler,
        nogil=True,
        no_cfunc_wrapper=caller is not Caller.ANY,
        no_cpython_wrapper=caller in (Caller.COMPILED, Caller.ADDRESS),
        forceinline=value is function and caller is Caller.COMPILED,
        locals=settings.locals,
        **(settings.options | checks),
    )(copy)
    if is_built_in(value):
        _ignore_constant_arguments(made)
    try:
        _fill(copy, function)
        for signature in settings.signatures:
            made.compile(signature)
        made.disable_compile(bool(settings.signatures))
    except BaseException:
        _dispatchers.clear()  # Any of them may call the one that is half made.
        raise
    return made


def _ignore_constant_arguments(made: Any) -> None:
    """Keep Numba from compiling a dispatcher once more for each constant that a caller passes."""
    template_for = made.get_call_template

    def template_for_any_value(args: Any, keywords: Any) -> Any:
        return template_for(tuple(map(numba.types.unliteral, args)), keywords)

    made.get_call_template = template_for_any_value


def clone(function: FunctionType) -> FunctionType:
    """Return a copy of ``function`` for Numba to compile, with frozen globals and closure."""
    copy = _empty_copy(function)
    _fill(copy, function)
    return copy


def _empty_copy(function: FunctionType) -> FunctionType:
    """Return a copy whose globals and closure are still to be set by ``_fill``."""
    namespace = {"__name__": __name__, "__home__": home_of(function)}
    cells = tuple(CellType() for _ in function.__closure__ or ())
    defaults = function.__defaults__ and tuple(map(_frozen, function.__defaults__))
    copy = FunctionType(without_cleanup(function.__code__), namespace, None, defaults, cells)
    copy.__kwdefaults__ = _all_frozen(function.__kwdefaults__ or {})
    # Code from the disk cache is linked by name, so no other process may use this one.
    copy.__qualname__ = f"{function.__name__}_{secrets.token_hex(6)}"
    return copy


def _fill(copy: FunctionType, function: FunctionType) -> None:
    names, cells = references(function)
    objmode = _mentions_objmode(names) or _mentions_objmode(cells)
    if objmode:  # Such a block looks for its globals in the function's module, if there is one.
        copy.__module__ = None  # type: ignore[assignment]
    copy.__globals__.update(_all_frozen(names, objmode))
    inside = dict(zip(copy.__code__.co_freevars, copy.__closure__ or (), strict=True))
    for name, value in _all_frozen(cells, objmode).items():
        inside[name].cell_contents = value


def _mentions_objmode(values: dict[str, Any]) -> bool:
    parts = [value.attributes for value in values.values() if isinstance(value, ModulePart)]
    direct = any(value is numba.objmode for value in values.values())
    return direct or any(map(_mentions_objmode, parts))


def _all_frozen(values: dict[str, Any], objmode: bool = False) -> dict[str, Any]:
    return {name: _frozen(value, objmode) for name, value in values.items()}


def _frozen(value: Any, objmode: bool = False) -> Any:
    """Return ``value`` as it is now, in a form that later edits do not reach.

    With ``objmode``, Python may use it too, and then reads afresh what the compiler cannot take.
    """
    if is_constant(value):
        return value.copy() if isinstance(value, np.void) else value
    if isinstance(value, np.ndarray):
        return _arrays.setdefault(fingerprint(value).digest, value.copy(order="A"))
    if isinstance(value, View):
        return value._over(_frozen(value._words))._read_only()
    if isinstance(value, tuple):
        items = [dispatcher(x, Caller.ANY) if plain_function(x) else _frozen(x) for x in value]
        return tuple.__new__(type(value) if hasattr(value, "_fields") else tuple, items)
    if isinstance(value, ModuleType):
        value = ModulePart(value, {})
    if isinstance(value, ModulePart):
        if is_library(value.module):
            return value.module
        stand_in = ModuleType(value.module.__name__)
        vars(stand_in).update(_all_frozen(value.attributes, objmode))
        return stand_in
    if is_apart(value):
        return call_by_address(value, _checking_indices.get())
    if plain_function(value):
        return dispatcher(value, Caller.PYTHON if objmode else Caller.COMPILED)
    if isinstance(value, FunctionType):
        return INTRINSICS.get(value, value)
    return value if callable(value) or objmode else _hidden(value)


def _hidden(value: Any) -> Any:
    """Return an empty object whose class has the name of ``value``'s.

    Numba refuses it as an untyped global, and its message then names the real class.
    """
    return type(type(value).__name__, (), {"__module__": type(value).__module__})()
