"""Solutions by one exchange: a few items leave a packing, and a few others take their room.

Every leaving set is paired with its best entering one. So two lists of n sets try n² exchanges,
which fills a capacity exactly even where the weights are large.
"""

from collections.abc import Generator
from typing import NamedTuple

import numpy as np

from ..common.blocks import gathered, room_for_arrays
from .prices import Items

_MOST_MOVED = 4  # items, each way
_NONE = -1


class _Sets(NamedTuple):
    members: np.ndarray
    profits: np.ndarray
    weights: np.ndarray


def exchanged(
    items: Items, packed: np.ndarray, movable: np.ndarray, draws: int
) -> Generator[None, None, np.ndarray]:
    """``packed`` flags a packing, as does the result. The first of ``movable`` move most often."""
    random = np.random.RandomState(draws)
    leaving = yield from _draw(items, movable[packed[movable]], draws, random)
    entering = yield from _draw(items, movable[~packed[movable]], draws, random)
    yield from room_for_arrays(4, max(len(leaving.weights), len(entering.weights)))
    rooms = items.capacity - items.weights[packed].sum() + leaving.weights
    fitting = np.searchsorted(entering.weights, rooms, "right")
    out = (np.maximum.accumulate(entering.profits)[fitting - 1] - leaving.profits).argmax()
    moved = np.append(
        leaving.members[out], entering.members[entering.profits[: fitting[out]].argmax()]
    )
    better = packed.copy()
    better[moved[moved != _NONE]] ^= True
    return better


def _draw(
    items: Items, pool: np.ndarray, draws: int, random: np.random.RandomState
) -> Generator[None, None, _Sets]:
    """The empty set, each single item, and random sets of the other sizes; lightest first."""
    yield from room_for_arrays(_MOST_MOVED + 2, len(pool))
    drawn = [np.array([[len(pool)] * _MOST_MOVED]), np.full((len(pool), _MOST_MOVED), len(pool))]
    drawn[1][:, 0] = np.arange(len(pool))
    for size in range(2, min(_MOST_MOVED, len(pool)) + 1):
        yield from room_for_arrays(4 * _MOST_MOVED, draws)
        # Each place is a random way beyond the one before, and ways of all scales are drawn.
        reach = np.maximum(len(pool) ** random.random_sample(draws), size * draws ** (1 / size))
        ways = random.random_sample((size, draws)) * np.minimum(reach, len(pool) / 2)
        places = np.full((_MOST_MOVED, draws), len(pool))
        places[:size] = np.minimum((1 + ways.astype(np.int64)).cumsum(axis=0) - 1, len(pool))
        drawn.append(places.T)
    count = sum(map(len, drawn))
    yield from room_for_arrays(_MOST_MOVED + 3, count)
    places = np.concatenate(drawn)
    drawn.clear()

    def totals(amounts: np.ndarray) -> Generator[None, None, np.ndarray]:
        by_place = np.append(amounts[pool], 0)
        return gathered(count, lambda rows: by_place[places[rows].T].sum(axis=0))

    profits, weights = (yield from totals(items.profits)), (yield from totals(items.weights))
    yield from room_for_arrays(2, count)
    order, names = np.argsort(weights), np.append(pool, _NONE)
    members = yield from gathered(count, lambda rows: names[places[order[rows]]])
    yield from room_for_arrays(2, count)
    return _Sets(members, profits[order], weights[order])
