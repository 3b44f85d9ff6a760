"""The layer loop: top-down compilation of every kind of diagram."""

from ..modelling.validation import INFINITY
from ..native import lanes
from ..native.jit import njit
from ..native.memory import peek
from .cache import drop_cached, inherit
from .cutset import add_to_cutset, cut_relaxed
from .dedup import dedup
from .dominance import drop_dominated
from .expand import choose_variable, expand, prune_by_rough_bound, stopped
from .finish import finish
from .nodes import DROPPED, PRUNED, UNBOUNDED, keep_alive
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
    while choose_variable(diagram):
        status = _build_layer(diagram)
        if status != LAYER_BUILT or diagram.pause_each_layer:
            return status
    finish(diagram)
    return DONE


@njit
def _build_layer(diagram: Diagram) -> int:
    children, counts, relaxed = diagram.children, diagram.counts, diagram.kind == RELAXED
    if stopped(diagram) or not expand(diagram):
        return STOPPED
    if not _has_room(diagram):
        return SHORT_OF_ROOM
    if not dedup(diagram):
        return STOPPED
    distinct = children.picked
    dominance = diagram.use_dominance and len(diagram.resources) and not relaxed
    if (dominance and not drop_dominated(diagram)) or not prune_by_rough_bound(diagram):
        return STOPPED
    if 0 < nodes_to_keep(diagram) < children.picked and not rank(diagram):
        return STOPPED
    # A layer built anew would find itself in the cache, so nothing stops a split one from here on.
    if diagram.use_cache and diagram.kind == SPLIT:
        drop_cached(diagram, False)

    keep = nodes_to_keep(diagram)
    too_wide = keep < children.picked
    if too_wide and keep:
        bring_best_forward(diagram, keep)
    if too_wide and relaxed:
        if not merge_rest(diagram, keep):
            return STOPPED
        keep = children.picked
    _take_steps(diagram, children.picked if diagram.kind == SPLIT else keep)
    if relaxed:
        cut_relaxed(diagram, too_wide)
    elif diagram.kind == SPLIT:
        add_to_cutset(diagram, children, keep, children.picked)
    if too_wide:
        diagram.exact = 0

    if children.depth == diagram.root_depth + 1:
        diagram.root_fan_out = children.size // diagram.parents.size
    counts.expanded += diagram.parents.size
    counts.generated += children.size
    counts.duplicates += children.size - distinct
    _promote(diagram, keep)
    return LAYER_BUILT


def _has_room(diagram: Diagram) -> bool:
    size = diagram.children.size + 1  # one for a merged node
    relaxed = diagram.kind == RELAXED
    unshrunk = diagram.children.depth == diagram.variables or diagram.parents.depth == (
        diagram.root_depth if relaxed else -1
    )
    diagram.need_children = size
    diagram.need_parents = size if unshrunk else min(size, diagram.width)
    diagram.need_steps = diagram.step_count + size
    diagram.need_arcs = diagram.arc_count + size if relaxed else 0
    diagram.need_cutset = diagram.cutset_size + (
        size if diagram.kind == SPLIT else diagram.parents.size
    )
    return (
        diagram.need_children <= len(diagram.children.values)
        and diagram.need_parents <= len(diagram.parents.values)
        and diagram.need_steps <= len(diagram.steps)
        and diagram.need_arcs <= len(diagram.arcs)
        and diagram.need_cutset <= len(diagram.cutset)
    )


@njit
def _take_steps(diagram: Diagram, count: int) -> None:
    """Note in the trail how the first ``count`` picks were reached, and drop the others."""
    parents, children, steps = diagram.parents, diagram.children, diagram.steps
    step, variable = diagram.step_count, parents.variable
    for child in children.picks[:count]:
        arc = children.best[child]
        steps[step, PARENT] = parents.places[children.sources[arc]]
        steps[step, VARIABLE] = variable
        steps[step, DECISION] = children.decisions[arc]
        diagram.meets_merge[step] = not children.exact[child]
        children.places[child] = step
        step += 1
    diagram.step_count = step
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
    roots, nodes, steps = diagram.cutset, diagram.children, diagram.steps
    floor, count = peek(diagram.incumbent, 0), diagram.cutset_size
    for root in range(count):
        bound, value = roots[root, BOUND], roots[root, VALUE]
        lanes.copy(nodes.rows[root], roots[root, STATE:])
        nodes.values[root] = value
        nodes.bounds[root] = UNBOUNDED if bound == INFINITY else bound - value
        nodes.exact[root] = True
        nodes.places[root] = root if bound > floor else PRUNED
        nodes.picks[root] = root
        steps[root, PARENT] = -1 - (roots[root, LINK] >> 32)
        steps[root, VARIABLE] = -1
        steps[root, DECISION] = roots[root, LINK] & 0xFFFFFFFF
    nodes.picked = count
    nodes.depth = diagram.root_depth
    diagram.counts.fringe += keep_alive(nodes)
    if diagram.use_cache:
        inherit(diagram)
        drop_cached(diagram, True)
    _promote(diagram, nodes.picked)
    diagram.step_count = count
    diagram.cutset_size = diagram.arc_count = 0
    diagram.exact = diagram.started = 1
