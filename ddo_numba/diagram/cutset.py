"""Collects the exact cutset while a diagram is compiled."""

from ..native import lanes
from ..native.jit import njit, njit_apart
from .nodes import DOMINATED, MERGED, Nodes, total_bound
from .record import BOUND, FEL, FRONTIER, LEL, LINK, STATE, VALUE, Diagram


@njit
def add_to_cutset(diagram: Diagram, nodes: Nodes, first: int, last: int) -> None:
    """Add ``nodes.picks[first:last]``."""
    cutset, size = diagram.cutset.rows, diagram.cutset.size
    for node in nodes.picks[first:last]:
        cutset[size, BOUND] = total_bound(nodes, node)
        cutset[size, VALUE] = nodes.values[node]
        cutset[size, LINK] = nodes.places[node]
        lanes.copy(cutset[size, STATE:], nodes.rows[node])
        diagram.cutset.depths[size] = nodes.depth
        size += 1
    diagram.cutset.size = size


@njit_apart
def cut_relaxed(diagram: Diagram, merges: bool) -> None:
    """Add the parents that belong to the cutset, and keep the arcs that lie below it."""
    parents, children = diagram.parents, diagram.children
    kind, exact = diagram.rules.cutset, diagram.outcome.exact != 0
    if kind == LEL:
        whole_layer = merges and exact
    else:
        whole_layer = kind == FEL and parents.depth == diagram.request.root_depth + 1
    if whole_layer:
        add_to_cutset(diagram, parents, 0, parents.size)
    frontier = kind == FRONTIER and (merges or not exact)
    if not frontier and diagram.cutset.size == diagram.cutset.start:
        return

    arcs, count = diagram.arcs.rows, diagram.arcs.size
    for arc in range(children.size):
        source, head, gain = children.sources[arc], children.twins[arc], children.gains[arc]
        if children.places[head] == DOMINATED:
            # What is left to gain from it is at most its dominator's, plus that one's lead.
            dominator = children.best[head]
            gain += 0 if children.bottleneck else children.slacks[head]
            head = dominator
        if children.places[head] == MERGED:
            gain += children.slacks[head]
            head = children.twins[children.size]
        if children.places[head] < 0:
            continue
        arcs[count, 0] = parents.places[source]
        arcs[count, 1] = children.places[head]
        arcs[count, 2] = gain
        count += 1
        if frontier and parents.exact[source] and not children.exact[head]:
            add_to_cutset(diagram, parents, source, source + 1)
            parents.exact[source] = False  # so that it is added once; its children are settled
    diagram.arcs.size = count
