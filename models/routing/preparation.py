"""Sets up the search, and for makespan lets searches against a deadline take turns with it.

A makespan is mostly decided among the cities that open last. A search backwards from a deadline
meets those first, and so refutes in a few layers what a forward search cannot.
"""

from collections.abc import Generator
from typing import Any

import numpy as np

from ddo_numba import Model, Preparation

from ..common.blocks import room_for_arrays
from . import turns
from .annealing import anneal
from .exact import exact_model
from .network import Network, find_shortest, tightened
from .relaxation import Relaxation
from .walks import DIRECT_MATRICES, direct_walks

_SLOW_TABLES = 250  # cities; with more, a first tour should not wait for the tables
_WORK_A_PAIR = 200  # of cities, for that tour
_LAST_TURN = 1 << 26
_WORK_A_STATE = 768  # of annealing
_NARROWED = 0.9
_ARCS_A_STATE = 2000  # of the bound for makespan, in each direction


def tour_of(decisions: list[int]) -> list[int]:
    return [0, *decisions[:-1], 0]


def _reversed_tour(decisions: list[int]) -> list[int]:
    return [0, *(len(decisions) - node for node in decisions[-2::-1]), 0]


class Planner:
    def __init__(self, network: Network, makespan: bool, context: Preparation) -> None:
        self._network, self._makespan, self._context = network, makespan, context
        self._lowest = 0
        self._relaxations: dict[bool, Relaxation] = {}

    def prepare(self) -> Generator[None, None, Model]:
        context, size = self._context, len(self._network.ready)
        if size > _SLOW_TABLES and context.value is None:
            yield from self._anneal(size**2 * _WORK_A_PAIR)
        self._network = yield from find_shortest(self._network)
        model = yield from (self._least_makespan() if self._makespan else self._least_travel())
        turn = turns.FIRST_TURN
        while context.rub and turn <= _LAST_TURN:
            turn *= 2
            yield from context.advance(model, turn)
            yield from self._improve(turn)
        return model

    def prepare_complete(self) -> Generator[None, None, Model | None]:
        """A model that keeps every tour."""
        network = yield from find_shortest(self._network)
        tight = yield from tightened(network, int(network.due[-1]))
        return tight and (yield from turns.all_tours(tight, self._context, self._makespan, tour_of))

    def _least_travel(self) -> Generator[None, None, Model]:
        if not (network := (yield from tightened(self._network, self._deadline()))):
            return self._refuted(self._deadline())
        return (yield from turns.least_travel(network, self._context, tour_of, self._improve))

    def _least_makespan(self) -> Generator[None, None, Model]:
        model = yield from self._model(self._deadline(), 0)
        yield from turns.try_search(self._context, model, turns.FIRST_TURN)
        if not self._context.rub:
            return model
        yield from self._improve(turns.FIRST_TURN)
        return (yield from self._model(self._deadline(), 4 * turns.FIRST_TURN))

    def _improve(self, states: int) -> Generator[None, None, None]:
        """Work on the tour and, for makespan, on its bound, for about as long as so many states."""
        while self._makespan and (yield from self._probe_deadlines(states)):
            pass
        yield from self._anneal(states * _WORK_A_STATE)

    def _anneal(self, work: int) -> Generator[None, None, None]:
        yield from room_for_arrays(1, self._network.travel.size)
        start = self._context.solution
        for tour in anneal(self._network, self._deadline(), self._makespan, start, work):
            if tour:
                self._context.offer(tour)
            yield

    def _deadline(self) -> int:
        """The latest return of a tour that beats the incumbent."""
        due, value = int(self._network.due[-1]), self._context.value
        return value - 1 if self._makespan and value is not None else due

    def _model(
        self, deadline: int, states: int, backward: bool = False
    ) -> Generator[None, None, Model]:
        """Its paths are the tours that end by the deadline. If there are none, that is proved.

        Its bound is worth a search of so many states. The walks for the incumbent's deadline
        serve all the earlier ones.
        """
        if not (network := (yield from tightened(self._network, deadline))):
            return self._refuted(deadline)
        self._refute(int(network.ready[-1]) - 1)
        yield from room_for_arrays(DIRECT_MATRICES + 2 * backward, network.travel.size)
        network = network.mirrored() if backward else network
        if states and deadline == self._deadline():
            if backward not in self._relaxations:
                name = "backward_walks" if backward else "walks"
                self._relaxations[backward] = Relaxation(network, self._context, name)
            work = states * _ARCS_A_STATE
            yield from self._relaxations[backward].strengthen(network, deadline, work)
            self._refute(min(self._relaxations[backward].bound - 1, deadline))
        relaxation = self._relaxations.get(backward)
        walks = (yield from relaxation.walks()) if relaxation else direct_walks(network)
        decode = _reversed_tour if backward else tour_of
        return (yield from exact_model(network, walks, True, self._context.rub, decode=decode))

    def _refuted(self, deadline: int) -> Model:
        self._refute(deadline)
        return Model(root=[], variables=1, domain=0, transition=_no_way, maximize=False)

    def _refute(self, deadline: int) -> None:
        """No tour ends by then."""
        self._lowest = max(self._lowest, deadline + 1)
        self._context.prove(None if deadline >= self._network.due[-1] else self._lowest)

    def _probe_deadlines(self, states: int) -> Generator[None, None, bool]:
        """True if the gap has narrowed so much that it pays to go on."""
        gap = self._deadline() - self._lowest
        effort = 0 if states == turns.FIRST_TURN else states
        yield from self._decide(self._deadline(), effort, True, states)
        for share, backward in ((0, True), (0, False), (2, True)):
            lowest, highest = self._lowest, self._deadline()
            deadline = lowest + (highest - lowest) * share // 4
            if lowest <= deadline < highest + (not backward):
                yield from self._decide(deadline, 0, backward, states // 4)
        return 0 <= self._deadline() - self._lowest < _NARROWED * gap

    def _decide(
        self, deadline: int, effort: int, backward: bool, states: int
    ) -> Generator[None, None, None]:
        model = yield from self._model(deadline, effort, backward)
        search = self._context.search(model, bound=deadline)
        yield from search.run(states)
        if search.value is not None:
            self._context.offer(search.solution)
        elif search.proved:
            self._refute(deadline)
        yield


def _no_way(data: Any, state: np.ndarray, variable: int, decision: int) -> int:
    return 0
