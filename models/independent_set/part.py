"""One component of a kernel. Annealing, a fractional cover and a search take turns at it.

Work is counted in simple operations, never in time, so one thread always does the same.
"""

from collections.abc import Generator
from typing import Any

import numpy as np

from ddo_numba import Preparation

from ..common.blocks import room_for_arrays
from .adjacency import Adjacency
from .annealing import anneal, best_of_both
from .branching import NOTHING
from .covers import greedy_bound
from .fractions import Relaxation
from .orders import branching_order, sweep_order
from .routes import NARROW, WITHIN_REACH, Route, is_dense, suits_a_sweep

_WIDE = 40  # Up to such a border, a sweep has a chance on a part of any size.
_TIGHT = 0.4  # the share of a greedy cover's gap that a fractional one may leave, for a sweep
_MINOR = 8  # A means that promises little gets one part in this of the work.
_AMPLE = 1 << 28  # work on a fractional cover, where a narrow border makes up for it
_SETTLING_TURN = 1 << 23  # Its annealing is long, to give branching a good threshold.
_SMALL = 250  # vertices. On a larger sparse part, branching seldom wins.
_WORDS_A_DECISION = 20  # A path is decoded through lists of Python integers and tuples.


class Part:
    def __init__(self, vertices: np.ndarray, graph: Adjacency) -> None:
        self.vertices, self.graph, self.size = vertices, graph, len(vertices)
        self.chosen = np.zeros(self.size, bool)
        self.floor, self.bound = 0, int(graph.weights.sum())
        """The weight of ``chosen``, and one that no set beats."""
        self.route: Route | None = None
        self.decided = False
        """The route is final."""
        self._sweep_order, self._border = np.zeros(0, np.int64), self.size
        self._relaxation: Relaxation | None = None
        self._credit, self._greedy = 0, self.bound
        self._rival: Route | None = None
        self._searches: dict[bool, tuple[Any, int]] = {}
        """By whether it sweeps: a search, and the floor that it began with."""

    @property
    def open(self) -> bool:
        return self.bound > self.floor

    def plan_turn(self, context: Preparation, turn: int) -> Generator[None, None, None]:
        yield from self.improve(context, turn)
        if self.open and not self.decided:
            yield from self._choose_route(turn)
        if context.rub:
            self.bound = min(self.bound, self._greedy)

    def improve(self, context: Preparation, turn: int) -> Generator[None, None, None]:
        """Anneal. From the second turn on, also tighten the fractional cover."""
        first, minor = not self.floor, self._promising and turn != _SETTLING_TURN
        yield from self.adopt((yield from anneal(self.graph, self._work(turn, minor), seed=turn)))
        if not (first or is_dense(self.graph) or (self.route and self.route.cover)):
            yield from self._refine(context, turn)

    def search(self, context: Preparation, turn: int) -> Generator[None, None, None]:
        yield from self.search_rival(context, turn)
        if self.open and self.route and (states := self.states(self.route, turn)):
            yield from self._go_on(context, self.route, states)

    def search_rival(self, context: Preparation, turn: int) -> Generator[None, None, None]:
        """No rule tells for sure whether a sweep beats branching, so that gets a share too."""
        if self._rival:
            share = 1 if self.size <= _SMALL else _MINOR
            yield from self._go_on(
                context, self._rival, 1 + self.states(self._rival, turn) // share
            )

    def _go_on(
        self, context: Preparation, route: Route, states: int
    ) -> Generator[None, None, None]:
        """A search starts again whenever something else has beaten it."""
        search, floor = self._searches.get(bool(route.cover), (None, -1))
        if search is None or max(floor, search.value or 0) < self.floor:
            threshold = self.floor if context.rub else NOTHING
            model = yield from route.model(self.graph, threshold, cutoff=self.floor)
            search = context.search(model, self.bound)
            self._searches[bool(route.cover)] = search, self.floor
        yield from search.run(states)
        self.bound = min(self.bound, search.bound)
        if (search.value or 0) > self.floor:
            yield from room_for_arrays(_WORDS_A_DECISION, self.size)
            found = np.zeros(self.size, bool)
            found[search.solution] = True
            yield from self.adopt(found)

    def adopt(self, found: np.ndarray) -> Generator[None, None, None]:
        if self.floor:
            found = yield from best_of_both(self.graph, self.chosen, found)
        self.chosen, self.floor = found, int(self.graph.weights[found].sum())

    def states(self, route: Route, turn: int) -> int:
        """The search's share of a turn. A sweep gets none until that would pay for one path."""
        work = self._work(turn, minor=not self._promising)
        if not route.cover:
            return 1 + work // (10 * self.size + self.size**2 // 500)
        states = 1 + work // (100 + 3 * self._border)
        return states if states >= self.size or self.size <= WITHIN_REACH else 0

    @property
    def _promising(self) -> bool:
        return self.size <= WITHIN_REACH or self._border <= _WIDE

    def _work(self, turn: int, minor: bool) -> int:
        return turn * (self.size + 20) // (_MINOR * 400 if minor else 400)

    def _refine(self, context: Preparation, turn: int) -> Generator[None, None, None]:
        if self._relaxation is None:
            self._sweep_order, self._border = yield from sweep_order(self.graph)
            self._relaxation = yield from Relaxation.of(self.graph)
        relaxation = self._relaxation
        minor = not (self._promising and suits_a_sweep(self.size, self._border))
        self._credit += self._work(turn, minor)
        while self.open and relaxation.work < self._credit and not relaxation.finished:
            yield from relaxation.refine()
            if context.rub:
                self.bound = min(self.bound, relaxation.cover.bound)

    def _choose_route(self, turn: int) -> Generator[None, None, None]:
        """Branching comes first. A sweep has to wait for its cover, and may then take over."""
        relaxation = self._relaxation
        may_sweep = relaxation is not None and suits_a_sweep(self.size, self._border)
        no_sweep = is_dense(self.graph) or (relaxation is not None and not may_sweep)
        if self.route is None and (self.size <= WITHIN_REACH or no_sweep):
            self.route = Route((yield from branching_order(self.graph)))
            ordered = yield from self.graph.induced(self.route.order)
            self._greedy = greedy_bound((yield from ordered.as_bits()))
        if relaxation and may_sweep:
            if not (relaxation.finished or (self._border <= NARROW and relaxation.work > _AMPLE)):
                return
            if self._sweeping_pays(relaxation.cover.bound):
                self._rival = self.route
                self.route, self.decided = Route(self._sweep_order, relaxation.cover), True
                return
        self.decided = turn >= _SETTLING_TURN and (no_sweep or may_sweep)

    def _sweeping_pays(self, fractional: int) -> bool:
        if self.route is None or self._border <= NARROW:
            return True
        return fractional - self.floor < _TIGHT * (self._greedy - self.floor)
