"""The model for sparse conflicts: the vertices in turn, in an order that makes states coincide.

States differ only on the border: the undecided vertices that conflict with a decided one. So a
vertex has a bit only while it is there, and a state is the set of those that a chosen one blocks.
"""

from collections.abc import Generator
from typing import Any, NamedTuple

import numpy as np

from ddo_numba import Layer, Model, bits, njit

from .adjacency import Adjacency, neighbours
from .fractions import Cliques, Cover


class Sweep(NamedTuple):
    graph: Adjacency
    slots: np.ndarray
    """The bit of each vertex."""
    cliques: Cliques
    """Of the cover, in the order in which they come to lie wholly on the border."""
    starts: np.ndarray
    shift: int
    spans: np.ndarray
    """By depth: the first and last of the cliques on the border, and the amounts not yet passed."""
    tests: np.ndarray
    """Rows of word, mask and amount: see ``_list_tests``."""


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
    """The amounts of the cliques with an undecided vertex that is not blocked."""
    tests = data.tests[: _list_tests(data, layer.depth)]
    for index in range(layer.size):
        state, total, free = layer.state(index), data.spans[layer.depth, 2], 0
        for row in range(len(tests)):
            free |= tests[row, 1] & ~state[tests[row, 0]]
            total -= tests[row, 2] if free == 0 else 0
            free = 0 if tests[row, 2] else free
        layer.set_bound(index, total >> data.shift)


def _list_tests(data: Sweep, depth: int) -> int:
    """A clique has a row for each run of its undecided vertices in one word.

    Its last row has its amount. Returns the number of rows.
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
    size = len(graph.weights)
    slots, touched, spare = np.full(size, -1), np.zeros(size, np.int64), np.arange(size + 1)
    yield from graph.each_vertex(_give_slots, slots, touched, spare)
    cliques = _sorted(cover.cliques, cover.cliques.reduced(np.maximum, touched))
    yield
    depths, ends = np.arange(size + 1), cliques.reduced(np.maximum, np.arange(size))
    ending = np.zeros(size + 1, np.int64)
    np.add.at(ending, ends, cliques.amounts)
    spans = (
        np.searchsorted(np.maximum.accumulate(ends), depths),
        np.searchsorted(cliques.reduced(np.maximum, touched), depths),
        ending[::-1].cumsum()[::-1],
    )
    starts = np.append(0, cliques.sizes.cumsum())
    tests = np.zeros(((starts[spans[1]] - starts[spans[0]]).max() + 1, 3), np.int64)
    return Model(
        data=Sweep(graph, slots, cliques, starts, cover.shift, np.column_stack(spans), tests),
        root=bits.of(slots.max() + 1),
        variables=size,
        domain=choices,
        transition=transition,
        merge=merge,
        bound_layer=bound_layer,
        scratch=("tests",),
        **fields,
    )


def _sorted(cliques: Cliques, keys: np.ndarray) -> Cliques:
    order = np.argsort(keys, kind="stable")
    sizes = cliques.sizes[order]
    moves = np.repeat(cliques.sizes.cumsum()[order] - sizes.cumsum(), sizes)
    return Cliques(sizes, cliques.vertices[moves + np.arange(len(moves))], cliques.amounts[order])


@njit
def _give_slots(
    first: int,
    last: int,
    graph: Adjacency,
    slots: np.ndarray,
    touched: np.ndarray,
    spare: np.ndarray,
) -> None:
    """``spare[1 + spare[0]:]`` is a stack of the free slots, each plus one."""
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
