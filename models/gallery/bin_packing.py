"""Bin packing: find the fewest bins of one capacity that hold all the items.

Bins are filled one by one, and a decision is the next item. The open bin is the one being filled,
and it stays open until no item fits. The largest item left must go into some bin, so it opens the
next.

- A state holds the items left and the room in the open bin. More room dominates.
- The bound is that of line balancing (``salbp.py``), which is this problem with precedences.
"""

from collections.abc import Iterator
from functools import partial
from typing import Any, NamedTuple

import numpy as np

from ddo_numba import Model, Set, State
from ddo_numba.models.formats.selection.bin_packing import checked_sizes, read_sizes
from ddo_numba.models.gallery.salbp import bins_needed, filled, shares_of


class Items(NamedTuple):
    """The items are numbered from the largest to the smallest."""

    capacity: int
    sizes: np.ndarray
    shares: np.ndarray  # This is what `shares_of` makes of the sizes, for the bound.


def domain(items: Items, state: State, depth: int) -> Iterator[int]:
    any_fits = False
    for item in state.left:
        if items.sizes[item] <= state.room:
            any_fits = True
            yield item
    if not any_fits:
        yield min(state.left)


def transition(items: Items, state: State, depth: int, item: int) -> int:
    opens = items.sizes[item] > state.room
    state.room = (items.capacity if opens else state.room) - items.sizes[item]
    state.left.remove(item)
    return int(opens)


def bound(items: Items, state: State, depth: int) -> float:
    return bins_needed(items.capacity, items.sizes, items.shares, state.left, state.room)


def decode(capacity: int, sizes: np.ndarray, order: np.ndarray, path: list[int]) -> list[list[int]]:
    """Return the items of each bin. The model's item ``k`` is the user's ``order[k]``."""
    return filled(capacity, sizes, order[path].tolist())


def from_arrays(sizes: Any, capacity: Any) -> Model:
    """Return the model of an instance. A solution lists the items of each bin."""
    sizes, capacity = checked_sizes(sizes, capacity)
    order = np.argsort(-sizes, kind="stable")
    return Model(
        data=Items(capacity, sizes[order], shares_of(capacity, sizes[order])),
        maximize=False,
        root=State(room=0, left=Set(len(sizes), range(len(sizes)))),
        variables=len(sizes),
        domain=domain,
        transition=transition,
        bound=bound,
        more_is_better=["room"],
        decode=partial(decode, capacity, sizes, order),
    )


def read(path: str, instance: int | None = None) -> Model:
    return from_arrays(*read_sizes(path, instance))
