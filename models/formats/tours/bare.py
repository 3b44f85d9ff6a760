"""Reads the distances for a tour from a file without keywords: coordinates, or a square matrix."""

import numpy as np

from ..arcs import MAX_DISTANCE, arcs_note, distances_of, in_range, missing_arcs
from ..numbers import widened
from ..reading.delimited import split_fields, split_numbers
from ..reading.guess import counts_up, in_doubt, without_frame
from ..reading.source import Source
from ..reading.square import Square, find_square
from ..reading.table import Table
from .cities import check_count
from .metrics import euclidean, points_of

BARE_FORMATS = ("coordinates", "matrix")

_EXPECTED = "x and y, a row of a square matrix, or TSPLIB's header with a DIMENSION"


def read_bare(source: Source, text: bytes, format: str | None) -> np.ndarray:
    table = split_numbers(source, text).without_comments()
    rows = without_frame(table.without_title())
    if len(rows) > 1 and rows.row(0).strings() == [str(len(rows) - 1)]:
        rows = rows[1:]
    are_pairs = len(rows) > 0 and bool((rows.widths == 2).all())
    if not format and are_pairs and len(rows) == 2 and _is_hollow(Square(rows)):
        raise in_doubt(source, BARE_FORMATS, rows.line(0))
    if format == "matrix" or not (format or are_pairs):
        for cells in split_fields(source, text).without_comments(), table:
            square = _square(cells)
            if square and (format or square.sure or _is_hollow(square)):
                return _from_square(square, format)
            if square and square.names is None:
                cause = "this is a square, but its diagonal is unlike that of distances"
                raise square.rows.error(0, f"{cause}: give --format matrix to ignore the diagonal")
    table.require_rows()
    if format == "matrix" or not len(rows):
        raise table.unexpected(-1, "a row of a square matrix" if format == "matrix" else _EXPECTED)
    rows.require(rows.widths == 2, _EXPECTED)
    return _from_points(table, rows)


def _square(table: Table) -> Square | None:
    """Find a square matrix, without taking a dash on its diagonal for the corner above names."""
    if len(table) > 2 and (table.widths == len(table)).all() and _is_hollow(Square(table)):
        head = table.row(0)[1:]
        if head.begins_like_number().all() and not counts_up(head):
            return Square(table)
    return find_square(table)


def _from_points(table: Table, rows: Table) -> np.ndarray:
    check_count(rows.source, len(rows))
    distances = in_range(rows.source, euclidean(points_of(rows.cells(), 2)))
    rows.warn_of_lost_rows(table)
    rows.source.report("coordinates", cities=len(rows))
    return distances


def _is_hollow(square: Square) -> bool:
    """Tell whether the diagonal is one word throughout, unlike that of rows ``id x y``.

    With only two rows, the diagonal must not have any number but 0.
    """
    places = np.flatnonzero(square.rows.widths > np.arange(len(square.rows)))
    diagonal = square.rows.words[square.rows.first[places] + places]
    if len(square.rows) > 2:
        return len(set(diagonal.strings())) <= 1
    return len(square.rows) == 2 and not diagonal.parse()[0].digits.any()


def _from_square(square: Square, format: str | None) -> np.ndarray:
    rows, count = square.rows, len(square.rows)
    check_count(rows.source, count)
    # The last row ends early if the diagonal is empty. A row of no cells is shown by its name.
    is_last = np.arange(count) == count - 1
    is_full = (rows.widths == count) | (rows.widths + is_last == count)
    rows.shifted(-int(not rows.widths.all())).require(is_full, f"{count} distances")
    matrix = distances_of(rows.cells(), np.arange(count**2).reshape(count, count))
    return _reported(rows.source, matrix, format)


def from_array(source: Source, array: np.ndarray, format: str | None) -> np.ndarray:
    """Return the distances in a square array from a ``.npy`` file."""
    check_count(source, len(array))
    matrix = widened(array)
    np.fill_diagonal(matrix, 0)
    matrix[missing_arcs(matrix, MAX_DISTANCE)] = np.inf
    return _reported(source, in_range(source, matrix), format)


def _reported(source: Source, matrix: np.ndarray, format: str | None) -> np.ndarray:
    """Report the matrix and return it, after a check of its zeros unless a format is given.

    Other programs write 0 for a missing arc, or for the half of a matrix that they leave out.
    """
    if not format and len(matrix) > 2 and np.triu(matrix).any() != np.tril(matrix).any():
        cause = "one triangle of the matrix has only zeros"
        raise source.error(f"{cause}: fill it in, or give --format matrix if they are distances")
    if not format and np.count_nonzero(matrix == 0) > len(matrix):
        source.warn("a 0 off the diagonal is read as a distance: write inf for a missing arc")
    source.report("a matrix of distances", arcs_note(matrix), cities=len(matrix))
    return matrix
