"""The cache keeps the entries that can still drop a node, and reuses the others."""

import numpy as np
import pytest

from ddo_numba import Model
from ddo_numba.diagram.cache import new_cache
from ddo_numba.diagram.program import Program
from ddo_numba.diagram.record import NO_CACHE, SPLIT, STATE
from ddo_numba.diagram.request import Request
from ddo_numba.diagram.trail import Batch, size_of
from ddo_numba.search.search import root_of

from ..invariants import outcome_of, workspace_for

ONE_BUCKET = 16


def move(data, state, depth, place):
    """Go to a place. Only the move to place 0 gains anything: the number of the place before."""
    gain = state[0] if place == 0 else 0
    state[0] = place
    return gain


class Walk:
    """Expands one subproblem at a time, in a model where every place leads to every place."""

    def __init__(self, places):
        self.program = Program(Model(root=[0], variables=4, domain=places, transition=move))
        self.workspace = workspace_for(self.program)
        self.counts = self.workspace.diagram.counts

    def expand(self, place, depth, cache, outgrown=NO_CACHE):
        """Return the number of children that are left to a node of value 0 at this place."""
        (root,) = root_of(self.program)
        rows = root.rows.copy()
        rows[0, STATE] = place
        roots = [Batch(rows, depth, root.bound, None)]
        request = Request(SPLIT, roots, 10**6, split_at=depth + 1, cache=cache, outgrown=outgrown)
        self.counts.clear()
        return size_of(outcome_of(self.workspace, request).cutset)


def test_of_a_complete_layer_only_the_entries_that_replaced_another_are_kept():
    walk, cache = Walk(12), new_cache(ONE_BUCKET, 1)
    assert walk.expand(0, 0, cache) == 12
    assert walk.expand(1, 0, cache) == 1  # Place 0 is now reached with a better value.

    cache.stale_depth = 1
    assert walk.expand(5, 1, cache) == 12
    assert walk.counts.evictions == 0
    expanded = []
    for place in range(12):
        walk.expand(place, 1, cache)
        expanded.append(walk.counts.expanded)
    assert expanded == [0] + [1] * 11


@pytest.mark.parametrize(("stale_depth", "keeps_all"), [(0, 0), (1, 1)])
def test_a_layer_keeps_all_its_entries_if_it_may_grow_or_is_told_to(stale_depth, keeps_all):
    walk, cache = Walk(12), new_cache(ONE_BUCKET, 1)
    walk.expand(0, 0, cache)
    cache.stale_depth, cache.keeps_all = stale_depth, keeps_all
    walk.expand(5, 1, cache)
    assert walk.counts.evictions == 2 * 12 - (ONE_BUCKET - 1)


@pytest.mark.parametrize("slots", [4097, 6144, 10_000])
def test_a_larger_cache_of_any_size_inherits_every_entry(slots):
    walk, small, large = Walk(1000), new_cache(4096, 1), new_cache(slots, 1)
    assert walk.expand(0, 0, small) == 1000
    assert walk.expand(0, 0, large, outgrown=small) == 0
    entries_by_bucket = np.count_nonzero(large.tags.reshape(-1, ONE_BUCKET), axis=1)
    assert all(part.sum() > 50 for part in np.array_split(entries_by_bucket, 10))
