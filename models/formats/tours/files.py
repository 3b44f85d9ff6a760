"""Reads TSPTW instances: a matrix with windows, or coordinates in Dumas's or Solomon's form."""

import numpy as np

from ..reading.column import Column
from ..reading.delimited import split_numbers
from ..reading.guess import refuse_tsplib, without_frame
from ..reading.source import FilePath, chosen_format
from ..reading.table import Table
from ..reading.text import Numbers, read_text
from .cities import Cities, check_count, made_finite, room_for, warn_of_empty_windows
from .coordinates import COLUMNS, is_closing_row, read_dumas, read_solomon

CITIES_FORMATS = ("matrix", "dumas", "solomon")


def read_cities(path: FilePath, format: str | None = None) -> Cities:
    format = chosen_format(format, CITIES_FORMATS)
    source, text = read_text(path)
    refuse_tsplib(source, text, "TSPTW")
    whole = split_numbers(source, text).without_comments()
    table = whole.cut_at(whole.words.equals("c")).without_title()
    table.require_rows()
    title = whole[whole.lines < table.line(0)]
    table = without_frame(table)
    if title.cells().equals("vehicle").any() and title.cells().equals("capacity").any():
        raise table.error(0, "this is a vehicle routing instance with a fleet, not a TSPTW")
    readers = {"matrix": _read_matrix, "dumas": read_dumas, "solomon": read_solomon}
    format = format or _detect(title, table)
    cities = readers[format](table)
    name = "a matrix and windows" if format == "matrix" else f"coordinates ({format.title()})"
    source.report(name, f"the depot is city {cities.labels[0]}", cities=len(cities.labels))
    return cities


def _detect(title: Table, table: Table) -> str:
    """Return the format, judged by the widths of the rows and by the marks of Dumas's files."""
    if table.widths[0] == COLUMNS and not _is_matrix_and_pairs(table):
        if is_closing_row(table) or title.column(0).begins_with(b"!").any():
            if not is_closing_row(table):
                table.require(table.widths == COLUMNS, f"{COLUMNS} numbers (cut off?)")
                raise table.error(-1, "the closing row 999 is missing: cut off?")
            return "dumas"
        if (table.widths == COLUMNS).all():
            raise table.error(
                0,
                "coordinates without a count line or a closing row 999 may follow either "
                "distance rule: give --format dumas or --format solomon"
                + ", or --format matrix"
                * (_count_by_shape(table) is not None),
            )
    if table.widths[0] != 1 or len(table) < 2 or table.widths[1] != COLUMNS:
        return "matrix"
    count = int(table.row(0).whole()[0][0])
    rows = table[1:]
    if is_closing_row(rows):
        return "dumas"
    fills_matrix = rows.widths.sum() == count * (count + 2)
    if fills_matrix and (count > COLUMNS or (rows.widths % COLUMNS).any()):
        return "matrix"
    # A matrix of seven cities has rows of this width too, but a depot has no demand or service.
    if count == COLUMNS and (rows.row(0)[3::3].parse()[0].digits.any() or 2 in rows.widths):
        return "matrix"
    return "solomon"


def _is_matrix_and_pairs(table: Table) -> bool:
    count = int(table.widths[0])
    return count > 1 and np.array_equal(table.widths, np.repeat([count, 2], count))


def _count_by_shape(table: Table) -> int | None:
    """Return the number of cities if the rows are just a matrix and its windows, or else None."""
    width = int(table.widths[0])
    if _is_matrix_and_pairs(table):
        return width
    count = min(width, len(table))
    is_block = (table.widths == width).all() and abs(width - len(table)) == 2
    return count if is_block and count > 1 else None


def _read_matrix(table: Table) -> Cities:
    numbers = Numbers(table)
    count = _count_by_shape(table) or numbers.integer("the number of cities", 0)
    if not count and table.widths[0] > 1:
        raise table.unexpected(0, "the number of cities, or a matrix with a line for each window")
    check_count(table.source, count, table.line(0))
    size = count * count
    words = numbers.take(
        size + 2 * count, "a time window" if numbers.remaining >= size else "a travel time"
    )
    numbers.finish()
    words = words[_arrangement(words, count).ravel()]
    infinite = words.infinite().reshape(count, -1)
    infinite[:, -2] = False
    times = np.zeros(infinite.shape, np.int64)
    finite = words[~infinite.ravel()]
    times[~infinite], scale, precision = finite.scaled("a time", "times", room_for(infinite), False)
    if (negative := (times < 0) & (np.arange(count + 2) < count)).any():
        raise words.unexpected(int(negative.argmax()), "a travel time that is not negative")
    cities = Cities(range(count), *made_finite(times, infinite), scale, precision)
    warn_of_empty_windows(table.source, cities, words.lines[count :: count + 2])
    return cities


def _arrangement(words: Column, count: int) -> np.ndarray:
    """Return, for each city, the indices in ``words`` of its travel times and of its window.

    The windows follow the matrix in pairs, unless the line breaks and the numbers both say that
    they precede it, end its rows, or are a row of ready times and a row of due times.
    """
    places = np.arange(len(words))
    matrix, windows = places[: count * count].reshape(count, count), places[count * count :]
    paired = np.hstack([matrix, windows.reshape(count, 2)])
    widths = np.unique(words.lines, return_counts=True)[1].tolist()
    if count > 1 and widths == [count + 2] * count:
        other = places.reshape(count, -1)
    elif count > 2 and widths == [count] * (count + 2):
        other = np.hstack([matrix, windows.reshape(2, count).T])
    elif count > 2 and widths == [2] * count + [count] * count:
        other = np.hstack([matrix + 2 * count, places[: 2 * count].reshape(count, 2)])
    else:
        return paired
    numbers, _ = words.parse()
    times = numbers.digits * 10.0 ** numbers.exponents.clip(-99, 99)
    times[words.infinite()] = np.inf

    def oddities(order: np.ndarray) -> int:
        empty_windows = times[order[:, -2]] > times[order[:, -1]]
        diagonal = times[order.diagonal()]
        return int(empty_windows.sum() + np.count_nonzero(diagonal[np.isfinite(diagonal)]))

    return min(other, paired, key=oddities)
