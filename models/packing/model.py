"""The model of a core, whose bundles may come in any order.

- State: the room that can still be used; and, if items have a price, how far their number is within
  its limit. More room dominates.
- Bound: the least of several Lagrangian bounds, and of a relaxed front.
"""

from collections.abc import Generator
from typing import Any, NamedTuple

import numpy as np

from ddo_numba import Model, State

from .fronts import Fronts, front_bound, fronts_of
from .prices import Items, Prices

_OFFSETS = np.array([0, 1, -1, 2, -2, 4, -4, 8, -8, 16, -16, 48, -48, 128, -128, 400, -400])
"""The prices of weight are the ratios of the bundles so many places from the one that is cut."""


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
    lines = [_lines(bundles, sizes, prices, price) for price in sorted({0, prices.per_item})]
    per_weight, per_item, gains = (np.concatenate(part, -1) for part in zip(*lines, strict=True))
    data = Bundles(
        profits,
        weights,
        sign * sizes,
        _from_the_end(np.add, weights),
        _from_the_end(np.gcd, weights),
        per_weight,
        per_item,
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


def _from_the_end(function: np.ufunc, rows: np.ndarray) -> np.ndarray:
    padded = np.concatenate([rows, np.zeros((1, *rows.shape[1:]), rows.dtype)])
    return function.accumulate(padded[::-1])[::-1].copy()


def _lines(
    bundles: Items, sizes: np.ndarray, prices: Prices, per_item: int
) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """The fields ``per_weight``, ``per_item`` and ``gains`` for one price of an item."""
    profits, weights, capacity = bundles
    net = profits - float(per_item) * sizes
    order = np.argsort(-net / weights)
    cut = np.searchsorted(weights[order].cumsum(), capacity, "right")
    ratios = np.append(np.maximum(net / weights, 0)[order], 0)
    per_weight = np.unique(ratios[np.clip(cut + _OFFSETS, 0, len(order))])
    gains = _from_the_end(np.add, np.maximum(net[:, None] - weights[:, None] * per_weight, 0))
    # No term exceeds the magnitude, and each takes part in a few roundings, or one for each bundle.
    magnitude = profits.sum() + abs(per_item) * float(sizes.sum() + abs(prices.limit))
    margin = (magnitude + per_weight * capacity) * (len(weights) + 16) * 2.0**-52
    return per_weight, np.full(len(per_weight), float(abs(per_item))), gains + margin
