"""Converts a model's gains and bounds to the engine's, which are whole and maximised, and back.

*Inward* is from the model to the engine. A layer's ``_scale`` is the number of the engine's units
in one of the model's. It is the integer 1, or a float under a ``precision``.

Under a precision, gains and bounds alike go to the nearest unit. So a bound of the engine may
fall short of the rounded gains below it, but it is never more than half a unit for each of them
below their real sum. The same holds for a bound that is derived from the rounded gains, and so for
the least of several bounds. All that the solver claims under a precision rests on this.
"""

from typing import Any

from ..native.reals import as_bound, as_slack, in_units, is_real, rounded_down
from .nodes import DEAD, UNBOUNDED, set_fraction

# A real bound that float arithmetic has left just below a whole number must not lose a unit.
_ABSOLUTE_ERROR, _RELATIVE_ERROR = 1e-6, 1e-12


def inward_gain(layer: Any, gain: Any) -> int:
    return layer._sign * rounded_down(_clamped(gain * layer._scale), 0.5)


def note_rounding(layer: Any, nodes: Any, node: int, gain: Any) -> None:
    """Note with a node what rounding takes off a gain, for ``Unrounded`` to add up."""
    if is_real(layer._scale):
        set_fraction(nodes, node, layer._sign * (gain * layer._scale) - inward_gain(layer, gain))


def inward_bound(layer: Any, bound: Any) -> tuple[int, float]:
    """Return the whole number that prunes, and the fraction rounded off it, which only ranks."""
    amount = layer._sign * _clamped(as_bound(bound, 1.0) * layer._scale)
    margin = 0.5 if is_real(layer._scale) else 0.0
    whole = rounded_down(amount, margin + _ABSOLUTE_ERROR + _RELATIVE_ERROR * abs(amount))
    return min(max(DEAD, whole), UNBOUNDED), amount - whole


def inward_slack(layer: Any, slack: Any) -> int:
    """Convert what ``relax`` adds to an arc, rounding up unless the excess is a float's error."""
    if layer._nodes.bottleneck:
        return 0
    amount = layer._sign * _clamped(as_slack(slack, layer._scale) * layer._scale)
    return -rounded_down(-amount, _ABSOLUTE_ERROR)


def outward(layer: Any, amount: Any) -> Any:
    return in_units(layer._sign * amount, layer._scale)


def _clamped(amount: Any) -> Any:
    if amount != amount:
        raise ValueError("a gain or a bound is NaN")
    return max(DEAD, min(amount, UNBOUNDED))
