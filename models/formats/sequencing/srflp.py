"""Single-row facility layout files."""

from ..arguments import read_amounts
from ..numbers import Scaled
from ..reading.source import FilePath, Source
from ..reading.text import Numbers

MAX_DEPARTMENTS = 500


def read_departments(path: FilePath) -> tuple[Source, Scaled, Scaled]:
    """The number of departments, their lengths and the flow matrix, between commas or blanks."""
    numbers = Numbers.read(path, b",;")
    count = numbers.integer("the number of departments", 0, MAX_DEPARTMENTS)
    sizes = read_amounts(numbers.take(count, "a length"), "a length", "lengths")
    flows, scale, precision = read_amounts(numbers.take(count * count, "a flow"), "a flow", "flows")
    numbers.finish()
    return numbers.source, sizes, (flows.reshape(count, count), scale, precision)
