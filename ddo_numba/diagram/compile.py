"""The layer loop: top-down compilation of every kind of diagram."""

from ..modelling.validation import INFINITY
from ..native import lanes
from ..native.jit import njit
from ..native.memory import peek
from .cache import drop_cached, inherit
from .cutset import add_to_cutset, cut_relaxed
from .dedup import dedup
from .dominance import drop_dominated
from .ends import note_ends
from .expand import choose_variable, expand, prune_by_rough_bound, stopped
from .nodes import DEAD, DROPPED, PRUNED, UNBOUNDED, keep_alive
from .outcome import conclude
from .record import (
    BOUND,
    DECISION,
    DONE,
    LAYER_BUILT,
    LINK,
    PARENT,
    RELAXED,
    SHORT_OF_ROOM,
    SPLIT,
    STATE,
    STOPPED,
    VALUE,
    VARIABLE,
    Diagram,
)
from .shrink import bring_best_forward, merge_rest, nodes_to_keep, rank


def advance(diagram: Diagram) -> int:
    """Compile until the diagram is done, or must wait. A layer cut short is built anew."""
    if not diagram.started:
        _load_roots(diagram)
    while True:
        goes_on = choose_variable(diagram)
        if not note_ends(diagram, not goes_on):
            return STOPPED
        if not goes_on:
            conclude(diagram)
            return DONE
        status = _build_layer(diagram)
        if status != LAYER_BUILT or diagram.rules.pause_each_layer:
            return status


@njit
def _build_layer(diagram: Diagram) -> int:
    children, counts, relaxed = diagram.children, diagram.counts, diagram.request.kind == RELAXED
    if stopped(diagram) or not expand(diagram):
        return STOPPED
    if not _has_room(diagram):
        return SHORT_OF_ROOM
    if not dedup(diagram):
        return STOPPED
    distinct = children.picked
    dominance = diagram.rules.dominance and len(diagram.model.resources) and not relaxed
    if (dominance and not drop_dominated(diagram)) or not prune_by_rough_bound(diagram):
        return STOPPED
    if 0 < nodes_to_keep(diagram) < children.picked and not rank(diagram):
        return STOPPED
    # A layer built anew would find itself in the cache, so nothing stops a split one from here on.
    if len(diagram.cache.tags):
        drop_cached(diagram, False)

    keep = nodes_to_keep(diagram)
    too_wide = keep < children.picked
    if too_wide and keep:
        bring_best_forward(diagram, keep)
    if too_wide and relaxed:
        if not merge_rest(diagram, keep):
            return STOPPED
        keep = children.picked
    _take_steps(diagram, children.picked if diagram.request.kind == SPLIT else keep)
    if relaxed:
        cut_relaxed(diagram, too_wide)
    elif diagram.request.kind == SPLIT:
        add_to_cutset(diagram, children, keep, children.picked)
    if too_wide:
        diagram.outcome.exact = 0

    if children.depth == diagram.request.root_depth + 1:
        diagram.outcome.root_fan_out = children.size // diagram.parents.size
    counts.expanded += diagram.parents.size
    counts.generated += children.size
    counts.duplicates += children.size - distinct
    _promote(diagram, keep)
    return LAYER_BUILT


def _has_room(diagram: Diagram) -> bool:
    request, parents, children = diagram.request, diagram.parents, diagram.children
    steps, arcs, cutset = diagram.steps, diagram.arcs, diagram.cutset
    size = children.size + 1  # one for a merged node
    relaxed = request.kind == RELAXED
    is_last = children.depth == diagram.model.variables
    unshrunk = is_last or (relaxed and parents.depth == request.root_depth)
    children.need = size
    parents.need = size if unshrunk else min(size, request.width)
    steps.need = steps.size + size
    arcs.need = arcs.size + size if relaxed else 0
    cutset.need = cutset.size + (size if request.kind == SPLIT else parents.size)
    return (
        children.need <= len(children.rows)
        and parents.need <= len(parents.rows)
        and steps.need <= len(steps.rows)
        and arcs.need <= len(arcs.rows)
        and cutset.need <= len(cutset.rows)
    )


@njit
def _take_steps(diagram: Diagram, count: int) -> None:
    """Note in the trail how the first ``count`` picks were reached, and drop the others."""
    parents, children, steps = diagram.parents, diagram.children, diagram.steps.rows
    step, variable = diagram.steps.size, parents.variable
    for child in children.picks[:count]:
        arc = children.best[child]
        steps[step, PARENT] = parents.places[children.sources[arc]]
        steps[step, VARIABLE] = variable
        steps[step, DECISION] = children.decisions[arc]
        diagram.steps.meets_merge[step] = not children.exact[child]
        diagram.steps.marks[step] = DEAD
        children.places[child] = step
        step += 1
    diagram.steps.size = step
    for child in children.picks[count : children.picked]:
        children.places[child] = DROPPED


@njit
def _promote(diagram: Diagram, count: int) -> None:
    """Make the first ``count`` picks of the children the parents of the next layer."""
    parents, children = diagram.parents, diagram.children
    rows, from_rows = parents.rows, children.rows
    for node in range(count):
        child = children.picks[node]
        lanes.copy(rows[node], from_rows[child])
        parents.values[node] = children.values[child]
        parents.bounds[node] = children.bounds[child]
        parents.exact[node] = children.exact[child]
        parents.places[node] = children.places[child]
        parents.picks[node] = node
    parents.size = parents.picked = count
    parents.depth = children.depth


@njit
def _load_roots(diagram: Diagram) -> None:
    """Take the roots out of ``cutset``. Those whose bound the incumbent has reached are skipped."""
    roots, nodes, steps = diagram.cutset.rows, diagram.children, diagram.steps.rows
    floor, count = peek(diagram.incumbent, 0), diagram.cutset.size
    for root in range(count):
        bound, value = roots[root, BOUND], roots[root, VALUE]
        lanes.copy(nodes.rows[root], roots[root, STATE:])
        nodes.values[root] = value
        nodes.bounds[root] = UNBOUNDED if bound == INFINITY or nodes.bottleneck else bound - value
        nodes.exact[root] = True
        nodes.places[root] = root if bound > floor else PRUNED
        nodes.picks[root] = root
        steps[root, PARENT] = -1 - (roots[root, LINK] >> 32)
        diagram.steps.marks[root] = DEAD
        steps[root, VARIABLE] = -1
        steps[root, DECISION] = roots[root, LINK] & 0xFFFFFFFF
    nodes.picked = count
    nodes.depth = diagram.request.root_depth
    diagram.counts.fringe += keep_alive(nodes)
    if len(diagram.cache.tags):
        inherit(diagram)
        drop_cached(diagram, True)
    _promote(diagram, nodes.picked)
    diagram.steps.size = count
    diagram.cutset.size = diagram.arcs.size = 0
    outcome = diagram.outcome
    outcome.value = outcome.solution_value = -INFINITY
    outcome.exact = diagram.started = 1
