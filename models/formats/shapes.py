"""Checks the shapes of arguments that are given from Python, such as counts, pairs and vectors."""

from collections.abc import Iterable
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ddo_numba.errors import InputError

from .numbers import Integers, as_array, indices


def count_of(count: Any, things: str) -> int:
    if not isinstance(count, int | np.integer) or count < 0:
        raise InputError(f"the number of {things} must be an integer of 0 or more, not {count!r}")
    return int(count)


def listed(values: Any) -> Any:
    """Turn a set, a view or a generator into a list, since NumPy takes it for a single object."""
    is_array = hasattr(values, "__array__")
    return list(values) if isinstance(values, Iterable) and not is_array else values


def pairs_of(values: Any, what: str) -> Integers:
    array = as_array(listed(values), what)
    if array.shape != (0,) and (array.ndim != 2 or array.shape[1] != 2):
        raise InputError(f"the {what} must be pairs, but their shape is {array.shape}")
    return indices(array, what).reshape(-1, 2)


def vector_of(values: Any, count: int, what: str, owners: str) -> NDArray[Any]:
    """Return an array with one value for each of ``count`` owners, such as edges or clauses."""
    # A dictionary would be listed by its keys.
    array = as_array(values if hasattr(values, "keys") else listed(values), what)
    if array.shape != (count,):
        raise InputError(
            f"expected a sequence of {what} for {count} {owners}, but the shape is {array.shape}"
        )
    return array
