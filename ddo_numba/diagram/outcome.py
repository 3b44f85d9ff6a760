"""Turns a compiled diagram into what the search needs: a solution, a cutset and their paths.

The *survivors* are the nodes of the cutset that can still beat the best solution. A request may
have several diagrams. ``close_diagram`` runs after each, and ``conclude`` after the last.
"""

from ..modelling.validation import INFINITY
from ..native.jit import njit, njit_apart
from ..native.memory import peek
from .local_bounds import apply_local_bounds
from .ordering import sort_descending
from .record import BOUND, DECISION, END_LINK, LINK, PARENT, RELAXED, VALUE, VARIABLE, Diagram


@njit_apart
def close_diagram(diagram: Diagram) -> None:
    """Add one diagram's survivors to the request's. If it has left nothing, its room is reused."""
    outcome, cutset, steps = diagram.outcome, diagram.cutset, diagram.steps
    floor, before = peek(diagram.incumbent, 0), cutset.survivor_count
    if outcome.solution_value <= floor:
        outcome.solution_value, outcome.solution_link = floor, -1
    outcome.all_exact &= outcome.exact
    if outcome.exact:
        cutset.size = cutset.start
    if diagram.request.kind == RELAXED:
        # Without local bounds, a relaxed diagram gives all its cutset the same bound.
        outcome.ceiling = min(outcome.ceiling, outcome.value)
        if diagram.rules.local_bounds and cutset.size > cutset.start:
            apply_local_bounds(diagram)
    _select_survivors(diagram)
    left_open = diagram.roots.left_open[diagram.roots.first] = cutset.survivor_count > before
    if left_open or max(outcome.solution_link, diagram.harvest.last_link) >= steps.start:
        cutset.start, steps.start = cutset.size, steps.size


def _select_survivors(diagram: Diagram) -> None:
    """List the cutset's nodes that can still beat the best solution."""
    cutset, outcome = diagram.cutset, diagram.outcome
    rows, count = cutset.rows, cutset.survivor_count
    for node in range(cutset.start, cutset.size if outcome.ceiling > outcome.solution_value else 0):
        rows[node, BOUND] = min(rows[node, BOUND], outcome.ceiling)
        cutset.survivors[count] = node
        count += rows[node, BOUND] > outcome.solution_value
    pruned = cutset.size - cutset.start - (count - cutset.survivor_count)
    if diagram.request.kind == RELAXED and diagram.rules.local_bounds:
        diagram.counts.local_bound += pruned
    else:
        diagram.counts.fringe += pruned
    cutset.survivor_count = count


@njit_apart
def conclude(diagram: Diagram) -> bool:
    """Group the request's survivors by depth, and trim its trail. Return False if stopped."""
    if not _group_by_depth(diagram):
        return False
    if diagram.cutset.survivor_count or diagram.outcome.solution_link >= 0 or diagram.harvest.size:
        _trim_trail(diagram, diagram.cutset.survivor_count)
    return True


def _group_by_depth(diagram: Diagram) -> bool:
    """Make a group of the survivors of each depth, sorted if need be. Return False if stopped.

    The cursor counts the sorts that are finished: the one by depth, then one for each group.
    """
    cutset, progress = diagram.cutset, diagram.progress
    rows, depths, groups = cutset.rows, cutset.depths, cutset.groups
    survivors, count = cutset.survivors[: cutset.survivor_count], 0
    is_mixed = progress.cursor == 0 and diagram.request.one_by_one and diagram.roots.size > 1
    if is_mixed and not sort_descending(diagram, survivors, depths, rows[:, BOUND]):
        return False
    for index, node in enumerate(survivors):
        if count == 0 or groups[count - 1, 0] != depths[node]:
            groups[count, 0], groups[count, 2] = depths[node], -INFINITY
            count += 1
        groups[count - 1, 1] = index + 1
        groups[count - 1, 2] = max(groups[count - 1, 2], rows[node, BOUND])
    cutset.group_count = count
    sorts = diagram.rules.sort_cutset or diagram.request.kind == RELAXED
    for group in range(max(progress.cursor - 1, 0), count if sorts else 0):
        start = groups[group - 1, 1] if group else 0
        members = survivors[start : groups[group, 1]]
        if not sort_descending(diagram, members, rows[:, BOUND], rows[:, VALUE]):
            progress.cursor = group + 1
            return False
    progress.cursor = 0
    return True


@njit
def _trim_trail(diagram: Diagram, survivors: int) -> None:
    """Keep only the steps that lead to a survivor or to a solution, and renumber the links."""
    steps, marks, cutset = diagram.steps.rows, diagram.steps.marks, diagram.cutset.rows
    for step in range(diagram.steps.size):
        marks[step] = 0
    for node in diagram.cutset.survivors[:survivors]:
        marks[cutset[node, LINK]] = 1
    if diagram.outcome.solution_link >= 0:
        marks[diagram.outcome.solution_link] = 1
    ends = diagram.harvest.rows
    for end in range(diagram.harvest.size):
        marks[ends[end, END_LINK]] = 1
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
    for end in range(diagram.harvest.size):
        ends[end, END_LINK] = marks[ends[end, END_LINK]]
    if diagram.outcome.solution_link >= 0:
        diagram.outcome.solution_link = marks[diagram.outcome.solution_link]
