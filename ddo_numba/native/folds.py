"""The steps of ``min``, ``max`` and ``next``, for the loops that take the place of such calls.

``generators.py`` and ``keys.py`` write those loops. Such a loop keeps its result so far in a
variable that is None until it has met a value, so to Numba its type is optional.
"""

from typing import Any

from numba import types
from numba.extending import intrinsic, register_jitable


@intrinsic
def present(typing: Any, value: Any) -> Any:
    """Return a value that is known not to be None, with a type that is no longer optional."""
    kind = value.type if isinstance(value, types.Optional) else value

    def generate(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        result = context.cast(builder, args[0], value, kind)
        context.nrt.incref(builder, kind, result)
        return result

    return None if value == types.none else (kind(value), generate)


@register_jitable(forceinline=True)
def least(best: Any, value: Any) -> Any:
    if best is None:
        return value
    return value if value < present(best) else present(best)


@register_jitable(forceinline=True)
def most(best: Any, value: Any) -> Any:
    if best is None:
        return value
    return value if value > present(best) else present(best)


@register_jitable(forceinline=True)
def found(best: Any) -> Any:
    if best is None:
        raise ValueError("min or max of nothing: give it a default=")
    return best


@register_jitable(forceinline=True)
def found_or(best: Any, default: Any) -> Any:
    if best is None:
        return default
    return present(best)


@register_jitable(forceinline=True)
def first(value: Any) -> Any:
    if value is None:
        raise StopIteration("next found nothing: give it a default")
    return value
