"""Local bounds: the longest path through each node of the cutset (the paper's Algorithm 3)."""

from ..native.jit import njit
from .nodes import DEAD, extended
from .record import BOUND, LINK, VALUE, Diagram


@njit
def apply_local_bounds(diagram: Diagram) -> None:
    """Lower the bound of each cutset node to its local bound, and count how much that gains.

    Arcs were kept in top-down order from the cutset's first layer, so one sweep back finds the
    longest path below every node.
    """
    steps, arcs, cutset = diagram.steps, diagram.arcs.rows, diagram.cutset.rows
    below, meets_merge, nodes = steps.marks, steps.meets_merge, diagram.parents
    floor, counts = diagram.outcome.solution_value, diagram.counts
    for arc in range(diagram.arcs.size - 1, -1, -1):
        tail, head = arcs[arc, 0], arcs[arc, 1]
        meets_merge[tail] |= meets_merge[head]
        if below[head] > DEAD:
            below[tail] = max(below[tail], extended(nodes, arcs[arc, 2], below[head]))
    for node in range(diagram.cutset.start, diagram.cutset.size):
        step, rough = cutset[node, LINK], cutset[node, BOUND]
        cutset[node, BOUND] = min(rough, extended(nodes, cutset[node, VALUE], below[step]))
        if meets_merge[step] and rough > floor:
            counts.relaxed_nodes += 1
            counts.gap_closed += int(
                100 * ((rough - max(cutset[node, BOUND], floor)) / (rough - floor))
            )
