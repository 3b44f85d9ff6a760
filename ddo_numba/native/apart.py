"""Calls to functions that are compiled apart from their callers, and so can be compiled at once.

The caller's code names a slot, which is a word of this process's memory. The callee's address is
put there when it is loaded. The caller needs to know nothing but the annotated type of its result.
"""

import ctypes
import functools
from typing import Any

import llvmlite.binding
from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.extending import intrinsic

from .primitive import WORD
from .references import values_below
from .struct import numba_type
from .unit import Unit, unit_for_types, unit_of

_RESULTS = {None: types.none, bool: types.boolean, int: types.int64}
_SLOT_PREFIX = "ddo_numba_slot_"

_callees: dict[str, Unit] = {}
"""These are the units that code compiled in this process calls by address, by their keys."""


def is_apart(value: Any) -> bool:
    return getattr(value, "is_apart", False) is True


def result_type(value: Any) -> Any:
    return _RESULTS[value.py_func.__annotations__["return"]]


@functools.cache
def slot_of(key: str) -> ctypes.c_int64:
    """Return a unit's slot, which must exist before any code that names it is loaded."""
    slot = ctypes.c_int64()
    llvmlite.binding.add_symbol(_SLOT_PREFIX + key, ctypes.addressof(slot))
    return slot


def with_callees(function: Any, argument: Any) -> list[Unit]:
    """List the unit of a function of one ``Struct``, and then those that it will call by address.

    They are known without the compiler if they take only that same ``Struct``, and flags.
    """
    known = {type(argument): numba_type(argument.layout), bool: types.boolean}
    units = [unit_of(function, argument)]
    for callee in dict.fromkeys(filter(is_apart, values_below(function))):
        *annotated, _ = callee.py_func.__annotations__.values()
        units.append(unit_for_types(callee, tuple(known[kind] for kind in annotated), False))
    return units


def callees_of(compiled: Any) -> list[Unit]:
    names = (variable.name for variable in compiled.library._final_module.global_variables)
    slots = sorted(name for name in names if name.startswith(_SLOT_PREFIX))
    return [_callees[name.removeprefix(_SLOT_PREFIX)] for name in slots]


@functools.cache
def call_by_address(callee: Any, check_indices: bool) -> Any:
    """Make the intrinsic that stands for ``callee`` in compiled code."""
    result = result_type(callee)

    def generate(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        takes = signature.args[0].types
        unit = unit_for_types(callee, takes, check_indices)
        _callees[unit.key] = unit
        convention = context.call_conv
        kind = convention.get_function_type(result, takes).as_pointer()
        function = builder.inttoptr(_read_slot(builder, unit.key), kind)
        values = cgutils.unpack_tuple(builder, args[0])
        status, value = convention.call_function(builder, function, result, takes, values)
        with builder.if_then(status.is_error, likely=False):
            convention.return_status_propagate(builder, status)
        return value

    @intrinsic
    def call(typing: Any, *args: Any) -> Any:
        return result(types.StarArgTuple.from_types(tuple(map(types.unliteral, args)))), generate

    return call


def _read_slot(builder: Any, key: str) -> Any:
    slot_of(key)
    module, name = builder.module, _SLOT_PREFIX + key
    return builder.load(module.globals.get(name) or ir.GlobalVariable(module, WORD, name))
