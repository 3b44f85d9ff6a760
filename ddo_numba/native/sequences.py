"""Teaches Numba three things that models often use.

They are a list as an array's index, ``reversed``, and ``next`` with a default. Importing this
module registers them.
"""

import operator
from typing import Any

import numpy as np
from numba import types
from numba.extending import overload


def _has_list(index: Any) -> bool:
    if isinstance(index, types.BaseTuple):
        return any(map(_has_list, index))
    return isinstance(index, types.List) and isinstance(index.dtype, types.Integer | types.Boolean)


def _with_arrays(index: Any) -> Any:
    """Return the index with an array for each list in it. Only compiled code can call this."""


@overload(_with_arrays, strict=False)
def _convert(index: Any) -> Any:
    if not _has_list(index):
        return lambda index: index
    if isinstance(index, types.List):
        return lambda index: np.array(index)
    return lambda index: (_with_arrays(index[0]),) + _with_arrays(index[1:])  # noqa: RUF005


@overload(operator.getitem, strict=False)
def _get(array: Any, index: Any) -> Any:
    if isinstance(array, types.Array) and _has_list(index):
        return lambda array, index: array[_with_arrays(index)]
    return None


@overload(operator.setitem, strict=False)
def _set(array: Any, index: Any, value: Any) -> Any:
    def store(array: Any, index: Any, value: Any) -> None:
        array[_with_arrays(index)] = value

    return store if isinstance(array, types.Array) and _has_list(index) else None


@overload(reversed, strict=False, jit_options={"forceinline": True})
def _reversed(items: Any) -> Any:
    def backwards(items: Any) -> range:
        last = items.start + (len(items) - 1) * items.step
        return range(last, items.start - items.step, -items.step)

    if isinstance(items, types.RangeType):
        return backwards
    return (lambda items: items[::-1]) if isinstance(items, types.Array | types.List) else None


@overload(next, strict=False, jit_options={"forceinline": True})
def _next(items: Any, default: Any) -> Any:
    def first_or_default(items: Any, default: Any) -> Any:
        for item in items:
            return item
        return default

    return first_or_default if isinstance(items, types.IteratorType) else None
