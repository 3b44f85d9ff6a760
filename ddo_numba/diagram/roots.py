"""Makes the first layer of a diagram from the subproblems of a request.

Each root gets a step that points into the trail that it came from, so that a solution's path can be
followed back to the root of the problem.
"""

from ..modelling.validation import INFINITY
from ..native import lanes
from ..native.jit import njit_apart
from ..native.memory import peek
from .cache import drop_cached, inherit
from .nodes import DEAD, PRUNED, UNBOUNDED, keep_alive
from .record import BOUND, DECISION, LINK, PARENT, STATE, VALUE, VARIABLE, Diagram


@njit_apart
def load_roots(diagram: Diagram) -> bool:
    """Load the next diagram's roots as children, and prune them. Return False if short of room."""
    roots, nodes, steps, outcome = diagram.roots, diagram.children, diagram.steps, diagram.outcome
    if roots.first == 0:
        _start_request(diagram)
    count = 1 if diagram.request.one_by_one else roots.size
    nodes.need = diagram.parents.need = count
    steps.need, diagram.arcs.need, diagram.cutset.need = steps.start + count, 0, 0
    if count > min(len(nodes.rows), len(diagram.parents.rows)) or steps.need > len(steps.rows):
        return False

    floor, highest = max(peek(diagram.incumbent, 0), outcome.solution_value), -INFINITY
    for node in range(count):
        root, step = roots.rows[roots.first + node], steps.start + node
        bound, value = root[BOUND], root[VALUE]
        highest = max(highest, bound)
        lanes.copy(nodes.rows[node], root[STATE:])
        nodes.values[node] = value
        nodes.bounds[node] = UNBOUNDED if bound == INFINITY or nodes.bottleneck else bound - value
        nodes.exact[node] = True
        nodes.places[node] = step if bound > floor else PRUNED
        nodes.picks[node] = node
        steps.rows[step, PARENT] = -1 - (root[LINK] >> 32)
        steps.rows[step, VARIABLE] = -1
        steps.rows[step, DECISION] = root[LINK] & 0xFFFFFFFF
        steps.marks[step] = DEAD
    nodes.picked, nodes.depth = count, diagram.request.root_depth
    diagram.counts.fringe += keep_alive(nodes)
    if len(diagram.cache.tags):
        if roots.first == 0:
            inherit(diagram)
        drop_cached(diagram, True)

    roots.last, steps.size = roots.first + count, steps.start + count
    diagram.cutset.size, diagram.arcs.size = diagram.cutset.start, 0
    outcome.exact, outcome.value = 1, -INFINITY
    outcome.ceiling = min(highest, diagram.request.ceiling)
    return True


def _start_request(diagram: Diagram) -> None:
    outcome, guided = diagram.outcome, len(diagram.guide.states) > 0
    diagram.steps.start = diagram.cutset.start = diagram.cutset.survivor_count = 0
    outcome.solution_value, outcome.solution_link = -INFINITY, -1
    diagram.harvest.size, diagram.harvest.need, diagram.harvest.last_link = 0, 0, -1
    # Nothing is known of the paths that a guide keeps out.
    outcome.all_exact, outcome.dropped = not guided, INFINITY if guided else -INFINITY
