"""A lower bound on the travel that is left: the cheapest walk, with prizes.

The walks are the paths of a graph whose nodes each stand for a visit to a city. Every tour that
matters is one of them, but a walk may also repeat cities and miss others. Each visit earns the
city's prize, and the prizes of the unvisited cities are paid back. For the rest of a tour the two
cancel: so the bound holds for any prizes.
"""

from collections.abc import Generator
from typing import Any, NamedTuple

import numpy as np

from ddo_numba import njit

from ..common.blocks import joined, room_for_arrays
from .network import NEVER, Network

NO_WALK = 1 << 60

DIRECT_MATRICES = 5
"""``direct_walks`` holds so many matrices of the network's size at once."""

_FINEST = 6


class Graph(NamedTuple):
    """Node 0 is the start, and the last node is the end. No two arcs of a node lead to one city."""

    cities: np.ndarray
    starts: np.ndarray
    """Where each node's arcs start."""
    heads: np.ndarray
    costs: np.ndarray


class Unit(NamedTuple):
    """Of costs and prizes: ``2**(coarse - fine)``. An arc's cost is rounded down to 30 bits."""

    fine: int
    coarse: int

    @classmethod
    def for_costs_up_to(cls, most: int) -> "Unit":
        spare = 30 - most.bit_length()
        return cls(max(0, min(spare, _FINEST)), max(0, -spare))


def in_units(unit: Unit, time: Any) -> Any:
    return time >> unit.coarse << unit.fine


def least_time(unit: Unit, cost: int) -> int:
    return min(-(-max(cost, 0) >> unit.fine), NEVER >> unit.coarse) << unit.coarse


class Walks(NamedTuple):
    """What a search needs. It follows each path's walk through the graph."""

    unit: Unit
    prizes: np.ndarray
    graph: Graph
    onward: np.ndarray
    """By node: the cheapest walk from there to the end, less its prizes and the node's own."""


def direct_walks(network: Network) -> Walks:
    """With one node for each city, and the bound of the cheapest ways out and in."""
    travel = network.travel
    tails, heads = np.nonzero(travel < NEVER)
    leaving = np.append(travel[:-1].min(axis=1), 0) % NEVER
    entering = np.where(travel < NEVER, travel - leaving[:, None], NEVER).min(axis=0) % NEVER
    cities = np.arange(len(travel), dtype=np.int32)
    starts = np.searchsorted(tails, np.arange(len(travel) + 1)).astype(np.int32)
    graph = Graph(cities, starts, heads.astype(np.int32), np.zeros(0, np.int32))
    return Walks(Unit(0, 0), entering + leaving, graph, -entering)


def layered_graph(
    network: Network, unit: Unit, most_arcs: int
) -> Generator[None, None, Graph | None]:
    """A node for each city and each place that its precedences allow. None if it is too large."""
    size, arcs = len(network.ready), network.travel < NEVER
    places = np.arange(size)[:, None]
    allowed = (network.before.sum(axis=0) <= places) & (places < size - network.before.sum(axis=1))
    leaving = arcs.sum(axis=1)
    if allowed.sum(axis=0) @ leaving > most_arcs:
        return None
    allowed[0, 0] = allowed[-1, -1] = True
    nodes = (np.cumsum(allowed, dtype=np.int32) - 1).reshape(size, size)
    costs = in_units(unit, network.travel * arcs).astype(np.int32)
    degrees, all_heads, all_costs = [], [], []
    for place in range(size - 1):
        tails, heads = np.flatnonzero(allowed[place]), np.flatnonzero(allowed[place + 1])
        yield from room_for_arrays(5, int(leaving[tails].sum()))
        rows, columns = np.nonzero(arcs[tails][:, heads])
        degrees.append(np.bincount(rows, minlength=len(tails)))
        tails, heads = tails[rows], heads[columns]
        all_heads.append(nodes[place + 1, heads])
        all_costs.append(costs[tails, heads])
    cities = np.nonzero(allowed)[1].astype(np.int32)
    last_layer = np.zeros(np.count_nonzero(allowed[-1]), np.int64)
    starts = np.concatenate([[0], *degrees, last_layer]).cumsum(dtype=np.int32)
    heads = yield from joined(*all_heads, dtype=np.int32)
    return Graph(cities, starts, heads, (yield from joined(*all_costs, dtype=np.int32)))


def find_onward(graph: Graph, prizes: np.ndarray) -> np.ndarray:
    """The graph's arcs must all lead to later nodes."""
    onward = np.empty(len(graph.cities), np.int64)
    _fill_onward(graph, prizes, onward)
    return onward


def trace_cheapest(graph: Graph, onward: np.ndarray, size: int) -> np.ndarray:
    """The cities of the cheapest walk. There must be one."""
    walk = np.zeros(size, np.int64)
    _trace(graph, onward, walk)
    return walk


@njit
def _fill_onward(graph: Graph, prizes: np.ndarray, onward: np.ndarray) -> None:
    cities, starts, heads, costs = graph
    onward[-1] = -prizes[-1]
    for node in range(len(cities) - 2, -1, -1):
        least = NO_WALK
        for arc in range(np.uint32(starts[node]), np.uint32(starts[node + 1])):
            least = min(least, costs[arc] + onward[np.uint32(heads[arc])])
        onward[node] = NO_WALK if least == NO_WALK else least - prizes[cities[node]]


@njit
def _trace(graph: Graph, onward: np.ndarray, walk: np.ndarray) -> None:
    cities, starts, heads, costs = graph
    node = 0
    for place in range(1, len(walk)):
        least = NO_WALK
        for arc in range(starts[node], starts[node + 1]):
            if costs[arc] + onward[heads[arc]] < least:
                least, node = costs[arc] + onward[heads[arc]], int(heads[arc])
        walk[place] = cities[node]
