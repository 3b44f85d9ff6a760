"""QUBO files. They differ in their sense, and in how they count an entry off the diagonal."""

import re
from collections.abc import Hashable, Sequence
from dataclasses import replace
from functools import partial
from typing import NamedTuple

import numpy as np

from ..graphs.graph import by_direction
from ..graphs.header import names_columns
from ..graphs.listing import typed_labels
from ..numbers import Integers
from ..reading.column import EMPTY, Column
from ..reading.delimited import is_delimited, split_fields, split_numbers
from ..reading.guess import counts_up, only_reading
from ..reading.source import FilePath, Source, chosen_format
from ..reading.square import find_square, places
from ..reading.table import Table
from ..reading.text import read_text
from .polynomial import LIMIT, ONE, Polynomial, check_size, collected

_SYMMETRIC = ("biqmac", "orlib")
_VARTYPE = re.compile(rb"(?im)^[ \t]*#[ \t]*vartype[ \t]*[:=][ \t]*(spin|binary)\b")
_MATRIX_MARKET = re.compile(rb"(?i)\s*%%matrixmarket")


class Entries(NamedTuple):
    """Of the matrix of one instance, as they are listed."""

    size: int
    rows: Integers
    columns: Integers
    values: Column
    labels: Sequence[Hashable] | None = None


def read_polynomial(
    path: FilePath, format: str | None = None, instance: int | None = None
) -> Polynomial:
    format = chosen_format(format, list(_READERS))
    source, text = read_text(path)
    if _MATRIX_MARKET.match(text):
        raise source.error("this is a Matrix Market file: give scipy.io.mmread's matrix to qubo")
    has_names = source.extension == "csv" or text.startswith((b",", b";", b"\t0\t"))
    table = (split_fields if has_names else split_numbers)(source, text).without_comments()
    table.require_rows()
    if _is_indexed_list(table):
        table = table[1:].shifted(1)
    vartype = _VARTYPE.search(text)
    likely = [format] if format else ["coo"] if vartype else _likely_formats(table)
    name, instances = only_reading(source, {key: partial(_READERS[key], table) for key in likely})
    entries = instances[source.pick(instance, len(instances))]
    spins = name == "coo" and vartype is not None and vartype[1].lower() == b"spin"
    polynomial = _polynomial(source, entries, name, spins)
    if name == "biqmac" and not format and source.extension != "sparse":
        source.warn("read as Biq Mac's, to be minimised: --format orlib maximises it")
    is_numbered = table.row(0)[:4].strings() == ["0", "1", "2"] and is_delimited(table)
    if name == "coo" and is_numbered:
        source.warn(
            "this line is read as an entry; if it is pandas' header, take it out", table.line(0)
        )
    sense = "maximised" if polynomial.maximize else "minimised"
    counting = "an entry off the diagonal counts twice" * (name in _SYMMETRIC)
    source.report(name, sense, counting, variables=entries.size, pairs=len(polynomial.pairs))
    return polynomial


def _is_indexed_list(table: Table) -> bool:
    """Whether pandas has numbered the rows of three named columns, which are no matrix."""
    if len(table) < 2 or (table.widths != 4).any() or table.row(0).word(0) != EMPTY:
        return False
    square = find_square(table)
    is_matrix = square and square.names is not None and not names_columns(table.row(0))
    return counts_up(table[1:].column(0)) and not is_matrix


def _likely_formats(table: Table) -> list[str]:
    wide = table[table.widths > 1]
    if (wide.column(0).equals("p") & ~wide.column(1).parse()[1]).any():
        return ["qbsolv"]
    widths = table.without_title().widths.tolist()[:3]
    if widths == [1] or (widths[:2] == [1, 2] and widths[2:] != [2]):
        return ["orlib"]
    if widths[:1] == [2] and widths[1:2] != [2]:
        return ["biqmac"]
    return ["coo", "matrix"] if widths[:1] == [3] else ["matrix"]


