"""Checks the arrays and solutions that the one-file models and the gallery take."""

from collections.abc import Sequence
from typing import Any

from ddo_numba.errors import InputError

from .limits import too_many
from .numbers import Integers, Scaled, indices, scaled
from .reading.column import Column
from .reading.source import Source

_NO_FILE = Source()

Shape = tuple[int | None, ...]
"""In a shape, None stands for any length."""


def whole(values: Any, what: str, shape: Shape, low: int, high: int) -> Integers:
    """Return the values as integers. They must have this shape, and be from ``low`` to ``high``."""
    array = _shaped(indices(values, what), what, shape)
    outside = array[(array < low) | (array > high)]
    if outside.size:
        raise InputError(f"the {what} must be from {low} to {high}, not {outside[0]}")
    return array


def amounts(values: Any, what: str, shape: Shape) -> Scaled:
    """Return the values as scaled integers. They must have this shape, and be 0 or more."""
    array, scale, precision = scaled(values, what)
    if (array < 0).any():
        raise InputError(f"the {what} must not be negative")
    return _shaped(array, what, shape), scale, precision


def read_amounts(words: Column, one: str, what: str) -> Scaled:
    """Do as ``amounts`` does, for the words of a file. ``one`` is the singular of ``what``."""
    numbers = words.decimals(one)
    if (negative := numbers.digits < 0).any():
        raise words.unexpected(int(negative.argmax()), f"{one} of 0 or more")
    return words.scaled(one, what)


def at_most(count: int, limit: int, things: str, source: Source = _NO_FILE) -> int:
    """Return the count, or refuse it if it is above the limit."""
    if count > limit:
        raise source.error(too_many(count, limit, things))
    return count


def is_permutation(solution: Sequence[int], size: int) -> bool:
    return sorted(solution) == list(range(size))


def _shaped(array: Integers, what: str, shape: Shape) -> Integers:
    # [] has no rows, so they may have any length.
    if array.shape == (0,) and shape and not shape[0]:
        return array.reshape([length or 0 for length in shape])
    if array.ndim != len(shape) or any(
        length not in (None, actual) for length, actual in zip(shape, array.shape, strict=True)
    ):
        expected = str(shape).replace("None", "n")
        raise InputError(f"the {what} must have the shape {expected}, not {array.shape}")
    return array
