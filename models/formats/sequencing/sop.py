"""Reads instances of sequential ordering: a square matrix of costs, with precedences in it."""

import math
import re

import numpy as np

from ..arcs import missing_arcs
from ..arguments import at_most
from ..numbers import Integers
from ..reading.column import Column
from ..reading.delimited import split_fields, split_numbers
from ..reading.guess import counts_up, refuse_tsplib
from ..reading.keywords import KeywordFile
from ..reading.source import FilePath, Source
from ..reading.square import Square, find_square
from ..reading.table import Table
from ..reading.text import Numbers, read_text

MAX_JOBS, MAX_COST = 1_000, 10**9
NEVER = 1 << 50  # This is the cost of a missing arc, which is dearer than any path.

_KEYWORD_LINE = re.compile(
    rb'(?im)^[ \t"]*(edge_weight_section[ :"]*'
    rb"|((name|type|comment|dimension|edge_weight_\w+)\b|[a-z_]+ *:).*)|\beof\b"
)
_DIMENSION = re.compile(rb"(?im)^[ \t\"]*dimension[ \t:=,;\"]*([0-9]{1,9})\b")


def read_jobs(path: FilePath) -> Integers:
    """Read a matrix where -1 at (i, j) puts j before i, with or without TSPLIB's keywords."""
    source, given = read_text(path)
    refuse_tsplib(source, given, "SOP")
    if triangle := re.search(rb"(?im)^\s{0,9}edge_weight_format\W+((upper|lower)_\w+)", given):
        raise source.error(f"the matrix is {triangle[1].decode()}, but only FULL_MATRIX is read")
    stated = _DIMENSION.search(given)
    text = _KEYWORD_LINE.sub(b"", given)
    table = split_numbers(source, text).without_comments().without_title()
    words = _counted(table, int(stated[1]) if stated else None)
    layout = "TSPLIB" if stated else "a matrix"
    if words is None:
        if not len(table) and text != given:
            raise source.error("there are keywords, but no matrix: cut off?")
        words = _bare(split_fields(source, text).without_comments(), table)
    count = at_most(math.isqrt(len(words)), MAX_JOBS, "jobs", source)
    if stated:
        _account_for_keywords(source, given)
    reals = words.reals("a cost")
    reals[np.isin(reals, (2**31 - 1, 2**32 - 1))] = np.inf
    missing = missing_arcs(reals.reshape(count, count), MAX_COST).ravel()
    costs = np.full(len(words), NEVER)
    costs[~missing] = words[~missing].integers("a cost", -1, MAX_COST)
    matrix = costs.reshape(count, count)
    counts = {"precedences": int((matrix < 0).sum()), "missing_arcs": int(missing.sum())}
    source.report(layout, jobs=count, **counts)
    return matrix


def _account_for_keywords(source: Source, text: bytes) -> None:
    """Refuse or warn of keywords that the model has no rule for.

    The matrix may stand anywhere among them, so its lines are taken out first.
    """
    file = KeywordFile(
        source, re.sub(rb'(?m)^[ \t"]*([-+.\d]|inf\b).*', b"", text).replace(b",", b" ")
    )
    for key in "TYPE", "DIMENSION", "EDGE_WEIGHT_TYPE", "EDGE_WEIGHT_SECTION":
        file.pass_over(key)
    file.finish()


def _counted(table: Table, dimension: int | None) -> Column | None:
    """Return the entries if a number before them or DIMENSION counts the jobs, or else None."""
    if not len(table):
        return None
    numbers, first = Numbers(table), int(table.row(0)[:1].whole()[0][0])
    fills = first > 0 and numbers.remaining == first**2 + 1
    if fills or (table.widths[0] == 1 and first > 0 and dimension in (None, first)):
        dimension = numbers.integer("the number of jobs", 1, MAX_JOBS)
    if dimension is None:
        return None
    if not dimension:
        raise table.error(0, "there must be a job to start from")
    words = numbers.take(dimension**2, "a cost")
    if numbers.remaining:
        raise numbers.take(1, "EOF").unexpected(0, "EOF")
    return words


def _bare(fields: Table, numbers: Table) -> Column:
    """Return the entries of a matrix that has no count, and may have names on its sides."""
    square = find_square(fields)
    if square is None or (square.rows.widths != len(square.rows)).any() or _names_are_costs(square):
        numbers.require_rows()
        shape = f"{len(numbers):,} rows, the first with {numbers.widths[0]:,} numbers"
        raise numbers.error(0, f"expected a square matrix, found {shape}")
    return square.rows.cells()


def _names_are_costs(square: Square) -> bool:
    """Tell whether the supposed names are rather a row or column of a matrix that is no square."""
    names = None if square.sure else square.names
    return names is not None and bool(names.parse()[1].all()) and not counts_up(names)