def _polynomial(source: Source, entries: Entries, format: str, spins: bool) -> Polynomial:
    size, rows, columns, values, labels = entries
    amounts, scale, precision = values.scaled("a coefficient", "coefficients", LIMIT)
    # A symmetric matrix is given by one triangle, unless both are listed in full.
    if format in _SYMMETRIC and not np.array_equal(*by_direction(rows, columns)):
        amounts = amounts * (1 + (rows != columns))
        rows, columns = np.minimum(rows, columns), np.maximum(rows, columns)
    if format != "matrix":
        repeated = np.delete(values.lines, np.unique(rows * size + columns, return_index=True)[1])
        if len(repeated):
            source.warn("this entry is repeated, and its values are added up", int(repeated[0]))
    # The diagonal holds the linear terms, also of spins.
    others = np.where(rows == columns, ONE, columns)
    polynomial = collected(size, rows, others, (amounts, scale, precision), spins)
    return replace(polynomial, labels=labels, maximize=format == "orlib")


def _listed(header: Table, rows: Table, size: int, count: int, lowest: int) -> Entries:
    check_size(rows.source, size, header.line(0))
    rows.require(rows.widths == 3, "two variables and a coefficient")
    if len(rows) < count:
        cause = f"the file ends after {len(rows):,} of the header's {count:,} entries: cut off?"
        raise (rows if len(rows) else header).error(-1, cause)
    if len(rows) > count:
        raise rows.unexpected(count, f"no more than the header's {count:,} entries")
    first, second = (
        rows.column(k).integers("a variable", lowest, lowest + size - 1) for k in (0, 1)
    )
    return Entries(size, first - lowest, second - lowest, rows.column(2))


def _qbsolv(table: Table) -> list[Entries]:
    table = table.cut_at(table.words.equals("c"))
    table = table[~table.column(0).begins_with(b"cC")]
    table.require_rows()
    header = table[int(table.column(0).equals("p").argmax()) :][:1]
    words, before = header.row(0), table[table.lines < header.line(0)].without_title()
    if len(before) or len(words) != 6 or not words[1:2].equals("qubo")[0]:
        wanted = "'p qubo 0 VARIABLES DIAGONAL_ENTRIES OTHER_ENTRIES'"
        raise (before if len(before) else header).unexpected(0, wanted)
    size, diagonal, others = words[3:].integers("a count", 0).tolist()
    return [_listed(header, table[table.lines > header.line(0)], size, diagonal + others, 0)]


def _counted(table: Table, last: bool) -> tuple[Entries, Table]:
    """The instance under the first row, and the rows after it."""
    if table.widths[0] != 2:
        raise table.unexpected(0, "the header 'VARIABLES ENTRIES'")
    size, count = table.row(0).integers("a count", 0).tolist()
    end = len(table) if last else 1 + count
    return _listed(table[:1], table[1:end], size, count, 1), table[end:]


def _biq_mac(table: Table) -> list[Entries]:
    (table := table.without_title()).require_rows()
    return [_counted(table, last=True)[0]]


def _or_library(table: Table) -> list[Entries]:
    """The number of instances may be left out if there is one."""
    (table := table.without_title()).require_rows()
    count, rest, instances = 1, table, []
    if table.widths[0] == 1:
        count, rest = int(table.row(0).integers("the number of instances", 1)[0]), table[1:]
    for number in range(count):
        if not len(rest):
            raise table.error(
                -1, f"the file ends after {number:,} of {count:,} instances: cut off?"
            )
        entries, rest = _counted(rest, last=number == count - 1)
        instances.append(entries)
    return instances


def _coo(table: Table) -> list[Entries]:
    (table := table.without_title()).require_rows()
    table.require(table.widths == 3, "two variables and a coefficient")
    ends = (table.column(0) + table.column(1)).integers("a variable", 0)
    labels, indices = np.unique(ends, return_inverse=True)
    check_size(table.source, len(labels))
    rows, columns = indices.reshape(2, -1)
    return [Entries(len(labels), rows, columns, table.column(2), labels.tolist())]


def _matrix(table: Table) -> list[Entries]:
    if not (square := find_square(table)):
        raise table.source.error("expected a square matrix, or a header and a list of entries")
    check_size(table.source, size := len(square.rows))
    square.rows.require(square.rows.widths == size, f"{size:,} coefficients")
    labels = None if square.names is None else typed_labels(square.names.strings())
    return [Entries(size, *places(square.rows), square.rows.cells(), labels)]


_READERS = {
    "qbsolv": _qbsolv,
    "biqmac": _biq_mac,
    "orlib": _or_library,
    "coo": _coo,
    "matrix": _matrix,
}
