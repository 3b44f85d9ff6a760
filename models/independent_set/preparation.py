"""Shrinks the graph to a kernel, solves its components, and leaves the last to the main search.

A checkpoint gets the kernel, the best set in it, and at last the plan of the main search. A plan
without a kernel refers to the graph itself.
"""

from collections.abc import Callable, Generator
from functools import partial
from typing import Any

import numpy as np

from ddo_numba import Model, Preparation

from ..common.blocks import blocks, gathered, joined, positive_sum, room_for_arrays
from ..common.keeping import keep_joined
from ..common.offering import offer
from ..formats.graphs.graph import Graph
from .adjacency import adjacency_of
from .annealing import anneal
from .branching import NOTHING, branching_model
from .conflicts import Conflicts
from .fractions import Cover, fractional_cover
from .kernel.lifting import Kernel, unreduced, without_worthless
from .kernel.shrinking import Progress, advanced
from .part import Part
from .routes import Lift, Route

_FIRST_TURN, _LAST_TURN = 1 << 19, 1 << 38  # work; each turn has twice that of the one before
_WORK_A_VERTEX = 200  # of lifting and offering a solution
_TOO_DENSE, _TOO_HIGH = 0.2, 64  # a density and a mean degree: past both, the rules only cost
_TOO_SMALL = 64  # With so few vertices a state is one word, and a search beats the rules.
_PARTS_A_STEP = 1 << 13  # Python takes about a hundredth of a second to go through so many.


def prepare(
    graph: Graph, context: Preparation, base: int = 0, lift: Lift = list
) -> Generator[None, None, Model]:
    """A set of vertices is the solution ``lift(vertices)``, worth ``base`` plus their weight."""
    context.offer(lift([]))
    context.prove(base + positive_sum(graph.weights))
    parts = _Parts((yield from _kernel(graph, context, lift)), context, base, lift)
    yield from parts.settle() if context.recall("plan") is None else parts.resume()
    return (yield from parts.search_last())


def _kernel(graph: Graph, context: Preparation, lift: Lift) -> Generator[None, None, Kernel]:
    if not (progress := (yield from Progress.recalled(context))):
        lists, size = (yield from adjacency_of(graph)), len(graph.weights)
        dense = len(lists.others) > size * max(_TOO_DENSE * size, _TOO_HIGH)
        if dense or size <= _TOO_SMALL or context.recall("plan") is not None:
            return unreduced(lists)
        progress = Progress((yield from without_worthless(lists)))
        del lists  # If some vertices were dropped, the kernel has lists of its own.
        yield from _offer_greedily(progress.kernel, context, lift)
    offered = len(progress.kernel.names)
    while not progress.finished:
        if 2 * len(progress.kernel.names) < offered:
            yield from _offer_greedily(progress.kernel, context, lift)
            offered = len(progress.kernel.names)
        progress = yield from advanced(progress)
        yield from progress.keep(context)
        yield
    return progress.kernel


def _offer_greedily(
    kernel: Kernel, context: Preparation, lift: Lift
) -> Generator[None, None, None]:
    chosen = yield from anneal(kernel.graph, 0, 0)
    yield from offer(context, (yield from kernel.lift_in_steps(np.flatnonzero(chosen))), lift)
    yield


