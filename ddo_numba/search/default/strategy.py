"""The default preset's strategy, which asks the policies of this folder what to compile next.

Most work is done by split diagrams over blocks of subproblems. They expand each state once: the
best nodes of a layer go on, and the others go to the fringe. Where states often recur, the search
goes *layer by layer* instead. It then takes the shallowest subproblems first and expands them by
one layer, so that the cache can drop a state's duplicates before any is expanded.
"""

import math
import sys

from ...diagram.program import Program
from ...diagram.record import NO_CACHE, NO_GUIDE, RELAXED, RESTRICTED, SPLIT, Counts
from ...diagram.request import Outcome, Request
from ...diagram.trail import Block
from ...modelling.validation import INFINITY
from ..fringe import Fringe
from ..incumbent import Offered
from ..options import Options
from ..paper import PaperStrategy
from ..strategy import Memory, Step
from .bounding import BoundingDives
from .caching import Caching
from .forecast import Forecast
from .heuristics import Heuristics
from .layers import Layers
from .order import choose_order
from .relaxing import Relaxing
from .width import choose_width, most_roots, part_of_layer, widest_descent


class DefaultStrategy:
    """``root`` is None where the subproblems are borrowed from another search.

    There are then no dives and no neighbourhood search, nor are there if the options give a width.
    """

    def __init__(
        self, program: Program, fringe: Fringe, memory: Memory, options: Options, root: Block | None
    ) -> None:
        self._model = model = program.model
        self._fringe, self._memory, self._width, self._root = fringe, memory, options.width, root
        self._settings = settings = options.settings
        self.layers = Layers(8 * program.columns, settings)
        self.seeks_only_solutions = False
        """While this is set, the heuristics get all the work that they can use."""
        self._heuristics = self._bounding = None
        if root and not options.width:
            self._heuristics = Heuristics(program, root, fringe.incumbent, self.layers, memory)
            if model.bottleneck and options.rub:
                self._bounding = BoundingDives(model.variables, root, self.layers, memory)
        self._forecast = Forecast(model.variables, settings)
        self._resumed = fringe.size > 1
        self._relaxing = Relaxing(model, self.layers, options.rub, memory)
        self._caching = Caching(program.words, memory, settings)
        widest = sys.maxsize if model.order else settings.relaxed_width
        self._paper = PaperStrategy(model, fringe, memory, options.width, widest)

    def plan(self, states: int, most_nodes: int) -> Step:
        """Choose a heuristic if one is due, else a relaxed diagram if one is, else a split one."""
        fringe, layers = self._fringe, self.layers
        by_layers = layers.recurring and not (self._model.order or self._relaxing.pays)
        keep_small = self._memory.tight or not self._root
        size = fringe.size * layers.row_bytes
        if self._model.variables > self._settings.most_layers:  # Most batches are then small.
            size += fringe.batch_count() * self._settings.batch_bytes
        fringe.reorder(choose_order(fringe.order, size, by_layers, keep_small, self._settings))
        layers_wait = self._layers_wait(states)
        if self._bounding and (dive := self._bounding.plan(states, layers_wait)):
            return Step(dive)
        is_urgent = layers_wait or self.seeks_only_solutions
        if self._heuristics and (dive := self._heuristics.plan(states, is_urgent)):
            return Step(dive)
        if self._relaxing.start(states):
            step = self._paper.next_nodes(most_nodes if self._relaxing.pays else 1)
            cache, outgrown = self._caching.choose(layers.recurring, 0)
            # Only the relaxed diagram copies an outgrown cache into the new one. It must then go
            # first, since it would be skipped after an exact restricted diagram.
            relaxed_first = step.relaxed_first or outgrown is not NO_CACHE
            return Step(step.request._replace(cache=cache, outgrown=outgrown), relaxed_first)
        return Step(self._split(states, most_nodes))

    def learn_of_better_bound(self) -> None:
        """Start the forecast and the dives again, as states rank differently and layers shrink."""
        self._forecast = Forecast(self._model.variables, self._settings)
        if self._heuristics:
            self._heuristics.dive_again()

    def states_left(self) -> float | None:
        """Forecast the states that are left. This needs a few layers of a search layer by layer."""
        left = self._forecast.states_left()
        return left if self._fringe.order == "shallowest" and left < math.inf else None

    def _layers_wait(self, states: int) -> bool:
        """Tell whether a search layer by layer should leave the work to the heuristics for now.

        Layers that are far from their end would fill the memory, and give little for it. This also
        shows each new layer to the forecast.
        """
        fringe, layers = self._fringe, self.layers
        # A resumed search has no forecast, and must get on in however short a time.
        if self._resumed or fringe.order != "shallowest" or not fringe.top():
            return False
        self._forecast.note_complete_layers(fringe)
        if isinstance(fringe.incumbent.best, Offered):  # The problem has heuristics of its own.
            return False
        held = fringe.size * (layers.row_bytes + self._settings.trail_bytes) + self._caching.size
        return held > layers.allowance and not self._forecast.is_in_reach(states)

    def _split(self, states: int, most_nodes: int) -> Request:
        """Take a block of subproblems from the fringe, and request a split diagram below them."""
        fringe, layers, model = self._fringe, self.layers, self._model
        by_layers = fringe.order == "shallowest"
        width, count = (self._width, self._width) if self._width else self._size_of_split(states)
        # The states of a layer must have the same variables left, as they do below one root.
        roots = fringe.take(1 if model.order else min(count, most_nodes))
        if by_layers:
            self._forecast.count_taken(roots)
        # Layer by layer, a child waits until all its depth is known, and may be dominated first.
        alone = fringe.size == 0 and len(fringe.held) == 1
        split_at = roots[0].depth + (1 if by_layers and not alone else self._settings.most_layers)
        if self._width and not by_layers:  # There are no dives, so a descent must reach a solution.
            split_at = INFINITY
        stale_depth = min(block[0].depth for block in fringe.held) if by_layers else 0
        is_far = by_layers and not self._forecast.is_in_reach(states)
        room = layers.allowance if is_far else math.inf
        caches = self._caching.choose(layers.recurring, stale_depth, room)
        children = 0 if self._width else layers.children_in(self._settings.widest_layer_bytes)
        return Request(SPLIT, roots, width, children, split_at, not by_layers, *caches)

    def _size_of_split(self, states: int) -> tuple[int, int]:
        """Return the width of the next split diagram, and how many roots it gets."""
        fringe, layers, top = self._fringe, self.layers, self._fringe.top()
        variables, depth = self._model.variables, top.depth if top else 0
        width = choose_width(layers, variables, states, borrowed=not self._root)
        if fringe.order == "shallowest":
            return width, part_of_layer(layers, depth, fringe.size, width)
        held, memory = fringe.size * layers.row_bytes, self._memory.per_thread
        width = min(width, widest_descent(layers, variables, held, memory))
        return width, min(width, most_roots(layers, depth, self._settings.widest_layer_bytes))

    def learn(self, states: int, step: Step, outcome: Outcome, counts: Counts) -> None:
        """Pass what a finished step has shown to the policies that it concerns."""
        request = step.request
        self._caching.evictions += counts.evictions
        self.layers.earn(counts.expanded)
        if request.only_bounds:  # Its layers say nothing of the search's.
            return
        if request.kind == RESTRICTED and self._heuristics:
            self._heuristics.learn(states, request, outcome, counts)
        if request.kind == RELAXED:
            self._relaxing.learn(states, counts)
            self._paper.learn(states, step, outcome, counts)
        elif request.guide is NO_GUIDE:
            self.layers.learn(states, request.roots[0].depth, outcome.root_fan_out, counts)
