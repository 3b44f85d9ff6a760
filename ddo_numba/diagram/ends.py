"""Notes the paths that end at a layer: at the last one, or wherever ``finish`` allows.

The longest of them is the diagram's value, and the longest exact one is its solution.
"""

from ..native.jit import njit_apart
from .expand import run_kernel
from .harvest import take_end
from .nodes import DEAD, extended, last_gain_of, nothing_more
from .record import Diagram


@njit_apart
def note_ends(diagram: Diagram, is_last: bool) -> bool:
    """End the paths that may end at the parents. Return False if stopped."""
    model, ends, outcome = diagram.model, diagram.parents, diagram.outcome
    if model.finish and not run_kernel(diagram, model.finish, model.above, ends):
        return False
    # Every other path that ends here was harvested when its last node was a child.
    is_new = ends.depth == 0 or not (model.finish or ends.depth == model.variables)
    harvests = is_new and diagram.harvest.wanted > 0
    for end in range(ends.size if model.finish or is_last else 0):
        gain = last_gain_of(ends, end) if model.finish else nothing_more(ends)
        if gain == DEAD:
            continue
        value = extended(ends, ends.values[end], gain)
        diagram.steps.marks[ends.places[end]] = gain
        outcome.value = max(outcome.value, value)
        if ends.exact[end] and value > outcome.solution_value:
            outcome.solution_value = value
            outcome.solution_link = ends.places[end]
        if harvests and ends.exact[end] and value > diagram.harvest.floor:
            take_end(diagram.harvest, value, ends.places[end], -1, 0)
    return True
