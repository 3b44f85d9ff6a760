"""The paper's strategy: the best bound comes first, and each subproblem gets diagrams of its own.

To spread Python's cost, one call into the engine may take several subproblems, some of them before
their turn. It does so while the search is *calm*, which means that the incumbent is not improving.
The default strategy also uses this one, to plan its relaxed diagrams.
"""

from ..diagram.record import RELAXED, SPLIT, Counts
from ..diagram.request import Outcome, Request
from ..diagram.trail import size_of
from ..errors import ModelError
from ..modelling.model import Model
from .fringe import Fringe
from .strategy import Memory, Step

# One call expands about this many states at most. They take tens of milliseconds, beside which
# Python's part is small.
_STATES_A_CALL = 1 << 18
# Beside the best subproblem, a call takes at most one for every so many that were taken since the
# incumbent last improved, and one for every so many in the fringe.
_CALM_NODES_PER_EXTRA, _OPEN_NODES_PER_EXTRA = 16, 8
_LATEST_CALL_WEIGHT = 1 / 4  # The latest call has this weight in the average states of a node.


class PaperStrategy:
    """``width`` is the user's, if any. Otherwise the model's width counts, up to ``widest``."""

    def __init__(
        self, model: Model, fringe: Fringe, memory: Memory, width: int | None, widest: int = 2**31
    ) -> None:
        self._model, self._fringe, self._memory = model, fringe, memory
        self._given_width, self._widest = width, widest
        self._widths: dict[int, int] = {}
        self._last_floor: int | None = None
        self._calm_nodes = 0
        """The number of subproblems that were taken since the incumbent last improved."""
        self._states_a_node = 1.0

    def plan(self, states: int, most_nodes: int) -> Step:
        self._fringe.reorder("deepest" if self._memory.tight else "best")
        return self.next_nodes(most_nodes)

    def next_nodes(self, most_nodes: int) -> Step:
        """Take the next subproblems in the fringe's present order, and plan their diagrams."""
        # Most nodes end with a relaxed diagram that cannot beat the incumbent. So that one goes
        # first, unless solutions are still improving.
        floor = self._fringe.incumbent.floor
        calm, self._last_floor = floor == self._last_floor, floor
        self._calm_nodes *= calm
        nodes = self._fringe.take(min(most_nodes, self._nodes_a_call()))
        self._calm_nodes += size_of(nodes)
        kind, width = RELAXED if self._model.merge else SPLIT, self._width(nodes[0].depth)
        return Step(Request(kind, nodes, width, one_by_one=True), relaxed_first=calm)

    def _nodes_a_call(self) -> int:
        """Return how many subproblems the next call may take.

        Their order does not matter once the incumbent is optimal, which a long calm suggests.
        """
        if self._memory.tight:
            return 1
        out_of_turn = min(
            self._calm_nodes // _CALM_NODES_PER_EXTRA, self._fringe.size // _OPEN_NODES_PER_EXTRA
        )
        return 1 + min(out_of_turn, int(_STATES_A_CALL / self._states_a_node))

    def learn(self, states: int, step: Step, outcome: Outcome, counts: Counts) -> None:
        each = 1 + counts.expanded / size_of(step.request.roots)
        self._states_a_node += (each - self._states_a_node) * _LATEST_CALL_WEIGHT

    def _width(self, depth: int) -> int:
        """Return the width below a root of this depth. By default it is the variables left."""
        if self._given_width:
            return self._given_width
        if depth not in self._widths:
            model = self._model
            width = model.width(depth) if model.width else model.variables - depth
            if int(width) != width:
                raise ModelError(f"width must return an integer, not {width!r}")
            self._widths[depth] = max(1, min(int(width), self._widest))
        return self._widths[depth]
