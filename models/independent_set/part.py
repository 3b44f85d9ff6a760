"""One component of a kernel. Annealing, a fractional cover and a search take turns at it.

Work is counted in simple operations, never in time, so one thread always does the same.
"""

from collections.abc import Generator
from typing import Any

import numpy as np

from ddo_numba import Preparation

from .adjacency import Adjacency
from .annealing import anneal, best_of_both
from .branching import NOTHING
from .covers import greedy_bound
from .fractions import Relaxation
from .orders import branching_order, sweep_order
from .routes import NARROW, WITHIN_REACH, Route, is_dense

_WIDE = 40  # Up to such a border, a sweep has a chance on a part of any size.
_TIGHT = 0.4  # the share of a greedy cover's gap that a fractional one may leave, for a sweep
_MINOR = 8  # The less promising of annealing and search gets one part in this of the work.
_AMPLE = 1 << 28  # work on a fractional cover, where a narrow border makes up for it
_SETTLING_TURN = 1 << 25  # By then, annealing has given branching a good threshold.


class Part:
    def __init__(self, vertices: np.ndarray, graph: Adjacency) -> None:
        self.vertices, self.graph, self.size = vertices, graph, len(vertices)
        self.chosen = np.zeros(self.size, bool)
        self.floor, self.bound = 0, int(graph.weights.sum())
        """What is worth beating, ``chosen`` at least; and what nothing beats but that."""
        self.route: Route | None = None
        self.decided = False
        """The route is final."""
        self._sweep: tuple[np.ndarray, Relaxation] | None = None
        self._border, self._credit = self.size, 0
        self._search: Any = None
        self._search_floor = 0

    @property
    def value(self) -> int:
        return int(self.graph.weights[self.chosen].sum())

    @property
    def open(self) -> bool:
        return self.bound > self.floor

    def take_turn(self, context: Preparation, turn: int) -> Generator[None, None, None]:
        yield from self.improve(turn)
        if self.route is None and (self.size <= WITHIN_REACH or is_dense(self.graph)):
            self.route = Route((yield from branching_order(self.graph)))
        if self.open and self.route:
            yield from self._go_on_searching(context, self.route, turn)
        if self.open and not (self.decided or is_dense(self.graph)):
            yield from self._refine(context, turn)
        if turn >= _SETTLING_TURN and self._sweep is None:
            self.decided = True

    def improve(self, turn: int) -> Generator[None, None, None]:
        yield from self._adopt((yield from anneal(self.graph, self._shares(turn)[0], seed=turn)))

    def states(self, route: Route, turn: int) -> int:
        """The search's share of a turn. A sweep gets none until that would pay for one path."""
        if not route.cover:
            return 1 + self._shares(turn)[1] // (10 * self.size + self.size**2 // 500)
        states = 1 + self._shares(turn)[1] // (100 + 3 * self._border)
        return states if states >= self.size or self.size <= WITHIN_REACH else 0

    def _shares(self, turn: int) -> tuple[int, int]:
        """The work of annealing, and that of each other means."""
        work = turn + turn * self.size // 500
        promising = self.size <= WITHIN_REACH or self._border <= _WIDE
        return (work // _MINOR, work) if promising else (work, work // _MINOR)

    def _adopt(self, found: np.ndarray) -> Generator[None, None, None]:
        if self.chosen.any():
            found = yield from best_of_both(self.graph, self.chosen, found)
        self.chosen = found
        self.floor = max(self.floor, self.value)

    def _go_on_searching(
        self, context: Preparation, route: Route, turn: int
    ) -> Generator[None, None, None]:
        """The search starts again whenever annealing has beaten it."""
        if not (states := self.states(route, turn)):
            return
        if self._search is None or self._search_floor < self.floor:
            threshold = self.floor if context.rub else NOTHING
            model = yield from route.model(self.graph, threshold, cutoff=self.floor)
            self._search, self._search_floor = context.search(model, self.bound), self.floor
        search = self._search
        yield from search.run(states)
        self.bound = min(self.bound, search.bound)
        if search.value is not None and search.value > self._search_floor:
            self._search_floor, found = search.value, np.zeros(self.size, bool)
            found[search.solution] = True
            yield from self._adopt(found)

    def _refine(self, context: Preparation, turn: int) -> Generator[None, None, None]:
        """Tighten the fractional cover. Once it is done, choose between sweeping and branching."""
        if self._sweep is None:
            order, self._border = yield from sweep_order(self.graph)
            self._sweep = order, Relaxation(self.graph)
        order, relaxation = self._sweep
        self._credit += self._shares(turn)[1]
        while self.open and relaxation.work < self._credit and not relaxation.finished:
            yield from relaxation.refine()
            if context.rub:
                self.bound = min(self.bound, relaxation.cover.bound)
        enough = relaxation.finished or (self._border <= NARROW and relaxation.work > _AMPLE)
        if self.open and enough and (yield from self._sweeping_pays(relaxation)):
            self.route, self._search = Route(order, relaxation.cover), None
            self.decided = True
        elif relaxation.finished and turn >= _SETTLING_TURN:
            self.decided = True

    def _sweeping_pays(self, relaxation: Relaxation) -> Generator[None, None, bool]:
        if self.route is None or self._border <= NARROW:
            return True
        greedy = greedy_bound(
            (yield from (yield from self.graph.induced(self.route.order)).as_bits())
        )
        return relaxation.cover.bound - self.floor < _TIGHT * (greedy - self.floor)
