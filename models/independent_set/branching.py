"""The model for dense conflicts: each decision adds a vertex, and so a path is short.

A state is a set of candidates, and in its last word the weight that a choice among them must beat.
To expand it, the candidates are covered with cliques (see ``covers``) in two phases. The first
covers many candidates that cannot beat that weight by themselves, so every set that does has one of
the others. The second covers those others, and each is a decision: it says that of all the chosen
vertices, this one is covered last. The child holds only vertices covered before it, so the cover up
to there is the child's bound, at no extra cost.

The weight to beat starts from the model's own *threshold*, not from the incumbent, so that a
checkpoint's decisions keep their meaning. Every set that beats the threshold is one path.
"""

from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np

from ddo_numba import Layer, Model, bits, vectors

from ..common.labelling import Decoder
from .conflicts import Conflicts, everything
from .covers import Covers, covers_in, greedy_bound, memory_for, next_clique, take
from .propagation import cover_within

STOP = -1
"""This decision adds no more vertices. It pads the path to its full length."""
NOTHING = -1
"""As the weight to beat, this says that any set will do, even the empty one."""


class Branching(NamedTuple):
    graph: Conflicts
    memory: np.ndarray


def candidates(data: Branching, state: np.ndarray, depth: int) -> range:
    return range(STOP, len(data.graph.weights))


def transition(data: Branching, state: np.ndarray, depth: int, chosen: int) -> int | None:
    return choose(covers_in(data.graph, data.memory), state, chosen)


def merge(data: Branching, merged: np.ndarray, state: np.ndarray) -> None:
    bits.unite(merged[:-1], state)
    merged[-1] = min(merged[-1], state[-1])


def expand_layer(data: Branching, layer: Layer) -> None:
    covers = covers_in(data.graph, data.memory)
    for index in range(layer.size):
        add_children(covers, layer, index, 0)


def choose(data: Covers, state: np.ndarray, chosen: int) -> int | None:
    """Apply one decision to a state. Return its gain, or None if the state has no such branch."""
    if chosen == STOP:
        _stop(data, state)
        return 0 if state[-1] == NOTHING else None
    if not bits.has(state, chosen):
        return None
    vectors.copy(data.uncovered, state)
    cover_within(data, state[-1])
    branched = bits.has(data.uncovered, chosen)
    while bits.count(data.uncovered):
        size, amount = next_clique(data)
        for vertex in data.clique[:size]:
            if take(data, vertex, amount) and vertex == chosen:
                _add(data, state, vertex)
    return data.weights[chosen] if branched else None


def add_children(data: Covers, layer: Layer, index: int, shift: int) -> None:
    """Add the children of a layer's state that can beat its target, all from one cover.

    They are the states that ``choose`` would give. ``shift`` is added to each decision.
    """
    state, target = layer.state(index), layer.target(index)
    if state[-1] == NOTHING and target < 0:
        _stop(data, layer.child(index))
        layer.add(index, STOP + shift, 0, 0)
    vectors.copy(data.uncovered, state)
    pruned = bits.count(data.uncovered)
    total = cover_within(data, state[-1])
    while True:
        size, amount = next_clique(data)
        if size == 0:
            break
        total += amount
        for vertex in data.clique[:size]:
            if take(data, vertex, amount) and total > target:
                gain = data.weights[vertex]
                _add(data, layer.child(index), vertex)
                layer.add(index, vertex + shift, gain, total - max(gain, 0))
                pruned -= 1
    layer.pruned += pruned


def _stop(data: Covers, state: np.ndarray) -> None:
    bits.subtract(state[: len(data.uncovered)], state)


def _add(data: Covers, state: np.ndarray, vertex: int) -> None:
    """Make the state its child by ``vertex``: keep the covered candidates that go with it.

    Other words may lie between the set and the weight to beat, and stay as they are.
    """
    vertices = state[: len(data.uncovered)]
    bits.subtract(vertices, data.uncovered)
    bits.subtract(vertices, data.rows[vertex])
    bits.remove(vertices, vertex)
    state[-1] = max(state[-1] - max(data.weights[vertex], 0), NOTHING)


def branched_vertices(decisions: list[int]) -> list[int]:
    return [vertex for vertex in decisions if vertex != STOP]


@dataclass(frozen=True, eq=False)
class Branched(Decoder):
    """This decoder turns a path of the branching model into the problem's vertices."""

    names: np.ndarray
    """This has the problem's number for each vertex of the model."""

    def __call__(self, decisions: list[int]) -> list[int]:
        return self.names[branched_vertices(decisions)].tolist()

    def step(self, variable: int, decision: int) -> tuple[int, int] | None:
        return None if decision == STOP else (self.names.item(decision), 1)


def branching_model(graph: Conflicts, threshold: int = NOTHING, **fields: Any) -> Model:
    """Build the model. With a threshold, the weights must be positive.

    ``fields`` go to ``Model``. A path has a step for each clique of a greedy cover, and one more.
    """
    return Model(
        data=Branching(graph, memory_for(graph)),
        root=np.append(everything(len(graph.weights)), threshold),
        variables=1 + greedy_bound(Conflicts(graph.rows, np.ones_like(graph.weights))),
        domain=candidates,
        transition=transition,
        merge=merge,
        expand_layer=expand_layer,
        scratch=("memory",),
        **fields,
    )
