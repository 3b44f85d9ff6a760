"""Decides which columns of an edge list are the two vertices, and which is the weight.

The names in a header decide if there are any, and otherwise the content does. An index is a column
that only numbers the rows, as pandas writes it, and must not be taken for a vertex.
"""

import re
from typing import NamedTuple

import numpy as np

from ..reading.column import Column
from ..reading.delimited import is_delimited
from ..reading.guess import counts_up, in_doubt, plain_name, position
from ..reading.table import Table
from .header import named_ends
from .listing import Note

WITH_INDEX = "edges-with-index"

_SAMPLE_ROWS = 10_000
_WEIGHTS = (
    "(edge)?(weights?|wt|w|value|cost|capacity)",
    ".*(weight|dist|distance|length|score|strength|count|similarity)",
)
_INDEX = r"|index|idx|unnamed0\d?|level0|edge(id|no|index)|row(id|no)"
_NO_WEIGHT = _INDEX + "|id|edge|no|nr|type|label|key|name|timestamp|date|year"
_IDENTIFIER = re.compile(r".*([ _.-](id|no|nr)|Id|ID)")
_RELATION = re.compile(r"\W+|pp|pd|pr|rc|cr|gl|pm|mp")


class Columns(NamedTuple):
    """These are the positions of the columns in a row, from 0."""

    tail: int
    head: int
    weight: int | None


def find_columns(header: list[str], rows: Table, format: str | None, notes: list[Note]) -> Columns:
    """Choose the columns from a sample of the rows, and add any doubts to ``notes``."""
    sample = rows[:_SAMPLE_ROWS]
    sample = sample[sample.widths == np.bincount(sample.widths).argmax()]
    sample.require(sample.widths > 1, "two vertices")
    if header:
        return _by_names(header, sample, notes)
    if format == WITH_INDEX or (not format and _has_index(sample, notes)):
        return Columns(1, 2, 3)
    if format or sample.widths[0] != 3:
        return Columns(0, 1, 2)
    return _by_content(sample, [0, 1, 2], False)


def _by_names(header: list[str], rows: Table, notes: list[Note]) -> Columns:
    names, width = list(map(plain_name, header)), int(rows.widths[0])
    weights = (position(pattern, names) for pattern in _WEIGHTS)
    weight = next((at for at in weights if at is not None), None)
    free = [at for at in range(max(width, 2)) if at != weight]
    ends = named_ends(header)
    on_both_sides = {name for name in header if not name.isdigit()} & {*rows.column(0).strings()}
    if ends is None and width > 3 and len(on_both_sides) > width // 2:
        raise rows.error(0, "the rows and columns have names as in a matrix, but it is not square")
    while len(free) > 2 and free[0] < len(header) and free[0] not in (ends or ()):
        if not _is_index(header[free[0] :], rows.shifted(free[0]), notes):
            break
        free = free[1:]
    if ends is None:
        ends = _unnamed_ends(header, rows, free, notes)
    if weight is None:
        others = (at for at in free if at not in ends and _has_digits(rows.column(at)))
        weight = next((at for at in others if at >= len(header) or _may_weigh(header[at])), None)
    return Columns(*ends, weight)


def _unnamed_ends(
    header: list[str], rows: Table, free: list[int], notes: list[Note]
) -> tuple[int, int]:
    """Choose the vertices among the ``free`` columns, where the header does not name them."""
    if len(free) < 2:
        raise rows.unexpected(0, "two vertices beside the weight")
    ends = _by_content(rows, free[:3], True)[:2] if len(free) > 2 else (free[0], free[1])
    if len(free) > 3:
        if any((rows.column(end).parse()[0].exponents < 0).any() for end in ends):
            raise rows.error(0, "expected a square matrix, or columns named source and target")
        first, second = ((*header, "?")[min(end, len(header))] for end in ends)
        cause = f"the columns {first!r} and {second!r} are taken for the vertices"
        notes.append((f"{cause}; name others source and target", None))
    return ends


def _may_weigh(title: str) -> bool:
    return not re.fullmatch(_NO_WEIGHT, plain_name(title)) and not _IDENTIFIER.fullmatch(title)


def _is_index(header: list[str], rows: Table, notes: list[Note]) -> bool:
    """Tell whether the first column only tells the rows apart."""
    name = plain_name(header[0])
    if re.fullmatch(_INDEX, name):
        return True
    words = rows.column(0)
    if len(set(words.strings())) < len(words):
        return False
    if re.fullmatch(_NO_WEIGHT, name):
        return True
    # An id may be a vertex's, and on a path or a cycle the first vertices count up as well.
    ids = [bool(_IDENTIFIER.fullmatch(title)) for title in header[:2]]
    first, second, third = (set(rows.column(at).strings()) for at in range(3))
    may_be_id = ids == [True, False] or rows.widths[0] > 3
    is_id = may_be_id and not first & second and bool(second & third)
    if not is_id and (len(rows) < 4 or not counts_up(words) or is_chain(rows)):
        return False
    notes.append((f"the column {header[0]!r} is taken for the rows' numbers", None))
    return True


def is_chain(rows: Table) -> bool:
    """Tell whether all rows, or all but one, lead from a number to the next, as on a path."""
    first, second = (rows[:_SAMPLE_ROWS].column(at).whole()[0] for at in (0, 1))
    return bool((second != first + 1).sum() <= 1)


def _has_digits(words: Column) -> bool:
    return any(re.match(r"[+-]?\.?\d", word) for word in words[:100].strings())


def _by_content(rows: Table, places: list[int], has_header: bool) -> Columns:
    """Choose among three columns: those of the vertices are the two that share their labels."""
    first, middle, last = (set(rows.column(at).strings()) for at in places)
    first_numeric, middle_numeric, last_numeric = (_has_digits(rows.column(at)) for at in places)
    if not middle & (first | last):
        is_relation = all(map(_RELATION.fullmatch, middle)) and first_numeric == last_numeric
        if is_relation or (first & last and not last_numeric):
            return Columns(places[0], places[2], places[1] if middle_numeric else None)
    if not last_numeric and not middle_numeric:
        if first_numeric and middle & last:
            return Columns(places[1], places[2], places[0])
        # A third word may be a neighbour, an attribute, or the rest of a label with a blank.
        unclear = last & (first | middle) or not (first & middle or is_delimited(rows))
        if unclear and not has_header:
            raise in_doubt(rows.source, ["edges", "adjacency", "sif"], rows.line(0))
    return Columns(*places)


def _has_index(rows: Table, notes: list[Note]) -> bool:
    """Tell whether the first column counts the rows, as pandas writes it, and is no vertex."""
    if len(rows) < 3 or rows.widths[0] not in (3, 4) or not counts_up(rows.column(0)):
        return False
    (index, _), (second, numeric), (third, whole) = (rows.column(at).whole() for at in range(3))
    if not numeric.all():
        ends, others = (set(rows.column(at).strings()) for at in (1, 2))
        is_label = not _has_digits(rows.column(2)) or (ends & others and not whole.any())
        return bool(is_label and (rows.widths[0] == 4 or index[0] == 0))
    pairs = {(u, v) for u, v in zip(second.tolist(), third.tolist(), strict=True) if u != v}
    if is_chain(rows) or not whole.all() or len(pairs) < len(rows):
        return False
    if rows.widths[0] == 4 or (index == second).any():
        cause = "the first column is taken for the rows' numbers; --format edges reads it"
        notes.append((cause, rows.line(0)))
        return True
    if index[0] == 0 and len(rows) > 4 and is_delimited(rows):
        raise in_doubt(rows.source, ["edges", WITH_INDEX], rows.line(0))
    return False
