"""The model for cliques in a large sparse graph: first a clique's last vertex, then the rest.

In a degeneracy order, few neighbours of a vertex come before it. The *block* of a vertex is the
conflicts among those neighbours, as a small matrix of bits, and the vertex is the block's *owner*.
The first decision picks a block, and so takes its owner. The others are those of ``branching``
within the block. A state is as it is there, with the block's number before the last word.
"""

from collections.abc import Generator
from dataclasses import dataclass
from functools import partial
from typing import NamedTuple

import numpy as np

from ddo_numba import Layer, Model, bits, njit

from ..common.blocks import room_for_arrays, zeros
from ..common.labelling import Decoder
from ..common.short_calls import in_steps
from .adjacency import MISS, Adjacency, neighbours
from .branching import NOTHING, STOP, add_children, branched_vertices, choose
from .conflicts import Conflicts, everything
from .covers import cover_weight, covers_in, memory_for


class Blocks(NamedTuple):
    """This is the model's data. Block 0 is empty and has no owner: it is the empty clique."""

    graph: Conflicts
    """This has the rows and weights of all the blocks, one block after another."""
    starts: np.ndarray
    gains: np.ndarray
    """This has the weight of each block's owner."""
    bounds: np.ndarray
    """This has a bound on the cliques within each block, without its owner."""
    shifts: np.ndarray
    """Each block adds its entry here to the decisions of ``branching``."""
    memory: np.ndarray


def candidates(data: Blocks, state: np.ndarray, depth: int) -> range:
    if depth == 0:
        return range(len(data.gains))
    shift = data.shifts[state[-2]]
    return range(STOP + shift, len(_block(data, state[-2]).weights) + shift)


def transition(data: Blocks, state: np.ndarray, depth: int, chosen: int) -> int | None:
    if depth > 0:
        covers = covers_in(_block(data, state[-2]), data.memory)
        return choose(covers, state, chosen - data.shifts[state[-2]])
    _enter(data, state, chosen)
    return data.gains[chosen]


def expand_layer(data: Blocks, layer: Layer) -> None:
    for index in range(layer.size):
        if layer.depth > 0:
            own = layer.state(index)[-2]
            add_children(covers_in(_block(data, own), data.memory), layer, index, data.shifts[own])
            continue
        for block in range(len(data.gains)):
            if data.gains[block] + data.bounds[block] > layer.target(index):
                _enter(data, layer.child(index), block)
                layer.add(index, block, data.gains[block], data.bounds[block])


def _block(data: Blocks, block: int) -> Conflicts:
    first, last = data.starts[block], data.starts[block + 1]
    return Conflicts(data.graph.rows[first:last], data.graph.weights[first:last])


def _enter(data: Blocks, state: np.ndarray, block: int) -> None:
    """Turn the root into the state that has taken a block's owner, with all the block left."""
    fill(state[:-2], data.starts[block + 1] - data.starts[block])
    state[-2], state[-1] = block, max(state[-1] - max(data.gains[block], 0), NOTHING)


def fill(vertices: np.ndarray, size: int) -> None:
    """Make ``vertices`` the set of the first ``size`` numbers."""
    for word in range(len(vertices)):
        rest = size - 64 * word
        vertices[word] = -1 if rest >= 64 else bits.bit(max(rest, 0)) - 1


