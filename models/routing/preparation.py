"""Sets up the search, and for makespan lets searches against a deadline take turns with it.

A makespan is mostly decided among the cities that open last. A search backwards from a deadline
meets those first, and so refutes in a few layers what a forward search cannot.
"""

from collections.abc import Generator
from typing import Any

import numpy as np

from ddo_numba import Model, Preparation

from .annealing import anneal
from .exact import exact_model
from .network import Network, find_shortest, tightened
from .walks import cheapest_walks

_TRIAL = 4000  # states, before any effort goes into the prizes
_SLOW_TABLES = 250  # cities; with more, a first tour should not wait for the tables
_LAST_TURN = 1 << 26
_WORK_A_STATE = 128  # of annealing
_ROUNDS = 150
_WALK_WORK = 1 << 29


def tour_of(decisions: list[int]) -> list[int]:
    return [0, *decisions[:-1], 0]


def _reversed_tour(decisions: list[int]) -> list[int]:
    return [0, *(len(decisions) - node for node in decisions[-2::-1]), 0]


class Planner:
    def __init__(self, network: Network, makespan: bool, context: Preparation) -> None:
        self._network, self._makespan, self._context = network, makespan, context
        self._lowest = 0
        self._prizes: dict[bool, np.ndarray] = {}
        self._refutation: tuple[int, Any] | None = None

    def prepare(self) -> Generator[None, None, Model]:
        context, size = self._context, len(self._network.ready)
        if size > _SLOW_TABLES:
            yield from self._anneal(size**3 // 8)
        self._network = yield from find_shortest(self._network)
        model = yield from self._model(self._deadline(), rounds=0)
        trial = context.search(model)
        yield from trial.run(_TRIAL)
        if trial.value is not None:
            context.offer(trial.solution)
        context.prove(trial.bound)
        yield
        if not context.rub:
            return model
        turn = _TRIAL
        yield from self._improve(turn)
        model = yield from self._model(self._deadline(), _ROUNDS)
        while turn <= _LAST_TURN:
            turn *= 2
            yield from context.advance(model, turn)
            yield from self._improve(turn)
        return model

    def _improve(self, states: int) -> Generator[None, None, None]:
        """Work on the tour and, for makespan, on its bound, for about as long as so many states."""
        while self._makespan and (yield from self._probe_deadlines(states)):
            pass
        yield from self._anneal(states * _WORK_A_STATE)

    def _anneal(self, work: int) -> Generator[None, None, None]:
        for tour in anneal(self._network, self._deadline(), self._context.solution, work):
            if tour:
                self._context.offer(tour)
            yield

    def _deadline(self) -> int:
        """The latest return of a tour that beats the incumbent."""
        due, value = int(self._network.due[-1]), self._context.value
        return value - 1 if self._makespan and value is not None else due

    def _model(
        self, deadline: int, rounds: int, backward: bool = False
    ) -> Generator[None, None, Model]:
        """Its paths are the tours that end by the deadline. If there are none, that is proved."""
        network = yield from tightened(self._network, deadline)
        if network is None:
            self._refute(deadline)
            return Model(root=[], variables=1, domain=0, transition=_no_way, maximize=False)
        if self._makespan:
            self._refute(int(network.ready[-1]) - 1)
        network = network.mirrored() if backward else network
        value = self._context.value
        aim = deadline + 1 if self._makespan or value is None else value
        rounds = min(rounds, _WALK_WORK // len(network.ready) ** 3 * 8)
        walks = yield from cheapest_walks(network, self._prizes.get(backward), rounds, aim)
        if rounds:
            self._prizes[backward] = walks.prizes
        decode = _reversed_tour if backward else tour_of
        return exact_model(network, walks, self._makespan, self._context.rub, decode=decode)

    def _refute(self, deadline: int) -> None:
        """No tour ends by then."""
        self._lowest = max(self._lowest, deadline + 1)
        self._context.prove(None if deadline >= self._network.due[-1] else self._lowest)

    def _probe_deadlines(self, states: int) -> Generator[None, None, bool]:
        """True if the gap has narrowed."""
        deadline = self._deadline()
        gap = deadline - self._lowest
        rounds = 0 if states == _TRIAL else _ROUNDS
        if self._refutation is None or self._refutation[0] != deadline or states == 2 * _TRIAL:
            self._refutation = deadline, (yield from self._search(deadline, rounds, True))
        yield from self._decide(*self._refutation, states)
        for share, backward in ((0, True), (0, False), (2, True)):
            lowest, highest = self._lowest, self._deadline()
            deadline = lowest + (highest - lowest) * share // 4
            if lowest <= deadline < highest + (not backward):
                search = yield from self._search(deadline, rounds // 4, backward)
                yield from self._decide(deadline, search, states // 4)
        return 0 <= self._deadline() - self._lowest < gap

    def _search(self, deadline: int, rounds: int, backward: bool) -> Generator[None, None, Any]:
        model = yield from self._model(deadline, rounds, backward)
        return self._context.search(model, bound=deadline)

    def _decide(self, deadline: int, search: Any, states: int) -> Generator[None, None, None]:
        yield from search.run(states)
        if search.value is not None:
            self._context.offer(search.solution)
        elif search.proved:
            self._refute(deadline)
        yield


def _no_way(data: Any, state: np.ndarray, variable: int, decision: int) -> int:
    return 0
