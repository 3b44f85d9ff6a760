"""Reads TSPTW cities from rows of id, x, y, demand, ready time, due time and service time.

Dumas's and Solomon's files share these rows, but not the rule that gives the travel times. Both
rules are in ``distances.py``.
"""

import numpy as np

from ..numbers import Integers, Mask, Scaled, coarsest, out_of_range, reduced
from ..reading.table import Table
from .cities import Cities, check_count, made_finite, room_for, warn_of_empty_windows
from .distances import DUMAS_RULE, SOLOMON_PLACES, SOLOMON_RULE, dumas_distances, solomon_times

COLUMNS = 7
_ROW = "id, x, y, demand, ready time, due time and service time"


def is_closing_row(table: Table) -> bool:
    """Tell whether the last row is Dumas's 999 with zeros, which is no city."""
    values, whole = table.row(-1)[: COLUMNS + 1].whole()
    return bool(whole.all()) and values.tolist() == [999] + [0] * (COLUMNS - 1)


def read_dumas(table: Table) -> Cities:
    rows = _city_rows(table)
    points, point_scale = _points(rows)
    times, scale, precision = _times(rows)
    distances = dumas_distances(points, point_scale)
    _check_range(rows, int(distances.max()) * scale + int(times[:, 2].max()), scale)
    rule = DUMAS_RULE + ", plus the service time of the city left" * bool(times[:, 2].any())
    return _cities(rows, distances * scale + times[:, 2:], times, scale, precision, rule)


def read_solomon(table: Table) -> Cities:
    rows = _city_rows(table)
    points, point_scale = _points(rows)
    times, time_scale, coarse = _times(rows)
    units, precision = solomon_times((points - points[0]) / point_scale, times[:, 2] / time_scale)
    scale = max(time_scale, 10**SOLOMON_PLACES)
    per_unit, per_time = scale // 10**SOLOMON_PLACES, scale // time_scale
    _check_range(rows, max(int(units.max()) * per_unit, int(abs(times).max()) * per_time), scale)
    travel = units.astype(np.int64) * per_unit
    return _cities(rows, travel, times * per_time, scale, coarsest(precision, coarse), SOLOMON_RULE)


def _city_rows(table: Table) -> Table:
    rows = table[:-1] if is_closing_row(table) else table
    if len(rows) and rows.widths[0] == 1:
        rows = _counted_rows(rows)
    check_count(table.source, len(rows), table.line(0))
    rows.require(rows.widths == COLUMNS, _ROW)
    if table.widths[0] > 1 and table.line(0) > table.words.lines[0]:  # No count shows a lost row.
        rows.warn_of_commented_rows(int(table.words.lines[0]))
    return rows


def _counted_rows(table: Table) -> Table:
    count = int(table.row(0).integers("the number of cities", 0)[0])
    check_count(table.source, count, table.line(0))
    rows = table[1 : count + 1]
    if len(rows) < count:
        raise table.error(-1, f"the file ends after {len(rows)} of {count} cities: cut off?")
    if len(table) > count + 1:
        raise table.unexpected(count + 1, f"the end of the file after {count} cities")
    return rows


def _block(rows: Table, begin: int, end: int) -> Table:
    """Return the columns from ``begin`` up to, but not including, ``end``."""
    return Table(rows.words, rows.first + begin, np.full(len(rows), end - begin))


def _points(rows: Table) -> tuple[Integers, int]:
    words = _block(rows, 1, 3).cells()
    points, scale, _ = words.scaled("a coordinate", "coordinates", summed=False)
    return points.reshape(-1, 2), scale


def _infinite(rows: Table) -> Mask:
    """Return the mask that ``made_finite`` takes. Here only a due time can be infinite."""
    infinite = np.zeros((len(rows), len(rows) + 2), np.bool_)
    infinite[:, -1] = rows.column(5).infinite()
    return infinite


def _times(rows: Table) -> Scaled:
    """Return each city's ready, due and service time, with 0 for a due time that is infinite."""
    infinite, finite = _infinite(rows), np.ones((len(rows), 3), np.bool_)
    finite[:, 1] = ~infinite[:, -1]
    words, times = _block(rows, 4, 7).cells()[finite.ravel()], np.zeros(finite.shape, np.int64)
    times[finite], scale, precision = words.scaled("a time", "times", room_for(infinite), False)
    rows.require(times[:, 2] >= 0, "a service time that is not negative")
    return times, scale, precision


def _check_range(rows: Table, largest: int, scale: int) -> None:
    if largest > (limit := room_for(_infinite(rows))):
        raise rows.source.error(out_of_range("times", limit, False, scale))


def _cities(
    rows: Table, travel: Integers, times: Integers, scale: int, precision: float | None, rule: str
) -> Cities:
    labels = rows.column(0).integers("a city's id").tolist()
    for row, label in enumerate(labels):
        if labels.index(label) < row:
            raise rows.error(row, f"there is already a city {label}")
    joined, scale = reduced(np.hstack([travel, times[:, :2]]), scale)
    cities = Cities(labels, *made_finite(joined, _infinite(rows)), scale, precision, rule)
    warn_of_empty_windows(rows.source, cities, rows.lines)
    return cities
