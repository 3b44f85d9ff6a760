"""Has the engine split and trim the graph of walks, under the time windows and the memory limit.

A *split* replaces a node by copies that remember more about the walks into them, and leaves out the
arcs that this memory forbids. A *trim* only removes arcs. Both drop what lies on no path that is
worth a ``threshold`` after its prices. ``relaxation.py`` decides when, and ``violations.py`` how.
"""

from collections.abc import Generator
from typing import NamedTuple

import numpy as np

from ddo_numba import njit, room_for
from ddo_numba.diagram.stored import ARC_BYTES, StoredDiagram, longest_above, trim
from ddo_numba.pricing.budget import Budget
from ddo_numba.pricing.settings import SPLIT_WORK, WORK_A_CALL, Settings
from ddo_numba.pricing.splitting import Clock, Recall, split

from ..common.blocks import room_for_arrays
from .backward import Backward
from .network import NEVER, Network

_BYTES_AN_ARC = 48  # A new arc takes so many at most, with the new node that it may come from.


class SplitRule(NamedTuple):
    """What the nodes remember after one split."""

    recall: Recall
    """This says which cities are remembered, and across which visits."""
    ignored_time_bits: np.ndarray
    """At each city, times that differ only in so many low bits share a node."""


def refined(
    network: Network,
    backward: Backward,
    prices: np.ndarray,
    rule: SplitRule,
    threshold: int,
    most_arcs: int,
) -> Generator[None, None, tuple[Backward, np.ndarray] | None]:
    """Return the graph as the rule splits it, and the longest path below each of its nodes.

    Return None if it would have more than ``most_arcs``. The given graph is left as it is.
    """
    cities, diagram = backward
    yield from room_for_arrays(6, len(cities))
    above, clock = longest_above(diagram, prices), None
    if network.has_windows:
        yield
        latest = _latest_times(network, cities, diagram)
        clock = Clock(cities, network.travel, network.ready, rule.ignored_time_bits, latest)
    budget = Budget(Settings(), can_spare=lambda size: True)  # The memory is asked for below.
    steps = split(diagram, prices, above, threshold, rule.recall, most_arcs, budget, clock)
    while True:
        likely_arcs = min(budget.spent, WORK_A_CALL) // SPLIT_WORK
        yield from room_for(_BYTES_AN_ARC * likely_arcs)
        try:
            next(steps)
        except StopIteration as end:
            new = end.value
            return new and (Backward(cities[new.originals], new.diagram), new.below)


def room_to_trim(backward: Backward) -> Generator[None, None, None]:
    """Ask for the memory of a trim.

    It works in place, but copies the arcs if under half of their arrays is still in use.
    """
    yield from room_for(ARC_BYTES * len(backward.diagram.heads) + 32 * len(backward.cities))


def trimmed(backward: Backward, prices: np.ndarray, below: np.ndarray, threshold: int) -> Backward:
    """Return the graph with only the arcs on a path that reaches the threshold.

    This overwrites the arrays of ``backward``. If no path reaches it, the graph is returned whole.
    """
    if below[0] < threshold:
        return backward
    diagram, kept = trim(backward.diagram, prices, below, threshold)
    return Backward(backward.cities[kept], diagram)


@njit
def _latest_times(network: Network, cities: np.ndarray, diagram: StoredDiagram) -> np.ndarray:
    """Return, for each node, the time after which every walk from there to the end is late."""
    latest = np.full(len(cities), -NEVER)
    latest[0] = NEVER
    for node, city in enumerate(cities):
        due = latest[node] = min(latest[node], network.due[city])
        for arc in range(diagram.starts[node], diagram.starts[node + 1]):
            head = diagram.heads[arc]
            latest[head] = max(latest[head], due - network.travel[cities[head], city])
    return latest
