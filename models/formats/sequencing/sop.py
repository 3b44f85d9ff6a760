"""Sequential ordering files."""

from ..numbers import Integers
from ..reading.source import FilePath
from ..reading.text import Numbers

MAX_JOBS, MAX_COST = 1_000, 10**9
NEVER = 1 << 50  # the cost of a missing arc, which is dearer than any path


def read_jobs(path: FilePath) -> Integers:
    """TSPLIB: a header, the dimension, and a matrix where -1 at (i, j) puts j before i."""
    numbers = Numbers.read(path)
    count = numbers.integer("the number of jobs", 1, MAX_JOBS)
    matrix = numbers.integers(count * count, "a cost", -1, MAX_COST).reshape(count, count)
    if numbers.remaining and not (word := numbers.take(1, "EOF")).equals("eof")[0]:
        raise word.unexpected(0, "EOF")
    numbers.finish()
    return matrix
