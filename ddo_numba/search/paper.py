"""The paper's strategy: best bound first, with diagrams of its own for each subproblem."""

from ..diagram.record import RELAXED, SPLIT, Counts
from ..diagram.request import Outcome, Request
from ..diagram.trail import size_of
from ..errors import ModelError
from ..modelling.model import Model
from .fringe import Fringe
from .strategy import Memory, Step

_STATES_A_CALL = 1 << 18  # tens of milliseconds, beside which Python's part is small
_CALM_SHARE, _FRINGE_SHARE = 16, 8


class PaperStrategy:
    def __init__(
        self, model: Model, fringe: Fringe, memory: Memory, width: int | None, widest: int = 2**31
    ) -> None:
        self._model, self._fringe, self._memory = model, fringe, memory
        self._given_width, self._widest = width, widest
        self._widths: dict[int, int] = {}
        self._last_floor: int | None = None
        self._calm_nodes = 0
        """Taken since the incumbent last improved."""
        self._states_a_node = 1.0

    def plan(self, states: int, most_nodes: int) -> Step:
        self._fringe.reorder("deepest" if self._memory.tight else "best")
        return self.next_nodes(most_nodes)

    def next_nodes(self, most_nodes: int) -> Step:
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
        """Their order does not matter once the incumbent is optimal, as a long calm suggests."""
        if self._memory.tight:
            return 1
        out_of_turn = min(self._calm_nodes // _CALM_SHARE, self._fringe.size // _FRINGE_SHARE)
        return 1 + min(out_of_turn, int(_STATES_A_CALL / self._states_a_node))

    def learn(self, states: int, step: Step, outcome: Outcome, counts: Counts) -> None:
        each = 1 + counts.expanded / size_of(step.request.roots)
        self._states_a_node += (each - self._states_a_node) / 4

    def _width(self, depth: int) -> int:
        if self._given_width:
            return self._given_width
        if depth not in self._widths:
            model = self._model
            width = model.width(depth) if model.width else model.variables - depth
            if int(width) != width:
                raise ModelError(f"width must return an integer, not {width!r}")
            self._widths[depth] = max(1, min(int(width), self._widest))
        return self._widths[depth]
