"""The paper's model, which ``--preset paper`` uses: each decision takes or leaves one vertex.

A state is the set of vertices that can still be chosen, and states merge into their union. The next
variable is the vertex that the fewest states of the layer hold.
"""

from typing import Any, NamedTuple

import numpy as np

from ddo_numba import Layer, Model, bits, vectors

from ..common.labelling import Subset
from .conflicts import Conflicts, everything

_MOST_PLANES = 8  # With weights of more bits than this, the bound adds them up one by one.
_COUNTER_BITS = 33  # A count of the states in a layer has at most this many bits.


class Binary(NamedTuple):
    rows: np.ndarray
    weights: np.ndarray
    planes: np.ndarray
    """Row ``b`` is the set of vertices whose positive weight has bit ``b``.

    There are no rows if the weights are too large.
    """
    counters: np.ndarray
    """This is scratch for ``rarest_vertex``. Its last two rows are sets of vertices."""


def choices(data: Any, state: np.ndarray, vertex: int) -> range:
    return range(1 + bits.has(state, vertex))


def transition(data: Any, state: np.ndarray, vertex: int, chosen: int) -> int:
    if chosen:
        bits.subtract(state, data.rows[vertex])
    bits.remove(state, vertex)
    return chosen * data.weights[vertex]


def merge(data: Any, merged: np.ndarray, state: np.ndarray) -> None:
    bits.unite(merged, state)


def bound(data: Binary, state: np.ndarray, depth: int) -> int:
    """Return the sum of the positive weights. With the negative ones too, it would be no bound."""
    total = 0
    for plane in range(len(data.planes)):
        for word in range(len(state)):
            total += bits.popcount(state[word] & data.planes[plane, word]) << plane
    if len(data.planes) == 0:
        for vertex in bits.members(state):
            total += max(data.weights[vertex], 0)
    return total


def rarest_vertex(data: Binary, layer: Layer) -> int | None:
    """Return the vertex that is in the fewest states but in at least one, or None if all are empty.

    Row ``b`` of the counters holds bit ``b`` of every vertex's count, so 64 are counted at once.
    """
    counters, present = data.counters, data.counters[-1]
    height = 1
    while layer.size >> height:
        height += 1
    for word in range(len(present)):
        for row in range(height):
            counters[row, word] = 0
        union = 0
        for first in range(0, layer.size, 7):  # Seven states add up in three registers.
            ones = twos = fours = 0
            for index in range(first, min(first + 7, layer.size)):
                members = layer.state(index)[word]
                fours |= twos & ones & members
                twos ^= ones & members
                ones ^= members
            union |= ones | twos | fours
            carry = 0
            for row in range(height):
                old = counters[row, word]
                counters[row, word] = old ^ ones ^ carry
                carry = (old & ones) | (carry & (old ^ ones))
                ones, twos, fours = twos, fours, 0
        present[word] = union
    # From the highest bit down, keep the vertices whose count lacks the bit, if there are any.
    for row in range(height - 1, -1, -1):
        vectors.copy(counters[-2], present)
        bits.subtract(counters[-2], counters[row])
        if bits.count(counters[-2]):
            vectors.copy(present, counters[-2])
    for vertex in bits.members(present):
        return vertex
    return None


def chosen_vertices(decisions: list[int]) -> list[int]:
    return [vertex for vertex, chosen in enumerate(decisions) if chosen]


def paper_model(graph: Conflicts) -> Model:
    root, positive = everything(len(graph.weights)), np.maximum(graph.weights, 0)
    height = int(positive.max(initial=0)).bit_length()
    flags = np.zeros((height if height <= _MOST_PLANES else 0, 64 * len(root)), bool)
    flags[:, : len(positive)] = positive >> np.arange(len(flags))[:, None] & 1
    counters = np.zeros((_COUNTER_BITS + 2, len(root)), np.int64)
    return Model(
        data=Binary(graph.rows, graph.weights, bits.pack(flags), counters),
        root=root,
        variables=len(positive),
        domain=choices,
        transition=transition,
        decode=Subset(np.arange(len(positive))),
        merge=merge,
        bound=bound,
        order=rarest_vertex,
        scratch=("counters",),
    )
