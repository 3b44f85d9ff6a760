"""Prepares TSPTW: builds the main search's model, and improves tour and bound while that runs.

The least travel is left to ``turns.py``, with annealing added. For makespan, this module also
*probes* deadlines: a short search asks whether any tour ends by a given time. It either finds such
a tour, or refutes the deadline and so raises the lower bound, or runs out of states.

A makespan is mostly decided among the cities that open last. A search backwards from a deadline,
which is a search of the mirrored network, meets those first. So it refutes in a few layers what a
forward search cannot.
"""

from collections.abc import Generator
from typing import Any

import numpy as np

from ddo_numba import Model, Preparation

from ..common.blocks import room_for_arrays
from . import checkpoint, settings, turns
from .annealing import anneal
from .exact import exact_model
from .network import Network, find_shortest, tightened
from .relaxation import Relaxation
from .walks import DIRECT_MATRICES, direct_walks


def tour_of(decisions: list[int]) -> list[int]:
    """Turn a path's decisions into a tour. The last one is the network's end, and so the depot."""
    return [0, *decisions[:-1], 0]


def _reversed_tour(decisions: list[int]) -> list[int]:
    """Turn the decisions of a path through the mirrored network into a tour of the original."""
    return [0, *(len(decisions) - node for node in decisions[-2::-1]), 0]


