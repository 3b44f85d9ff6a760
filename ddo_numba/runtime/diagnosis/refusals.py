"""Finds out which part of a model forbids a decision, for ``dead_end.py`` and ``start.py``."""

import numpy as np

from ...diagram.nodes import FREE
from ...diagram.stepper import Stepper

_STOPPED = np.ones(1, np.int64)


class Inquirer(Stepper):
    """A ``Stepper`` that can also tell why a state lacks an arc."""

    def refusing_part(self, row: np.ndarray, depth: int, variable: int, only: int = FREE) -> str:
        """Name what leaves a state with no arc at all, or with none for the decision ``only``.

        The answer is "fix", "expand_layer", "transition" or "domain".
        """
        program = self.program
        if depth < program.free_from:
            unfixed = Stepper(program.without_fixes())
            if only == FREE:
                arcs = unfixed.expand(row[None], depth, variable)
            else:
                arcs = unfixed.arcs_of(row, depth, variable, only)
            if len(arcs.rows):
                return "fix"
        if program.model.expand_layer:
            return "expand_layer"
        return "transition" if self.offers(row, depth, variable, only) else "domain"

    def offers(
        self, row: np.ndarray, depth: int, variable: int, only: int = FREE, beyond: int = 0
    ) -> bool:
        """Tell whether the domain has the decision ``only``, or any decision if that is ``FREE``.

        The first ``beyond`` decisions do not count. The kernel is run under a raised stop flag, so
        it turns back at the first decision that it should try, and leaves the state unfinished.
        """
        if self.program.model.expand_layer:
            return False
        parents, flag = self._parents, self._parents.stop
        self._load(parents, row[None], depth)
        try:
            parents.rebind("stop", _STOPPED)
            parents.tried = beyond or -1  # With 0, it would try a few with no look at the flag.
            self._expand(depth, variable, only)
        finally:
            parents.rebind("stop", flag)
            parents.tried = 0
        return parents.last == 0
