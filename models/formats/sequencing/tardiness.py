"""Reads and checks instances of weighted tardiness: jobs with lengths, weights and due dates."""

from typing import Any

from ..arguments import at_most, whole
from ..numbers import Integers
from ..reading.source import FilePath
from ..reading.text import Numbers, read_table

# All the jobs times the longest schedule times the largest weight stay within 2**57.
MAX_JOBS, MAX_LENGTH, MAX_WEIGHT, MAX_DUE = 1_000, 10**6, 10**5, 10**12
# Each file of OR-Library has this many instances, which is all that tells their size.
_IN_OR_LIBRARY = 125

Jobs = tuple[Integers, Integers, Integers]


def checked_jobs(lengths: Any, weights: Any, due: Any) -> Jobs:
    lengths = whole(lengths, "lengths", (None,), 0, MAX_LENGTH)
    shape = (at_most(len(lengths), MAX_JOBS, "jobs"),)
    weights = whole(weights, "weights", shape, 0, MAX_WEIGHT)
    return lengths, weights, whole(due, "due dates", shape, 0, MAX_DUE)


def read_jobs(path: FilePath, instance: int | None = None) -> Jobs:
    """Read a count and then rows ``length due weight``, or a file of OR-Library.

    Return the lengths, the weights and the due dates.
    """
    table = read_table(path).without_title()
    table.require_rows()
    source, numbers = table.source, Numbers(table)
    if table.widths[0] == 1:
        source.pick(instance, 1)
        layout, count = "rows of length, due date and weight", numbers.integer("a count", 0)
        table[1:].require(table.widths[1:] == 3, "a length, a due date and a weight")
        words = numbers.take(3 * count, "a job")
        numbers.finish()
        lengths, due, weights = words[::3], words[1::3], words[2::3]
    else:
        layout, (count, spare) = "OR-Library", divmod(numbers.remaining, 3 * _IN_OR_LIBRARY)
        if spare:
            raise table.error(
                0,
                f"expected the number of jobs alone on this line, or OR-Library's {_IN_OR_LIBRARY} "
                f"instances of one size, which {numbers.remaining:,} numbers cannot be",
            )
        numbers.take(3 * count * source.pick(instance, _IN_OR_LIBRARY), "a job")
        lengths, weights, due = (numbers.take(count, "a job") for _ in range(3))
    at_most(count, MAX_JOBS, "jobs", source)
    jobs = (
        lengths.integers("a length", 0, MAX_LENGTH),
        weights.integers("a weight", 0, MAX_WEIGHT),
        due.integers("a due date", 0, MAX_DUE),
    )
    source.report(layout, jobs=count)
    return jobs
