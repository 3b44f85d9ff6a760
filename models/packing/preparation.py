"""Bounds a knapsack, looks for a packing that meets the bound, and leaves a core to the search.

Each packing and each bound goes to the solver at once. When the two meet, the solve ends at the
next ``yield``, and the later steps never run.

Two amounts recur, both in the unit of ``Prices.reduced``. An item's *loss* is the magnitude of its
reduced profit: the bound falls by that if the item is decided against its price. The *slack* is how
far the bound can fall and still allow a packing that beats the incumbent.
"""

from collections.abc import Callable, Generator
from functools import partial
from typing import Any

import numpy as np

from ddo_numba import Model, Preparation

from ..common.blocks import blocks, gathered, room_for_arrays, sorting_order
from ..common.offering import offer
from . import settings
from .checkpoint import Plan, load_plan, save_plan
from .core import Core, core_of
from .exchanges import exchanged
from .model import core_model
from .prices import Filling, Items, Prices, best_prices, fill

_UNLIMITED_SLACK = 1 << 200  # This exceeds every loss, so that the core has all the items.
_WORDS_A_DECODED_ITEM = 8  # A decoded packing is a list of Python integers, which is then copied.


def prepare(
    profits: np.ndarray, weights: np.ndarray, capacity: int, context: Preparation
) -> Generator[None, None, Model]:
    """Return the model of the core, after alternating its search with ever larger exchanges."""
    yield from room_for_arrays(4, len(weights))
    planner = _Planner(profits, weights, capacity, context)
    yield from planner.pack_greedily()
    yield from planner.improve(settings.FIRST_DRAWS)
    if (plan := load_plan(context)) is None:
        yield from planner.improve(settings.DRAWS_FACTOR_BEFORE_CORE * settings.FIRST_DRAWS)
        for size, states in settings.TRIAL_CORES:
            yield from planner.try_core(size, states)
        slack = (yield from planner.slack()) if context.rub else _UNLIMITED_SLACK
        plan = yield from planner.plan(slack)
        yield from save_plan(context, plan)
    model = yield from planner.model(plan)
    draws = settings.DRAWS_FACTOR_IN_SEARCH * settings.FIRST_DRAWS
    while draws <= settings.MOST_DRAWS:
        yield from context.advance(model, settings.STATES_PER_DRAW * draws)
        yield from planner.improve(draws)
        draws *= settings.DRAWS_GROWTH
    return model


