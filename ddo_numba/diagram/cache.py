"""A cache of thresholds: for a state at a depth, the value that a node must beat to matter.

An entry stands for a node that is open or already explored, so any node that it equals or dominates
can go. Only a diagram that loses no node may therefore write to the cache. A split diagram does so
in every layer, since what it sets aside goes to the fringe. A relaxed diagram does so down to its
last exact layer, if that is its cutset. Restricted diagrams are given no cache. Forgetting an entry
costs time, never an optimum.

A node is looked up only among the entries that have its key and also its sets. Those that differ in
a set are too many for a bucket, and the few that would fit seldom dominate it.

An entry has two uses. It drops the children that come later, and it drops the subproblems that came
earlier and are worse, when those leave the fringe. The second use needs only the entries that have
*replaced* another. So once a depth can get no more children, its other entries are free to reuse.
The exception is a depth that has lost many entries, where a better node often found nothing to
replace. ``Cache.keeps_all`` protects that one. A wrong guess only has a worse subproblem expanded.

Threads share the cache. It is a hash table of buckets, each with its own lock.
"""

import numpy as np

from ..native import lanes
from ..native.bitwise import multiply_add
from ..native.jit import njit, njit_apart
from ..native.memory import prefetch, try_lock, unlock
from .dominance import covers, same_key
from .expand import stopped
from .nodes import CACHED, HASH_FACTOR, hash_state, keep_alive
from .record import Cache, Diagram

_BUCKET = 16  # A bucket has this many words of `tags`: a spin lock, then a tag for each entry.
# A tag has a hash above these low bits, which are its entry's *lifetime*: twice (depth + 1), plus
# _REPLACED if the entry has replaced another. An empty slot has 0.
_LIFETIME_BITS = 25
_LIFETIME_MASK = (1 << _LIFETIME_BITS) - 1
_REPLACED = 1
_FRACTION_BITS = 32  # So many top bits of a tag, read as a fraction of 1, choose its bucket.
_FRACTION_MASK = (1 << _FRACTION_BITS) - 1
_LOOK_AHEAD = 8  # A node's bucket is prefetched this many nodes before its turn.
_CROWD = 8  # At most this many entries that differ only in their numbers share a tag.


def cache_bytes(slots: int, words: int) -> int:
    return slots * 8 * (words + 2)


def new_cache(slots: int, words: int) -> Cache:
    """Make an empty cache. An entry is a value followed by a state."""
    slots += -slots % _BUCKET  # This rounds up to whole buckets.
    return Cache(tags=np.zeros(slots, np.int64), entries=np.empty((slots, 1 + words), np.int64))


def _bucket(cache: Cache, tag: int) -> int:
    """Return the first slot of a tag's bucket."""
    fraction = (tag >> (64 - _FRACTION_BITS)) & _FRACTION_MASK
    buckets = len(cache.tags) // _BUCKET
    return ((fraction * buckets) >> _FRACTION_BITS) * _BUCKET


def _tag(row: np.ndarray, salts: np.ndarray, depth: int) -> int:
    key = multiply_add(depth + 1, HASH_FACTOR, hash_state(row, salts))
    return (key & ~_LIFETIME_MASK) | _lifetime(depth)


def _lifetime(depth: int) -> int:
    return 2 * (depth + 1)


def _longest_stale(cache: Cache) -> int:
    """Return the longest lifetime of an entry that is free to reuse."""
    return _lifetime(cache.stale_depth) - cache.keeps_all


def _lock(cache: Cache, bucket: int) -> None:
    while not try_lock(cache.tags, bucket):
        pass


@njit_apart
def drop_cached(diagram: Diagram, are_roots: bool) -> None:
    """Drop the children that the cache covers, and enter the others.

    A root was entered when it was made, so it goes only for an entry that is strictly better.
    """
    nodes, cache = diagram.children, diagram.cache
    picks, tags, picked = nodes.picks, nodes.hashes, nodes.picked
    salts = diagram.model.cache_salts if _has_dominance(diagram) else diagram.model.salts
    for node in picks[:picked]:
        tags[node] = _tag(nodes.rows[node], salts, nodes.depth)
    for index in range(picked):
        if stopped(diagram):  # The rest count as new, and are forgotten.
            break
        ahead = _bucket(cache, tags[picks[min(index + _LOOK_AHEAD, picked - 1)]])
        prefetch(cache.tags, ahead)
        prefetch(cache.tags, ahead + 8)
        node, crowd = picks[index], _CROWD
        while True:
            bucket = _bucket(cache, tags[node])
            _lock(cache, bucket)
            settled = _look_up(diagram, bucket, node, are_roots, crowd)
            unlock(cache.tags, bucket)
            if settled:
                break
            # A large Pareto front does not fit one bucket. Its duplicates can still be caught.
            tags[node], crowd = _tag(nodes.rows[node], diagram.model.salts, nodes.depth), _BUCKET
    diagram.counts.cache += keep_alive(nodes)


def _has_dominance(diagram: Diagram) -> bool:
    return diagram.children.depth >= diagram.model.dominance_from


def _are_comparable(diagram: Diagram, state: np.ndarray, row: np.ndarray) -> bool:
    """Tell whether one state may stand for the other. Without dominance they must be equal."""
    if not same_key(diagram, state, row):
        return False
    resources = diagram.model.resources
    if _has_dominance(diagram):
        return True
    return covers(resources, state, row) and covers(resources, row, state)


def _look_up(diagram: Diagram, bucket: int, node: int, is_root: bool, crowd: int) -> bool:
    """Drop the node or enter it. Return False instead if ``crowd`` entries share its key."""
    nodes, cache, resources = diagram.children, diagram.cache, diagram.model.resources
    tags, entries, stale = cache.tags, cache.entries, _longest_stale(cache)
    tag, value, row = nodes.hashes[node], nodes.values[node], nodes.rows[node]
    free = sharing = replaced = 0
    for slot in range(bucket + 1, bucket + _BUCKET):
        if tags[slot] & ~_REPLACED == tag and _are_comparable(diagram, entries[slot, 1:], row):
            threshold, state = entries[slot, 0], entries[slot, 1:]
            as_good = value >= threshold and covers(resources, row, state)
            if threshold >= value and covers(resources, state, row):
                nodes.places[node] = nodes.places[node] if is_root and as_good else CACHED
                return True
            if as_good and not is_root:
                tags[slot] = 0
                free, replaced = slot, _REPLACED
            else:
                sharing += 1
        elif tags[slot] & _LIFETIME_MASK <= stale and not free:
            free = slot
    if sharing >= crowd:
        return False
    if not is_root:
        if not free:
            free = bucket + 1 + diagram.counts.evictions % (_BUCKET - 1)
            diagram.counts.evictions += 1
        tags[free] = tag | replaced
        entries[free, 0] = value
        lanes.copy(entries[free, 1:], row)
    return True


@njit
def inherit(diagram: Diagram) -> None:
    """Copy the live entries of the outgrown cache, which other threads may still be using."""
    old, new = diagram.outgrown, diagram.cache
    for start in range(0, len(old.tags), _BUCKET):
        if stopped(diagram):
            return
        _lock(old, start)
        for slot in range(start + 1, start + _BUCKET):
            tag = old.tags[slot]
            if tag & _LIFETIME_MASK > _longest_stale(new):
                bucket = _bucket(new, tag)
                _lock(new, bucket)
                for free in range(bucket + 1, bucket + _BUCKET):
                    if new.tags[free] == 0:
                        new.tags[free] = tag
                        lanes.copy(new.entries[free], old.entries[slot])
                        break
                unlock(new.tags, bucket)
        unlock(old.tags, start)
