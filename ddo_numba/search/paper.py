"""The paper's strategy: one subproblem at a time, best bound first."""

from ..diagram.record import RELAXED, SPLIT, Counts
from ..diagram.request import Outcome, Request
from ..errors import ModelError
from ..modelling.model import Model
from .fringe import Fringe
from .strategy import Memory, Step


class PaperStrategy:
    def __init__(
        self, model: Model, fringe: Fringe, memory: Memory, width: int | None, widest: int = 2**31
    ) -> None:
        self._model, self._fringe, self._memory = model, fringe, memory
        self._given_width, self._widest = width, widest
        self._widths: dict[int, int] = {}
        self._last_floor: int | None = None

    def plan(self, states: int, most_nodes: int) -> Step:
        self._fringe.reorder("deepest" if self._memory.tight else "best")
        return self.next_node()

    def next_node(self) -> Step:
        node, floor = self._fringe.take(1), self._fringe.incumbent.floor
        request = Request(RELAXED if self._model.merge else SPLIT, node, self._width(node[0].depth))
        # Most nodes end with a relaxed diagram that cannot beat the incumbent. So that one goes
        # first, unless solutions are still improving.
        relaxed_first, self._last_floor = floor == self._last_floor, floor
        return Step(request, relaxed_first)

    def learn(self, states: int, step: Step, outcome: Outcome, counts: Counts) -> None:
        pass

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
