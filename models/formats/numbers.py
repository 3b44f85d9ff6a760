"""Holds decimal numbers as 64-bit integers over one power of ten, since the engine is exact.

That power is the scale: 1.5 and 0.25 become 150 and 25, with a scale of 100. Numbers that cannot be
held exactly, such as most results of float arithmetic, are rounded. The precision is then the unit
that they were rounded to, and otherwise it is None. ``scaled`` converts numbers from Python, and
``Column.scaled`` in ``reading/column.py`` converts the words of a file.
"""

import math
import re
import warnings
from dataclasses import dataclass
from decimal import Decimal
from numbers import Rational, Real
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ddo_numba.errors import InputError, InputWarning

from .limits import MAX_PLACES, MAX_TOTAL

Integers = NDArray[np.int64]
Mask = NDArray[np.bool_]
Scaled = tuple[Integers, int, float | None]
"""This triple has the integers, their scale and their precision."""

# From half the largest 64-bit integer on, a time or a cost stands for infinity.
INFINITE = 2**62 - 1

_NUMBER = re.compile(r"([+-]?)(?=\.?[0-9])([0-9]*)\.?((?<=\.)[0-9]*|)(?:[eE]([+-]?[0-9]{1,9}))?")
# This stands in for digits that are too many for any instance.
_TOO_LONG = 10**18 + 1
_POWERS = 10 ** np.arange(19, dtype=np.int64)
# Floats that must be rounded keep this many places, and a typical one at least as many digits.
_FLOAT_PLACES = 9
# More floats than this cannot keep 16 digits each: their sum would pass the range.
_FEW_FLOATS = 2**12


def parse_decimal(word: str) -> tuple[int, int] | None:
    """Return ``(digits, exponent)`` without trailing zeros, or None for no finite number."""
    match = _NUMBER.fullmatch(word)
    if not match:
        return None
    sign, whole, fraction, exponent = match.groups()
    figures = (whole + fraction).rstrip("0")
    significant = figures.lstrip("0")
    if not significant:
        return 0, 0
    digits = int(significant) if len(significant) <= 18 else _TOO_LONG
    return -digits if sign == "-" else digits, int(exponent or 0) + len(whole) - len(figures)


@dataclass(frozen=True)
class Decimals:
    """This holds the numbers ``digits * 10**exponents``, where no fraction ends in a zero."""

    digits: Integers
    exponents: Integers

    def times_power(self, places: int) -> tuple[Integers, Mask]:
        """Return the numbers times ``10**places``, and a mask of those that fit.

        A product fits if it is an integer below ``10**18`` in magnitude.
        """
        if not places and not self.exponents.any():
            return self.digits, np.abs(self.digits) < _POWERS[18]
        shifts = self.exponents + places
        clipped = np.clip(shifts, 0, 18)
        fit = (shifts == clipped) & (np.abs(self.digits) < _POWERS[18 - clipped])
        return self.digits * fit * _POWERS[clipped], fit

    @property
    def scale(self) -> int:
        """This is the power of ten that makes all of them whole, or the largest that is allowed."""
        return 10 ** min(-int(self.exponents.min(initial=0)), MAX_PLACES)

    def exact(self, limit: int, summed: bool) -> Scaled | None:
        """Return the numbers as scaled integers without rounding, or None if they do not fit.

        If ``summed``, the sum of the integers' magnitudes must be within ``limit``. Otherwise each
        magnitude must.
        """
        values, fit = self.times_power(len(str(self.scale)) - 1)
        return (values, self.scale, None) if fit.all() and _within(values, limit, summed) else None


def out_of_range(what: str, limit: int, summed: bool, scale: int) -> str:
    """Return the message for numbers that pass the ``limit`` of ``Decimals.exact``."""
    measure = "the sum of their magnitudes" if summed else "each"
    unit, advice = (f" in steps of {1 / scale:g}", "round them or ") if scale > 1 else ("", "")
    return (
        f"the range of the {what} does not fit 64 bits: {measure} may be at most "
        f"{limit / scale:.3g}{unit}; {advice}make the largest smaller"
    )


