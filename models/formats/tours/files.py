"""Reads TSPTW instances: a matrix with windows, or coordinates in Dumas's or Solomon's form."""

import numpy as np

from ..reading.source import FilePath, chosen_format
from ..reading.table import Table, split
from ..reading.text import Numbers, read_text
from .cities import Cities, check_count, time_limit, warn_of_empty_windows
from .coordinates import COLUMNS, is_closing_row, read_dumas, read_solomon

CITIES_FORMATS = ("matrix", "dumas", "solomon")


def read_cities(path: FilePath, format: str | None = None) -> Cities:
    format = chosen_format(format, CITIES_FORMATS)
    source, text = read_text(path)
    # Beside blanks between numbers, a comma may be a decimal comma, and must not split a word.
    last_line = text.rstrip().rpartition(b"\n")[2]
    has_commas = b"," in last_line and len(last_line.replace(b", ", b",").split()) == 1
    separators = b";" if b";" in last_line or not has_commas else b","
    whole = split(source, text, separators).without_comments()
    table = whole.cut_at(whole.words.equals("c")).without_title()
    table.require_rows()
    title = whole[whole.lines < table.line(0)]
    if title.cells().equals("vehicle").any() and title.cells().equals("capacity").any():
        raise table.error(0, "this is a vehicle routing instance with a fleet, not a TSPTW")
    readers = {"matrix": _read_matrix, "dumas": read_dumas, "solomon": read_solomon}
    return readers[format or _detect(title, table)](table)


def _detect(title: Table, table: Table) -> str:
    if table.widths[0] == COLUMNS:
        if is_closing_row(table) or title.column(0).begins_with(b"!").any():
            if not is_closing_row(table):
                table.require(table.widths == COLUMNS, f"{COLUMNS} numbers (cut off?)")
                raise table.error(-1, "the closing row 999 is missing: cut off?")
            return "dumas"
        if (table.widths == COLUMNS).all():
            raise table.error(
                0,
                "coordinates without a count line or a closing row 999 may follow either "
                "distance rule: give --format dumas or --format solomon",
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


def _read_matrix(table: Table) -> Cities:
    numbers = Numbers(table)
    count = numbers.integer("the number of cities", 0)
    check_count(table.source, count, numbers.line)
    size = count * count
    missing = "a travel time" if numbers.remaining < size else "a time window"
    words = numbers.take(size + 2 * count, missing)
    times, scale, precision = words.scaled("a time", "times", time_limit(count), summed=False)
    numbers.finish()
    if (times[:size] < 0).any():
        raise words.unexpected(int(np.argmax(times < 0)), "a travel time that is not negative")
    ready, due = times[size::2].copy(), times[size + 1 :: 2].copy()
    cities = Cities(range(count), times[:size].reshape(count, count), ready, due, scale, precision)
    warn_of_empty_windows(table.source, cities, words.lines[size::2])
    return cities
