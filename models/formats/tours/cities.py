"""Defines an instance of TSPTW, and makes one from arrays.

Each city has a window, which opens at its ready time and closes at its due time. The model needs
finite integers, so ``made_finite`` replaces a missing arc or deadline by a large enough time.
"""

from collections.abc import Hashable, Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from ddo_numba.errors import InputError

from ..limits import MAX_CITIES, MAX_TOTAL, too_many
from ..numbers import INFINITE, Integers, Mask, as_array, scaled, widened
from ..reading.source import Source
from ..shapes import listed

AS_GIVEN = "travel times as given"


@dataclass(frozen=True, eq=False)
class Cities:
    """Index 0 is the depot. All times are in units of ``1 / scale``.

    ``precision`` is the unit that real distances or floats were rounded to, or None if the times
    are exact. ``distance_rule`` says in words where the travel times come from.
    """

    labels: Sequence[Hashable]
    travel: Integers
    ready: Integers
    due: Integers
    scale: int = 1
    precision: float | None = None
    distance_rule: str = AS_GIVEN

    @property
    def start(self) -> int:
        """The tour leaves when the depot opens, and not before time 0."""
        return max(int(self.ready[0]), 0)

    def leaving_at_zero(self, makespan: bool) -> "Cities":
        """Return an instance with the same tours and values, for a salesman who leaves at time 0.

        A makespan is read off the clock, so the wait for the depot becomes part of the first leg.
        A travel time leaves that wait out, so the clock is put back.
        """
        if not makespan:
            return replace(self, ready=self.ready - self.start, due=self.due - self.start)
        travel = self.travel.copy()
        travel[0, 1:] += self.start
        return replace(self, travel=travel)


def time_limit(count: int) -> int:
    """Return the largest time of which a whole tour's worth still fits, for ``count`` cities."""
    return MAX_TOTAL // (count + 1)


def check_count(source: Source, count: int, line: int | None = None) -> None:
    if count > MAX_CITIES:
        raise source.error(too_many(count, MAX_CITIES, "cities"), line)
    if count < 1:
        raise source.error("there must be at least one city, the depot", line)


def warn_of_empty_windows(source: Source, cities: Cities, lines: Integers | None = None) -> None:
    empty = cities.ready > cities.due
    if empty.any():
        city = int(empty.argmax())
        cause = f"the window of city {cities.labels[city]} closes before it opens"
        source.warn(cause, None if lines is None else lines[city])


def cities_from_arrays(travel: Any, windows: Any) -> Cities:
    """Make an instance from a square matrix ``travel``, and a pair (ready, due) for each city.

    An infinite travel time is a missing arc, and an infinite due time is no deadline.
    """
    travel, windows = as_array(travel, "travel times"), as_array(listed(windows), "windows")
    if travel.ndim != 2 or travel.shape[0] != travel.shape[1]:
        raise InputError(f"the travel times must be a square matrix, not of shape {travel.shape}")
    count = len(travel)
    check_count(Source(), count)
    if windows.shape != (count, 2):
        raise InputError(f"{count} cities need windows of shape ({count}, 2), not {windows.shape}")
    times = _joined(travel, windows)
    try:
        infinite = np.asarray(times >= INFINITE, np.bool_)
    except (TypeError, ArithmeticError):
        raise InputError("the times must be real numbers") from None
    infinite[:, -2] = False
    times[infinite] = 0
    integers, scale, precision = scaled(times, "times", room_for(infinite), summed=False)
    if (times[:, :count] < 0).any():
        origin, target = np.argwhere(times[:, :count] < 0)[0]
        raise InputError(f"the travel time from {origin} to {target} is negative")
    cities = Cities(range(count), *made_finite(integers, infinite), scale, precision)
    warn_of_empty_windows(Source(), cities)
    return cities


def room_for(infinite: Mask) -> int:
    """Return the largest finite time that the input may have, given which times are infinite.

    It is smaller if a due time is infinite, since what stands in for that may be a whole tour's
    worth of times.
    """
    count = len(infinite)
    return time_limit(count) // (count + 1 if infinite[:, -1].any() else 1)


def made_finite(times: Integers, infinite: Mask) -> tuple[Integers, Integers, Integers]:
    """Return the travel, ready and due times, with finite times in place of the infinite ones.

    A row of ``times`` has a city's travel times, its ready time and its due time. It holds 0
    wherever ``infinite`` is true.

    An open window closes when every tour is over, and a missing arc takes too long for any window.
    """
    travel, ready, due = times[:, :-2].copy(), times[:, -2].copy(), times[:, -1].copy()
    due[infinite[:, -1]] = max(ready.max(), 0) + travel.max(axis=1).sum()
    travel[infinite[:, :-2] & ~np.eye(len(travel), dtype=bool)] = max(due.max(), 0) + 1
    return travel, ready, due


def _joined(travel: Any, windows: Any) -> Any:
    """Put both side by side in one array, since they share a scale, without rounding either."""
    parts = [travel, windows]
    if any(part.dtype.kind not in "biufO" for part in parts):
        raise InputError("the times must be real numbers")
    if travel.dtype == windows.dtype:
        return np.hstack(parts)
    parts = [widened(part) if part.dtype.kind == "f" else part for part in parts]
    return np.hstack([part.astype(object) for part in parts])
