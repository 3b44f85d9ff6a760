"""The default preset's model. A state is the time, the node, and the unvisited nodes.

It merges nothing: an earlier state dominates a later one, and that does far more. Nodes are
numbered by due time, so the most urgent come first in a set; decisions are the network's own.

A state also follows its path through the graph of walks. That graph has every tour that matters,
so a dominant state loses none, wherever in the graph it is.
"""

from collections.abc import Generator
from typing import Any, NamedTuple

import numpy as np

from ddo_numba import Layer, Model, bits

from ..common.blocks import room_for_arrays
from .network import Network
from .walks import Walks, least_time

TIME, WALK, NODE, PRIZES, UNVISITED = range(5)

_URGENT = 12  # the unvisited nodes that the bound looks at


class Route(NamedTuple):
    makespan: int
    names: np.ndarray
    numbers: np.ndarray
    travel: np.ndarray
    latest: np.ndarray
    """``latest[i, j]``: leave ``i`` later than this, and ``j`` is out of reach."""
    ready: np.ndarray
    due: np.ndarray
    cheapest: np.ndarray
    """The quickest arc into each node."""
    predecessors: np.ndarray
    """The nodes that must come before each."""
    walks: Walks
    deadline: int
    windows: bool
    """Whether any node is due before the deadline."""


def nodes(data: Route, state: np.ndarray, variable: int) -> range:
    return range(1, len(data.names))


def start_time(data: Route, state: np.ndarray, node: int) -> int:
    return max(state[TIME] + data.travel[state[NODE], node], data.ready[node])


def may_follow(data: Route, state: np.ndarray, node: Any) -> bool:
    if not bits.has(state[UNVISITED:], node) or start_time(data, state, node) > data.due[node]:
        return False
    return not bits.intersects(state[UNVISITED:], data.predecessors[node])


def visit(data: Route, state: np.ndarray, node: Any, step: int) -> int:
    """``step`` is the visit's node in the graph of walks."""
    time = start_time(data, state, node)
    cost = time - state[TIME] if data.makespan else data.travel[state[NODE], node]
    state[TIME], state[WALK], state[NODE] = time, step, node
    state[PRIZES] -= data.walks.prizes[node]
    bits.remove(state[UNVISITED:], node)
    return cost


def steps_from(data: Route, state: np.ndarray) -> np.ndarray:
    graph = data.walks.graph
    return graph.heads[graph.starts[state[WALK]] : graph.starts[state[WALK] + 1]]


def transition(data: Route, state: np.ndarray, variable: int, name: int) -> int | None:
    node = data.numbers[name]
    for step in steps_from(data, state):
        if data.walks.graph.cities[step] == node and may_follow(data, state, node):
            return visit(data, state, node, step)
    return None


def is_too_late(data: Route, state: np.ndarray) -> bool:
    """Whether an urgent node is out of reach, alone or with those that are due before it."""
    time, latest = state[TIME], data.latest[state[NODE]]
    busy_until = time
    for seen, node in enumerate(bits.members(state[UNVISITED:]), 1):
        busy_until += data.cheapest[node]
        if time > latest[node] or busy_until > data.due[node]:
            return True
        if seen == _URGENT:
            break
    return False


def expand_layer(data: Route, layer: Layer) -> None:
    walks, pruned = data.walks, 0
    for index in range(layer.size):
        state, target = layer.state(index), layer.target(index)
        for step in steps_from(data, state):
            node = np.int64(walks.graph.cities[step])
            if not may_follow(data, state, node):
                continue
            child = layer.child(index)
            cost = visit(data, child, node, step)
            left = least_time(walks.unit, walks.onward[step] + state[PRIZES])
            hopeless = cost + left >= target or child[TIME] + left > data.deadline
            if hopeless or (data.windows and is_too_late(data, child)):
                pruned += 1
            else:
                layer.add(index, data.names[node], cost, left)
    layer.pruned += pruned


def exact_model(
    network: Network, walks: Walks, makespan: bool, rub: bool, **fields: Any
) -> Generator[None, None, Model]:
    size = len(network.ready)
    yield from room_for_arrays(1, 3 * size**2 + 2 * len(walks.graph.cities))
    names = np.argsort(network.due, kind="stable")
    numbers, square = np.argsort(names), np.ix_(names, names)
    travel, due = network.travel[square], network.due[names]
    graph = walks.graph._replace(cities=numbers.astype(np.int32)[walks.graph.cities])
    data = Route(
        makespan=makespan,
        names=names,
        numbers=numbers,
        travel=travel,
        latest=due - network.shortest[square],
        ready=network.ready[names],
        due=due,
        cheapest=travel.min(axis=0),
        predecessors=bits.pack(network.before[square].T),
        walks=walks._replace(prizes=walks.prizes[names], graph=graph),
        deadline=network.due[-1],
        windows=bool((network.due[1:] < network.due[-1]).any()),
    )
    return Model(
        data=data,
        root=[0, 0, numbers[0], walks.prizes[1:].sum(), *bits.pack(names > 0)],
        variables=size - 1,
        domain=nodes,
        transition=transition,
        maximize=False,
        less_is_better=[TIME, WALK],
        expand_layer=expand_layer if rub else None,
        **fields,
    )
