"""Checks the arrays of a pricing problem of vehicle routing. No file format has reduced costs."""

from typing import Any

import numpy as np

from ddo_numba.errors import InputError

from ..arcs import MAX_DISTANCE
from ..arguments import whole
from ..numbers import Integers
from .orienteering import checked_sites
from .tsplib import MAX_DEMAND


def checked_network(
    costs: Any, travel: Any, windows: Any, demands: Any, capacity: Any
) -> tuple[np.ndarray, Integers, Integers, Integers, Integers, int]:
    """Return the costs, travel times, opening times, closing times, demands and capacity."""
    capacity = int(whole(capacity, "capacity", (), 0, MAX_DEMAND))
    demands = whole(demands, "demands", (None,), 0, MAX_DEMAND)
    travel, _, opens, closes = checked_sites(travel, np.zeros(len(demands), int), windows)
    # Arrays of one layout in memory share their compiled code.
    travel, opens, closes, demands = map(np.ascontiguousarray, (travel, opens, closes, demands))
    return _checked_costs(costs, len(demands)), travel, opens, closes, demands, capacity


def _checked_costs(costs: Any, count: int) -> np.ndarray:
    """Return the costs as floats, with no arc from a site to itself."""
    try:
        matrix = np.array(costs, float, order="C")
    except (TypeError, ValueError):
        raise InputError("the costs must be a square matrix of numbers") from None
    if matrix.shape != (count, count):
        raise InputError(f"the costs must have the shape {count, count}, not {matrix.shape}")
    np.fill_diagonal(matrix, np.inf)
    if not ((np.abs(matrix) <= MAX_DISTANCE) | (matrix == np.inf)).all():
        raise InputError(f"the costs must be within ±{MAX_DISTANCE:,}, or inf for a missing arc")
    return matrix
