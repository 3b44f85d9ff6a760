"""Lays a graph of states out as a diagram, whose arcs all lead to later nodes.

A graph without cycles only needs sorting. Any other is unrolled: it gets a node for each state at
each depth. A node's *place* says which state it stands for, and at which depth if unrolled.
"""

from collections.abc import Generator
from typing import NamedTuple

import numpy as np

from ..diagram.nodes import DEAD
from ..diagram.stored import ARC_BYTES, StoredDiagram, empty_diagram
from ..native.jit import njit
from .budget import Budget
from .exploration import NO_USE, StateGraph
from .settings import WORK_A_CALL

_WORK_AN_ARC = 8
_TERMINAL = -1


class Layout(NamedTuple):
    diagram: StoredDiagram
    places: np.ndarray
    """The place of each node but the terminal: its state times ``depths``, plus its depth."""
    depths: int
    """The number of depths if the graph was unrolled, and otherwise 1."""


def sorted_layout(graph: StateGraph, budget: Budget) -> Generator[None, None, Layout | None]:
    """Lay the graph out with one node for each state. Return None if it has a cycle."""
    states, arcs = len(graph.last_gains), len(graph.heads)
    budget.spend(_WORK_AN_ARC * arcs)
    order = np.zeros(states, np.int64)
    if not _sort(graph, order):
        return None
    arcs += int(np.count_nonzero(graph.last_gains != DEAD))
    budget.afford(ARC_BYTES * arcs)
    diagram, nodes = empty_diagram(states + 1, arcs), np.empty(states, np.int32)
    nodes[order], diagram.starts[0], diagram.starts[-1] = np.arange(states), 0, arcs
    part = 1 + WORK_A_CALL * states // (1 + arcs)
    for first in range(0, states, part):
        yield
        _copy_in_order(graph, order[first : first + part], nodes, diagram)
    return Layout(diagram, order, 1)


@njit
def _sort(graph: StateGraph, order: np.ndarray) -> bool:
    """Fill ``order`` with a topological order, by Kahn's algorithm. Return False on a cycle."""
    arcs_in = np.zeros(len(order), np.int32)
    for head in graph.heads:
        arcs_in[head] += 1
    count = done = 0
    for state in range(len(order)):  # The root comes first, and then states that lost their arcs.
        if arcs_in[state] == 0:
            order[count] = state
            count += 1
    while done < count:
        state = order[done]
        done += 1
        for head in graph.heads[graph.starts[state] : graph.starts[state + 1]]:
            arcs_in[head] -= 1
            if arcs_in[head] == 0:
                order[count] = head
                count += 1
    return count == len(order) and order[0] == 0


@njit
def _copy_in_order(
    graph: StateGraph, states: np.ndarray, nodes: np.ndarray, diagram: StoredDiagram
) -> None:
    """Add the nodes of some states, which must be the next in the order."""
    for state in states:
        count = diagram.starts[nodes[state]] + 0
        for arc in range(graph.starts[state], graph.starts[state + 1]):
            _put(diagram, count, nodes[graph.heads[arc]], graph.gains[arc], graph.labels[arc])
            count += 1
        if graph.last_gains[state] != DEAD:
            _put(diagram, count, len(nodes), graph.last_gains[state], NO_USE)
            count += 1
        diagram.starts[nodes[state] + 1] = count


def _put(diagram: StoredDiagram, arc: int, head: int, gain: int, label: int) -> None:
    diagram.heads[arc], diagram.gains[arc], diagram.labels[arc] = head, gain, label


class Unrolling(NamedTuple):
    """The limits on the depths of an unrolled diagram."""

    depths: int
    first_end: int
    """The least depth at which a path may end."""
    earliest: np.ndarray
    latest: np.ndarray
    """An arc with use ``u`` is laid out only at the depths from ``earliest[u]`` to
    ``latest[u]``."""


def unrolled_layout(
    graph: StateGraph, unrolling: Unrolling, most_arcs: int, budget: Budget
) -> Layout | None:
    """Lay the graph out with a node for each state and depth. Return None if it does not fit."""
    states, depths = len(graph.last_gains), unrolling.depths
    if states * depths > most_arcs:
        return None
    most_arcs = min((len(graph.heads) + states) * depths + 1, most_arcs)
    budget.afford(ARC_BYTES * most_arcs)
    diagram, places = empty_diagram(states * depths + 1, most_arcs), np.zeros(states * depths, int)
    nodes = _unroll(graph, unrolling, diagram, places)
    arcs = diagram.starts[nodes] if nodes else most_arcs
    budget.spend(_WORK_AN_ARC * int(arcs))
    if not nodes:
        return None
    starts, *by_arc = diagram
    diagram = StoredDiagram(starts[: nodes + 2], *(array[:arcs] for array in by_arc))
    return Layout(diagram, places[:nodes], depths)


@njit
def _unroll(
    graph: StateGraph, unrolling: Unrolling, diagram: StoredDiagram, places: np.ndarray
) -> int:
    """Fill the diagram. Return the number of nodes before the terminal, or 0 if it is too small."""
    depths, first_end, earliest, latest = unrolling
    # This holds the last node that was made for each state.
    newest = np.zeros(len(graph.last_gains), np.int32)
    node, nodes, count, layer_end = 0, 1, 0, 1
    while node < nodes:
        if node == layer_end:
            layer_end = nodes
        state, depth = divmod(places[node], depths)
        first, last = graph.starts[state], graph.starts[state + 1]
        if count + last - first >= len(diagram.heads):
            return 0
        diagram.starts[node] = count
        for arc in range(first, last if depth + 1 < depths else first):
            head, use = graph.heads[arc], graph.labels[arc]
            if not earliest[use] <= depth <= latest[use]:
                continue
            if newest[head] < layer_end:
                newest[head], places[nodes] = nodes, head * depths + depth + 1
                nodes += 1
            _put(diagram, count, newest[head], graph.gains[arc], use)
            count += 1
        if graph.last_gains[state] != DEAD and depth >= first_end:
            _put(diagram, count, _TERMINAL, graph.last_gains[state], NO_USE)
            count += 1
        node += 1
    diagram.starts[nodes] = diagram.starts[nodes + 1] = count
    for arc in range(count):
        if diagram.heads[arc] == _TERMINAL:
            diagram.heads[arc] = nodes
    return nodes
