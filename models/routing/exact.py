"""The default preset's model. A state is the time, the node, and the unvisited nodes.

It merges nothing: an earlier state dominates a later one, and that does far more. Nodes are
numbered by due time, so the most urgent come first in a set; decisions are the network's own.
"""

from typing import Any, NamedTuple

import numpy as np

from ddo_numba import Layer, Model, bits

from .network import NEVER, Network
from .walks import NO_WALK, Walks

TIME, NODE, PRIZES, UNVISITED = 0, 1, 2, 3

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
    successors: np.ndarray
    predecessors: np.ndarray
    """The nodes that must come before each."""
    walks: Walks
    deadline: int


def nodes(data: Route, state: np.ndarray, variable: int) -> range:
    return range(1, len(data.names))


def start_time(data: Route, state: np.ndarray, node: int) -> int:
    return max(state[TIME] + data.travel[state[NODE], node], data.ready[node])


def may_follow(data: Route, state: np.ndarray, node: int) -> bool:
    if start_time(data, state, node) > data.due[node]:
        return False
    return not bits.intersects(state[UNVISITED:], data.predecessors[node])


def visit(data: Route, state: np.ndarray, node: int) -> int:
    time = start_time(data, state, node)
    cost = time - state[TIME] if data.makespan else data.travel[state[NODE], node]
    state[TIME], state[NODE] = time, node
    state[PRIZES] -= data.walks.prizes[node]
    bits.remove(state[UNVISITED:], node)
    return cost


def transition(data: Route, state: np.ndarray, variable: int, name: int) -> int | None:
    node = data.numbers[name]
    if bits.has(state[UNVISITED:], node) and may_follow(data, state, node):
        return visit(data, state, node)
    return None


def travel_left(data: Route, state: np.ndarray, depth: int) -> int:
    """A lower bound on the time still to be spent travelling."""
    walks, node, length = data.walks, state[NODE], len(data.names) - 1 - depth
    if length == 0:
        return 0
    visited = not bits.has(state[UNVISITED:], walks.steps[length, node, 0])
    cost = walks.costs[length, node, np.int64(visited)]
    return NEVER if cost == NO_WALK else -(-(cost + state[PRIZES]) >> walks.shift)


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
    depth, pruned = layer.depth + 1, 0
    for index in range(layer.size):
        state, target = layer.state(index), layer.target(index)
        successors = data.successors[state[NODE]]
        for word in range(len(successors)):
            candidates = successors[word] & state[UNVISITED + word]
            while candidates:
                node = 64 * word + bits.lowest_bit(candidates)
                candidates &= candidates - 1
                if not may_follow(data, state, node):
                    continue
                child = layer.child(index)
                cost = visit(data, child, node)
                left = travel_left(data, child, depth)
                hopeless = cost + left >= target or child[TIME] + left > data.deadline
                if hopeless or is_too_late(data, child):
                    pruned += 1
                else:
                    layer.add(index, data.names[node], cost, left)
    layer.pruned += pruned


def exact_model(network: Network, walks: Walks, makespan: bool, rub: bool, **fields: Any) -> Model:
    size = len(network.ready)
    names = np.argsort(network.due, kind="stable")
    numbers, square = np.argsort(names), np.ix_(names, names)
    travel, due = network.travel[square], network.due[names]
    steps = numbers.astype(np.int32)[walks.steps[:, names]]
    data = Route(
        makespan=makespan,
        names=names,
        numbers=numbers,
        travel=travel,
        latest=due - network.shortest[square],
        ready=network.ready[names],
        due=due,
        cheapest=travel.min(axis=0),
        successors=bits.pack(travel < NEVER),
        predecessors=bits.pack(network.before[square].T),
        walks=Walks(walks.shift, walks.prizes[names], walks.costs[:, names], steps),
        deadline=network.due[-1],
    )
    return Model(
        data=data,
        root=[0, numbers[0], walks.prizes[1:].sum(), *bits.pack(names > 0)],
        variables=size - 1,
        domain=nodes,
        transition=transition,
        maximize=False,
        less_is_better=[TIME],
        expand_layer=expand_layer if rub else None,
        **fields,
    )
