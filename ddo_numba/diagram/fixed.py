"""Makes the kernels obey a model's fixed decisions.

Only exact nodes obey. A merge promises a state whose best way on is as good, but that way may take
other decisions. So a merged node and its descendants stand for the model without fixes, which is a
relaxation too.
"""

import numpy as np

from ..modelling.model import Model
from .nodes import FREE, Nodes, move_child

VARIABLE, DECISION = range(2)

_CONTRADICTION = -FREE  # No arc has this decision.


def fixes_by_depth(model: Model) -> np.ndarray:
    """Return the variable and its fixed decision for each depth, down to the last fixed one.

    The decision is ``FREE`` where it is open. Under a dynamic order the fixed variables come first,
    since the order might never pick them.
    """
    fixed: dict[int, int] = {}
    for variable, decision in model._fixed:
        fixed[variable] = _CONTRADICTION if variable in fixed else decision
    variables = fixed if model.order else range(max(fixed, default=-1) + 1)
    rows = [(variable, fixed.get(variable, FREE)) for variable in variables]
    return np.array(rows, np.int64).reshape(-1, 2)


def drop_other_decisions(parents: Nodes, children: Nodes, first: int, decision: int) -> None:
    """Take back those children from ``first`` on that an exact parent may not have."""
    # Children that did not fit must stay counted, so that the caller makes room and tries again.
    if decision == FREE or children.size >= len(children.values):
        return
    kept = first
    for child in range(first, children.size):
        if children.decisions[child] == decision or not parents.exact[children.sources[child]]:
            move_child(children, child, kept)
            kept += 1
    children.size = kept
