"""Reduces the graph, solves its smaller components, and sets up the search of the largest."""

from collections.abc import Callable, Generator
from functools import partial
from typing import Any, NamedTuple

import numpy as np

from ddo_numba import Model, Preparation

from .annealing import anneal
from .binary import chosen_vertices
from .branching import branching_model, peeling_order
from .conflicts import Conflicts, components, degrees_among, induced, listed
from .covers import greedy_bound
from .reductions import reduced
from .sweeping import root_bound, sweep_order, sweeping_model

_ALWAYS_BRANCHED, _LARGE = 64, 400  # vertices
_SPARSE_DEGREE, _NARROW_BORDER = 12, 22
_FIRST_TURN, _LAST_TURN = 20_000, 1 << 27  # states of the search between two annealings
_WORK_A_STATE = 16  # of annealing, which then takes about a tenth of the time

Lift = Callable[[list[int]], list[int]]


class Part(NamedTuple):
    """A component: its vertices in order, and whether they are swept or branched on."""

    vertices: np.ndarray
    swept: bool


def prepare(
    graph: Conflicts, context: Preparation, base: int = 0, lift: Lift = list
) -> Generator[None, None, Model]:
    """A set of vertices is the solution ``lift(vertices)``, worth ``base`` plus their weight."""
    context.offer(lift([]))
    context.prove(base + int(np.maximum(graph.weights, 0).sum()))
    yield from _improve(graph, 200 * len(graph.weights), context, lift)
    if (plan := context.recall("plan")) is None:
        settled, part = yield from _settle(graph, context, base)
        plan = context.keep("plan", [part.swept, len(settled), *settled, *part.vertices])
    taken, vertices = np.split(plan[2:], [plan[1]])
    base += int(graph.weights[taken].sum())

    def lift_core(chosen: list[int]) -> list[int]:
        return lift([*taken.tolist(), *vertices[chosen].tolist()])

    core = yield from induced(graph, vertices)
    if context.rub:
        context.prove(base + greedy_bound(core))
    yield
    model = yield from _model(core, bool(plan[0]), lift_core, initial_value=base)
    turn = _FIRST_TURN
    while turn <= _LAST_TURN:
        # A large graph's states are slow, so it gets fewer of them.
        yield from context.advance(model, 1 + turn * 256**2 // max(256, len(vertices)) ** 2)
        yield from _improve(core, turn * _WORK_A_STATE, context, lift_core)
        turn *= 3
    return model


def _improve(
    graph: Conflicts, work: int, context: Preparation, lift: Lift
) -> Generator[None, None, None]:
    for found in anneal(graph, work, seed=work):
        if found is not None:
            context.offer(lift(found))
        yield


def _settle(
    graph: Conflicts, context: Preparation, base: int
) -> Generator[None, None, tuple[list[int], Part]]:
    """The vertices that are taken without the main search, and the component left to it."""
    reduction = yield from reduced(graph, 0 if context.value is None else context.value - base)
    taken = listed(reduction.taken).tolist()
    *smaller, largest = components(graph, reduction.open) or [np.zeros(0, np.int64)]
    if smaller and context.rub:
        rest = yield from induced(graph, listed(reduction.open))
        context.prove(base + int(graph.weights[taken].sum()) + greedy_bound(rest))
    for vertices in smaller:
        part = yield from _arrange(graph, vertices)
        component = yield from induced(graph, part.vertices)
        best = yield from _first_solution(component)
        value = int(component.weights[best].sum())
        search = context.search((yield from _model(component, part.swept, list, cutoff=value)))
        yield from search.run()
        taken += part.vertices[search.solution or best].tolist()
    return taken, (yield from _arrange(graph, largest))


def _first_solution(graph: Conflicts) -> Generator[None, None, list[int]]:
    best: list[int] = []
    for found in anneal(graph, 1000 * len(graph.weights), seed=0):
        best = found or best
        yield
    return best


def _arrange(graph: Conflicts, vertices: np.ndarray) -> Generator[None, None, Part]:
    size, degrees = len(vertices), (yield from degrees_among(graph, vertices))
    if size > _ALWAYS_BRANCHED and degrees.mean() < _SPARSE_DEGREE:
        component = yield from induced(graph, vertices)
        order, border = yield from sweep_order(component)
        if border <= _NARROW_BORDER or size > _LARGE or (yield from _fractions_pay(component)):
            return Part(vertices[order], True)
    return Part((yield from peeling_order(graph, vertices, degrees)), False)


def _fractions_pay(graph: Conflicts) -> Generator[None, None, bool]:
    """Whether a fractional cover closes most of the gap that a greedy one leaves."""
    value = graph.weights[(yield from _first_solution(graph))].sum()
    fractional = yield from root_bound(graph)
    return fractional - value < 0.4 * (greedy_bound(graph) - value)


def _model(
    graph: Conflicts, swept: bool, lift: Lift, **fields: Any
) -> Generator[None, None, Model]:
    fields["decode"] = partial(_chosen, swept, lift)
    if swept:
        return (yield from sweeping_model(graph, **fields))
    return branching_model(graph, **fields)


def _chosen(swept: bool, lift: Lift, decisions: list[int]) -> list[int]:
    if swept:
        return lift(chosen_vertices(decisions))
    return lift([vertex for vertex in decisions if vertex >= 0])