class Planner:
    """One preparation of a TSPTW instance. Call either ``prepare`` or ``prepare_complete``."""

    def __init__(self, network: Network, makespan: bool, context: Preparation) -> None:
        self._network, self._makespan, self._context = network, makespan, context
        self._lower_bound = 0
        """No tour ends before this time."""
        self._relaxations: dict[bool, Relaxation] = {}
        """Makespan has a bound of walks for each direction. The key is True for backwards."""

    def prepare(self) -> Generator[None, None, Model]:
        """Build the main model, and alternate its search with ``_improve`` at doubling budgets."""
        context, size = self._context, len(self._network.ready)
        if size > settings.MANY_CITIES and context.value is None:
            yield from self._anneal(size**2 * settings.FIRST_TOUR_WORK_PER_PAIR)
        self._network = yield from find_shortest(self._network)
        model = yield from (self._least_makespan() if self._makespan else self._least_travel())
        budget = settings.FIRST_BUDGET
        while context.rub and budget <= settings.LAST_MAIN_BUDGET:
            budget *= 2
            yield from context.advance(model, budget)
            yield from self._improve(budget)
        return model

    def prepare_complete(self) -> Generator[None, None, Model | None]:
        """Return a model that keeps every tour, or None if tightening shows that there is none."""
        network = yield from find_shortest(self._network)
        tight = yield from tightened(network, int(network.due[-1]))
        return tight and (yield from turns.all_tours(tight, self._context, self._makespan, tour_of))

    def _least_travel(self) -> Generator[None, None, Model]:
        if not (network := (yield from tightened(self._network, self._deadline()))):
            self._refute(self._deadline())
            return _model_without_paths()
        return (yield from turns.least_travel(network, self._context, tour_of, self._improve))

    def _least_makespan(self) -> Generator[None, None, Model]:
        """Try a short search with the cheap bound, improve the tour, and build the main model."""
        budget = settings.FIRST_BUDGET
        model = yield from self._makespan_model(self._deadline(), bound_budget=0)
        yield from turns.try_search(self._context, model, budget)
        if not self._context.rub:
            return model
        yield from self._improve(budget)
        bound_budget = settings.MAIN_BOUND_BUDGETS * budget
        return (yield from self._makespan_model(self._deadline(), bound_budget))

    def _improve(self, budget: int) -> Generator[None, None, None]:
        """Work on the tour and, for makespan, on its bound, for about as long as so many states."""
        while self._makespan and (yield from self._probe_deadlines(budget)):
            pass
        yield from self._anneal(budget * settings.ANNEALING_WORK_PER_STATE)

    def _anneal(self, work: int) -> Generator[None, None, None]:
        yield from room_for_arrays(1, self._network.travel.size)
        start = self._context.solution
        for tour in anneal(self._network, self._deadline(), self._makespan, start, work):
            if tour:
                self._context.offer(tour)
            yield

    def _deadline(self) -> int:
        """Return the latest time at which a tour that beats the incumbent can end."""
        due, value = int(self._network.due[-1]), self._context.value
        return value - 1 if self._makespan and value is not None else due

    def _makespan_model(
        self, deadline: int, bound_budget: int, backward: bool = False
    ) -> Generator[None, None, Model]:
        """Return a model of the tours that end by the deadline, and report what is refuted so far.

        The bound of walks first gets the effort that goes with a search of ``bound_budget`` states.
        That happens only at the incumbent's deadline: strengthening drops walks for good, and those
        that are left then still serve every earlier deadline.
        """
        if not (network := (yield from tightened(self._network, deadline))):
            self._refute(deadline)
            return _model_without_paths()
        earliest_end = int(network.ready[-1])
        self._refute(earliest_end - 1)
        yield from room_for_arrays(DIRECT_MATRICES + 2 * backward, network.travel.size)
        network = network.mirrored() if backward else network
        if bound_budget and deadline == self._deadline():
            yield from self._strengthen_bound(network, deadline, bound_budget, backward)
        relaxation = self._relaxations.get(backward)
        walks = (yield from relaxation.walks()) if relaxation else direct_walks(network)
        decode = _reversed_tour if backward else tour_of
        return (yield from exact_model(network, walks, True, self._context.rub, decode=decode))

    def _strengthen_bound(
        self, network: Network, deadline: int, budget: int, backward: bool
    ) -> Generator[None, None, None]:
        """Strengthen one direction's bound on the travel, which bounds the makespan too."""
        if backward not in self._relaxations:
            name = checkpoint.MIRRORED_WALKS if backward else checkpoint.WALKS
            self._relaxations[backward] = Relaxation(network, self._context, name)
        relaxation, work = self._relaxations[backward], budget * settings.MAKESPAN_ARCS_PER_STATE
        yield from relaxation.strengthen(network, deadline, work)
        # The bound says nothing of the tours that end after the deadline.
        self._refute(min(relaxation.bound - 1, deadline))

    def _refute(self, deadline: int) -> None:
        """Record that no tour ends by the deadline, and tell the solver."""
        self._lower_bound = max(self._lower_bound, deadline + 1)
        self._context.prove(None if deadline >= self._network.due[-1] else self._lower_bound)

    def _gap(self) -> int:
        return self._deadline() - self._lower_bound

    def _probe_deadlines(self, budget: int) -> Generator[None, None, bool]:
        """Probe a few deadlines. Return True if the gap has narrowed enough to do it again."""
        gap_before = self._gap()
        bound_budget = 0 if budget == settings.FIRST_BUDGET else budget
        yield from self._probe(self._deadline(), budget, backward=True, bound_budget=bound_budget)
        for quarters, backward in settings.PROBES:
            deadline = self._lower_bound + self._gap() * quarters // 4
            # Backwards, the incumbent's own deadline is left to the longer probe above.
            latest = self._deadline() - 1 if backward else self._deadline()
            if self._lower_bound <= deadline <= latest:
                yield from self._probe(deadline, budget // settings.PROBE_BUDGET_DIVISOR, backward)
        return 0 <= self._gap() < settings.GAP_LEFT_TO_PROBE_AGAIN * gap_before

    def _probe(
        self, deadline: int, budget: int, backward: bool, bound_budget: int = 0
    ) -> Generator[None, None, None]:
        """Search ``budget`` states for any tour that ends by the deadline."""
        model = yield from self._makespan_model(deadline, bound_budget, backward)
        search = self._context.search(model, bound=deadline)  # The first such tour ends it.
        yield from search.run(budget)
        if search.value is not None:
            self._context.offer(search.solution)
        elif search.proved:
            self._refute(deadline)
        yield


def _model_without_paths() -> Model:
    """Return a model whose only variable has an empty domain."""
    return Model(root=[], variables=1, domain=0, transition=_never_called, maximize=False)


def _never_called(data: Any, state: np.ndarray, variable: int, decision: int) -> int:
    return 0
