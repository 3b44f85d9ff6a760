"""Bounds a knapsack, looks for a packing that meets the bound, and leaves a core to the search.

A plan is the price of an item, the limit on the core's number of items, and the core in its order.
"""

from collections.abc import Callable, Generator
from functools import partial
from typing import Any

import numpy as np

from ddo_numba import Model, Preparation

from .core import Core, core_of
from .exchanges import exchanged
from .model import core_model
from .prices import Items, Prices, best_prices, fill

_FIRST_DRAWS, _MOST_DRAWS = 1 << 8, 1 << 18  # of an exchange
_STATES_A_DRAW = 4  # of the main search, which then has most of the time
_TRIALS = (32, 1 << 12), (100, 1 << 16)  # the items of a trial core, and the states that it gets
_FRONT_STEPS, _ALL_STEPS = 1 << 10, 1 << 21
_TELLING = 64  # A loss counts if so many of them would use up what the bound can spare.


def prepare(
    profits: np.ndarray, weights: np.ndarray, capacity: int, context: Preparation
) -> Generator[None, None, Model]:
    planner = _Planner(profits, weights, capacity, context)
    yield from planner.improve(_FIRST_DRAWS)
    if (plan := context.recall("plan")) is None:
        yield from planner.improve(8 * _FIRST_DRAWS)
        for size, states in _TRIALS:
            yield from planner.try_core(size, states)
        plan = context.keep("plan", planner.plan(planner.spare() if context.rub else 1 << 200))
    model, draws = (yield from planner.model(plan)), 64 * _FIRST_DRAWS
    while draws <= _MOST_DRAWS:
        yield from context.advance(model, _STATES_A_DRAW * draws)
        yield from planner.improve(draws)
        draws *= 4
    return model


class _Planner:
    """It works on the items that need a decision. The weightless ones add ``_base``."""

    def __init__(
        self, profits: np.ndarray, weights: np.ndarray, capacity: int, context: Preparation
    ) -> None:
        names = np.flatnonzero((profits > 0) & (weights > 0) & (weights <= capacity))
        weightless = np.flatnonzero((profits > 0) & (weights == 0))
        self._context, self._lift = context, partial(_lifted, weightless, names)
        self._base, self._unit = int(profits[weightless].sum()), _divisor(profits[names])
        usable = capacity - capacity % _divisor(weights[names])
        self._items = Items(profits[names], weights[names], usable)
        self._plain = fill(self._items)
        self._prices = self._plain.prices
        context.offer(self._lift(self._plain.whole))

    def improve(self, draws: int) -> Generator[None, None, None]:
        """Exchange items of the greedy packing, and fit the prices to the best packing so far."""
        items, context = self._items, self._context
        yield
        packed = np.zeros(len(items.weights), bool)
        packed[self._plain.whole] = True
        losses = np.abs(self._plain.prices.reduced(items)).astype(float)
        packed = yield from exchanged(items, packed, np.argsort(losses), draws)
        context.offer(self._lift(np.flatnonzero(packed)))
        yield
        if context.rub:
            self._prices = yield from best_prices(items, self._plain, self._value())
            bound = self._prices.scaled_bound(items) // self._prices.weight
            context.prove(self._base + max(bound - bound % self._unit, 0))
        yield

    def try_core(self, size: int, states: int) -> Generator[None, None, None]:
        """Search the core of a value so high that only so many items stay open."""
        losses, context = np.abs(self._prices.reduced(self._items)), self._context
        if size < len(losses) and 0 < (loss := np.partition(losses, size)[size]) < self.spare():
            model = yield from self.model(self.plan(int(loss) - 1), cutoff=context.value)
            search = context.search(model)
            yield from search.run(states)
            if search.solution is not None:
                context.offer(search.solution)
        yield

    def spare(self) -> int:
        """How far the bound is above the next value, in the unit of ``Prices.reduced``."""
        wanted = (self._value() // self._unit + 1) * self._unit
        return self._prices.scaled_bound(self._items) - wanted * self._prices.weight

    def plan(self, spare: int) -> np.ndarray:
        """Bundles that lose much against their price come first, since few states can afford it.

        If losses say little, the heavy ones come first, which keeps the fronts in clusters.
        """
        prices, reduced = self._prices, self._prices.reduced(self._items)
        core = core_of(self._items, reduced, spare)
        losses = np.abs(reduced[core.members[core.starts]]).astype(float) * core.sizes
        telling = np.count_nonzero(losses * _TELLING > float(spare)) > len(losses) // 4
        core = core.in_order(np.lexsort((-core.bundles(self._items).weights, -losses * telling)))
        return np.append([prices.per_item, prices.limit - len(core.taken)], core.packed())

    def model(self, plan: np.ndarray, **fields: Any) -> Generator[None, None, Model]:
        core, prices = Core.unpacked(plan[2:]), Prices(0, 1, *plan[:2].tolist())
        bundles = core.bundles(self._items)
        fields["initial_value"] = self._base + int(self._items.profits[core.taken].sum())
        if bundles.capacity < 0:  # What every better packing has does not fit.
            fields["cutoff"] = fields["initial_value"] + int(bundles.profits.sum())
        steps = min(_FRONT_STEPS, 1 + _ALL_STEPS // (1 + len(core.sizes)))
        decode = partial(_decode, core, self._lift)
        return core_model(bundles, core.sizes, prices, steps, decode=decode, **fields)

    def _value(self) -> int:
        return (self._context.value or 0) - self._base


def _divisor(numbers: np.ndarray) -> int:
    return int(np.gcd.reduce(numbers)) or 1


def _lifted(weightless: np.ndarray, names: np.ndarray, packing: np.ndarray) -> list[int]:
    return np.sort(np.append(weightless, names[packing])).tolist()


def _decode(core: Core, lift: Callable[[np.ndarray], list[int]], taken: list[int]) -> list[int]:
    return lift(core.packing(taken))
