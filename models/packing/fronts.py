"""A bound for the core's model, from a relaxed Pareto front of weight and profit at each depth.

A front is a staircase. Each of its *steps* is a weight, with the most profit that the remaining
items can give from there until the next step. An exact front may be huge, so steps that lie close
are merged into one with the least weight and the most profit, which can only raise the bound. Where
weights come in clusters, as in the instances of Jooken, Leyman and De Causmaecker, little is lost
by that, while a bound that cuts an item is far off.
"""

from collections.abc import Generator
from typing import NamedTuple

import numpy as np

from ddo_numba import njit

from ..common.blocks import room_for_arrays
from ..common.short_calls import in_steps
from .prices import Items


class Fronts(NamedTuple):
    weights: np.ndarray
    profits: np.ndarray
    """Row ``d`` of both is for the items from ``d`` on. They rise, from a weight of 0."""
    sizes: np.ndarray
    """So many steps of each row are in use."""


def front_bound(fronts: Fronts, depth: int, room: int) -> int:
    """Return the profit of the last step that fits the room, which a binary search finds."""
    weights, step, size = fronts.weights[depth], 0, fronts.sizes[depth]
    while size > 1:
        half = size >> 1
        step += half if weights[step + half] <= room else 0
        size -= half
    return fronts.profits[depth, step]


def fronts_of(items: Items, most_steps: int) -> Generator[None, None, Fronts]:
    """Build the fronts of all depths, from the last item back, with at most so many steps each."""
    count = len(items.weights)
    yield from room_for_arrays(2 * most_steps + 1, count)
    weights, profits = np.zeros((2, count + 1, most_steps), np.int64)
    fronts, spacing = Fronts(weights, profits, np.ones(count + 1, np.int64)), np.zeros(1, np.int64)
    yield from in_steps(_extend, count, 8 * most_steps, items, fronts, spacing)
    return fronts


@njit
def _extend(first: int, last: int, items: Items, fronts: Fronts, spacing: np.ndarray) -> None:
    """Build the fronts of these items, which are counted from the end.

    Steps within ``spacing[0]`` of each other are merged. It doubles whenever a front does not fit.
    """
    for done in range(first, last):
        while not _add_item(items, fronts, len(items.weights) - 1 - done, spacing[0]):
            spacing[0] = 2 * spacing[0] + 1


def _add_item(items: Items, fronts: Fronts, item: int, spacing: int) -> bool:
    """Build an item's front from the next one. Return False if it has too many steps for its row.

    This merges two sorted lists, the next front's steps without the item and with it. ``without``
    and ``having`` are the positions in those, and ``top`` is the last step that has been written.
    """
    weights, profits, size = (
        fronts.weights[item + 1],
        fronts.profits[item + 1],
        fronts.sizes[item + 1],
    )
    new_weights, new_profits = fronts.weights[item], fronts.profits[item]
    new_profits[0] = top = without = having = 0
    while having < size:
        weight, profit = (
            weights[having] + items.weights[item],
            profits[having] + items.profits[item],
        )
        if without < size and weights[without] <= weight:
            weight, profit = weights[without], profits[without]
            without += 1
        else:
            having += 1
        if weight > items.capacity:
            break
        if profit > new_profits[top]:
            if weight > new_weights[top] + spacing:
                top += 1
                if top == len(new_weights):
                    return False
                new_weights[top] = weight
            new_profits[top] = profit
    fronts.sizes[item] = top + 1
    return True