def _within(values: Integers, limit: int, summed: bool) -> bool:
    sizes = np.abs(values)
    if (sizes > limit).any():
        return False
    # Every term is within the limit, so a running sum passes the limit before it overflows.
    return not summed or not (np.cumsum(sizes) > limit).any()


def reduced(values: Integers, scale: int) -> tuple[Integers, int]:
    """Return the same numbers over the smallest power of ten, and that power."""
    while scale > 1 and not (values % 10).any():
        values, scale = values // 10, scale // 10
    return values, scale


def with_a_place_less(numbers: Scaled) -> Scaled:
    """Round the numbers to one decimal place fewer."""
    values, scale, _ = numbers
    return (values + 5) // 10, scale // 10, 10 / scale


def coarsest(*precisions: float | None) -> float | None:
    """Return the largest of the precisions, or None if all the numbers are exact."""
    return max(filter(None, precisions), default=None)


def precision_field(precision: float | None) -> dict[str, Any]:
    """Return the precision as a field for ``Problem.details``, unless the numbers are exact."""
    return {} if precision is None else {"precision": precision}


def as_array(values: Any, what: str) -> NDArray[Any]:
    """Return the values as an array, without changing any of them.

    Lists become arrays of objects, since NumPy would round a large integer beside a float.
    """
    try:
        return np.asarray(values, dtype=None if hasattr(values, "__array__") else object)
    except (TypeError, ValueError):
        raise InputError(f"the {what} must be a rectangular array of numbers") from None


def scaled(
    values: Any, what: str = "weights", limit: int = MAX_TOTAL, summed: bool = True
) -> Scaled:
    """Return Python or NumPy numbers as integers of the same shape, with scale and precision.

    The precision is None if the integers are exact, else the unit that floats were rounded to.
    ``limit`` and ``summed`` are as in ``Decimals.exact``.
    """
    array = as_array(values, what)
    flat = array.ravel()
    if array.dtype.kind in "biu":
        integers, scale, precision = _from_integers(flat, what, limit, summed)
    elif array.dtype.kind == "f":
        integers, scale, precision = _from_floats(flat, what, limit, summed)
    elif array.dtype.kind == "O":
        integers, scale, precision = _from_objects(flat.tolist(), what, limit, summed)
    else:
        raise InputError(f"the {what} must be real numbers, not {array.dtype}")
    return integers.reshape(array.shape), scale, precision


def widened(values: NDArray[Any]) -> NDArray[np.float64]:
    """Return a copy in 64-bit floats, in which a narrow float keeps the decimal it stands for."""
    if values.dtype not in (np.float16, np.float32):
        return values.astype(float)
    distinct, places = np.unique(values.ravel(), return_inverse=True)
    return distinct.astype(str).astype(float)[places].reshape(values.shape)


def scaled_as_printed(values: NDArray[Any], what: str, limit: int) -> Scaled:
    """Scale the entries of a ``.npy`` file just as they would be if the file were text."""
    if values.dtype.kind != "f":
        return scaled(values, what, limit)
    values = widened(values)
    if 0 < len(values) <= _FEW_FLOATS and np.isfinite(values).all():
        digits, exponents = np.array([parse_decimal(str(value)) for value in values]).T
        if exact := Decimals(digits, exponents).exact(limit, summed=True):
            return exact
    return scaled(values, what, limit)


def indices(values: Any, what: str) -> Integers:
    """Return the values as an array of integers, and refuse any that is not whole."""
    integers, scale, precision = scaled(values, what, summed=False)
    if scale != 1 or precision is not None:
        raise InputError(f"the {what} must be whole numbers")
    return integers


def _from_integers(values: NDArray[Any], what: str, limit: int, summed: bool) -> Scaled:
    if max(int(values.max(initial=0)), -int(values.min(initial=0))) <= limit:
        integers = values.astype(np.int64)
        if _within(integers, limit, summed):
            return integers, 1, None
    raise InputError(out_of_range(what, limit, summed, 1))


