"""Pigment sequencing: make at most one unit a period, on time, at least cost.

A unit costs its stocking for each period that it is early, and a changeover from the unit before
it, however long the machine was idle in between. Periods are decided from the last to the first,
and a decision is the item to make, or ``IDLE``.

- A state holds the item that is made next in time, whether the state is merged, and the number of
  orders left for each item.
- A merge keeps the fewest orders, and no next item if the states differ in it. Leaving out an order
  could make a changeover dearer, so a merged state pays only for the cheapest chain of changeovers.
- The bound is the least stocking cost if changeovers were free, plus a changeover from each item
  that is left.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import partial
from typing import Any, NamedTuple

import numpy as np

from ddo_numba import Model, Problem, State

from .formats.arguments import at_most, whole
from .formats.reading.source import FilePath
from .formats.sequencing.psp import MAX_COST, MAX_ITEMS, MAX_PERIODS, read_orders

__all__ = ["from_arrays", "read"]

IDLE = -1


class Plant(NamedTuple):
    """Items are numbered from the dearest to stock to the cheapest."""

    periods: int
    stocking: np.ndarray
    # It is indexed by [is merged, from, to], and has an extra column of zeros for IDLE.
    changeovers: np.ndarray
    cheapest: np.ndarray  # This has the cheapest changeover from each item to another.
    # `due[item, k]` is the period of the item's k-th order, where k counts from 1. For k = 0 it
    # is -1, so that an item without orders left cannot be made.
    due: np.ndarray
    left: np.ndarray  # `bound` counts the orders left in this scratch array.


def domain(plant: Plant, state: State, depth: int) -> range:
    can_idle = state.orders.sum() < plant.periods - depth
    return range(IDLE if can_idle else 0, len(plant.stocking))


def transition(plant: Plant, state: State, depth: int, item: int) -> int | None:
    if item == IDLE:
        return 0
    early = plant.due[item, state.orders[item]] - (plant.periods - 1 - depth)
    if early < 0:
        return None
    cost = early * plant.stocking[item] + plant.changeovers[int(state.is_merged), item, state.next]
    state.next = item
    state.orders[item] -= 1
    return cost


def merge(plant: Plant, merged: State, state: State) -> None:
    if merged.next != state.next:
        merged.next = IDLE
    merged.is_merged = True
    for item in range(len(state.orders)):
        merged.orders[item] = min(merged.orders[item], state.orders[item])


def bound(plant: Plant, state: State, depth: int) -> int | None:
    # The machine must change from each item left, except the one that it makes last.
    left, orders, total, dearest = plant.left, 0, 0, 0
    for item in range(len(left)):
        left[item] = state.orders[item]
        orders += left[item]
        if left[item] and item != state.next:
            total += plant.cheapest[item]
            dearest = max(dearest, plant.cheapest[item])
    if state.next == IDLE:
        total -= dearest
    # Going back in time, making the dearest unit that is not late is best: any other plan can
    # swap that unit into this period at no loss.
    period = plant.periods - depth
    while 0 < orders <= period:
        period -= 1
        for item in range(len(left)):
            early = plant.due[item, left[item]] - period
            if early >= 0:
                total += early * plant.stocking[item]
                left[item] -= 1
                orders -= 1
                break
    return None if orders else total


def forwards(names: list[int], plan: list[int]) -> list[int]:
    """Turn a path, which runs back in time, into a plan with the user's numbers for the items."""
    return [names[item] for item in reversed(plan)]


@dataclass(eq=False)
class PigmentSequencing(Problem):
    """A solution gives the item that each period makes.

    The user sees an idle period as None, and the solver as ``IDLE``.
    """

    demands: np.ndarray
    changeovers: np.ndarray
    stocking: np.ndarray
    maximize = False

    def model(self) -> Model:
        items, periods = self.demands.shape
        order = np.argsort(-self.stocking, kind="stable")
        orders, direct = self.demands.sum(axis=1)[order], self.changeovers[np.ix_(order, order)]
        chained = direct
        for item in range(items):
            chained = np.minimum(chained, chained[:, item, None] + chained[item])
        changeovers = np.zeros((2, items, items + 1), np.int64)
        changeovers[:, :, :items] = direct, chained
        cheapest = direct.min(axis=1, where=~np.eye(items, dtype=bool), initial=MAX_COST)
        due = np.full((items, orders.max(initial=0) + 1), -1)
        for row, item, count in zip(due, order, orders, strict=True):
            row[1 : 1 + count] = np.flatnonzero(self.demands[item])
        names = [*order.tolist(), IDLE]
        return Model(
            data=Plant(periods, self.stocking[order], changeovers, cheapest, due, order * 0),
            scratch=["left"],
            maximize=False,
            root=State(next=IDLE, is_merged=False, orders=orders),
            variables=periods,
            domain=domain,
            transition=transition,
            merge=merge,
            bound=bound,
            cutoff=0 if orders.sum() > periods else None,
            decode=partial(forwards, names),
        )

    def evaluate(self, solution: Sequence[int]) -> int | None:
        items, periods = self.demands.shape
        if len(solution) != periods or not all(IDLE <= item < items for item in solution):
            return None
        plan = np.array(solution, np.int64)
        made = plan[plan != IDLE]
        cost = int(self.changeovers[made[:-1], made[1:]].sum())
        for item, demand in enumerate(self.demands):
            stock = ((plan == item) - demand).cumsum()
            if (stock < 0).any() or stock[-1:].any():
                return None
            cost += int(self.stocking[item] * stock.sum())
        return cost

    def to_labels(self, solution: Sequence[int]) -> list[int | None]:
        return [None if item == IDLE else item for item in solution]

    def from_labels(self, solution: Any) -> list[int]:
        return [IDLE if item is None else item for item in solution]

    def identity(self) -> tuple[Any, ...]:
        return "psp", self.demands, self.changeovers, self.stocking


def from_arrays(demands: Any, changeovers: Any, stocking: Any) -> PigmentSequencing:
    """Return an instance, given ``demands[item][period]`` as 0 or 1.

    ``changeovers[a][b]`` is paid when ``b`` follows ``a``, and ``stocking[item]`` for each period
    that a unit is early.
    """
    stocking = whole(stocking, "stocking costs", (None,), 0, MAX_COST)
    items = at_most(len(stocking), MAX_ITEMS, "items")
    demands = whole(demands, "demands", (items, None), 0, 1)
    at_most(demands.shape[1], MAX_PERIODS, "periods")
    changeovers = whole(changeovers, "changeover costs", (items, items), 0, MAX_COST)
    return PigmentSequencing(demands, changeovers, stocking)


def read(path: FilePath, *, format: str | None = None) -> PigmentSequencing:
    """Read a file in the layout of CSPLib or of ddo, or MiniZinc's data."""
    return PigmentSequencing(*read_orders(path, format))
