"""Between the integers that the solver holds and the decimals that users see."""

from decimal import Context, Decimal
from fractions import Fraction

Number = int | float | Decimal


def unscale(value: int, scale: int | Fraction) -> Number:
    """``value / scale`` without loss: a Decimal only where a float has too few digits."""
    if value % scale == 0:
        return value // scale
    exact = Context(prec=80).divide(value * scale.denominator, scale.numerator)
    return float(exact) if Decimal(repr(float(exact))) == exact else exact


def rescale(number: Number, scale: int | Fraction) -> Fraction:
    """A float counts as the decimal that it prints as."""
    return Fraction(str(number)) * scale


def units_in_one(precision: float | None) -> int | Fraction:
    return 1 / Fraction(str(precision)) if precision else 1


def gap_percent(value: int, bound: int) -> float:
    return 0.0 if value == bound else 100 * abs(bound - value) / max(abs(bound), abs(value))
