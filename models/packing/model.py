"""The model of a core, whose bundles may come in any order.

- State: the room that can still be used; and, if items have a price, how far their number is within
  its limit. More room dominates.
- Bound: the least of several Lagrangian bounds, and of a relaxed front.
"""

from collections.abc import Generator
from typing import Any, NamedTuple

import numpy as np

from ddo_numba import Model, State

from ..common.blocks import blocks, room_for_arrays
from .fronts import Fronts, front_bound, fronts_of
from .prices import Items, Prices

_OFFSETS = np.array([0, 1, -1, 2, -2, 4, -4, 8, -8, 16, -16, 48, -48, 128, -128, 400, -400])
"""The prices of weight are the ratios of the bundles so many places from the one that is cut."""

_BUNDLES_A_STEP = 1 << 13  # Each has a gain for up to 34 pairs of prices, so these take 2 MB.


class Bundles(NamedTuple):
    profits: np.ndarray
    weights: np.ndarray
    counts: np.ndarray
    """What each takes from ``leeway``."""
    totals: np.ndarray
    divisors: np.ndarray
    """By depth: the sum and the greatest common divisor of the weights that are left."""
    per_weight: np.ndarray
    per_item: np.ndarray
    gains: np.ndarray
    """By depth and pair of prices: what the bundles that are left gain over their price."""
    fronts: Fronts


def transition(data: Bundles, state: Any, bundle: int, take: int) -> int | None:
    room = min(state.room - take * data.weights[bundle], data.totals[bundle + 1])
    state.leeway -= take * data.counts[bundle]
    if room < 0 or (state.leeway < 0 and bundle + 1 == len(data.weights)):
        return None
    divisor = data.divisors[bundle + 1]
    state.room = room - room % divisor if divisor > 1 else room
    return take * data.profits[bundle]


def bound(data: Bundles, state: Any, depth: int) -> int:
    least, gains = 2.0**58, data.gains[depth]
    for line in range(len(gains)):
        priced = data.per_weight[line] * state.room + data.per_item[line] * state.leeway
        least = min(least, priced + gains[line])
    return min(front_bound(data.fronts, depth, state.room), int(max(least, -1.0)))


def core_model(
    bundles: Items, sizes: np.ndarray, prices: Prices, steps: int, **fields: Any
) -> Generator[None, None, Model]:
    """``prices.limit`` limits the sum of the ``sizes`` taken. A front has so many steps."""
    profits, weights, capacity = bundles
    sign = int(np.sign(prices.per_item))
    per_weight, per_item = np.zeros((2, 0))
    for price in sorted({0, prices.per_item}):
        near_the_cut = yield from _prices_of_weight(bundles, sizes, price)
        per_weight = np.append(per_weight, near_the_cut)
        per_item = np.append(per_item, np.full(len(near_the_cut), float(price)))
    gains = yield from _gains(bundles, sizes, prices.limit, per_weight, per_item)
    yield from room_for_arrays(5, len(weights))
    data = Bundles(
        profits,
        weights,
        sign * sizes,
        _from_the_end(np.add, weights),
        _from_the_end(np.gcd, weights),
        per_weight,
        np.abs(per_item),
        gains,
        (yield from fronts_of(bundles, steps)),
    )
    return Model(
        data=data,
        root=State(room=capacity, leeway=sign * prices.limit),
        variables=len(weights),
        domain=2,
        transition=transition,
        bound=bound,
        more_is_better=["room"],
        **fields,
    )


def _from_the_end(function: np.ufunc, numbers: np.ndarray) -> np.ndarray:
    return function.accumulate(np.append(numbers, 0)[::-1])[::-1].copy()


def _prices_of_weight(
    bundles: Items, sizes: np.ndarray, per_item: int
) -> Generator[None, None, np.ndarray]:
    """Those that go with one price of an item."""
    profits, weights, capacity = bundles
    yield from room_for_arrays(4, len(weights))
    ratios = (profits - float(per_item) * sizes) / weights
    order = np.argsort(-ratios)
    yield
    cut = np.searchsorted(weights[order].cumsum(), capacity, "right")
    ratios = np.append(np.maximum(ratios, 0)[order], 0)
    return np.unique(ratios[np.clip(cut + _OFFSETS, 0, len(order))])


def _gains(
    bundles: Items, sizes: np.ndarray, limit: int, per_weight: np.ndarray, per_item: np.ndarray
) -> Generator[None, None, np.ndarray]:
    """The field ``gains``, with a margin for rounding. It is added up from the last bundle."""
    profits, weights, capacity = bundles
    # No term exceeds the magnitude, and each takes part in a few roundings, or one for each bundle.
    magnitude = profits.sum() + np.abs(per_item) * float(sizes.sum() + abs(limit))
    margin = (magnitude + per_weight * capacity) * (len(weights) + 16) * 2.0**-52
    yield from room_for_arrays(len(per_weight), len(weights))
    gains, later = np.empty((len(weights) + 1, len(per_weight))), np.zeros(len(per_weight))
    for rows in reversed(blocks(len(weights), _BUNDLES_A_STEP)):
        net = profits[rows, None] - per_item * sizes[rows, None]
        each = np.maximum(net - weights[rows, None] * per_weight, 0)
        totals = np.vstack([later, each[::-1]]).cumsum(axis=0)[::-1]
        gains[rows.start : rows.stop + 1], later = totals + margin, totals[0]
        yield
    return gains
