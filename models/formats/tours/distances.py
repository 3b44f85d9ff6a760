"""The two rules by which the published TSPTW matrices follow from coordinates."""

import math

import numpy as np
from numpy.typing import NDArray

from ..numbers import Integers

DUMAS_RULE = "Dumas: Euclidean distances rounded down, then one pass of shortcuts"
SOLOMON_RULE = "Solomon: Euclidean distance plus the service time of the city left"

# Solomon's published times have six significant digits, so from three to five places.
SOLOMON_PLACES = 5


def dumas_distances(points: Integers, scale: int) -> Integers:
    """Return the whole distances between ``points / scale``, by ``DUMAS_RULE``."""
    # Python's integers are used, because a float root may land on the wrong side of a whole number.
    exact = points.astype(object)
    squares = ((exact[:, None] - exact) ** 2).sum(axis=2)
    distances = (np.frompyfunc(math.isqrt, 1, 1)(squares) // scale).astype(np.int64)
    narrow = distances.astype(np.min_scalar_type(2 * int(distances.max())))
    _shorten_once(narrow)
    return narrow.astype(np.int64)


def _shorten_once(distances: NDArray[np.integer]) -> None:
    """Do ``for i, for j: d[i][j] = min over k of d[i][k] + d[k][j]``, in place, row by row.

    This is not the shortest-path closure: a shortened entry helps only those that come later.
    """
    cities = np.arange(len(distances))
    for row in distances:
        shorter = (row[:, None] + distances).min(axis=0)
        while len(changed := np.flatnonzero(shorter < row)):
            row[:] = shorter
            through = row[changed, None] + distances[changed]
            shorter = np.where(changed[:, None] < cities, through, row).min(axis=0)
            shorter = np.minimum(shorter, row)


def solomon_times(
    points: NDArray[np.float64], service: NDArray[np.float64]
) -> tuple[NDArray[np.float64], float]:
    """Return the travel times by ``SOLOMON_RULE``, and the coarsest unit one was rounded to.

    The times are whole numbers of ``10**-SOLOMON_PLACES``.
    """
    offsets = points[:, None] - points
    times = np.hypot(offsets[..., 0], offsets[..., 1]) + service[:, None]
    places = SOLOMON_PLACES - (times >= 10).astype(int) - (times >= 100)
    units = np.rint(times * 10.0**places) * 10.0 ** (SOLOMON_PLACES - places)
    return units, float(f"1e-{places.min()}")
