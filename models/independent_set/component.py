"""The work on one connected component of a kernel, which ``preparation`` calls round by round.

Three methods share each round. Annealing finds sets, a fractional cover bounds them, and a side
search does both. A round's *budget* is an amount of work, which each method scales by the size of
the component and by its own prospects there.

The search needs a formulation. Branching comes first where it has a chance, since it needs only an
order. A sweep has to wait for its fractional cover and may then take over, with branching going on
beside it. The choice has to become final, because the last component goes to the main search, whose
model cannot change.
"""

from collections.abc import Generator
from typing import Any, NamedTuple

import numpy as np

from ddo_numba import Preparation

from ..common.blocks import room_for_arrays
from . import settings
from .adjacency import Adjacency
from .annealing import anneal, best_of_both
from .branching import NOTHING
from .covers import greedy_bound
from .formulations import Formulation, is_dense, suits_a_sweep
from .fractions import Relaxation
from .orders import branching_order, sweep_order

_WORDS_A_DECISION = 20  # Decoding a path takes this much memory, in Python's lists and tuples.


class _SideSearch(NamedTuple):
    search: Any
    """This is what ``Preparation.search`` returned."""
    cutoff: int
    """The search seeks only sets heavier than this, the best weight when it began."""

    def is_behind(self, best_weight: int) -> bool:
        """Return whether another method has found a heavier set than this search knows of."""
        return max(self.cutoff, self.search.value or 0) < best_weight


