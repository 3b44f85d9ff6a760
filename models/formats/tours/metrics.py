"""TSPLIB's rules for distances between points, and its layouts of a matrix of distances."""

from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np

from ..reading.column import Column

_LARGEST_COORDINATE = 1e100  # Its square is still a float.


class Metric(NamedTuple):
    """A metric is one EDGE_WEIGHT_TYPE, for points that have ``axes`` coordinates."""

    axes: int
    measure: Callable[[np.ndarray], np.ndarray]
    """This makes the matrix of real distances from a row of coordinates for each point."""
    rounding: Callable[[np.ndarray], np.ndarray] | None


def points_of(words: Column, axes: int) -> np.ndarray:
    coordinates = words.reals("a coordinate")
    if (huge := abs(coordinates) > _LARGEST_COORDINATE).any():
        raise words.unexpected(int(huge.argmax()), "a coordinate of a usual size")
    return coordinates.reshape(-1, axes)


def nearest(distances: np.ndarray) -> np.ndarray:
    """Round as TSPLIB's ``nint`` does, which rounds a half up."""
    return np.floor(distances + 0.5)


def _offsets(points: np.ndarray) -> np.ndarray:
    return abs(points[:, None] - points)


def euclidean(points: np.ndarray) -> np.ndarray:
    return np.sqrt((_offsets(points) ** 2).sum(axis=2))


def _pseudo_euclidean(points: np.ndarray) -> np.ndarray:
    return np.sqrt((_offsets(points) ** 2).sum(axis=2) / 10)


def _manhattan(points: np.ndarray) -> np.ndarray:
    return _offsets(points).sum(axis=2)


def _maximum(points: np.ndarray) -> np.ndarray:
    return _offsets(points).max(axis=2)


def _geographical(points: np.ndarray) -> np.ndarray:
    """Return distances in km from degrees and minutes, with TSPLIB's own π and radius."""
    degrees = np.trunc(points)
    latitude, longitude = (3.141592 * (degrees + 5 * (points - degrees) / 3) / 180).T
    across = np.cos(longitude[:, None] - longitude)
    apart, together = np.cos(latitude[:, None] - latitude), np.cos(latitude[:, None] + latitude)
    cosine = ((1 + across) * apart - (1 - across) * together) / 2
    return 6378.388 * np.arccos(np.clip(cosine, -1, 1))


METRICS = {
    **{f"EUC_{axes}D": Metric(axes, euclidean, nearest) for axes in (2, 3)},
    **{f"EXACT_{axes}D": Metric(axes, euclidean, None) for axes in (2, 3)},
    **{f"MAN_{axes}D": Metric(axes, _manhattan, nearest) for axes in (2, 3)},
    **{f"MAX_{axes}D": Metric(axes, _maximum, nearest) for axes in (2, 3)},
    "CEIL_2D": Metric(2, euclidean, np.ceil),
    "FLOOR_2D": Metric(2, euclidean, np.floor),
    "ATT": Metric(2, _pseudo_euclidean, np.ceil),
    "GEO": Metric(2, _geographical, lambda distances: np.floor(distances + 1)),
}

# Each function tells whether a layout lists the entry at (row, column). The entries come row by
# row, and a triangle by columns is the same as the other triangle by rows.
LAYOUTS: dict[str, Callable[[Any, Any], Any]] = {
    "FULL_MATRIX": lambda row, column: row + column >= 0,
    **dict.fromkeys(("UPPER_ROW", "LOWER_COL"), np.less),
    **dict.fromkeys(("LOWER_ROW", "UPPER_COL"), np.greater),
    **dict.fromkeys(("UPPER_DIAG_ROW", "LOWER_DIAG_COL"), np.less_equal),
    **dict.fromkeys(("LOWER_DIAG_ROW", "UPPER_DIAG_COL"), np.greater_equal),
}
