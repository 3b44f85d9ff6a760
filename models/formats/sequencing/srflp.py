"""Reads instances of single-row facility layout."""

from functools import partial

from ..arguments import at_most, read_amounts
from ..numbers import Scaled
from ..reading.delimited import split_numbers
from ..reading.guess import try_each, without_frame
from ..reading.source import FilePath, Source
from ..reading.text import Numbers, read_text

MAX_DEPARTMENTS = 500


def read_departments(path: FilePath) -> tuple[Source, Scaled, Scaled]:
    """Return the source, the lengths of the departments and the matrix of flows.

    The file has them in that order, after the number of departments unless its rows show that.
    """
    source, text = read_text(path)
    # The count tells whether commas part the numbers even beside semicolons and blanks.
    readings, errors = try_each(
        {marks: partial(_read, source, text, marks.encode()) for marks in ("", ",")}
    )
    if not readings:
        raise errors[""]
    sizes, flows = next(iter(readings.values()))
    source.report("lengths and a matrix of flows", departments=len(sizes[0]))
    return source, sizes, flows


def _read(source: Source, text: bytes, separators: bytes) -> tuple[Scaled, Scaled]:
    table = split_numbers(source, text, separators).without_comments().without_title()
    table = without_frame(table)
    table.require_rows()
    numbers, count = Numbers(table), len(table) - 1
    if count < 2 or (table.widths != count).any():
        count = numbers.integer("the number of departments", 0, MAX_DEPARTMENTS)
    at_most(count, MAX_DEPARTMENTS, "departments", source)
    sizes = read_amounts(numbers.take(count, "a length"), "a length", "lengths")
    flows, scale, precision = read_amounts(numbers.take(count * count, "a flow"), "a flow", "flows")
    numbers.finish()
    return sizes, (flows.reshape(count, count), scale, precision)
