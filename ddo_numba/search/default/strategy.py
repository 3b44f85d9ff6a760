"""Most work is done by split diagrams over blocks of subproblems. They expand each state once:
the best nodes of a layer go on, and the others go to the fringe."""

from ...diagram.program import Program
from ...diagram.record import RELAXED, RESTRICTED, SPLIT, Counts
from ...diagram.request import Outcome, Request
from ...diagram.trail import Block
from ...modelling.validation import INFINITY
from ..fringe import Fringe
from ..options import Options
from ..paper import PaperStrategy
from ..strategy import Memory, Step
from .caching import Caching
from .dives import DIVE_BYTES, Dives
from .layers import Layers
from .order import choose_order
from .relaxing import RELAXED_WIDTH, Relaxing
from .width import WIDEST_LAYER_BYTES, choose_width, most_roots, widest_descent


class DefaultStrategy:
    """``root`` is None where the subproblems are borrowed from another search."""

    def __init__(
        self, program: Program, fringe: Fringe, memory: Memory, options: Options, root: Block | None
    ) -> None:
        self._model = model = program.model
        self._fringe, self._memory, self._width, self._root = fringe, memory, options.width, root
        self.layers = Layers(8 * program.columns)
        self._dives = Dives(self.layers, model.variables, memory)
        self._relaxing = Relaxing(model, self.layers, options.rub)
        self._caching = Caching(program.words, memory)
        self._paper = PaperStrategy(model, fringe, memory, options.width, RELAXED_WIDTH)

    def plan(self, states: int, most_nodes: int) -> Step:
        fringe, layers = self._fringe, self.layers
        by_layers = layers.recurring and not (self._model.order or self._relaxing.pays)
        keep_small = self._memory.tight or not self._root
        size = fringe.size * layers.row_bytes
        fringe.reorder(choose_order(fringe.order, size, by_layers, keep_small))
        if self._root and self._dives.start(states):
            width, children = self._width or self._dives.width, self._children_in(DIVE_BYTES // 2)
            return Step(Request(RESTRICTED, self._root, width, children))
        if self._relaxing.start(states):
            return self._paper.next_node()
        return Step(self._split(states, most_nodes))

    def _children_in(self, size: int) -> int:
        return 0 if self._width else self.layers.children_in(size)

    def _split(self, states: int, most_nodes: int) -> Request:
        fringe, layers, model = self._fringe, self.layers, self._model
        by_layers, top = fringe.order == "shallowest", fringe.top()
        width = count = self._width or choose_width(layers, states, not self._root)
        if top and not self._width:
            if not by_layers:
                width = min(width, widest_descent(layers, model.variables, self._memory.per_thread))
            count = min(width, most_roots(layers, top.depth))
        # The states of a layer must have the same variables left, as they do below one root.
        roots = fringe.take(1 if model.order else min(count, most_nodes))
        # Layer by layer, a child waits until all its depth is known, and may be dominated first.
        alone = fringe.size == 0 and len(fringe.held) == 1
        split_at = roots[0].depth + 1 if by_layers and not alone else INFINITY
        stale_depth = min(block[0].depth for block in fringe.held) if by_layers else 0
        caches = self._caching.choose(layers.recurring, stale_depth)
        children = self._children_in(WIDEST_LAYER_BYTES)
        return Request(SPLIT, roots, width, children, split_at, not by_layers, *caches)

    def learn(self, states: int, step: Step, outcome: Outcome, counts: Counts) -> None:
        kind, depth = step.request.kind, step.request.roots[0].depth
        self._caching.evictions += counts.evictions
        if kind == RELAXED:
            self._relaxing.learn(states, counts)
            return
        if kind == RESTRICTED and not self._width:
            promising = bool(outcome.solution or not self._fringe.incumbent.best)
            self._dives.learn(states, counts.expanded, promising)
        self.layers.learn(states, depth, outcome.root_fan_out, counts)
