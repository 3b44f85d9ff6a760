"""Turns a compiled diagram into what the search needs: a solution, a cutset and their paths."""

from ..modelling.validation import INFINITY
from ..native.jit import njit
from ..native.memory import peek
from .local_bounds import apply_local_bounds
from .ordering import sort_descending
from .record import BOUND, DECISION, LINK, PARENT, RELAXED, VALUE, VARIABLE, Diagram


@njit
def finish(diagram: Diagram) -> None:
    _find_longest_paths(diagram)
    if diagram.exact:
        diagram.cutset_size = 0
    if diagram.kind == RELAXED:
        diagram.ceiling = min(diagram.ceiling, diagram.value)
        if diagram.use_local_bounds and diagram.cutset_size:
            apply_local_bounds(diagram)
    survivors = _select_survivors(diagram)
    if survivors or diagram.solution_link >= 0:
        _trim_trail(diagram, survivors)


def _find_longest_paths(diagram: Diagram) -> None:
    ends = diagram.parents
    diagram.value = -INFINITY
    diagram.solution_value = peek(diagram.incumbent, 0)
    diagram.solution_link = -1
    for end in range(ends.size):
        diagram.value = max(diagram.value, ends.values[end])
        if ends.exact[end] and ends.values[end] > diagram.solution_value:
            diagram.solution_value = ends.values[end]
            diagram.solution_link = ends.places[end]


@njit
def _select_survivors(diagram: Diagram) -> int:
    """List the cutset's nodes that can still beat the best solution, in groups of one depth."""
    cutset, survivors, groups = diagram.cutset, diagram.survivors, diagram.groups
    floor = diagram.solution_value
    count = group = 0
    if diagram.ceiling > floor:
        for node in range(diagram.cutset_size):
            # Without local bounds, a relaxed diagram gives all its cutset the same bound.
            if diagram.kind == RELAXED:
                cutset[node, BOUND] = min(cutset[node, BOUND], diagram.ceiling)
            if cutset[node, BOUND] <= floor:
                continue
            if group == 0 or groups[group - 1, 0] != diagram.cutset_depths[node]:
                groups[group, 0] = diagram.cutset_depths[node]
                groups[group, 2] = -INFINITY
                group += 1
            survivors[count] = node
            count += 1
            groups[group - 1, 1] = count
            highest = max(groups[group - 1, 2], cutset[node, BOUND])
            groups[group - 1, 2] = min(highest, diagram.ceiling)
    diagram.group_count = group
    if diagram.kind == RELAXED and diagram.use_local_bounds:
        diagram.counts.local_bound += diagram.cutset_size - count
    else:
        diagram.counts.fringe += diagram.cutset_size - count
    for index in range(group if diagram.sort_cutset else 0):
        start = groups[index - 1, 1] if index else 0
        sort_descending(survivors[start : groups[index, 1]], cutset[:, BOUND], cutset[:, VALUE])
    return count


@njit
def _trim_trail(diagram: Diagram, survivors: int) -> None:
    """Keep only the steps that lead to a survivor or to the solution, and renumber the links."""
    steps, marks, cutset = diagram.steps, diagram.marks, diagram.cutset
    for step in range(diagram.step_count):
        marks[step] = 0
    for node in diagram.survivors[:survivors]:
        marks[cutset[node, LINK]] = 1
    if diagram.solution_link >= 0:
        marks[diagram.solution_link] = 1
    for step in range(diagram.step_count - 1, -1, -1):
        if steps[step, PARENT] >= 0:
            marks[steps[step, PARENT]] |= marks[step]
    kept = 0
    for step in range(diagram.step_count):
        wanted, parent = marks[step], steps[step, PARENT]
        steps[kept, PARENT] = parent if parent < 0 else marks[parent]
        steps[kept, VARIABLE] = steps[step, VARIABLE]
        steps[kept, DECISION] = steps[step, DECISION]
        marks[step] = kept
        kept += wanted
    diagram.step_count = kept
    for node in diagram.survivors[:survivors]:
        cutset[node, LINK] = marks[cutset[node, LINK]]
    if diagram.solution_link >= 0:
        diagram.solution_link = marks[diagram.solution_link]
