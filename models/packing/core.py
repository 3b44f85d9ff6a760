"""The core: the items that a better packing may still take or leave."""

from collections.abc import Generator
from typing import NamedTuple

import numpy as np

from ..common.blocks import gathered, room_for_arrays, sorting_order
from .prices import Items


class Core(NamedTuple):
    """Its items come in bundles, which are taken or left whole."""

    taken: np.ndarray
    """The items that every better packing has."""
    members: np.ndarray
    starts: np.ndarray
    sizes: np.ndarray
    """Bundle ``k`` is ``members[starts[k]:][:sizes[k]]``."""

    def bundles(self, items: Items) -> Items:
        first, room = self.members[self.starts], items.capacity - items.weights[self.taken].sum()
        return Items(
            items.profits[first] * self.sizes, items.weights[first] * self.sizes, int(room)
        )

    def in_order(self, order: np.ndarray) -> "Core":
        return self._replace(starts=self.starts[order], sizes=self.sizes[order])

    def packing(self, decisions: list[int]) -> np.ndarray:
        chosen = np.flatnonzero(decisions)
        sizes = self.sizes[chosen]
        places = np.repeat(self.starts[chosen] + sizes - sizes.cumsum(), sizes)
        return np.append(self.taken, self.members[places + np.arange(len(places))])

    def packed(self) -> np.ndarray:
        return np.concatenate([[len(part) for part in self], *self])

    @staticmethod
    def unpacked(packed: np.ndarray) -> "Core":
        return Core(*np.split(packed[4:], packed[:3].cumsum()))


def core_of(items: Items, reduced: np.ndarray, spare: int) -> Generator[None, None, Core]:
    """It keeps a best one of the packings within ``spare`` of the bound, if there are any.

    To leave an item that gains over its price, or to take one that loses, lowers the bound by that
    much. So only as many copies of an item can go against their price as the bound can spare.
    """

    def is_affordable(rows: slice) -> np.ndarray:
        losses = np.abs(reduced[rows])
        return losses <= min(spare, losses.max(initial=0))

    def free_copies(kinds: slice) -> np.ndarray:
        losses = np.abs(reduced[members[firsts[kinds]]]).tolist()
        counts = zip(copies[kinds].tolist(), losses, strict=True)
        return np.array([min(n, spare // loss) if loss else n for n, loss in counts], np.int64)

    affordable = yield from gathered(len(reduced), is_affordable)
    yield from room_for_arrays(3, int(np.count_nonzero(affordable)))
    members = np.flatnonzero(affordable)
    members = members[(yield from sorting_order(items.profits[members], items.weights[members]))]
    yield from room_for_arrays(4, len(members))
    firsts = np.flatnonzero(
        np.diff(items.profits[members], prepend=0) | np.diff(items.weights[members], prepend=0)
    )
    copies = np.diff(firsts, append=len(members))
    free = yield from gathered(len(firsts), free_copies)
    yield from room_for_arrays(5, len(members))
    affordable[members] = np.arange(len(members)) < np.repeat(firsts + free, copies)
    taken = np.flatnonzero(~affordable & (reduced > 0))
    return Core(taken, members, *_bundled(firsts, free))


def _bundled(starts: np.ndarray, copies: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Bundles of 1, 2, 4, ... copies and the rest can make up any number of them."""
    bundles, size = [np.zeros((2, 0), np.int64)], 1
    while len(starts):
        bundles.append(np.stack([starts, np.minimum(copies, size)]))
        more = copies > size
        starts, copies, size = starts[more] + size, copies[more] - size, 2 * size
    starts, sizes = np.concatenate(bundles, axis=1)
    return starts, sizes
