"""Finds the code that plain Python may run differently from compiled code, with no error.

Compiled code widens every number to 64 bits before it computes, and counts a truth value as 0 or 1.
NumPy keeps the type: to it, ``1 << np.int8(9)`` is 0, and ``np.True_ + np.True_`` is true.
"""

import operator
from collections.abc import Iterator
from typing import Any

from numba import types
from numba.core import ir

from .origins import is_foreign_code, is_ours
from .references import attribute_names, functions_below, values_below

_WIDE = (types.int64, types.float64)
_ON_TRUTH_VALUES = (operator.add, operator.iadd, operator.invert)
# These functions of NumPy break ties, or draw numbers, in other ways.
_OTHER_ALGORITHMS = frozenset({"argpartition", "argsort", "partition", "random"})


def differs_by_its_calls(function: Any) -> bool:
    """``fastmath`` changes how floats round, and Numba's own objects would start its compiler."""
    return any(
        is_foreign_code(value) or getattr(value, "targetoptions", {}).get("fastmath")
        for value in values_below(function)
        if callable(value)
    )


def differs_by_its_numbers(function: Any, compiled: Any) -> bool:
    """Only a user's functions count. The tests hold the package's own to the same results."""
    own = [each for each in functions_below(function) if not is_ours(each)]
    if any(attribute_names(each) & _OTHER_ALGORITHMS for each in own):
        return True
    return any(map(_has_other_numbers, _users_types(compiled, set())))


def _users_types(compiled: Any, seen: set[Any]) -> Iterator[Any]:
    """Yield what the compiler has inferred in each of a user's functions below a compiled one."""
    annotation = compiled.type_annotation
    if not annotation.func_id.func.__globals__["__home__"].startswith("ddo_numba."):
        yield annotation
    callees = {kind for kind in annotation.typemap.values() if isinstance(kind, types.Dispatcher)}
    for callee in callees - seen:
        seen.add(callee)
        for version in callee.dispatcher.overloads.values():
            yield from _users_types(version, seen)


def _has_other_numbers(annotation: Any) -> bool:
    if any(map(_is_narrow, annotation.typemap.values())):
        return True
    for step, signature in annotation.calltypes.items():
        if (
            isinstance(step, ir.Expr)
            and step.op in ("binop", "inplace_binop", "unary")
            and signature
        ):
            kinds = [annotation.typemap.get(operand.name) for operand in step.list_vars()]
            if step.fn in _ON_TRUTH_VALUES and all(isinstance(k, types.Boolean) for k in kinds):
                return True
            if any(isinstance(kind, types.Array) and _is_narrow(kind.dtype) for kind in kinds):
                return True
    return False


def _is_narrow(kind: Any) -> bool:
    return isinstance(kind, types.Number) and types.unliteral(kind) not in _WIDE