class _Planner:
    """The steps of ``prepare``, which work on the items that need a decision.

    Items that have no profit or never fit are left out, and weightless ones are always packed. The
    others are renumbered from 0, so a packing must be *lifted* to the problem's own numbers.
    """

    _greedy: Filling
    _prices: Prices

    def __init__(
        self, profits: np.ndarray, weights: np.ndarray, capacity: int, context: Preparation
    ) -> None:
        undecided = np.flatnonzero((profits > 0) & (weights > 0) & (weights <= capacity))
        weightless = np.flatnonzero((profits > 0) & (weights == 0))
        self._context, self._lift = context, partial(_lifted, weightless, undecided)
        self._weightless_profit = int(profits[weightless].sum())
        self._profit_step = _common_divisor(profits[undecided])
        """Every packing of the undecided items is worth a multiple of this."""
        usable = capacity - capacity % _common_divisor(weights[undecided])
        self._items = Items(profits[undecided], weights[undecided], usable)

    def pack_greedily(self) -> Generator[None, None, None]:
        """Offer the greedy packing. This must come first, since the other steps build on it."""
        self._greedy = yield from fill(self._items)
        self._prices = self._greedy.prices
        yield from self._offer(self._greedy.whole)
        yield

    def improve(self, draws: int) -> Generator[None, None, None]:
        """Exchange items of the greedy packing, and fit the prices to the best packing so far."""
        items, context = self._items, self._context
        losses = yield from self._greedy.prices.losses(items)
        yield from room_for_arrays(2, len(losses))
        packed = np.zeros(len(items.weights), bool)
        packed[self._greedy.whole] = True
        packed = yield from exchanged(items, packed, np.argsort(losses), draws)
        yield from self._offer(np.flatnonzero(packed))
        yield
        if context.rub:
            self._prices = yield from best_prices(items, self._greedy, self._incumbent())
            bound = (yield from self._prices.scaled_bound(items)) // self._prices.weight
            context.prove(self._weightless_profit + max(bound - bound % self._profit_step, 0))
        yield

    def try_core(self, size: int, states: int) -> Generator[None, None, None]:
        """Search a core of at most ``size`` items, those of least loss, for a better packing.

        This proves nothing, and is skipped if the real core is about as small.
        """
        if size >= len(self._items.weights):
            return
        loss, context = (yield from self._loss_at(size)), self._context
        if 0 < loss < (yield from self.slack()):
            plan = yield from self.plan(slack=loss - 1)
            model = yield from self.model(plan, cutoff=context.value)
            search = context.search(model)
            yield from search.run(states)
            if search.value is not None:
                yield from room_for_arrays(_WORDS_A_DECODED_ITEM, len(self._items.weights))
                context.offer(search.solution)
        yield

    def _loss_at(self, rank: int) -> Generator[None, None, int]:
        """Return the exact loss that has ``rank`` others before it, from the least up."""
        reduced = yield from self._prices.reduced(self._items)
        least = reduced[:0]
        for rows in blocks(len(reduced)):
            least = np.append(least, np.abs(reduced[rows]))
            least = np.partition(least, min(rank, len(least) - 1))[: rank + 1]
            yield
        return int(least[rank])

    def slack(self) -> Generator[None, None, int]:
        """Return how far the bound is above the least value that would beat the incumbent."""
        next_value = (self._incumbent() // self._profit_step + 1) * self._profit_step
        bound = yield from self._prices.scaled_bound(self._items)
        return bound - next_value * self._prices.weight

    def plan(self, slack: int) -> Generator[None, None, Plan]:
        """Choose the core for this slack, and the order in which its bundles are decided.

        Bundles with a large loss come first, since few states can afford to go against their price.
        If few losses are large, the heavy bundles come first, which keeps the fronts in clusters.
        """
        prices, reduced = self._prices, (yield from self._prices.reduced(self._items))
        core = yield from core_of(self._items, reduced, slack)

        def losses_of(rows: slice) -> np.ndarray:
            first_items = core.members[core.starts[rows]]
            return np.abs(reduced[first_items]).astype(float) * core.sizes[rows]

        losses = yield from gathered(len(core.sizes), losses_of)
        yield from room_for_arrays(5, len(losses))
        large_losses = np.count_nonzero(losses * settings.LARGE_LOSS_DIVISOR > float(slack))
        by_loss = large_losses > len(losses) // settings.LARGE_LOSSES_NEEDED_DIVISOR
        # The last key counts most. Unless ``by_loss`` holds it is all zeros, and weight decides.
        order = yield from sorting_order(-core.bundles(self._items).weights, -losses * by_loss)
        yield from room_for_arrays(2, sum(map(len, core)) + len(order))
        return Plan(prices.per_item, prices.limit - len(core.taken), core.in_order(order))

    def model(self, plan: Plan, **fields: Any) -> Generator[None, None, Model]:
        """Return the model of a plan's core, whose values and solutions are the whole problem's."""
        core = plan.core
        prices = Prices(profit=0, weight=1, per_item=plan.per_item, limit=plan.limit)
        yield from room_for_arrays(1, len(core.taken) + 4 * len(core.sizes))
        bundles = core.bundles(self._items)
        settled_profit = self._weightless_profit + int(self._items.profits[core.taken].sum())
        fields["initial_value"] = settled_profit
        if bundles.capacity < 0:  # The settled items do not fit, so no path may beat the cutoff.
            fields["cutoff"] = settled_profit + int(bundles.profits.sum())
        depths = 1 + len(core.sizes)
        steps = min(settings.MOST_STEPS_PER_FRONT, 1 + settings.MOST_STEPS_IN_ALL_FRONTS // depths)
        decode = partial(_decode, core, self._lift)
        return (yield from core_model(bundles, core.sizes, prices, steps, decode=decode, **fields))

    def _offer(self, packing: np.ndarray) -> Generator[None, None, None]:
        yield from room_for_arrays(3, len(packing))
        yield from offer(self._context, self._lift(packing))

    def _incumbent(self) -> int:
        """Return the value of the best packing so far, without its weightless items."""
        return (self._context.value or 0) - self._weightless_profit


def _common_divisor(numbers: np.ndarray) -> int:
    return int(np.gcd.reduce(numbers)) or 1


def _lifted(weightless: np.ndarray, undecided: np.ndarray, packing: np.ndarray) -> np.ndarray:
    return np.sort(np.append(weightless, undecided[packing]))


def _decode(core: Core, lift: Callable[[np.ndarray], np.ndarray], taken: list[int]) -> list[int]:
    return lift(core.packing(taken)).tolist()
