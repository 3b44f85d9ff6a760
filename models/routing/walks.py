"""A lower bound on the travel that is left: the cheapest walk, with prizes.

The walks are the paths of a graph whose nodes each stand for a visit to a city. Every tour that
matters is one of them, but a walk may also repeat cities and miss others. Each visit earns the
city's prize, and the prizes of the unvisited cities are paid back. For the rest of a tour the two
cancel: so the bound holds for any prizes.
"""

from typing import Any, NamedTuple

import numpy as np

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
    graph = Graph(cities, starts, heads.astype(np.int32))
    return Walks(Unit(0, 0), entering + leaving, graph, -entering)
