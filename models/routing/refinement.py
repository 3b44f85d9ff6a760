"""Splits the nodes of a graph of walks by what they remember, and drops the arcs of no use.

A walk cannot return to a city that it remembers. Most cities are remembered only while the walk
stays among certain others, as in the ng-paths of Baldacci, Mingozzi and Roberti. A key city is
never forgotten: so it must be visited once, and its precedences hold. A node may also remember the
time, roughly; it stands for the earliest arrival that it has.
"""

from collections.abc import Generator
from typing import NamedTuple

import numpy as np

from ddo_numba import bits, njit, room_for

from ..common.blocks import gathered, room_for_arrays
from ..common.short_calls import WORK_A_CALL
from .network import NEVER, Network
from .walks import NO_WALK, Graph, Walks

MOST_CITIES = 63
"""That one refinement remembers."""

TIMELESS = 63

_SPARE = 3  # entries beside one for each arc: for the start, the end, and where the arcs end
_ARC_WORK = 16  # An arc costs about as much as so many looks at a copy of its head.
_BYTES_AN_ARC = 48  # A new arc takes so many at most, with the new node that it may lead to.
_NODE, _FOUND, _NODES, _ARCS = range(4)  # These places of a status say how far a split has come.


class Memory(NamedTuple):
    """Sets of the remembered cities, in one word each. The arrays are by city."""

    keys: int
    own: np.ndarray
    kept: np.ndarray
    """Those that are still remembered there."""
    banned: np.ndarray
    """Those that cannot come before it."""
    needed: np.ndarray
    """The keys that must."""
    blur: np.ndarray
    """So many low bits of the time are forgotten there."""

    @classmethod
    def blank(cls, size: int) -> "Memory":
        none = np.zeros(size, np.int64)
        return cls(0, none, none, none, none, np.full(size, TIMELESS))

    @classmethod
    def of(cls, cities: np.ndarray, among: np.ndarray, before: np.ndarray) -> "Memory":
        """``among[c]`` says where city ``c`` is remembered."""
        own, keys = np.arange(len(before))[:, None] == cities, among[cities].all(axis=1)
        sets = own, among[cities].T | own, before[:, cities] | own, before[cities].T & keys
        own, kept, banned, needed = (bits.pack(flags).ravel() for flags in sets)
        return cls(int(bits.pack(keys)[0]), own, kept, banned, needed, np.full(len(own), TIMELESS))


class Future(NamedTuple):
    """By node of the old graph, over all the walks from there."""

    cities: np.ndarray
    """The remembered ones that some walk visits, the node's own included."""
    latest: np.ndarray
    """After this time, every walk is late."""
    onward: np.ndarray


class Copies(NamedTuple):
    """The new nodes, in the order of their discovery. Those of one old node form a list."""

    first: np.ndarray
    following: np.ndarray
    places: np.ndarray
    """In the new graph."""
    memories: np.ndarray
    times: np.ndarray
    costs: np.ndarray
    """Of the cheapest walk from the start, less the prizes before this node's."""


