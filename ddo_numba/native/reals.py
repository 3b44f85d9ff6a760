"""Takes a model's numbers as 64-bit integers or floats, and floats only where they are allowed.

The kernels pass what a model's function returns through one of the ``as_...`` conversions. Their
second argument is a float if a real result is allowed. In compiled code its type settles that, so a
float in the wrong place is a compile error, and the check costs nothing at run time.
"""

import math
import numbers
from collections.abc import Callable
from typing import Any

import numpy as np
from numba import types
from numba.core.errors import TypingError

from .checks import NOT_INTEGER
from .primitive import WORD, lowers

_LARGEST = 2**63 - 1
"""A larger ``uint64`` is cut down to this, since it would otherwise be read as negative."""


def _number_from(role: str, flags: bool = True) -> Callable[[Any, Any], Any]:
    """Make a conversion that allows a float if ``like`` is one, and otherwise blames ``role``.

    Booleans are allowed only with ``flags``.
    """

    def convert(value: Any, like: Any) -> Any:
        plain = value.item() if getattr(value, "shape", None) == () else value
        if isinstance(plain, numbers.Integral) and (flags or not isinstance(plain, bool)):
            return min(int(plain), _LARGEST) if isinstance(value, np.uint64) else int(plain)
        if isinstance(plain, float) and isinstance(like, float):
            return plain
        raise TypeError(f"{role} {NOT_INTEGER} {type(value).__name__}")

    @lowers(convert)
    def _convert(typing: Any, value: Any, like: Any) -> Any:
        inner = value.type if isinstance(value, types.Optional) else value
        real = isinstance(inner, types.Float) and isinstance(like, types.Float)
        if not (
            real or isinstance(inner, types.Integer) or (flags and isinstance(inner, types.Boolean))
        ):
            raise TypingError(f"{role} {NOT_INTEGER} {inner}")
        kind = types.float64 if real else types.int64

        def generate(context: Any, builder: Any, signature: Any, args: Any) -> Any:
            number = context.cast(builder, args[0], value, kind)
            if inner != types.uint64:
                return number
            is_too_large = builder.icmp_signed("<", number, WORD(0))
            return builder.select(is_too_large, WORD(_LARGEST), number)

        return kind(value, like), generate

    return convert


as_gain = _number_from("transition")
# From finish, False would not forbid an end, but allow it with a gain of 0.
as_last_gain = _number_from("finish", flags=False)
as_bound = _number_from("bound")
as_second = _number_from("second")
as_slack = _number_from("relax")


def rounded_down(amount: Any, margin: float) -> int:
    """Return the floor of a float plus ``margin``. An integer stays as it is, with all 64 bits."""
    return math.floor(amount + margin) if isinstance(amount, float) else amount


@lowers(rounded_down)
def _rounded_down(typing: Any, amount: Any, margin: Any) -> Any:
    def generate(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        if not isinstance(amount, types.Float):
            return args[0]
        floor = context.get_function(math.floor, types.int64(amount))
        return floor(builder, [builder.fadd(*args)])

    return types.int64(amount, types.float64), generate


def is_real(number: Any) -> bool:
    """Return whether the number is a float. In compiled code this is a constant, and is free."""
    return isinstance(number, float)


@lowers(is_real)
def _is_real(typing: Any, number: Any) -> Any:
    def generate(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        return context.get_constant(types.boolean, isinstance(number, types.Float))

    return types.boolean(number), generate


def in_units(amount: Any, scale: Any) -> Any:
    """Return ``amount / scale`` if ``scale`` is a float, and otherwise ``amount`` itself."""
    return amount / scale if isinstance(scale, float) else amount


@lowers(in_units)
def _in_units(typing: Any, amount: Any, scale: Any) -> Any:
    def generate(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        if not isinstance(scale, types.Float):
            return args[0]
        return builder.fdiv(*args)

    return scale(scale, scale), generate
