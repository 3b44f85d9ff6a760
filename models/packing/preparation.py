"""Bounds a knapsack, looks for a packing that meets the bound, and leaves a core to the search.

A plan is the price of an item, the limit on the core's number of items, and the core in its order.
"""

from collections.abc import Callable, Generator
from functools import partial
from typing import Any

import numpy as np

from ddo_numba import Model, Preparation

from ..common.blocks import blocks, gathered, room_for_arrays, sorting_order
from ..common.offering import offer
from .core import Core, core_of
from .exchanges import exchanged
from .model import core_model
from .prices import Filling, Items, Prices, best_prices, fill

_FIRST_DRAWS, _MOST_DRAWS = 1 << 8, 1 << 18  # of an exchange
_STATES_A_DRAW = 4  # of the main search, which then has most of the time
_TRIALS = (32, 1 << 12), (100, 1 << 16)  # the items of a trial core, and the states that it gets
_FRONT_STEPS, _ALL_STEPS = 1 << 10, 1 << 21
_TELLING = 64  # A loss counts if so many of them would use up what the bound can spare.
_WORDS_A_DECODED_ITEM = 8  # A decoded packing is a list of Python integers, which is then copied.


def prepare(
    profits: np.ndarray, weights: np.ndarray, capacity: int, context: Preparation
) -> Generator[None, None, Model]:
    yield from room_for_arrays(4, len(weights))
    planner = _Planner(profits, weights, capacity, context)
    yield from planner.pack_greedily()
    yield from planner.improve(_FIRST_DRAWS)
    if (plan := context.recall("plan")) is None:
        yield from planner.improve(8 * _FIRST_DRAWS)
        for size, states in _TRIALS:
            yield from planner.try_core(size, states)
        plan = yield from planner.plan((yield from planner.spare()) if context.rub else 1 << 200)
        yield from room_for_arrays(2, len(plan))
        context.keep("plan", plan)
    model, draws = (yield from planner.model(plan)), 64 * _FIRST_DRAWS
    while draws <= _MOST_DRAWS:
        yield from context.advance(model, _STATES_A_DRAW * draws)
        yield from planner.improve(draws)
        draws *= 4
    return model


class _Planner:
    """It works on the items that need a decision. The weightless ones add ``_base``."""

    _plain: Filling
    _prices: Prices

    def __init__(
        self, profits: np.ndarray, weights: np.ndarray, capacity: int, context: Preparation
    ) -> None:
        names = np.flatnonzero((profits > 0) & (weights > 0) & (weights <= capacity))
        weightless = np.flatnonzero((profits > 0) & (weights == 0))
        self._context, self._lift = context, partial(_lifted, weightless, names)
        self._base, self._unit = int(profits[weightless].sum()), _divisor(profits[names])
        usable = capacity - capacity % _divisor(weights[names])
        self._items = Items(profits[names], weights[names], usable)

    def pack_greedily(self) -> Generator[None, None, None]:
        """This comes first, as all else builds on the greedy packing."""
        self._plain = yield from fill(self._items)
        self._prices = self._plain.prices
        yield from self._offer(self._plain.whole)
        yield

    def improve(self, draws: int) -> Generator[None, None, None]:
        """Exchange items of the greedy packing, and fit the prices to the best packing so far."""
        items, context = self._items, self._context
        losses = yield from self._plain.prices.losses(items)
        yield from room_for_arrays(2, len(losses))
        packed = np.zeros(len(items.weights), bool)
        packed[self._plain.whole] = True
        packed = yield from exchanged(items, packed, np.argsort(losses), draws)
        yield from self._offer(np.flatnonzero(packed))
        yield
        if context.rub:
            self._prices = yield from best_prices(items, self._plain, self._value())
            bound = (yield from self._prices.scaled_bound(items)) // self._prices.weight
            context.prove(self._base + max(bound - bound % self._unit, 0))
        yield

    def try_core(self, size: int, states: int) -> Generator[None, None, None]:
        """Search the core of a value so high that only so many items stay open."""
        if size >= len(self._items.weights):
            return
        loss, context = (yield from self._loss_at(size)), self._context
        if 0 < loss < (yield from self.spare()):
            model = yield from self.model((yield from self.plan(loss - 1)), cutoff=context.value)
            search = context.search(model)
            yield from search.run(states)
            if search.value is not None:
                yield from room_for_arrays(_WORDS_A_DECODED_ITEM, len(self._items.weights))
                context.offer(search.solution)
        yield

    def _loss_at(self, rank: int) -> Generator[None, None, int]:
        """The exact loss of the item that has so many before it, from the least loss up."""
        reduced = yield from self._prices.reduced(self._items)
        least = reduced[:0]
        for rows in blocks(len(reduced)):
            least = np.append(least, np.abs(reduced[rows]))
            least = np.partition(least, min(rank, len(least) - 1))[: rank + 1]
            yield
        return int(least[rank])

    def spare(self) -> Generator[None, None, int]:
        """How far the bound is above the next value, in the unit of ``Prices.reduced``."""
        wanted = (self._value() // self._unit + 1) * self._unit
        return (yield from self._prices.scaled_bound(self._items)) - wanted * self._prices.weight

    def plan(self, spare: int) -> Generator[None, None, np.ndarray]:
        """Bundles that lose much against their price come first, since few states can afford it.

        If losses say little, the heavy ones come first, which keeps the fronts in clusters.
        """
        prices, reduced = self._prices, (yield from self._prices.reduced(self._items))
        core = yield from core_of(self._items, reduced, spare)

        def losses_of(rows: slice) -> np.ndarray:
            return np.abs(reduced[core.members[core.starts[rows]]]).astype(float) * core.sizes[rows]

        losses = yield from gathered(len(core.sizes), losses_of)
        yield from room_for_arrays(5, len(losses))
        telling = np.count_nonzero(losses * _TELLING > float(spare)) > len(losses) // 4
        order = yield from sorting_order(-core.bundles(self._items).weights, -losses * telling)
        yield from room_for_arrays(2, sum(map(len, core)) + len(order))
        head = [prices.per_item, prices.limit - len(core.taken)]
        return np.append(head, core.in_order(order).packed())

    def model(self, plan: np.ndarray, **fields: Any) -> Generator[None, None, Model]:
        core, prices = Core.unpacked(plan[2:]), Prices(0, 1, *plan[:2].tolist())
        yield from room_for_arrays(1, len(core.taken) + 4 * len(core.sizes))
        bundles = core.bundles(self._items)
        fields["initial_value"] = self._base + int(self._items.profits[core.taken].sum())
        if bundles.capacity < 0:  # What every better packing has does not fit.
            fields["cutoff"] = fields["initial_value"] + int(bundles.profits.sum())
        steps = min(_FRONT_STEPS, 1 + _ALL_STEPS // (1 + len(core.sizes)))
        decode = partial(_decode, core, self._lift)
        return (yield from core_model(bundles, core.sizes, prices, steps, decode=decode, **fields))

    def _offer(self, packing: np.ndarray) -> Generator[None, None, None]:
        yield from room_for_arrays(3, len(packing))
        yield from offer(self._context, self._lift(packing))

    def _value(self) -> int:
        return (self._context.value or 0) - self._base


def _divisor(numbers: np.ndarray) -> int:
    return int(np.gcd.reduce(numbers)) or 1


def _lifted(weightless: np.ndarray, names: np.ndarray, packing: np.ndarray) -> np.ndarray:
    return np.sort(np.append(weightless, names[packing]))


def _decode(core: Core, lift: Callable[[np.ndarray], np.ndarray], taken: list[int]) -> list[int]:
    return lift(core.packing(taken)).tolist()
