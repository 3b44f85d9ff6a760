"""The graph of walks as one of the engine's stored diagrams, on which the bound is worked out.

The engine maximises, and its splits remember what lies between a node and the terminal. So the
diagram runs backwards: its root is the end of the walks, and its terminal is their start. An arc
gains minus its cost. Its label is the city of the node that it leaves, and is charged that city's
*price*, which is minus its prize. No arc has the label 0, which to the engine means no use.
"""

from collections.abc import Generator
from typing import NamedTuple

import numpy as np

from ddo_numba import njit
from ddo_numba.diagram.stored import StoredDiagram, longest_above
from ddo_numba.pricing.tariff import Tariff

from ..common.blocks import joined, room_for_arrays
from ..common.short_calls import in_steps
from .network import NEVER, Network
from .walks import NO_WALK, Graph, Unit, Walks, in_units

_MOST_PRICE = float(1 << 40)  # This is far above any cost, and far below an overflow.
_TURNING_WORK = 4  # It takes so many simple operations to turn one arc round.


class Backward(NamedTuple):
    """A graph of walks whose arcs run from the end of a tour to its start."""

    cities: np.ndarray
    """Each node of the diagram stands for a visit to this city."""
    diagram: StoredDiagram


def visit_tariff(size: int) -> Tariff:
    """Tell the engine what to price: each city but the start is used exactly once by a tour."""
    supplies, limits = np.minimum(np.arange(size), 1), np.full(size, _MOST_PRICE)
    return Tariff(
        starts=np.append(0, np.arange(size)),
        resources=np.arange(1, size),
        amounts=np.ones(size - 1, np.int64),
        supplies=supplies,
        portions=np.ones(size, np.int64),
        lowest_prices=-limits,
        highest_prices=limits,
        most_arcs=size - 1,
    )


def layered_graph(
    network: Network, unit: Unit, most_arcs: int
) -> Generator[None, None, Backward | None]:
    """Lay out the first graph of walks, or return None if it might have over ``most_arcs``.

    It has a layer for each place in the tour, and in it a node for each city whose precedences
    allow that place. So every walk makes as many visits as a tour.
    """
    size, arcs = len(network.ready), network.travel < NEVER
    places = np.arange(size)[:, None]
    predecessors, successors = network.before.sum(axis=0), network.before.sum(axis=1)
    allowed = (predecessors <= places) & (places < size - successors)  # It is by place and city.
    if allowed.sum(axis=0) @ arcs.sum(axis=1) > most_arcs:
        return None
    allowed[0, 0] = allowed[-1, -1] = True
    gains = -in_units(unit, network.travel * arcs).astype(np.int32)
    # From here on, both places and cities are counted from the end.
    allowed, arcs, gains = allowed[::-1, ::-1], arcs[::-1, ::-1].T.copy(), gains[::-1, ::-1].T
    nodes = (np.cumsum(allowed, dtype=np.int32) - 1).reshape(size, size)
    leaving = arcs.sum(axis=1)
    degrees, all_heads, all_gains = [], [], []
    for place in range(size - 1):
        tails, heads = np.flatnonzero(allowed[place]), np.flatnonzero(allowed[place + 1])
        yield from room_for_arrays(5, int(leaving[tails].sum()))
        rows, columns = np.nonzero(arcs[tails][:, heads])
        degrees.append(np.bincount(rows, minlength=len(tails)))
        tails, heads = tails[rows], heads[columns]
        all_heads.append(nodes[place + 1, heads])
        all_gains.append(gains[tails, heads])
    cities = (size - 1 - np.nonzero(allowed)[1]).astype(np.int32)
    last_layer = np.zeros(np.count_nonzero(allowed[-1]), np.int64)
    starts = np.concatenate([[0], *degrees, last_layer]).cumsum(dtype=np.int32)
    heads = yield from joined(*all_heads, dtype=np.int32)
    return (yield from labelled(Graph(cities, starts, heads), *all_gains))


def labelled(graph: Graph, *gains: np.ndarray) -> Generator[None, None, Backward]:
    """Make the diagram of a graph that already runs backwards. The gains may come in parts."""
    cities, starts, heads = graph
    all_gains = yield from joined(*gains)
    yield from room_for_arrays(1, len(heads) // 2 + 2 * len(cities))
    labels = np.repeat(cities, np.diff(starts))
    return Backward(cities, StoredDiagram(starts, heads, all_gains, labels))


def forward_walks(
    backward: Backward, unit: Unit, prices: np.ndarray
) -> Generator[None, None, Walks]:
    """Return the bound as a search reads it. The result shares no array with the diagram."""
    cities, diagram = backward
    graph = yield from turned_round(Graph(cities, diagram.starts, diagram.heads))
    yield from room_for_arrays(4, len(cities))
    above = longest_above(diagram, prices)[::-1]
    yield
    onward = np.minimum(prices[graph.cities] - above, NO_WALK)  # A dead path is worth far less.
    return Walks(unit, -prices, graph, onward)


def turned_round(graph: Graph, numbers: np.ndarray | None = None) -> Generator[None, None, Graph]:
    """Return the graph with its arcs reversed, and its nodes numbered from the other end.

    If ``numbers`` is given, it is filled with the old number of each new arc.
    """
    nodes, arcs = len(graph.cities), len(graph.heads)
    yield from room_for_arrays(1, arcs // 2 + 2 * nodes)
    starts = np.zeros(nodes + 1, np.int32)
    yield from in_steps(_count_arcs_in, arcs, _TURNING_WORK, graph.heads, starts)
    np.cumsum(starts, out=starts)
    turned = Graph(graph.cities[::-1].copy(), starts, np.empty(arcs, np.int32))
    numbers = np.empty(0, np.int32) if numbers is None else numbers
    yield from in_steps(
        _turn_arcs, nodes, _TURNING_WORK * (1 + arcs // nodes), graph, turned, numbers
    )
    return turned


@njit
def _count_arcs_in(first: int, last: int, heads: np.ndarray, counts: np.ndarray) -> None:
    """Count each of these arcs at its head, under the number that the head has once reversed."""
    for head in heads[first:last]:
        counts[len(counts) - 2 - head] += 1


@njit
def _turn_arcs(first: int, last: int, graph: Graph, turned: Graph, numbers: np.ndarray) -> None:
    """Write the arcs of these nodes, reversed, into ``turned``.

    Its ``starts`` first point to the end of each node's arcs, and move down as those are filled in.
    """
    highest = len(graph.cities) - 1
    for node in range(first, last):
        for arc in range(graph.starts[node], graph.starts[node + 1]):
            tail = highest - graph.heads[arc]
            turned.starts[tail] -= 1
            turned.heads[turned.starts[tail]] = highest - node
            if len(numbers):
                numbers[turned.starts[tail]] = arc
