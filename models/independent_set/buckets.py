"""A priority queue of vertices, for the greedy orders in ``orders``.

Keys are small integers that only fall. Among equal keys, the first in is the first out.
"""

from typing import NamedTuple

import numpy as np


class Buckets(NamedTuple):
    keys: np.ndarray
    after: np.ndarray
    """With ``before``, this links the vertices of each key in a ring.

    The ring of a key goes through the extra entry ``len(keys) + key``. A vertex outside the queue
    is a ring of its own.
    """
    before: np.ndarray
    lowest: np.ndarray
    """Its one entry is at most the least key in the queue."""


def empty_buckets(keys: np.ndarray) -> Buckets:
    rings = np.arange(len(keys) + keys.max(initial=0) + 1, dtype=np.int32)
    return Buckets(keys.astype(np.int32), rings, rings.copy(), np.zeros(1, np.int64))


def _leave(queue: Buckets, vertex: int) -> None:
    queue.after[queue.before[vertex]] = queue.after[vertex]
    queue.before[queue.after[vertex]] = queue.before[vertex]


def lower(queue: Buckets, vertex: int, amount: int) -> None:
    """Lower the key of a vertex, which joins the queue if it is outside."""
    _leave(queue, vertex)
    queue.keys[vertex] -= amount
    queue.lowest[0] = min(queue.lowest[0], queue.keys[vertex])
    head = len(queue.keys) + queue.keys[vertex]
    queue.after[vertex], queue.before[vertex] = head, queue.before[head]
    queue.after[queue.before[head]] = vertex
    queue.before[head] = vertex


def pop(queue: Buckets) -> int:
    """Remove and return a vertex of the least key. The queue must not be empty.

    The vertex gets the key -1, and must never come back.
    """
    head = len(queue.keys) + queue.lowest[0]
    while queue.after[head] == head:
        head += 1
    queue.lowest[0], vertex = head - len(queue.keys), queue.after[head]
    _leave(queue, vertex)
    queue.keys[vertex] = -1
    return vertex
