"""A lower bound on the travel that is left: the cheapest walk, with prizes.

The walks are the paths of a graph whose nodes each stand for a visit to a city. Every tour that
matters is one of them, but a walk may also repeat cities and miss others. Each visit earns the
city's prize, and the prizes of the unvisited cities are paid back. For the rest of a tour the two
cancel: so the bound holds for any prizes.

This module has the form in which a search reads the bound, and the cheap bound that it starts with.
``relaxation.py`` builds stronger ones.
"""

from typing import Any, NamedTuple

import numpy as np

from . import settings
from .network import NEVER, Network

NO_WALK = 1 << 60
"""This is the cost from a node that has no walk to the end."""

DIRECT_MATRICES = 5
"""``direct_walks`` holds so many matrices of the network's size at once."""

_COST_BITS = 30  # A cost of so many bits can be stored, with either sign, as an int32.


class Graph(NamedTuple):
    """Node 0 is the start, and the last node is the end. No two arcs of a node lead to one city."""

    cities: np.ndarray
    """Each node stands for a visit to this city."""
    starts: np.ndarray
    """The arcs of node ``v`` lead to the nodes ``heads[starts[v] : starts[v + 1]]``."""
    heads: np.ndarray


class Unit(NamedTuple):
    """Costs and prizes are integers that count ``2**(coarse - fine)`` of the instance's time.

    Small times gain ``fine`` bits, so that prizes can be fractions. Large ones lose ``coarse`` bits
    to fit an arc. They are rounded down, which keeps the bound valid. One of the two is always 0.
    """

    fine: int
    coarse: int

    @classmethod
    def for_costs_up_to(cls, most: int) -> "Unit":
        spare = _COST_BITS - most.bit_length()
        return cls(max(0, min(spare, settings.MOST_FRACTION_BITS)), max(0, -spare))


def in_units(unit: Unit, time: Any) -> Any:
    """Convert a time, or an array of times, to the unit, rounding down."""
    return time >> unit.coarse << unit.fine


def least_time(unit: Unit, cost: int) -> int:
    """Convert a lower bound in the unit to one on the time, between 0 and ``NEVER``."""
    rounded_up = -(-max(cost, 0) >> unit.fine)  # This is valid because times are integers.
    return min(rounded_up, NEVER >> unit.coarse) << unit.coarse


class Walks(NamedTuple):
    """The bound as a search reads it. Each state follows its own path through the graph.

    After a step to ``node``, the travel that is left costs at least ``onward[node]`` plus the
    prizes of the cities that were unvisited before the step.
    """

    unit: Unit
    prizes: np.ndarray
    graph: Graph
    onward: np.ndarray
    """This is each node's cheapest walk to the end, less its prizes and the node's own."""


def direct_walks(network: Network) -> Walks:
    """Return a bound that needs no fitting, on a graph with one node for each city.

    Each city is charged its cheapest arc out, and the least that an arc into it costs beyond the
    charge of that arc's tail. This is the row and column reduction of the matrix of times.
    """
    travel = network.travel
    tails, heads = np.nonzero(travel < NEVER)
    # The remainder charges nothing to a city that has no arc.
    leaving = np.append(travel[:-1].min(axis=1), 0) % NEVER
    entering = np.where(travel < NEVER, travel - leaving[:, None], NEVER).min(axis=0) % NEVER
    cities = np.arange(len(travel), dtype=np.int32)
    starts = np.searchsorted(tails, np.arange(len(travel) + 1)).astype(np.int32)
    graph = Graph(cities, starts, heads.astype(np.int32))
    return Walks(Unit(0, 0), entering + leaving, graph, -entering)