def earlier_neighbours(graph: Adjacency) -> Generator[None, None, Adjacency]:
    """Return lists that have only the neighbours before each vertex, in rising order."""
    yield from room_for_arrays(2, len(graph.weights))
    ends = np.zeros(len(graph.weights) + 1, np.int64)
    yield from graph.each_vertex(_count_earlier, ends)
    others = yield from zeros((len(graph.others) // 2,), np.int32)
    earlier = Adjacency(ends.cumsum(out=ends), others, graph.weights)
    yield from graph.each_vertex(_list_earlier, earlier.starts.copy(), earlier.others)
    return earlier


@njit
def _count_earlier(first: int, last: int, graph: Adjacency, ends: np.ndarray) -> None:
    for vertex in range(first, last):
        for other in neighbours(graph, vertex):
            ends[vertex + 1] += other < vertex


@njit
def _list_earlier(
    first: int, last: int, graph: Adjacency, ends: np.ndarray, others: np.ndarray
) -> None:
    for vertex in range(first, last):
        for other in neighbours(graph, vertex):
            if other > vertex:
                others[ends[other]] = vertex
                ends[other] += 1


def empty_rows(count: int, largest: int) -> Conflicts:
    """Return zeroed rows for ``count`` vertices, in blocks of up to ``largest`` vertices."""
    rows = np.zeros((count, len(everything(largest))), np.int64)
    return Conflicts(rows, np.zeros(count, np.int64))


def block_words(earlier: Adjacency, owners: np.ndarray) -> int:
    """Return the number of words that the rows of these owners' blocks would take."""
    sizes = np.diff(earlier.starts)[owners]
    return int(sizes.sum()) * len(everything(sizes.max(initial=0)))


@njit
def write_block(earlier: Adjacency, owner: int, places: np.ndarray, block: Conflicts) -> None:
    """Write an owner's block into ``block``. ``places`` is scratch, all 0 before and after."""
    near = neighbours(earlier, owner)
    for place, vertex in enumerate(near):
        places[vertex], block.weights[place] = place + 1, earlier.weights[vertex]
        fill(block.rows[place], len(near))
        bits.remove(block.rows[place], place)
        for other in neighbours(earlier, vertex):
            if places[other]:
                bits.remove(block.rows[place], places[other] - 1)
                bits.remove(block.rows[places[other] - 1], place)
    for vertex in near:
        places[vertex] = 0


@njit
def _write_blocks(
    first: int, last: int, earlier: Adjacency, owners: np.ndarray, places: np.ndarray, data: Blocks
) -> None:
    vertices = np.zeros(data.graph.rows.shape[1], np.int64)
    for index in range(first, last):
        block = _block(data, index + 1)
        write_block(earlier, owners[index], places, block)
        fill(vertices, len(block.weights))
        data.bounds[index + 1] = cover_weight(block, data.memory, vertices)


def neighbourhood_model(
    earlier: Adjacency,
    names: np.ndarray,
    owners: np.ndarray,
    threshold: int,
    distinct: bool = False,
) -> Generator[None, None, Model]:
    """Build a model of the cliques that end in an owner and beat the threshold.

    Its solutions are lists of ``names``. With ``distinct``, no two blocks share a decision, so that
    a step alone tells its vertex.
    """
    yield from room_for_arrays(7, len(names))
    sizes, gains = np.append(0, np.diff(earlier.starts)[owners]), earlier.weights[owners]
    starts, largest = np.append(0, sizes.cumsum()), int(sizes.max())
    yield from room_for_arrays(1 + len(everything(largest)), int(starts[-1]))
    graph, places = empty_rows(starts[-1], largest), np.zeros(len(names), np.int32)
    shifts = (sizes + 1).cumsum() - sizes if distinct else np.zeros_like(sizes)
    bounds = np.zeros_like(sizes)
    data = Blocks(graph, starts, np.append(0, gains), bounds, shifts, memory_for(graph))
    decode = partial(_decode, earlier, names, owners)
    work_each = 4 * (MISS * (1 + largest) + largest**2)
    yield from in_steps(_write_blocks, len(owners), work_each, earlier, owners, places, data)
    return Model(
        data=data,
        root=np.append(np.zeros(graph.rows.shape[1] + 1, np.int64), threshold),
        variables=2 + largest,
        domain=candidates,
        transition=transition,
        expand_layer=expand_layer,
        scratch=("memory",),
        decode=_Distinct(earlier, names, owners, shifts) if distinct else decode,
    )


def _decode(
    earlier: Adjacency, names: np.ndarray, owners: np.ndarray, decisions: list[int]
) -> list[int]:
    block, *rest = decisions
    if block == 0:
        return []
    owner = owners[block - 1]
    return names[[owner, *neighbours(earlier, owner)[branched_vertices(rest)]]].tolist()


@dataclass(frozen=True, eq=False)
class _Distinct(Decoder):
    """This decoder is for a model whose blocks share no decision, and can label single steps."""

    earlier: Adjacency
    names: np.ndarray
    owners: np.ndarray
    shifts: np.ndarray

    def __call__(self, decisions: list[int]) -> list[int]:
        block, shift = decisions[0], self.shifts.item(decisions[0])
        unshifted = [block, *(decision - shift for decision in decisions[1:])]
        return _decode(self.earlier, self.names, self.owners, unshifted)

    def step(self, variable: int, decision: int) -> tuple[int, int] | None:
        if variable == 0:
            return (self.names.item(self.owners[decision - 1]), 1) if decision else None
        block = int(self.shifts.searchsorted(decision - STOP, "right")) - 1
        if (place := decision - self.shifts.item(block)) == STOP:
            return None
        return self.names.item(neighbours(self.earlier, self.owners[block - 1])[place]), 1
