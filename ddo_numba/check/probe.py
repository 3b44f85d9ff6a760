"""Calls a model's kernels as the engine does, and notices if they write where they must not."""

from collections.abc import Iterator

import numpy as np

from ..diagram.stepper import Arcs, Stepper
from ..modelling.validation import INFINITY


class Overwritten(Exception):
    """Raised when ``culprit``, a function of the model, changes a state that it may only read."""

    def __init__(self, culprit: str, depth: int, before: np.ndarray, after: np.ndarray) -> None:
        self.culprit, self.depth, self.before, self.after = culprit, depth, before, after


class Probe(Stepper):
    """A ``Stepper`` that raises ``Overwritten`` if a kernel changes the states that it is given."""

    def parts(self, states: np.ndarray) -> Iterator[np.ndarray]:
        """Split indices into parts no larger than those that the engine hands to a kernel."""
        size = max(1, min(256, 4096 // self.program.words))
        return (states[start : start + size] for start in range(0, len(states), size))

    def expand(self, rows: np.ndarray, depth: int, variable: int, target: int = -INFINITY) -> Arcs:
        arcs = super().expand(rows, depth, variable, target)
        culprit = "expand_layer" if self.program.model.expand_layer else "domain"
        _compare(culprit, depth, rows, self._parents.rows)
        return arcs

    def bounds(self, rows: np.ndarray, depth: int, target: int = -INFINITY) -> np.ndarray:
        bounds = super().bounds(rows, depth, target)
        culprit = "bound_layer" if self.program.model.bound_layer else "bound"
        _compare(culprit, depth, rows, self._children.rows)
        return bounds

    def last_gains(self, rows: np.ndarray, depth: int, is_last: bool) -> np.ndarray:
        gains = super().last_gains(rows, depth, is_last)
        if self.program.model.finish:
            _compare("finish", depth, rows, self._parents.rows)
        return gains

    def merge(self, rows: np.ndarray, depth: int) -> tuple[np.ndarray, np.ndarray]:
        outcome = super().merge(rows, depth)
        culprit = "merge or relax" if self.program.model.relax else "merge"
        _compare(culprit, depth, rows, self._children.rows)
        return outcome

    def variable(self, rows: np.ndarray, depth: int) -> int:
        variable = super().variable(rows, depth)
        if self.program.model.order:
            _compare("order", depth, rows, self._parents.rows)
        return variable


def _compare(culprit: str, depth: int, before: np.ndarray, after: np.ndarray) -> None:
    changed = (before != after[: len(before)]).any(axis=1)
    if changed.any():
        raise Overwritten(culprit, depth, before[changed.argmax()], after[changed.argmax()].copy())
