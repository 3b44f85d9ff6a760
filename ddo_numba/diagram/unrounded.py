"""The real numbers behind the whole ones, for a model that sums its gains under a ``precision``.

The kernels leave what they round off in ``Nodes.ranks``, and this adds it back. Amounts are in the
engine's sense and units.
"""

from fractions import Fraction

from ..modelling.units import rescale
from ..modelling.validation import INFINITY
from .stepper import Stepper
from .trail import Path


class Unrounded(Stepper):
    def sum_along(self, path: Path) -> Fraction:
        """The real value of a whole, feasible path."""
        walked = self.walk(path)
        assert walked
        rows, whole, rounded_off = walked[0][-1:], walked[1] - self.program.start, self._rounded_off
        if self.program.model.finish:
            whole += self.last_gains(rows, len(path), True).item()
            rounded_off += self._parents.ranks.item(0)
        return self._initial_value() + whole + Fraction(rounded_off)

    def bound_at_root(self) -> Fraction | None:
        """The model's bound on the real value of every path, if it has a finite one."""
        model = self.program.model
        if model.variables == 0 or not (model.bound or model.bound_layer):
            return None
        whole = self.bounds(self.program.root[None], 0).item()
        if abs(whole) >= INFINITY:
            return None
        return self._initial_value() + whole + Fraction(self._children.ranks.item(0))

    def _initial_value(self) -> Fraction:
        return self.program.sign * rescale(self.program.model.initial_value, self.program.scale)
