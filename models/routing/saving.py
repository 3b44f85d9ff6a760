"""The graph of walks, its prices and what it remembers, as the arrays that a checkpoint keeps."""

from collections.abc import Generator
from typing import NamedTuple

import numpy as np

from ddo_numba import Preparation, bits

from ..common.blocks import joined, room_for_arrays
from ..common.keeping import from_integers, keep_in_steps
from .backward import Backward, labelled, turned_round
from .walks import Graph, Unit

_FORWARD_ARRAYS = 8  # Earlier releases kept so many arrays, of a graph that ran forwards.


class Saved(NamedTuple):
    backward: Backward
    unit: Unit
    prices: np.ndarray
    flaws: tuple[np.ndarray, ...]
    """As ``Flaws.saved`` returns them."""
    spent: int
    exhausted: bool


def save(context: Preparation, name: str, saved: Saved) -> Generator[None, None, None]:
    cities, (starts, heads, gains, _) = saved.backward
    gains = yield from joined(gains, dtype=np.int32)  # The unit makes them fit.
    counts = [*saved.unit, saved.spent, saved.exhausted]
    arrays = counts, saved.prices, *saved.flaws, cities, starts, heads, gains
    yield from keep_in_steps(context, name, *arrays)


def load(context: Preparation, name: str) -> Generator[None, None, Saved | None]:
    """None if nothing has been saved under this name."""
    if (kept := context.recall(name)) is None:
        return None
    yield from room_for_arrays(2, len(kept))
    arrays = from_integers(kept)
    if len(arrays) == _FORWARD_ARRAYS:
        arrays = yield from _from_forward(*arrays)
    counts, prices, *flaws, cities, starts, heads, gains = arrays
    fine, coarse, spent, exhausted = counts.tolist()
    backward = yield from labelled(Graph(cities, starts, heads), gains)
    return Saved(backward, Unit(fine, coarse), prices, tuple(flaws), spent, bool(exhausted))


def _from_forward(
    counts: np.ndarray, prizes: np.ndarray, among: np.ndarray, blur: np.ndarray, *graph: np.ndarray
) -> Generator[None, None, list[np.ndarray]]:
    """``among[c]`` says where city ``c`` is remembered. If that is everywhere, it is tracked."""
    cities, starts, heads, costs = graph
    yield from room_for_arrays(2, len(heads))
    numbers = np.empty(len(heads), np.int32)
    turned = yield from turned_round(Graph(cities, starts, heads), numbers)
    tracked = bits.pack(among.sum(axis=1) == len(among))
    splits = np.column_stack([np.arange(len(tracked)), tracked, np.ones_like(tracked)])
    return [counts, -prizes, bits.pack(among.T), splits, blur, *turned, -costs[numbers]]
