"""Reads and checks instances of the multi-dimensional knapsack.

An item has a profit and a weight in each dimension, and each dimension has a capacity.
"""

from typing import Any

import numpy as np

from ..arguments import amounts, at_most, read_amounts, whole
from ..numbers import Integers
from ..reading.source import FilePath, chosen_format
from ..reading.text import read_table
from .mknap import LAYOUTS, MAX_DIMENSIONS, MAX_ITEMS, read_instances

MAX_WEIGHT = 10**12
MAX_PROFIT, FINEST = 10**7, 1e-6  # All the items together are then within 2**57 units.


def checked_items(
    profits: Any, weights: Any, capacities: Any
) -> tuple[np.ndarray, Integers, Integers, float | None]:
    """Check the arrays, and return the profits, the weights, the capacities and a precision.

    Profits with decimals stay floats, and the precision is the unit of their last place, but no
    finer than ``FINEST``. For whole profits it is None.
    """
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
    path: FilePath, instance: int | None = None, format: str | None = None
) -> tuple[np.ndarray, Integers, Integers]:
    """Read one instance from a file in either layout of OR-Library, which may hold several."""
    table = read_table(path)
    layout, instances = read_instances(table, chosen_format(format, LAYOUTS))
    source = table.source
    profits, weights, capacities, _, _ = instances[source.pick(instance, len(instances))]
    units, scale, _ = read_amounts(profits, "a profit", "profits")
    at_most(int(units.max(initial=0)) // scale, MAX_PROFIT, "units of profit", source)
    items = (
        units / scale,
        weights.integers("a weight", 0, MAX_WEIGHT).reshape(len(capacities), len(profits)),
        capacities.integers("a capacity", 0, MAX_WEIGHT),
    )
    source.report(f"OR-Library's {layout}", items=len(profits), dimensions=len(capacities))
    return items
