"""Turns a compiled diagram into what the search needs: a solution, a cutset and their paths."""

from ..modelling.validation import INFINITY
from ..native.jit import njit
from ..native.memory import peek
from .local_bounds import apply_local_bounds
from .ordering import sort_descending
from .record import BOUND, DECISION, LINK, PARENT, RELAXED, VALUE, VARIABLE, Diagram


@njit
def conclude(diagram: Diagram) -> None:
    outcome, floor = diagram.outcome, peek(diagram.incumbent, 0)
    if outcome.solution_value <= floor:
        outcome.solution_value, outcome.solution_link = floor, -1
    if outcome.exact:
        diagram.cutset.size = 0
    if diagram.request.kind == RELAXED:
        diagram.request.ceiling = min(diagram.request.ceiling, outcome.value)
        if diagram.rules.local_bounds and diagram.cutset.size:
            apply_local_bounds(diagram)
    survivors = _select_survivors(diagram)
    if survivors or outcome.solution_link >= 0:
        _trim_trail(diagram, survivors)


@njit
def _select_survivors(diagram: Diagram) -> int:
    """List the cutset's nodes that can still beat the best solution, in groups of one depth."""
    cutset, survivors, groups = diagram.cutset.rows, diagram.cutset.survivors, diagram.cutset.groups
    floor = diagram.outcome.solution_value
    count = group = 0
    if diagram.request.ceiling > floor:
        for node in range(diagram.cutset.size):
            # Without local bounds, a relaxed diagram gives all its cutset the same bound.
            if diagram.request.kind == RELAXED:
                cutset[node, BOUND] = min(cutset[node, BOUND], diagram.request.ceiling)
            if cutset[node, BOUND] <= floor:
                continue
            if group == 0 or groups[group - 1, 0] != diagram.cutset.depths[node]:
                groups[group, 0] = diagram.cutset.depths[node]
                groups[group, 2] = -INFINITY
                group += 1
            survivors[count] = node
            count += 1
            groups[group - 1, 1] = count
            highest = max(groups[group - 1, 2], cutset[node, BOUND])
            groups[group - 1, 2] = min(highest, diagram.request.ceiling)
    diagram.cutset.group_count = group
    if diagram.request.kind == RELAXED and diagram.rules.local_bounds:
        diagram.counts.local_bound += diagram.cutset.size - count
    else:
        diagram.counts.fringe += diagram.cutset.size - count
    for index in range(group if diagram.rules.sort_cutset else 0):
        start = groups[index - 1, 1] if index else 0
        sort_descending(survivors[start : groups[index, 1]], cutset[:, BOUND], cutset[:, VALUE])
    return count


@njit
def _trim_trail(diagram: Diagram, survivors: int) -> None:
    """Keep only the steps that lead to a survivor or to the solution, and renumber the links."""
    steps, marks, cutset = diagram.steps.rows, diagram.steps.marks, diagram.cutset.rows
    for step in range(diagram.steps.size):
        marks[step] = 0
    for node in diagram.cutset.survivors[:survivors]:
        marks[cutset[node, LINK]] = 1
    if diagram.outcome.solution_link >= 0:
        marks[diagram.outcome.solution_link] = 1
    for step in range(diagram.steps.size - 1, -1, -1):
        if steps[step, PARENT] >= 0:
            marks[steps[step, PARENT]] |= marks[step]
    kept = 0
    for step in range(diagram.steps.size):
        wanted, parent = marks[step], steps[step, PARENT]
        steps[kept, PARENT] = parent if parent < 0 else marks[parent]
        steps[kept, VARIABLE] = steps[step, VARIABLE]
        steps[kept, DECISION] = steps[step, DECISION]
        marks[step] = kept
        kept += wanted
    diagram.steps.size = kept
    for node in diagram.cutset.survivors[:survivors]:
        cutset[node, LINK] = marks[cutset[node, LINK]]
    if diagram.outcome.solution_link >= 0:
        diagram.outcome.solution_link = marks[diagram.outcome.solution_link]
