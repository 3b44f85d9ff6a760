"""Prepares an independent set problem for the default search, in three steps.

1. Reduction rules shrink the graph to a *kernel*, whose best set *lifts* to the graph's.
2. The kernel's connected components are solved apart, in *rounds*. Each round has a *budget* of
   work, twice that of the round before, and ``component`` says how it is spent.
3. The last unsolved component becomes the model of the main search, which goes on in rounds too.

A checkpoint gets the kernel, the best set in it, and at last the *plan* of the main search: which
component it searches, in which order and formulation.
"""

from collections.abc import Callable, Generator
from functools import partial

import numpy as np

from ddo_numba import Model, Preparation

from ..common.blocks import blocks, gathered, joined, positive_sum, room_for_arrays
from ..common.offering import offer
from ..formats.graphs.graph import Graph
from . import checkpoints, settings
from .adjacency import Adjacency, adjacency_of
from .annealing import anneal
from .branching import NOTHING, branching_model
from .component import Component
from .conflicts import Conflicts
from .formulations import Formulation, Lift
from .kernel.lifting import Kernel, unreduced, without_worthless
from .kernel.shrinking import Progress, shrink_further

_HalfRound = Callable[[Component, Preparation, int], Generator[None, None, None]]


def prepare(
    graph: Graph, context: Preparation, base: int = 0, lift: Lift = list
) -> Generator[None, None, Model]:
    """Do the three steps, and return the model of the main search.

    The graph may stand for another problem. A set of its vertices is the solution
    ``lift(vertices)`` of that problem, and is worth ``base`` plus their weight.
    """
    context.offer(lift([]))
    context.prove(base + positive_sum(graph.weights))
    kernel = yield from _shrink_to_kernel(graph, context, lift)
    components = _Components(kernel, context, base, lift)
    if (plan := checkpoints.recall_plan(context)) is None:
        yield from components.solve_all_but_one()
    else:
        yield from components.resume(plan)
    return (yield from components.search_last())


def _shrink_to_kernel(
    graph: Graph, context: Preparation, lift: Lift
) -> Generator[None, None, Kernel]:
    """Apply the reduction rules, and offer a greedy set now and then in case a limit ends that."""
    progress = yield from checkpoints.recall_shrinking(context)
    if progress is None:
        lists = yield from adjacency_of(graph)
        if not _is_worth_reducing(lists) or checkpoints.has_plan(context):
            return unreduced(lists)
        progress = Progress((yield from without_worthless(lists)))
        del lists  # If some vertices were dropped, the kernel has lists of its own.
        yield from _offer_greedy_set(progress.kernel, context, lift)
    size_at_last_offer = progress.kernel.size
    while not progress.finished:
        if settings.SHRINKAGE_BETWEEN_OFFERS * progress.kernel.size < size_at_last_offer:
            yield from _offer_greedy_set(progress.kernel, context, lift)
            size_at_last_offer = progress.kernel.size
        progress = yield from shrink_further(progress)
        yield from checkpoints.keep_shrinking(context, progress)
        yield
    return progress.kernel


def _is_worth_reducing(graph: Adjacency) -> bool:
    size = len(graph.weights)
    most_degree = max(settings.TOO_DENSE_TO_REDUCE * size, settings.DEGREE_TOO_HIGH_TO_REDUCE)
    return size > settings.TOO_SMALL_TO_REDUCE and len(graph.others) <= size * most_degree


def _offer_greedy_set(
    kernel: Kernel, context: Preparation, lift: Lift
) -> Generator[None, None, None]:
    chosen = yield from anneal(kernel.graph, work=0, seed=0)
    vertices = yield from kernel.lift_in_steps(np.flatnonzero(chosen))
    yield from offer(context, vertices, lift)
    yield


