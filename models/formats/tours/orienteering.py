"""Reads and checks instances of orienteering: sites with profits and time windows."""

import math
from typing import Any

import numpy as np

from ddo_numba.errors import InputError

from ..arguments import whole
from ..limits import MAX_CITIES
from ..numbers import Integers
from ..reading.column import Column
from ..reading.source import FilePath, Source
from ..reading.table import Table
from ..reading.text import read_table
from .cities import check_count
from .nodes import ids_to_report

MAX_TIME, MAX_PROFIT = 10**12, 10**8
_ROW = "id, x, y, service time, profit, and at the end the opening and closing times"


def checked_sites(
    travel: Any, profits: Any, windows: Any
) -> tuple[Integers, Integers, Integers, Integers]:
    """Return the travel times with a zero diagonal, the profits, and opening and closing times."""
    profits = whole(profits, "profits", (None,), 0, MAX_PROFIT)
    check_count(Source(), count := len(profits))
    travel = whole(travel, "travel times", (count, count), 0, MAX_TIME)
    opens, closes = whole(windows, "windows", (count, 2), 0, MAX_TIME).T
    if (opens > closes).any():
        raise InputError(f"the window of site {np.argmax(opens > closes)} closes before it opens")
    return travel * ~np.eye(count, dtype=bool), profits, opens, closes


def read_sites(path: FilePath) -> tuple[tuple[Integers, Integers, Integers], list[int] | None]:
    """Read a file of Righini and Salani: two lines of header, the depot and the customers.

    As in the literature, distances are cut off after one decimal if the coordinates are whole
    (Solomon's), else after two (Cordeau's). Times are in units of that decimal, or a finer one.
    After the travel times, profits and windows comes what ``ids_to_report`` makes of the sites.
    """
    rows, ids = _depot_first(_site_rows(read_table(path).without_title()))
    points, point_scale, _ = _columns(rows, 1, 2).scaled("a coordinate", "coordinates")
    words = _columns(rows, 3, rows.widths - 2, rows.widths - 1)
    times, time_scale, _ = words.scaled("a time", "times", MAX_TIME // 100, summed=False)
    service, opens, closes = times.reshape(3, -1)
    rows.require((service >= 0) & (opens >= 0) & (opens <= closes), "times from 0 up, in order")
    unit = 10 if point_scale == 1 else 100
    scale = max(unit, time_scale)
    x, y = points.reshape(2, -1).astype(object) * unit
    roots = np.frompyfunc(math.isqrt, 1, 1)((x[:, None] - x) ** 2 + (y[:, None] - y) ** 2)
    travel = roots // point_scale * (scale // unit) + service[:, None] * (scale // time_scale)
    if travel.max() > MAX_TIME:
        raise rows.source.error("the sites are too far apart: use larger units")
    profits = rows.column(4).integers("a profit", 0, MAX_PROFIT)
    note = f"distances rounded down to {1 / unit}, plus the service time of the site left"
    rows.source.report("orienteering", note, customers=len(rows) - 1)
    windows = np.column_stack([opens, closes]) * (scale // time_scale)
    return (travel.astype(np.int64), profits, windows), ids_to_report(ids)


def _depot_first(rows: Table) -> tuple[Table, list[int]]:
    """Return the rows and their ids, depot first. The depot has the id 0, or else is first."""
    ids = rows.column(0).integers("a site's id")
    is_new = np.zeros(len(rows), np.bool_)
    is_new[np.unique(ids, return_index=True)[1]] = True
    rows.require(is_new, "a site with an id of its own")
    order = np.argsort(ids != 0, kind="stable")
    return rows[order], ids[order].tolist()


def _site_rows(table: Table) -> Table:
    table.require_rows()
    table[:1].require(table.widths[:1] == 4, "four numbers, the third counting the customers")
    count = 1 + int(table.row(0)[2:3].integers("the number of customers", 0, MAX_CITIES - 1)[0])
    rows = table[2:]
    if len(rows) < count:
        raise table.error(-1, f"the file ends after {len(rows)} of {count} sites: cut off?")
    if len(rows) > count:
        raise rows.unexpected(count, f"the end of the file after {count} sites")
    rows.require(rows.widths >= 9, _ROW)
    # The seventh number says how many follow it before the window.
    rows.require(rows.widths == 9 + rows.column(6).integers("the length of a list", 0), _ROW)
    return rows


def _columns(rows: Table, *positions: Any) -> Column:
    """Return the words of these columns, one whole column after another."""
    return rows.words[np.concatenate([rows.first + position for position in positions])]
