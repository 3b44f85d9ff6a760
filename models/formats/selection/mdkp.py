"""Items with a profit and several weights, and a capacity for each kind of weight."""

from typing import Any

import numpy as np

from ..arguments import amounts, at_most, read_amounts, whole
from ..numbers import Integers
from ..reading.column import Column
from ..reading.source import FilePath
from ..reading.text import Numbers, read_table

MAX_ITEMS, MAX_DIMENSIONS, MAX_WEIGHT = 10_000, 1_000, 10**12
MAX_PROFIT, FINEST = 10**7, 1e-6  # All the items together are then within 2**57 units.


def checked_items(
    profits: Any, weights: Any, capacities: Any
) -> tuple[np.ndarray, Integers, Integers, float | None]:
    """Profits with decimals stay floats, and come with the unit of their last place."""
    units, scale, _ = amounts(profits, "profits", (None,))
    at_most(int(units.max(initial=0)) // scale, MAX_PROFIT, "units of profit")
    capacities = whole(capacities, "capacities", (None,), 0, MAX_WEIGHT)
    dimensions = at_most(len(capacities), MAX_DIMENSIONS, "dimensions")
    shape = dimensions, at_most(len(units), MAX_ITEMS, "items")
    weights = whole(weights, "weights", shape, 0, MAX_WEIGHT)
    if scale == 1:
        return units, weights, capacities, None
    return units / scale, weights, capacities, max(1 / scale, FINEST)


def read_items(
    path: FilePath, instance: int | None = None
) -> tuple[np.ndarray, Integers, Integers]:
    """OR-Library: the number of instances alone on a line, unless there is just one."""
    table = read_table(path).without_title()
    table.require_rows()
    source, numbers = table.source, Numbers(table)
    count = numbers.integer("the number of instances", 1) if table.widths[0] == 1 else 1
    instances = [_words(numbers) for _ in range(count)]
    numbers.finish()
    profits, weights, capacities = instances[source.pick(instance, count)]
    units, scale, _ = read_amounts(profits, "a profit", "profits")
    at_most(int(units.max(initial=0)) // scale, MAX_PROFIT, "units of profit", source)
    items = (
        units / scale,
        weights.integers("a weight", 0, MAX_WEIGHT).reshape(len(capacities), len(profits)),
        capacities.integers("a capacity", 0, MAX_WEIGHT),
    )
    source.report("OR-Library", items=len(profits), dimensions=len(capacities))
    return items


def _words(numbers: Numbers) -> tuple[Column, Column, Column]:
    """``items dimensions optimum``, the profits, a row of weights a dimension, the capacities."""
    items = numbers.integer("the number of items", 0, MAX_ITEMS)
    dimensions = numbers.integer("the number of dimensions", 0, MAX_DIMENSIONS)
    numbers.take(1, "the optimum").decimals("the optimum, or 0")
    profits = numbers.take(items, "a profit")
    weights = numbers.take(items * dimensions, "a weight")
    return profits, weights, numbers.take(dimensions, "a capacity")
