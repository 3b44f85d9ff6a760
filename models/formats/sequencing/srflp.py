"""Single-row facility layout files."""

from functools import partial

from ..arguments import read_amounts
from ..numbers import Scaled
from ..reading.guess import try_each
from ..reading.source import FilePath, Source
from ..reading.text import Numbers, read_text

MAX_DEPARTMENTS = 500


def read_departments(path: FilePath) -> tuple[Source, Scaled, Scaled]:
    """The number of departments, their lengths and the flow matrix, between commas or blanks."""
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
    numbers = Numbers.of(source, text, separators)
    count = numbers.integer("the number of departments", 0, MAX_DEPARTMENTS)
    sizes = read_amounts(numbers.take(count, "a length"), "a length", "lengths")
    flows, scale, precision = read_amounts(numbers.take(count * count, "a flow"), "a flow", "flows")
    numbers.finish()
    return sizes, (flows.reshape(count, count), scale, precision)
