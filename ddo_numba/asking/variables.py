"""Reads a diagram's arcs as decisions on the variables that a user can name.

This answers ``best_with``: the best value of a solution in which a variable has some decision. In
this file a *label* is that of an arc, and a problem's own name for a variable is a *variable*.
"""

import functools
import operator
from collections import defaultdict
from collections.abc import Hashable
from typing import Any

import numpy as np

from ..diagram.recording import END
from ..errors import InputError
from ..modelling.labelling import Labelling
from ..modelling.model import Model
from .paths import Paths


class Reading:
    """Some paths, with one way of reading their arcs as decisions.

    ``decided_by`` lists for each variable the pairs of a label that decides it and the decision.
    """

    def __init__(self, paths: Paths, decided_by: dict[Hashable, list[tuple[int, int]]]) -> None:
        self.paths, self.decided_by = paths, decided_by

    def best_with(self, variable: Hashable, decision: int, undecided: int | None) -> int | None:
        """Return the best value of a path that gives the variable this decision, or None.

        A path that does not decide the variable gives it the decision ``undecided``.
        """
        paths, steps = self.paths, self.decided_by.get(variable, [])
        values = [paths.best_by_label.item(label) for label, made in steps if made == decision]
        best = max((value for value in values if value >= paths.least), default=None)
        if decision != undecided or best == paths.best or self._is_on_every_path(steps):
            return best
        return paths.without([label for label, made in steps if made != decision]).best

    def _is_on_every_path(self, steps: list[tuple[int, int]]) -> bool:
        """Return True if every path is sure to take one of these steps.

        That is so if they are all the steps of a depth that every path passes. False proves
        nothing.
        """
        depths = {self.paths.layered.depths.item(label) for label, _ in steps}
        if len(depths) != 1 or (depth := depths.pop()) >= self._shortest_path:
            return False
        return len(steps) == self._labels_by_depth[depth]

    @functools.cached_property
    def _labels_by_depth(self) -> list[int]:
        layered = self.paths.layered
        return np.bincount(layered.depths[_labels_in_use(self.paths)]).tolist()

    @functools.cached_property
    def _shortest_path(self) -> int:
        """The first depth at which a path ends."""
        layered, diagram = self.paths.layered, self.paths.diagram
        first_arcs = diagram.starts[layered.layer_starts]
        return int(np.searchsorted(first_arcs, np.argmax(diagram.labels == END), "right")) - 1


class Variables:
    """The variables of a diagram. Without a labelling, they are the model's own, by number."""

    def __init__(self, paths: Paths, model: Model, labelling: Labelling | None) -> None:
        self._model, self.labelling = model, labelling
        layered, labels = paths.layered, _labels_in_use(paths)
        self._count = max(model.variables, int(layered.variables.max()) + 1)
        decided_by = defaultdict(list)
        columns = labels, layered.variables[labels], layered.decisions[labels]
        for label, *step in zip(*(column.tolist() for column in columns), strict=True):
            if named := labelling.step(*step) if labelling else step:
                decided_by[named[0]].append((label, named[1]))
        self.readings = [Reading(paths, decided_by)]
        """Each path is in exactly one of the readings. A cut has two, and all else has one."""
        if labelling and labelling.anchor is not None:
            self.readings = _on_either_side(paths, decided_by, labelling.anchor)

    def best_with(self, variable: Any, decision: Any) -> int | None:
        undecided = self._undecided(variable, decision)
        values = [each.best_with(variable, decision, undecided) for each in self.readings]
        return max((value for value in values if value is not None), default=None)

    def _undecided(self, variable: Any, decision: Any) -> int | None:
        """Check a question, and return the variable's decision on a path that passes it by."""
        if labelling := self.labelling:
            if not isinstance(variable, Hashable) or variable not in labelling.undecided:
                raise InputError(f"this problem has no variable {variable!r}")
            if decision not in labelling.decisions:
                low, high = labelling.decisions
                raise InputError(f"a decision here is {high} or {low}, not {decision!r}")
            return labelling.undecided[variable]
        try:
            number, _ = operator.index(variable), operator.index(decision)
        except TypeError:
            raise InputError(
                f"a variable and its decision are integers, not {variable!r} and {decision!r}"
            ) from None
        if not 0 <= number < self._count:
            raise InputError(f"the variables are 0 to {self._count - 1}, not {variable!r}")
        return 0 if self._model.order else None


def _labels_in_use(paths: Paths) -> np.ndarray:
    """Return the labels of the steps that some path takes, without ``END``."""
    labels = np.flatnonzero(paths.best_by_label >= paths.least)
    return labels[labels != END]


def _on_either_side(
    paths: Paths, decided_by: dict[Hashable, list[tuple[int, int]]], anchor: Hashable
) -> list[Reading]:
    """Divide the paths of a cut into two readings, by the side that they give the anchor.

    Those that give it 1 are read as they are, and the others with every decision swapped.
    """
    mirrored = {
        variable: [(label, 1 - made) for label, made in steps]
        for variable, steps in decided_by.items()
    }
    return [
        Reading(paths.without([label for label, made in side.get(anchor, []) if not made]), side)
        for side in (decided_by, mirrored)
    ]