class _Parts:
    """``_taken`` is the best set in the solved parts, and ``_base`` includes its weight."""

    def __init__(self, kernel: Kernel, context: Preparation, base: int, lift: Lift) -> None:
        self._kernel, self._context, self._lift = kernel, context, lift
        self._taken, self._base = np.zeros(0, np.int64), base + kernel.offset
        self._open: list[Part] = []
        self._offered = self._base - 1
        # A part's work grows with its size, so a large kernel starts with short turns.
        self._turn = max(1, _FIRST_TURN >> min(5, (len(kernel.names) // 10_000).bit_length()))

    def settle(self) -> Generator[None, None, None]:
        """Work until no part is left, or one whose route is decided."""
        for found in (yield from self._kernel.graph.components()):
            self._open.append(Part(*found))
            yield
        yield from self._restore()
        yield from self._close_solved()
        while len(self._open) > 1 or (self._open and not self._open[0].decided):
            yield from self._each(Part.plan_turn)
            if self._turn == _FIRST_TURN:
                yield from self._report()
            yield from self._each(Part.search)
            yield from self._end_turn()
        yield from self._report()
        if self._open:
            yield from self._keep_plan(self._open[0])

    def _each(self, step: Callable[..., Any]) -> Generator[None, None, None]:
        context, turn = self._context, self._turn
        for rows in blocks(len(self._open), _PARTS_A_STEP):
            yield from context.map(lambda part: step(part, context, turn), self._open[rows])
        yield from self._close_solved()

    def _keep_plan(self, part: Part) -> Generator[None, None, None]:
        """The plan goes last, so that a checkpoint with it has the rest."""
        context, route = self._context, part.route
        assert route
        if context.rub and context.value is not None:
            context.keep("threshold", [max(context.value - self._base, NOTHING)])
        if route.cover:
            cover = yield from route.cover.in_order(route.order)
            yield from keep_joined(context, "cover", *cover.pieces())
        vertices = yield from gathered(part.size, lambda rows: part.vertices[route.order[rows]])
        head = [bool(route.cover), len(self._taken)]
        yield from keep_joined(context, "plan", head, self._taken, vertices)

    def resume(self) -> Generator[None, None, None]:
        plan, graph = self._context.recall("plan"), self._kernel.graph
        assert plan is not None
        self._taken, vertices = np.split(plan[2:], [plan[1]])
        self._base += int(graph.weights[self._taken].sum())
        if not len(vertices):
            return
        part, cover = Part(vertices, (yield from graph.induced(vertices))), None
        if plan[0]:
            kept = self._context.recall("cover")
            cover = (
                (yield from fractional_cover(part.graph)) if kept is None else Cover.unpacked(kept)
            )
        part.route, self._open = Route(np.arange(len(vertices)), cover), [part]
        yield from self._restore()

    def search_last(self) -> Generator[None, None, Model]:
        """The main search takes turns with the other means."""
        context, lift = self._context, partial(_lifted, self._kernel, self._lift, self._taken)
        if not self._open:
            nothing = Conflicts(np.zeros((0, 1), np.int64), np.zeros(0, np.int64))
            return branching_model(nothing, initial_value=self._base, decode=partial(lift, None))
        part, kept = self._open[0], context.recall("threshold")
        assert part.route
        threshold, lift = NOTHING if kept is None else int(kept[0]), partial(lift, part.vertices)
        model = yield from part.route.model(part.graph, threshold, lift, initial_value=self._base)
        while self._turn <= _LAST_TURN:
            if states := part.states(part.route, self._turn):
                yield from context.advance(model, states)
            yield from part.improve(context, self._turn)
            yield from part.search_rival(context, self._turn)
            yield from self._end_turn()
        return model

    def _end_turn(self) -> Generator[None, None, None]:
        """A report waits until a turn is worth the cost of a solution of the whole graph."""
        work = self._turn * (1 + sum(part.size for part in self._open) // 500)
        due = self._turn <= _FIRST_TURN or work > _WORK_A_VERTEX * self._kernel.originals
        self._turn *= 2
        if due:
            yield from self._report()
        yield

    def _close_solved(self) -> Generator[None, None, None]:
        solved = [part for part in self._open if not part.open]
        self._taken = yield from self._with_chosen(solved)
        self._base += sum(part.floor for part in solved)
        self._open = [part for part in self._open if part.open]

    def _with_chosen(self, parts: list[Part]) -> Generator[None, None, np.ndarray]:
        sets = [self._taken]
        for first in range(0, len(parts), _PARTS_A_STEP):
            some = parts[first : first + _PARTS_A_STEP]
            yield from room_for_arrays(1, sum(part.size for part in some))
            sets.append(np.concatenate([part.vertices[part.chosen] for part in some]))
        return (yield from joined(*sets))

    def _report(self) -> Generator[None, None, None]:
        context, parts = self._context, self._open
        chosen = yield from self._with_chosen(parts)
        if (value := self._base + sum(part.floor for part in parts)) > self._offered:
            yield from offer(context, (yield from self._kernel.lift_in_steps(chosen)), self._lift)
            self._offered = value
        context.prove(self._base + sum(part.bound for part in parts))
        unsolved = [part.vertices[0] for part in parts]
        yield from keep_joined(context, "parts", [self._turn, len(unsolved)], unsolved, chosen)
        yield

    def _restore(self) -> Generator[None, None, None]:
        """A checkpoint has the turn, a vertex of each unsolved part, and the best set."""
        if (kept := self._context.recall("parts")) is None:
            return
        unsolved, chosen = np.zeros((2, len(self._kernel.names)), bool)
        unsolved[kept[2 : 2 + kept[1]]] = chosen[kept[2 + kept[1] :]] = True
        self._turn = int(kept[0])
        for part in self._open:
            yield from part.adopt(chosen[part.vertices])
            part.bound = part.bound if unsolved[part.vertices].any() else part.floor
            yield


def _lifted(
    kernel: Kernel, lift: Lift, taken: np.ndarray, names: np.ndarray | None, places: list[int]
) -> list[int]:
    chosen = taken if names is None else np.append(taken, names[places])
    return lift(kernel.lift(chosen).tolist())
