"""The model for sparse conflicts: it decides each vertex, in an order that makes states coincide.

States differ only on the *border*: the undecided vertices that conflict with a decided one. So a
vertex has a bit, its *slot*, only while it is there, and a state is the set of those that a chosen
vertex blocks. The bound comes from a fractional cover (see ``fractions``).
"""

from collections.abc import Generator
from typing import Any, NamedTuple

import numpy as np

from ddo_numba import Layer, Model, bits, njit

from ..common.blocks import blocks, gathered, room_for_arrays, sorting_order
from .adjacency import Adjacency, neighbours
from .fractions import Cliques, Cover, all_of


class Sweep(NamedTuple):
    graph: Adjacency
    slots: np.ndarray
    """This has each vertex's bit in a state. Another vertex may get it once this is decided."""
    cliques: Cliques
    """These are the cover's cliques, sorted by when their last vertex reaches the border."""
    starts: np.ndarray
    """This says where each clique starts in ``cliques.vertices``."""
    shift: int
    spans: np.ndarray
    """Each depth has a row of three numbers.

    The first two delimit a range of cliques, which includes all that a state can block wholly. The
    third is the sum of the amounts of all cliques that still have an undecided vertex.
    """
    tests: np.ndarray
    """This is scratch for ``_list_tests``. Each row is a word's index, a mask and an amount."""


def choices(data: Sweep, state: np.ndarray, vertex: int) -> range:
    return range(2 - bits.has(state, data.slots[vertex]))


def transition(data: Sweep, state: np.ndarray, vertex: int, chosen: int) -> int:
    bits.remove(state, data.slots[vertex])
    if chosen:
        for other in neighbours(data.graph, vertex):
            if other > vertex:
                bits.add(state, data.slots[other])
    return chosen * data.graph.weights[vertex]


def merge(data: Sweep, merged: np.ndarray, state: np.ndarray) -> None:
    bits.intersect(merged, state)


def bound_layer(data: Sweep, layer: Layer) -> None:
    """Bound each state by the amounts of the cliques with an undecided, unblocked vertex."""
    tests = data.tests[: _list_tests(data, layer.depth)]
    for index in range(layer.size):
        state, total, free = layer.state(index), data.spans[layer.depth, 2], 0
        for row in range(len(tests)):
            free |= tests[row, 1] & ~state[tests[row, 0]]
            total -= tests[row, 2] if free == 0 else 0
            free = 0 if tests[row, 2] else free
        layer.set_bound(index, total >> data.shift)


def _list_tests(data: Sweep, depth: int) -> int:
    """Write the rows of ``tests`` for a depth, and return their number.

    A clique has a row for each run of its undecided vertices whose slots are in one word. Only its
    last row has its amount, and the others have 0.
    """
    tests, count = data.tests, 0
    for clique in range(data.spans[depth, 0], data.spans[depth, 1]):
        word = -1
        for vertex in data.cliques.vertices[data.starts[clique] : data.starts[clique + 1]]:
            if vertex >= depth:
                if data.slots[vertex] >> 6 != word:
                    word = data.slots[vertex] >> 6
                    tests[count, 0], tests[count, 1], tests[count, 2] = word, 0, 0
                    count += 1
                tests[count - 1, 1] |= bits.bit(data.slots[vertex])
        if word >= 0:
            tests[count - 1, 2] = data.cliques.amounts[clique]
    return count


def sweeping_model(graph: Adjacency, cover: Cover, **fields: Any) -> Generator[None, None, Model]:
    """Build the model that decides the vertices in their own order. ``fields`` go to ``Model``."""
    size = len(graph.weights)
    yield from room_for_arrays(3, size)
    slots, touched, spare = np.full(size, -1), np.zeros(size, np.int64), np.arange(size + 1)
    yield from graph.each_vertex(_give_slots, slots, touched, spare)
    cliques = yield from _sorted(
        cover.cliques, (yield from cover.cliques.reduced(np.maximum, touched))
    )
    spans = yield from _spans(cliques, touched)
    yield from room_for_arrays(2, len(cliques.sizes) + size)
    starts = np.append(0, cliques.sizes.cumsum())
    most_tests = int((starts[spans[:, 1]] - starts[spans[:, 0]]).max()) + 1
    yield from room_for_arrays(3, most_tests)  # Each thread takes a copy.
    tests = np.zeros((most_tests, 3), np.int64)
    return Model(
        data=Sweep(graph, slots, cliques, starts, cover.shift, spans, tests),
        root=bits.of(slots.max() + 1),
        variables=size,
        domain=choices,
        transition=transition,
        merge=merge,
        bound_layer=bound_layer,
        scratch=("tests",),
        **fields,
    )


def _spans(cliques: Cliques, touched: np.ndarray) -> Generator[None, None, np.ndarray]:
    """Compute ``Sweep.spans``. ``touched`` says at which depth each vertex comes to the border."""
    size = len(touched)
    yield from room_for_arrays(2, size)
    depths, ending = np.arange(size + 1), np.zeros(size + 1, np.int64)
    begins = yield from cliques.reduced(np.maximum, touched)
    ends = yield from cliques.reduced(np.maximum, depths)
    for rows in blocks(len(ends)):
        np.add.at(ending, ends[rows], cliques.amounts[rows])
        yield
    np.maximum.accumulate(ends, out=ends)
    np.cumsum(ending[::-1], out=ending[::-1])

    def rows_of(rows: slice) -> np.ndarray:
        firsts, lasts = ends.searchsorted(depths[rows]), begins.searchsorted(depths[rows])
        return np.column_stack([firsts, lasts, ending[rows]])

    return (yield from gathered(size + 1, rows_of))


def _sorted(cliques: Cliques, keys: np.ndarray) -> Generator[None, None, Cliques]:
    order = yield from sorting_order(keys)
    yield from room_for_arrays(1, len(order))
    ends, parts = cliques.sizes.cumsum(), []
    for rows in blocks(len(order)):
        some = order[rows]
        sizes = cliques.sizes[some]
        yield from room_for_arrays(4, int(sizes.sum()))
        moves = np.repeat(ends[some] - sizes.cumsum(), sizes)
        vertices = cliques.vertices[moves + np.arange(len(moves))]
        parts.append(Cliques(sizes, vertices, cliques.amounts[some]))
    return (yield from all_of(*parts))


@njit
def _give_slots(
    first: int,
    last: int,
    graph: Adjacency,
    slots: np.ndarray,
    touched: np.ndarray,
    spare: np.ndarray,
) -> None:
    """Give each vertex a slot as it reaches the border, and free the slot when it is decided.

    ``spare[1 + spare[0]:]`` is a stack of the free slots, each plus one.
    """
    for vertex in range(first, last):
        _touch(slots, touched, spare, vertex, vertex)
        spare[spare[0]] = slots[vertex] + 1
        spare[0] -= 1
        for other in neighbours(graph, vertex):
            _touch(slots, touched, spare, other, vertex)


def _touch(
    slots: np.ndarray, touched: np.ndarray, spare: np.ndarray, vertex: int, depth: int
) -> None:
    if slots[vertex] < 0:
        spare[0] += 1
        slots[vertex], touched[vertex] = spare[spare[0]] - 1, depth
