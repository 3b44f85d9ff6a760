"""Protects *holders*: variables that hold a state's set or array while its field is assigned to.

In Python a holder would keep the old value, but here the new value is copied over it. So
``fusion.py`` puts one of these guards before the assignment. A holder of a set gets a copy. So does
an array that is part of an unfinished statement, as in a swap. A named variable that holds an array
and is read again is an error, since a copy for each state is slow.

Before a call of a helper that may assign to the field, both kinds get a copy.
"""

import functools
from typing import Any

from numba import types
from numba.core import cgutils
from numba.extending import intrinsic

from ..primitive import WORD
from .formulas import terms
from .sets import new_set
from .views import require


def still_held(variable: str, field: str) -> str:
    return (
        f"the variable `{variable}` still needs the array that state.{field} held before it was "
        f"assigned to. Give it a copy, as in `{variable} = state.{field}.copy()`"
    )


def _copy_if(context: Any, builder: Any, needed: Any, kind: Any, value: Any, copy: Any) -> Any:
    result = cgutils.alloca_once_value(builder, value)
    with builder.if_else(needed) as (copied, kept):
        with copied:
            builder.store(copy(), result)
        with kept:
            context.nrt.incref(builder, kind, value)
    return builder.load(result)


@intrinsic
def detached_set(typing: Any, held: Any, field: Any, new: Any) -> Any:
    """Return ``held``, or a copy of it if assigning ``new`` to ``field`` would overwrite it."""

    def generate(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        def is_field(kind: Any, value: Any) -> Any:
            if type(kind) is not type(field):
                return cgutils.false_bit
            words = (context.make_helper(builder, field, each).words for each in (value, args[1]))
            return builder.icmp_unsigned("==", *words)

        def copy() -> Any:
            return new_set(context, builder, *terms(context, builder, [held], args[:1]))

        needed = builder.and_(is_field(held, args[0]), builder.not_(is_field(new, args[2])))
        return _copy_if(context, builder, needed, held, args[0], copy)

    return held(held, field, new), generate


def _is_overwritten(context: Any, builder: Any, signature: Any, args: Any) -> Any:
    """Emit a test of whether the held array views the field, and the new value is not the field."""
    kinds = signature.args

    def parts(position: int) -> tuple[Any, Any]:
        array = context.make_array(kinds[position])(context, builder, args[position])
        return array, builder.ptrtoint(array.data, WORD)

    (held, start), (field, field_start) = parts(0), parts(1)
    size = builder.mul(field.nitems, field.itemsize)
    is_inside = builder.icmp_unsigned("<", builder.sub(start, field_start), size)
    is_view = builder.and_(is_inside, cgutils.is_not_null(builder, held.nitems))
    if not isinstance(kinds[2], types.Array):
        return is_view
    new, new_start = parts(2)
    differs = builder.icmp_unsigned("!=", new_start, field_start)
    strides = (cgutils.unpack_tuple(builder, array.strides) for array in (field, new))
    for pair in zip(*strides, strict=True):
        differs = builder.or_(differs, builder.icmp_signed("!=", *pair))
    return builder.and_(is_view, differs)


@intrinsic
def detached_array(typing: Any, held: Any, field: Any, new: Any) -> Any:
    """Return ``held``, or a copy of it if assigning ``new`` to ``field`` would overwrite it."""

    def generate(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        def copy() -> Any:
            return context.compile_internal(builder, _copy, field(held), args[:1])

        needed = _is_overwritten(context, builder, signature, args)
        return _copy_if(context, builder, needed, held, args[0], copy)

    return held(held, field, new), generate


def _copy(array: Any) -> Any:
    return array.copy()


@functools.cache
def refusing_array(variable: str, name: str) -> Any:
    """Make a guard that raises where ``detached_array`` would copy, and names the variable."""

    @intrinsic
    def refuse(typing: Any, held: Any, field: Any, new: Any) -> Any:
        def generate(context: Any, builder: Any, signature: Any, args: Any) -> Any:
            is_safe = builder.not_(_is_overwritten(context, builder, signature, args))
            require(context, builder, is_safe, still_held(variable, name))
            context.nrt.incref(builder, held, args[0])
            return args[0]

        return held(held, field, new), generate

    return refuse