def _from_objects(values: list[Any], what: str, limit: int, summed: bool) -> Scaled:
    """Scale a list that may mix Python's and NumPy's numbers, fractions and ``Decimal``."""
    kinds = set(map(type, values))
    for kind in kinds:
        if not issubclass(kind, Real | Decimal | np.bool_):
            raise InputError(f"the {what} must be real numbers, not {kind.__name__}")
    if all(issubclass(kind, int | np.integer | np.bool_) for kind in kinds):
        return _from_integers(np.array(list(map(int, values)), object), what, limit, summed)
    if len(kinds) == 1 and isinstance(values[0], float | np.floating):
        return _from_floats(np.array(values), what, limit, summed)
    try:
        words = [_spelled(value) for value in values]
    except (OverflowError, ValueError):
        raise InputError(out_of_range(what, limit, summed, 1)) from None
    parsed = [parse_decimal(word) for word in words]
    if None in parsed:
        raise InputError(f"the {what} must be finite, but one is {words[parsed.index(None)]}")
    digits, exponents = np.array(parsed, np.int64).T
    floating = np.array([not isinstance(value, int | np.integer | Decimal) for value in values])
    if not (floating & (exponents < 0) & (np.abs(digits) >= 10**15)).any():
        if exact := Decimals(digits, exponents).exact(limit, summed):
            return exact
        if not floating.any():
            raise InputError(out_of_range(what, limit, summed, Decimals(digits, exponents).scale))
    return _rounded(np.array(list(map(float, words))), what, limit, summed)


def _spelled(value: Any) -> str:
    if isinstance(value, bool | np.bool_):
        return str(int(value))
    if isinstance(value, Rational) and value.denominator != 1:
        return str(float(value))
    return str(value)


def _from_floats(values: NDArray[Any], what: str, limit: int, summed: bool) -> Scaled:
    """Scale floats exactly if each stands for a short decimal, such as 0.1, or else round them."""
    finite = np.isfinite(values)
    if not finite.all():
        raise InputError(f"the {what} must be finite, but one is {values[finite.argmin()]}")
    wide = values.astype(np.float64)
    largest = float(np.abs(wide).max(initial=0))
    if largest > limit:
        raise InputError(out_of_range(what, limit, summed, 1))
    digits, exponents = np.zeros((2, len(values)), np.int64)
    # A float is taken for a decimal only if its type tells all decimals of that length apart.
    longest = 10.0 ** min(np.finfo(values.dtype).precision, 15)
    left = np.arange(len(values))
    for places in range(MAX_PLACES + 1):
        nearest = np.rint(wide[left] * 10.0**places)
        if places and (np.abs(nearest) >= longest).any():
            break
        found = (nearest / 10.0**places).astype(values.dtype) == values[left]
        digits[left[found]], exponents[left[found]] = nearest[found], -places
        if not len(left := left[~found]):
            if exact := Decimals(digits, exponents).exact(limit, summed):
                return exact
            break
    return _rounded(wide, what, limit, summed)


def _rounded(values: NDArray[np.float64], what: str, limit: int, summed: bool) -> Scaled:
    """Round floats to the places that ``_FLOAT_PLACES`` asks for, or fewer if they must fit."""
    sizes = np.abs(values[values != 0])
    if sizes.max(initial=0) <= limit:
        typical = math.floor(math.log10(np.median(sizes))) if len(sizes) else 0
        for places in range(min(_FLOAT_PLACES - min(typical, 0), MAX_PLACES), -1, -1):
            if sizes.max(initial=0) * 10.0**places > limit:
                continue
            integers = np.rint(values * 10.0**places).astype(np.int64)
            if _within(integers, limit, summed):
                if places < _FLOAT_PLACES - 3:
                    doubt = f"the {what} are so large that they keep only {places} decimals"
                    warnings.warn(doubt, InputWarning, stacklevel=2)
                return *reduced(integers, 10**places), float(f"1e-{places}")
    raise InputError(out_of_range(what, limit, summed, 1))
