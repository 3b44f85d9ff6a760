"""One layer of a diagram: a matrix of states, with parallel arrays."""

from typing import Any

import numpy as np

from ..modelling.validation import INFINITY
from ..native import lanes
from ..native.bitwise import multiply_add
from ..native.struct import Struct

# What is left to gain from a state lies within twice the range of values. So a value plus
# either of these cannot overflow, and lands beyond every real value.
UNBOUNDED = 2 * INFINITY
DEAD = -2 * INFINITY

# A child's place is its step in the diagram's trail if it has one, else its fate.
PRUNED, DOMINATED, CACHED, DROPPED, MERGED = -1, -2, -3, -4, -5

FREE = 1 << 32  # This stands for any decision, since none is so large.

HASH_FACTOR = 0x2545F4914F6CDD1D  # It is odd, and carries every bit into the upper half of a word.

_NEVER_STOPPED = np.zeros(1, np.int64)

_ARRAYS = {
    "values": np.int64,
    "bounds": np.int64,
    "ranks": np.float64,
    "exact": np.bool_,
    "places": np.int32,
    "picks": np.int32,
    "sources": np.int32,
    "decisions": np.int32,
    "gains": np.int64,
    "twins": np.int32,
    "best": np.int32,
    "slacks": np.int64,
    "hashes": np.int64,
    "spare": np.int32,
}
ARRAYS = ("rows", *_ARRAYS)


class Record(Struct):
    """Its integers start at 0."""

    def __init__(self, **others: Any) -> None:
        integers = [name for name, kind in type(self).__annotations__.items() if kind is int]
        super().__init__(**dict.fromkeys(integers, 0), **others)


class Nodes(Record):
    """Parents use the first group of arrays. Children are arcs too, until they are deduplicated."""

    size: int
    need: int
    depth: int
    variable: int
    floor: int
    """The value to beat."""
    bottleneck: int
    """Whether a path is worth its least gain, not their sum."""
    rows: np.ndarray
    values: np.ndarray
    """The longest path from the root."""
    bounds: np.ndarray
    """The rough upper bound on what is left to gain."""
    ranks: np.ndarray
    """Until the layer is ranked: what rounding took off a real gain, and then off a real bound."""
    exact: np.ndarray
    places: np.ndarray
    picks: np.ndarray
    """The nodes still alive are ``picks[:picked]``. A kernel works on ``picks[first:last]``."""
    picked: int
    first: int
    last: int

    sources: np.ndarray
    decisions: np.ndarray
    gains: np.ndarray
    """For a parent: the last gain of a path that ends there, or ``DEAD``."""
    twins: np.ndarray
    """The first child with the same state, which stands for them all."""
    best: np.ndarray
    """Which of the twins ends the longest path. For a dominated child: its dominator."""
    slacks: np.ndarray
    """What relaxation adds to the arcs into a child that was merged or dominated."""
    hashes: np.ndarray
    spare: np.ndarray
    skipped: int
    """Children that a model's own kernel pruned, and never added."""

    # One state may have millions of decisions. These say which of them the parents try.
    stop: np.ndarray
    """If this flag is up, the kernel may return early. It then moves ``last`` back to its state."""
    tried: int
    """How many decisions of the first state were tried before such a stop."""
    only: int
    """The one decision that is wanted, or ``FREE``."""
    most: int
    """Unless 0: only the first so many decisions of each state are wanted."""

    def __init__(self, words: int, capacity: int = 256) -> None:
        super().__init__(
            rows=np.empty((capacity, words), np.int64),
            stop=_NEVER_STOPPED,
            **{name: np.empty(capacity, kind) for name, kind in _ARRAYS.items()},
        )
        self.only = FREE


def extended(nodes: Nodes, value: int, gain: int) -> int:
    return min(value, gain) if nodes.bottleneck else value + gain


def nothing_more(nodes: Nodes) -> int:
    """The gain that leaves a value as it is."""
    return UNBOUNDED if nodes.bottleneck else 0


def total_bound(nodes: Nodes, node: int) -> int:
    """The rough upper bound on whole paths through a node."""
    return min(extended(nodes, nodes.values[node], nodes.bounds[node]), INFINITY)


def same_state(rows: np.ndarray, a: int, b: int) -> bool:
    for word in range(rows.shape[1]):  # noqa: SIM110  (Numba compiles no generator)
        if rows[a, word] != rows[b, word]:
            return False
    return True


def hash_state(row: np.ndarray, salts: np.ndarray) -> int:
    """A salt of zero leaves its word out. The terms are independent, so they run in parallel."""
    total = 0
    for word in range(len(salts)):
        total = multiply_add(row[word] ^ ((row[word] >> 32) & 0xFFFFFFFF), salts[word], total)
    total = multiply_add(total ^ ((total >> 32) & 0xFFFFFFFF), HASH_FACTOR, 0)
    return total ^ ((total >> 29) & 0x7FFFFFFFF)


def move_child(children: Nodes, child: int, slot: int) -> None:
    """Copy all that a child has before dedup to another slot."""
    lanes.copy(children.rows[slot], children.rows[child])
    children.sources[slot] = children.sources[child]
    children.decisions[slot] = children.decisions[child]
    children.gains[slot] = children.gains[child]
    children.values[slot] = children.values[child]
    children.bounds[slot] = children.bounds[child]
    children.ranks[slot] = children.ranks[child]


def keep_alive(nodes: Nodes) -> int:
    """Strike from the picks every node that has met a fate. Returns how many went."""
    picks, places = nodes.picks, nodes.places
    before = nodes.picked
    alive = 0
    for node in picks[:before]:
        picks[alive] = node
        alive += places[node] >= 0
    nodes.picked = alive
    return before - alive
