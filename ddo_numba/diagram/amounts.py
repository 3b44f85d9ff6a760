"""Between a model's gains and bounds and the engine's, which are whole and maximised.

A layer's ``_scale`` is the integer 1, or, under a ``precision``, a float: the units in one.
"""

from typing import Any

from ..native.reals import as_bound, as_slack, in_units, rounded_down
from .nodes import DEAD, UNBOUNDED

# A real bound that float arithmetic has left just below a whole number must not lose a unit.
_ABSOLUTE_ERROR, _RELATIVE_ERROR = 1e-6, 1e-12


def inward_gain(layer: Any, gain: Any) -> int:
    return layer._sign * rounded_down(_clamped(gain * layer._scale), 0.5)


def inward_bound(layer: Any, bound: Any, depth: int) -> tuple[int, float]:
    """Its whole part, which prunes, and the fraction, which only ranks."""
    amount = layer._sign * _clamped(as_bound(bound, 1.0) * layer._scale)
    amount += rounding_below(layer, depth)
    whole = rounded_down(amount, _ABSOLUTE_ERROR + _RELATIVE_ERROR * abs(amount))
    return min(max(DEAD, whole), UNBOUNDED), amount - whole


def inward_slack(layer: Any, slack: Any) -> int:
    """Rounding may favour the state's paths, and go against those of the merged one."""
    if layer._nodes.bottleneck:
        return 0
    amount = layer._sign * _clamped(as_slack(slack, layer._scale) * layer._scale)
    return -rounded_down(-amount - 2 * rounding_below(layer, layer.depth), 0.0)


def outward(layer: Any, amount: Any) -> Any:
    return in_units(layer._sign * amount, layer._scale)


def rounding_below(layer: Any, depth: int) -> Any:
    """The most that rounding can add to the rest of a path."""
    return layer._rounding * (1 if layer._nodes.bottleneck else layer._most_gains - depth)


def _clamped(amount: Any) -> Any:
    if amount != amount:
        raise ValueError("a gain or a bound is NaN")
    return max(DEAD, min(amount, UNBOUNDED))