def _first_budget(kernel_size: int) -> int:
    halvings = min((kernel_size // settings.LARGE_KERNEL).bit_length(), settings.MOST_HALVINGS)
    return max(1, settings.FIRST_BUDGET >> halvings)


class _Components:
    """The components of a kernel. Their best weights add up, and so do their bounds."""

    def __init__(self, kernel: Kernel, context: Preparation, base: int, lift: Lift) -> None:
        self._kernel, self._context, self._lift = kernel, context, lift
        self._unsolved: list[Component] = []
        self._solved_set = np.zeros(0, np.int64)
        """These vertices of the kernel are the best set in the solved components."""
        self._solved_value = base + kernel.offset
        """This is the problem's value for ``_solved_set`` alone, once it is lifted."""
        self._offered_value = self._solved_value - 1
        self._budget = _first_budget(kernel.size)

    def solve_all_but_one(self) -> Generator[None, None, None]:
        """Work in rounds until no component is left, or only one whose formulation is final."""
        for vertices, graph in (yield from self._kernel.graph.components()):
            self._unsolved.append(Component(vertices, graph))
            yield
        yield from self._restore_round()
        yield from self._retire_solved()
        while not self._is_ready_for_main_search():
            yield from self._on_each_unsolved(Component.prepare_search)
            if self._budget == settings.FIRST_BUDGET:
                # A limit on the gap may be met by the greedy bounds, before any search.
                yield from self._report()
            yield from self._on_each_unsolved(Component.search)
            yield from self._end_round()
        yield from self._report()
        if self._unsolved:
            yield from self._keep_plan(self._unsolved[0])

    def resume(self, plan: checkpoints.Plan) -> Generator[None, None, None]:
        """Set up the last component as a checkpoint has it, in place of ``solve_all_but_one``."""
        self._solved_set = plan.solved_set
        self._solved_value += int(self._kernel.graph.weights[plan.solved_set].sum())
        if not len(plan.vertices):
            return
        graph = yield from self._kernel.graph.induced(plan.vertices)
        last = Component(plan.vertices, graph)
        cover = (yield from checkpoints.recall_cover(self._context, graph)) if plan.sweeps else None
        # The plan lists the vertices in the model's order, so the new graph is in that order.
        last.formulation = Formulation(np.arange(last.size), cover)
        self._unsolved = [last]
        yield from self._restore_round()

    def search_last(self) -> Generator[None, None, Model]:
        """Return the main search's model, after sharing rounds between it and the other methods.

        The solve usually ends within those rounds. If every component is solved already, the model
        has a single path, which stands for their best set.
        """
        context, value = self._context, self._solved_value
        lift = partial(_whole_solution, self._kernel, self._lift, self._solved_set)
        if not self._unsolved:
            no_vertices = Conflicts(np.zeros((0, 1), np.int64), np.zeros(0, np.int64))
            return branching_model(no_vertices, initial_value=value, decode=partial(lift, None))
        last = self._unsolved[0]
        assert last.formulation
        threshold = checkpoints.recall_threshold(context)
        model = yield from last.formulation.model(
            last.graph, threshold, partial(lift, last.vertices), initial_value=value
        )
        while self._budget <= settings.LAST_BUDGET:
            if states := last.states_for(last.formulation, self._budget):
                yield from context.advance(model, states)
            yield from last.improve(context, self._budget)
            yield from last.search_displaced_branching(context, self._budget)
            yield from self._end_round()
        return model

    def _is_ready_for_main_search(self) -> bool:
        if len(self._unsolved) == 1:
            return self._unsolved[0].formulation_is_final
        return not self._unsolved

    def _on_each_unsolved(self, half_round: _HalfRound) -> Generator[None, None, None]:
        """Run a method of each unsolved component on the solver's threads. Retire the solved."""
        context, budget = self._context, self._budget
        for rows in blocks(len(self._unsolved), settings.COMPONENTS_A_STEP):
            some = self._unsolved[rows]
            yield from context.map(lambda component: half_round(component, context, budget), some)
        yield from self._retire_solved()

    def _end_round(self) -> Generator[None, None, None]:
        """Double the budget, and report if the round was early or outweighs a report's cost."""
        vertices = sum(component.size for component in self._unsolved)
        round_work = self._budget * (1 + vertices // settings.ROUND_VERTICES_A_BUDGET)
        report_work = settings.REPORT_WORK_A_VERTEX * self._kernel.originals
        report_is_due = self._budget <= settings.FIRST_BUDGET or round_work > report_work
        self._budget *= 2
        if report_is_due:
            yield from self._report()
        yield

    def _retire_solved(self) -> Generator[None, None, None]:
        solved = [component for component in self._unsolved if component.solved]
        self._solved_set = yield from self._solved_set_with(solved)
        self._solved_value += sum(component.best_weight for component in solved)
        self._unsolved = [component for component in self._unsolved if not component.solved]

    def _solved_set_with(self, components: list[Component]) -> Generator[None, None, np.ndarray]:
        """Return the solved set together with the best sets of some more components."""
        sets = [self._solved_set]
        for first in range(0, len(components), settings.COMPONENTS_A_STEP):
            some = components[first : first + settings.COMPONENTS_A_STEP]
            yield from room_for_arrays(1, sum(each.size for each in some))
            sets.append(np.concatenate([each.vertices[each.chosen] for each in some]))
        return (yield from joined(*sets))

    def _report(self) -> Generator[None, None, None]:
        """Give the solver the best set and the bound of the whole graph, and save the round."""
        context, unsolved = self._context, self._unsolved
        chosen = yield from self._solved_set_with(unsolved)
        value = self._solved_value + sum(component.best_weight for component in unsolved)
        if value > self._offered_value:
            vertices = yield from self._kernel.lift_in_steps(chosen)
            yield from offer(context, vertices, self._lift)
            self._offered_value = value
        context.prove(self._solved_value + sum(component.bound for component in unsolved))
        first_vertices = [component.vertices[0] for component in unsolved]
        saved = checkpoints.Round(self._budget, first_vertices, chosen)
        yield from checkpoints.keep_round(context, saved)
        yield

    def _restore_round(self) -> Generator[None, None, None]:
        """Take the budget, the best sets and which components are solved from a checkpoint."""
        if (saved := checkpoints.recall_round(self._context)) is None:
            return
        self._budget = saved.budget
        unsolved, chosen = np.zeros((2, self._kernel.size), bool)
        unsolved[saved.unsolved] = True
        chosen[saved.chosen] = True
        for component in self._unsolved:
            yield from component.adopt(chosen[component.vertices])
            if not unsolved[component.vertices].any():
                component.bound = component.best_weight
            yield

    def _keep_plan(self, last: Component) -> Generator[None, None, None]:
        """Save what defines the main search. The plan goes last, so that it implies the rest."""
        context, formulation = self._context, last.formulation
        assert formulation
        order = formulation.order
        if context.rub and context.value is not None:
            checkpoints.keep_threshold(context, max(context.value - self._solved_value, NOTHING))
        if formulation.cover:
            cover = yield from formulation.cover.in_order(order)
            yield from checkpoints.keep_cover(context, cover)
        vertices = yield from gathered(last.size, lambda rows: last.vertices[order[rows]])
        plan = checkpoints.Plan(formulation.sweeps, self._solved_set, vertices)
        yield from checkpoints.keep_plan(context, plan)


def _whole_solution(
    kernel: Kernel,
    lift: Lift,
    solved_set: np.ndarray,
    last_vertices: np.ndarray | None,
    places: list[int],
) -> list[int]:
    """Return the problem's solution for the solved set, with some places in the last component."""
    chosen = solved_set if last_vertices is None else np.append(solved_set, last_vertices[places])
    return lift(kernel.lift(chosen).tolist())
