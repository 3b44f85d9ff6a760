"""Recovers the real numbers behind whole ones, for a model that sums gains under a ``precision``.

The kernels note with each node the fraction that they round off, and this adds it back. Amounts are
in the engine's sense and units.
"""

from fractions import Fraction

from ..modelling.units import rescale
from ..modelling.validation import INFINITY
from .nodes import fraction_of
from .stepper import Stepper
from .trail import Path


class Unrounded(Stepper):
    def sum_along(self, path: Path) -> Fraction:
        """Return the real value of a whole, feasible path."""
        walked = self.walk(path)
        assert walked
        rows, whole, rounded_off = walked[0][-1:], walked[1] - self.program.start, self._rounded_off
        if self.program.model.finish:
            whole += self.last_gains(rows, len(path), True).item()
            rounded_off += float(fraction_of(self._parents, 0))
        return self._initial_value() + whole + Fraction(rounded_off)

    def bound_at_root(self) -> Fraction | None:
        """Return the model's bound on the real value of every path, if it has a finite one."""
        model = self.program.model
        if model.variables == 0 or not (model.bound or model.bound_layer):
            return None
        whole = self.bounds(self.program.root[None], 0).item()
        if abs(whole) >= INFINITY:
            return None
        return self._initial_value() + whole + Fraction(float(fraction_of(self._children, 0)))

    def _initial_value(self) -> Fraction:
        return self.program.sign * rescale(self.program.model.initial_value, self.program.scale)