class Component:
    """A connected graph of positive weights, with its best set so far and a bound."""

    def __init__(self, vertices: np.ndarray, graph: Adjacency) -> None:
        self.vertices = vertices
        """Vertex ``k`` of ``graph`` is vertex ``vertices[k]`` of the kernel."""
        self.graph = graph
        self.size = len(vertices)
        self.chosen = np.zeros(self.size, bool)
        """These flags mark the best set so far."""
        self.best_weight = 0
        self.bound = int(graph.weights.sum())
        """No independent set is heavier than this."""
        self.formulation: Formulation | None = None
        self.formulation_is_final = False
        self._displaced_branching: Formulation | None = None
        """If a sweep has taken over from branching, this is that branching."""
        self._side_searches: dict[bool, _SideSearch] = {}
        """The key is True for the sweep, and False for branching."""
        self._greedy_bound = self.bound
        self._sweep_order = np.zeros(0, np.int64)
        self._border = self.size
        """This is the widest border of the sweep order. Until there is one, it is the worst."""
        self._relaxation: Relaxation | None = None
        self._work_granted_to_cover = 0

    @property
    def solved(self) -> bool:
        return self.bound <= self.best_weight

    def prepare_search(self, context: Preparation, budget: int) -> Generator[None, None, None]:
        """Do the first half of a round: improve the set and the bound, and choose a formulation."""
        yield from self.improve(context, budget)
        if not self.solved and not self.formulation_is_final:
            yield from self._choose_formulation(budget)
        if context.rub:
            self.bound = min(self.bound, self._greedy_bound)

    def search(self, context: Preparation, budget: int) -> Generator[None, None, None]:
        """Do the second half of a round: go on with the side searches."""
        yield from self.search_displaced_branching(context, budget)
        if self.solved or self.formulation is None:
            return
        if states := self.states_for(self.formulation, budget):
            yield from self._run_side_search(context, self.formulation, states)

    def improve(self, context: Preparation, budget: int) -> Generator[None, None, None]:
        """Anneal. From the second round on, also tighten the fractional cover."""
        had_a_set = self.best_weight > 0
        # Annealing matters most where a search is unlikely to finish.
        in_full = not self._search_is_promising or budget == settings.SETTLING_BUDGET
        found = yield from anneal(self.graph, self._work_for(budget, in_full), seed=budget)
        yield from self.adopt(found)
        cover_is_fixed = self.formulation is not None and self.formulation.sweeps
        if had_a_set and not is_dense(self.graph) and not cover_is_fixed:
            yield from self._tighten_cover(context, budget)

    def search_displaced_branching(
        self, context: Preparation, budget: int
    ) -> Generator[None, None, None]:
        """Give branching a share beside a sweep, since no rule tells for sure which is better."""
        if (branching := self._displaced_branching) is None:
            return
        states = self.states_for(branching, budget)
        if self.size > settings.FULL_BRANCHING_SIZE:
            states //= settings.UNPROMISING_DIVISOR
        yield from self._run_side_search(context, branching, 1 + states)

    def adopt(self, found: np.ndarray) -> Generator[None, None, None]:
        """Combine an independent set, given as flags, with the best so far. Nothing is lost."""
        if self.best_weight:
            found = yield from best_of_both(self.graph, self.chosen, found)
        self.chosen = found
        self.best_weight = int(self.graph.weights[found].sum())

    def states_for(self, formulation: Formulation, budget: int) -> int:
        """Return the number of states that a search may expand in a round."""
        work = self._work_for(budget, in_full=self._search_is_promising)
        if not formulation.sweeps:
            return 1 + work // _work_of_a_branching_state(self.size)
        states = 1 + work // _work_of_a_sweep_state(self._border)
        # The sweep of a large component gets nothing until its share would pay for one path.
        return states if states >= self.size or self.size <= settings.WITHIN_REACH else 0

    @property
    def _search_is_promising(self) -> bool:
        return self.size <= settings.WITHIN_REACH or self._border <= settings.WIDE_BORDER

    def _work_for(self, budget: int, in_full: bool) -> int:
        """Return one method's work in a round, either in full or as an unpromising method."""
        work = budget * (self.size + settings.OVERHEAD_VERTICES) // settings.VERTICES_A_BUDGET
        return work if in_full else work // settings.UNPROMISING_DIVISOR

    def _run_side_search(
        self, context: Preparation, formulation: Formulation, states: int
    ) -> Generator[None, None, None]:
        """Search for so many more states. The search starts again if another method beat it."""
        side = self._side_searches.get(formulation.sweeps)
        if side is None or side.is_behind(self.best_weight):
            threshold = self.best_weight if context.rub else NOTHING
            model = yield from formulation.model(self.graph, threshold, cutoff=self.best_weight)
            side = _SideSearch(context.search(model, self.bound), self.best_weight)
            self._side_searches[formulation.sweeps] = side
        search = side.search
        yield from search.run(states)
        self.bound = min(self.bound, search.bound)
        if (search.value or 0) > self.best_weight:
            yield from room_for_arrays(_WORDS_A_DECISION, self.size)
            found = np.zeros(self.size, bool)
            found[search.solution] = True
            yield from self.adopt(found)

    def _tighten_cover(self, context: Preparation, budget: int) -> Generator[None, None, None]:
        """Refine the fractional cover. Work past this round's share comes off the next round's."""
        if self._relaxation is None:
            self._sweep_order, self._border = yield from sweep_order(self.graph)
            self._relaxation = yield from Relaxation.of(self.graph)
        relaxation = self._relaxation
        may_serve_a_sweep = self._search_is_promising and suits_a_sweep(self.size, self._border)
        self._work_granted_to_cover += self._work_for(budget, in_full=may_serve_a_sweep)
        while relaxation.work < self._work_granted_to_cover:
            if self.solved or relaxation.finished:
                break
            yield from relaxation.refine()
            if context.rub:
                self.bound = min(self.bound, relaxation.cover.bound)

    def _choose_formulation(self, budget: int) -> Generator[None, None, None]:
        """Start branching or let a sweep take over, and note when the choice is final."""
        relaxation, dense = self._relaxation, is_dense(self.graph)
        border_is_known = relaxation is not None
        may_sweep = border_is_known and suits_a_sweep(self.size, self._border)
        sweep_is_ruled_out = dense or (border_is_known and not may_sweep)
        if self.formulation is None and (self.size <= settings.WITHIN_REACH or sweep_is_ruled_out):
            yield from self._start_branching()
        if relaxation and may_sweep:
            if not self._cover_is_ready(relaxation):
                return
            if self._sweeping_pays(relaxation.cover.bound):
                self._displaced_branching = self.formulation
                self.formulation = Formulation(self._sweep_order, relaxation.cover)
                self.formulation_is_final = True
                return
        sweep_was_considered = dense or border_is_known
        self.formulation_is_final = sweep_was_considered and budget >= settings.SETTLING_BUDGET

    def _start_branching(self) -> Generator[None, None, None]:
        order = yield from branching_order(self.graph)
        self.formulation = Formulation(order)
        ordered = yield from self.graph.induced(order)
        self._greedy_bound = greedy_bound((yield from ordered.as_bits()))

    def _cover_is_ready(self, relaxation: Relaxation) -> bool:
        """Return whether a sweep can start. A narrow border makes up for an unfinished cover."""
        narrow = self._border <= settings.NARROW_BORDER
        return relaxation.finished or (narrow and relaxation.work > settings.AMPLE_COVER_WORK)

    def _sweeping_pays(self, fractional_bound: int) -> bool:
        if self.formulation is None or self._border <= settings.NARROW_BORDER:
            return True
        fractional_gap = fractional_bound - self.best_weight
        greedy_gap = self._greedy_bound - self.best_weight
        return fractional_gap < settings.TIGHT_COVER_SHARE * greedy_gap


def _work_of_a_branching_state(size: int) -> int:
    return settings.BRANCHING_WORK_A_VERTEX * size + size**2 // settings.BRANCHING_ENTRIES_A_WORK


def _work_of_a_sweep_state(border: int) -> int:
    return settings.SWEEP_WORK_A_STATE + settings.SWEEP_WORK_A_BORDER_VERTEX * border
