"""Finds a square matrix in a table, with or without names for its rows and columns."""

from typing import NamedTuple

import numpy as np

from ..numbers import Mask
from .column import EMPTY, Column
from .guess import counts_up
from .table import Table

_TITLE_LINES = 20


class Square(NamedTuple):
    """This is a square matrix of words, with the names of its rows and columns if it has any.

    ``rows`` has the entries without the names. Only if the matrix is named on both sides may a row
    end early, where its last cells are empty.

    ``sure`` says that the names leave no doubt. Otherwise the table may be square by chance.
    """

    rows: Table
    names: Column | None = None
    sure: bool = False


def find_square(table: Table) -> Square | None:
    """Return the matrix that ends the table, or None. Only a title or its size may precede it."""
    if not len(table) or len(table) > table.widths.max() + _TITLE_LINES:
        return None
    for at in range(min(len(table), _TITLE_LINES)):
        rest = table[at:]
        if square := _named_twice(rest) or _named_once_or_not(rest):
            return square
        is_short = rest.widths[0] == 1 or (rest.widths[0] == 2 and len(rest) > 4)
        is_size = is_short and rest.row(0).whole()[0][0] == len(rest) - 1
        if _are_entries(rest.row(0)) and not is_size:
            break
    return None


def _entries(words: Column) -> Mask:
    """Mark the words that could be entries of a matrix, rather than names."""
    is_number = words.parse()[1] | words.infinite() | words.is_error()
    return is_number | words.absent() | words.among("true", "false", "x")


def _are_entries(words: Column) -> bool:
    return bool((_entries(words) & ~words.equals("x")).all())  # Only names tell x from a vertex.


def _are_distinct(words: Column) -> bool:
    return len(set(words.strings()) - {EMPTY}) == len(words)


def _named_twice(table: Table) -> Square | None:
    """Find a matrix with the same names above it and on its left, in whatever order."""
    head, body = table.row(0), table[1:]
    size = len(body)
    has_corner = len(head) == size + 1 and not head[:1].parse()[1][0]
    fits = body.widths <= size + 1 if has_corner else body.widths == size + 1
    if not size or len(head) != size + has_corner or not fits.all():
        return None
    names = head[-size:]
    row_of = {name: row for row, name in enumerate(body.column(0).strings())}
    if len(row_of) < size or row_of.keys() != set(names.strings()):
        return None
    rows = body[[row_of[name] for name in names.strings()]].shifted(1)
    sure = size > 3 or (size > 1 and (has_corner or not _are_entries(names)))
    # In a larger matrix a few other words are slips, which its reader will point out.
    entries = _entries(rows[:100].cells())
    is_matrix = entries.all() or (size > 3 and 2 * entries.sum() > len(entries))
    return Square(rows, names, sure) if is_matrix else None


def _named_once_or_not(table: Table) -> Square | None:
    """Find a matrix with no names, with names only above it, or with names only on its left."""
    width, head, side = int(table.widths[0]), table.row(0), table.column(0)
    if (table.widths != width).any() or not _are_entries(table.row(-1)[1:]):
        return None
    if width == len(table):
        return Square(table) if _are_entries(head) and _are_entries(side) else None
    if width == len(table) - 1 and _are_distinct(head) and _are_entries(side[1:]):
        are_names = width > 3 or counts_up(head) or not head.parse()[1].any()
        return Square(table[1:], head) if are_names else None
    if width == len(table) + 1 and _are_distinct(side) and _are_entries(head[1:]):
        are_names = counts_up(side) or not side.parse()[1].any()
        return Square(table.shifted(1), side) if are_names else None
    return None


def places(rows: Table) -> tuple[np.ndarray, np.ndarray]:
    """Return the row and the column of each of ``rows.cells()``."""
    row = np.repeat(np.arange(len(rows)), rows.widths)
    return row, np.arange(len(row)) - (np.cumsum(rows.widths) - rows.widths)[row]
