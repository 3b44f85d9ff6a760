"""The paper's model of TSPTW, with the corrections in docs/algorithm.md. Its states can be merged.

``--preset paper`` searches it; the default preset has ``exact.py``. A state is the earliest time,
then three sets: the nodes where the salesman may be, those that he must still visit, and those that
he must or may. In an exact state, the first set has one node and the other two are equal.
"""

from functools import partial
from typing import Any, NamedTuple

import numpy as np

from ddo_numba import Model, bits

from .network import NEVER, Network


class Tours(NamedTuple):
    makespan: int
    words: int
    """Each set of a state takes so many words."""
    travel: np.ndarray
    shortest: np.ndarray
    ready: np.ndarray
    due: np.ndarray
    cheapest: np.ndarray
    """This is the time of the quickest arc into each node."""
    home: np.ndarray
    """This is the shortest time from each node to the end."""


def parts(data: Tours, state: np.ndarray) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """Return views of the three sets of a state."""
    words = data.words
    return state[1 : 1 + words], state[1 + words : 1 + 2 * words], state[1 + 2 * words :]


def least_from(position: np.ndarray, times: np.ndarray, node: int) -> int:
    """Return the least of the times to ``node`` from anywhere that the salesman may be."""
    least = NEVER
    for origin in bits.members(position):
        least = min(least, times[origin, node])
    return least


def unvisited(data: Tours, state: np.ndarray, variable: int) -> Any:
    return bits.members(parts(data, state)[2])


def transition(data: Tours, state: np.ndarray, variable: int, node: int) -> int | None:
    position, must, possible = parts(data, state)
    end = len(data.due) - 1
    if (node == end) != (variable == end - 1):
        return None
    travel = least_from(position, data.travel, node)
    time = max(state[0] + travel, data.ready[node])
    bits.remove(must, node)
    if time > data.due[node] or (node == end and bits.count(must)):
        return None
    cost = time - state[0] if data.makespan else travel
    state[0] = time
    bits.remove(possible, node)
    for word in range(len(position)):
        position[word] = bits.bit(node) if word == node >> 6 else 0
    return cost


def merge(data: Tours, merged: np.ndarray, state: np.ndarray) -> None:
    merged[0] = min(merged[0], state[0])
    into, given = parts(data, merged), parts(data, state)
    bits.unite(into[0], given[0])
    bits.intersect(into[1], given[1])
    bits.unite(into[2], given[2])


def relax(data: Tours, state: np.ndarray, merged: np.ndarray, depth: int) -> int:
    """Waiting is charged from the merged node's time, so a later arrival gets the rest back."""
    return merged[0] - state[0] if data.makespan else 0


def bound(data: Tours, state: np.ndarray, depth: int) -> int | None:
    """Add the quickest arcs into the mandatory nodes to the shortest way home from a last node.

    The state is dead if a mandatory node is out of reach, if too few nodes are in reach to fill the
    places that are left, if too many are mandatory, or if even this bound misses the deadline.
    """
    position, must, possible = parts(data, state)
    time, end = state[0], len(data.due) - 1
    places = end - 1 - depth
    total, home = 0, NEVER
    origin = 0  # The next loop finds the first position, which is usually the only one.
    for origin in bits.members(position):  # noqa: B007
        break
    alone, shortest = bits.count(position) == 1, data.shortest[origin]
    for node in bits.members(possible):
        if node == end:
            break
        way = shortest[node] if alone else least_from(position, data.shortest, node)
        reachable, mandatory = time + way <= data.due[node], bits.has(must, node)
        if mandatory and not reachable:
            return None
        total += mandatory * data.cheapest[node]
        places -= reachable
        home = min(home, data.home[node])
    if depth == end - 1:
        home = least_from(position, data.travel, end)
    if places > 0 or bits.count(must) > end - 1 - depth or time + total + home > data.due[end]:
        return None
    return total + home


def width(variables: int, depth: int) -> int:
    return variables * (depth + 1)


def relaxed_model(network: Network, makespan: bool, **fields: Any) -> Model:
    size = len(network.ready)
    start, customers = bits.of(size, [0]), bits.of(size, range(1, size - 1))
    travel, shortest, ready, due, _ = network
    return Model(
        data=Tours(
            makespan, len(start), travel, shortest, ready, due, travel.min(axis=0), shortest[:, -1]
        ),
        root=[0, *start, *customers, *bits.of(size, range(1, size))],
        variables=size - 1,
        domain=unvisited,
        transition=transition,
        maximize=False,
        merge=merge,
        relax=relax,
        bound=bound,
        width=partial(width, size - 1),
        **fields,
    )