def refined(
    network: Network, walks: Walks, memory: Memory, most: int, room: int
) -> Generator[None, None, Graph | None]:
    """The walks that obey the memory, less the arcs that are on none of a cost up to ``most``.

    None if there is no room for so many arcs.
    """
    graph, size = walks.graph, len(walks.graph.cities)
    yield from room_for_arrays(3, size)
    future = Future(memory.own[graph.cities], np.full(size, network.due[-1]), walks.onward)
    _look_ahead(network, graph, future)
    new = Graph(*np.empty((4, room + _SPARE), np.int32))
    following, places = np.empty((2, room + _SPARE), np.int32)
    memories, times, costs = np.empty((3, room + _SPARE), np.int64)
    copies = Copies(np.full(size, -1, np.int32), following, places, memories, times, costs)
    most -= int(walks.prizes.sum())
    status = np.zeros(4, np.int64)
    while status[_NODE] < size:
        likely_arcs = min(len(graph.heads) + status[_ARCS], WORK_A_CALL // _ARC_WORK)
        yield from room_for(_BYTES_AN_ARC * likely_arcs)
        if not _split(network, graph, walks.prizes, memory, future, most, copies, new, status):
            return None
    nodes, arcs = status[_NODES], status[_ARCS]
    heads = yield from gathered(arcs, lambda rows: places[new.heads[rows]])
    yield from room_for(new.costs.itemsize * (2 * nodes + arcs))
    cities, starts = new.cities[:nodes].copy(), new.starts[: nodes + 1].copy()
    return Graph(cities, starts, heads, new.costs[:arcs].copy())


@njit
def _look_ahead(network: Network, graph: Graph, future: Future) -> None:
    for node in range(len(graph.cities) - 2, -1, -1):
        city = graph.cities[node]
        cities, latest, travel = future.cities[node], -NEVER, network.travel[city]
        for arc in range(graph.starts[node], graph.starts[node + 1]):
            head = graph.heads[arc]
            cities |= future.cities[head]
            latest = max(latest, future.latest[head] - travel[graph.cities[head]])
        future.cities[node], future.latest[node] = cities, min(latest, network.due[city])


@njit
def _split(
    network: Network,
    graph: Graph,
    prizes: np.ndarray,
    memory: Memory,
    future: Future,
    most: int,
    copies: Copies,
    new: Graph,
    status: np.ndarray,
) -> bool:
    """Split some more nodes. False if there is no room. New arcs lead to copies, not to places."""
    first, following, places, memories, times, costs = copies
    if status[_NODE] == 0:
        for copy, node in enumerate((0, len(first) - 1)):  # These two are never split.
            first[node], following[copy], times[copy], costs[copy] = copy, -1, 0, 0
            memories[copy] = memory.own[0]
        status[_FOUND] = 2
    found, nodes, arcs, work = status[_FOUND], status[_NODES], status[_ARCS], 0
    while status[_NODE] < len(first) and work < WORK_A_CALL:
        node = status[_NODE]
        status[_NODE] += 1
        copy, travel = first[node], network.travel[graph.cities[node]]
        while copy >= 0:
            places[copy], new.cities[nodes], new.starts[nodes] = nodes, graph.cities[node], arcs
            nodes += 1
            work += _ARC_WORK * (1 + graph.starts[node + 1] - graph.starts[node])
            visited, so_far = memories[copy], costs[copy] - prizes[graph.cities[node]]
            for arc in range(graph.starts[node], graph.starts[node + 1]):
                head, cost = graph.heads[arc], so_far + graph.costs[arc]
                if future.onward[head] == NO_WALK or cost + future.onward[head] > most:
                    continue
                city, ahead = graph.cities[head], future.cities[head]
                time = max(times[copy] + travel[city], network.ready[city])
                missing = (memory.needed[city] | memory.keys & ~ahead) & ~visited
                if missing or visited & memory.banned[city] or time > future.latest[head]:
                    continue
                if arcs == len(new.heads) - _SPARE:
                    return False
                kept = (visited | memory.own[city]) & memory.kept[city] & (ahead | memory.keys)
                other, blur = first[head], memory.blur[city]
                while other > 1 and (memories[other] != kept or (times[other] ^ time) >> blur):
                    other = following[other]
                    work += 1
                if other < 0:
                    other, found = found, found + 1
                    following[other], first[head] = first[head], other
                    memories[other], times[other], costs[other] = kept, time, cost
                times[other], costs[other] = min(times[other], time), min(costs[other], cost)
                new.heads[arcs], new.costs[arcs] = other, graph.costs[arc]
                arcs += 1
            copy = following[copy]
    new.starts[nodes] = arcs
    status[_FOUND], status[_NODES], status[_ARCS] = found, nodes, arcs
    return True
