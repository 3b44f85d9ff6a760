"""Finds the vertices of a sparse graph that a clique better than the incumbent could end in."""

from collections.abc import Generator
from functools import partial

import numpy as np

from ddo_numba import Preparation, bits, njit

from ..common.blocks import blocks, joined, room_for_arrays
from ..common.keeping import keep_joined
from ..common.short_calls import in_steps
from .adjacency import MISS, Adjacency, neighbours
from .branching import NOTHING
from .conflicts import Conflicts
from .covers import cover_weight, memory_for
from .neighbourhoods import earlier_neighbours, empty_rows, fill, write_block
from .orders import degeneracy_order

_TASK_WORK = 1 << 27


def sift(graph: Adjacency, context: Preparation) -> Generator[None, None, np.ndarray]:
    """Keeps and returns the core: its size, a threshold, its vertices, and the owners' places.

    Until then, a checkpoint has the number of vertices sifted, and the owners among them.
    """
    positive, graph = yield from graph.positive()
    order = yield from degeneracy_order(graph)
    earlier = yield from earlier_neighbours((yield from graph.induced(order)))
    yield from room_for_arrays(2, len(order))
    names, sizes = positive[order], np.diff(earlier.starts)
    kept = context.recall("sifted")
    done, owners = (0, positive[:0]) if kept is None else (int(kept[0]), kept[1:])
    step = 1 + _TASK_WORK // (16 + int(sizes.max(initial=0)) ** 2)
    while done < len(names):
        firsts = range(done, min(done + step * context.threads, len(names)), step)
        found = yield from context.map(partial(_sift_from, earlier, names, context, step), firsts)
        done, owners = firsts[-1] + step, (yield from joined(owners, *found))
        yield from keep_joined(context, "sifted", [done], owners)
    owning = np.zeros(len(names), bool)
    owning[owners] = True
    inside = owning.copy()
    for rows in blocks(len(names)):
        near = earlier.others[earlier.starts[rows.start] : earlier.starts[rows.stop]]
        inside[near[np.repeat(owning[rows], sizes[rows])]] = True
        yield
    yield from room_for_arrays(3, len(names))
    threshold = (context.value or 0) if context.rub else NOTHING
    core = yield from joined([inside.sum(), threshold], names[inside], inside.cumsum()[owners] - 1)
    yield from keep_joined(context, "core", core)
    return core


def _sift_from(
    earlier: Adjacency, names: np.ndarray, context: Preparation, count: int, first: int
) -> Generator[None, None, np.ndarray]:
    count = min(count, len(names) - first)
    yield from room_for_arrays(1, 2 * count + len(names) // 2)
    largest = int(np.diff(earlier.starts[first : first + count + 1]).max())
    block, places = empty_rows(largest, largest), np.zeros(len(names), np.int32)
    bounds, best = np.zeros(count, np.int64), np.zeros(largest + 3, np.int64)
    best[0] = floor = context.value or 0
    arrays = first, earlier, places, block, memory_for(block), bounds, best
    work_each = 4 * MISS * (1 + largest) + largest**2  # Each member's list is at a random place.
    for _ in in_steps(_bound_blocks, count, work_each, *arrays):
        if best[0] > floor:
            context.offer(names[best[2 : 2 + best[1]]].tolist())
            floor = best[0]
        yield
    return first + np.flatnonzero(bounds > (context.value or 0))


@njit
def _bound_blocks(
    first: int,
    last: int,
    offset: int,
    earlier: Adjacency,
    places: np.ndarray,
    block: Conflicts,
    memory: np.ndarray,
    bounds: np.ndarray,
    best: np.ndarray,
) -> None:
    """``best`` is the weight to beat, and the size and vertices of a clique that has raised it."""
    vertices = np.zeros(block.rows.shape[1], np.int64)
    for index in range(first, last):
        owner = offset + index
        near, bounds[index] = neighbours(earlier, owner), earlier.weights[owner]
        for vertex in near:
            bounds[index] += earlier.weights[vertex]
        if bounds[index] > best[0]:
            write_block(earlier, owner, places, block)
            fill(vertices, len(near))
            bounds[index] = earlier.weights[owner] + cover_weight(block, memory, vertices)
            _try_greedy_clique(earlier, owner, block, vertices, best)


def _try_greedy_clique(
    earlier: Adjacency, owner: int, block: Conflicts, vertices: np.ndarray, best: np.ndarray
) -> None:
    near, weight = neighbours(earlier, owner), earlier.weights[owner]
    for place in range(len(near)):
        if bits.has(vertices, place):
            bits.subtract(vertices, block.rows[place])
            weight += block.weights[place]
    if weight > best[0]:
        best[0], best[1], best[2] = weight, 1, owner
        for place in bits.members(vertices):
            best[2 + best[1]] = near[place]
            best[1] += 1
