"""The multi-dimensional knapsack: the items of most profit that fit several capacities at once.

Each item has a layer, in which the decision 1 packs it and 0 leaves it.

- A state holds the room left in each dimension.
- A merge keeps the most room in each dimension.
- The bound is the profit of all the items left or, if that is less, what the room in one dimension
  would earn at the best rate of profit among those items.
"""

from typing import Any, NamedTuple

import numpy as np

from ddo_numba import Model, State
from ddo_numba.models.formats.selection.mdkp import checked_items, read_items


class Items(NamedTuple):
    profits: np.ndarray
    weights: np.ndarray  # It is indexed by [item, dimension].
    rest: np.ndarray  # `rest[item]` is the total profit of the items from that one on.
    # `rates[item, dimension]` is the most that one of those items earns for a unit of room.
    rates: np.ndarray


def transition(items: Items, state: State, item: int, take: int) -> float | None:
    for dimension in range(len(state.room)):
        state.room[dimension] -= take * items.weights[item, dimension]
        if state.room[dimension] < 0:
            return None
    return take * items.profits[item]


def merge(items: Items, merged: State, state: State) -> None:
    for dimension in range(len(state.room)):
        merged.room[dimension] = max(merged.room[dimension], state.room[dimension])


def bound(items: Items, state: State, depth: int) -> float:
    most = items.rest[depth]
    for dimension in range(len(state.room)):
        most = min(most, (state.room[dimension] + 1) * items.rates[depth, dimension])
    return most


def decode(taken: list[int]) -> list[int]:
    return np.flatnonzero(taken).tolist()


def from_arrays(profits: Any, weights: Any, capacities: Any) -> Model:
    """Return the model. ``weights`` has a row for each capacity.

    A solution lists the packed items.
    """
    profits, weights, capacities, precision = checked_items(profits, weights, capacities)
    rest = profits[::-1].cumsum()[::-1]
    # The weightless items could earn all the rest, in the extra unit of room that `bound` allows.
    rates = np.where(weights > 0, profits / np.maximum(weights, 1), rest).T
    return Model(
        data=Items(profits, weights.T, rest, np.maximum.accumulate(rates[::-1])[::-1]),
        precision=precision,
        root=State(room=capacities),
        variables=len(profits),
        domain=2,
        transition=transition,
        merge=merge,
        bound=bound,
        priced={"room": "capacity"},
        decode=decode,
    )


def read(path: str, instance: int | None = None, format: str | None = None) -> Model:
    return from_arrays(*read_items(path, instance, format))
