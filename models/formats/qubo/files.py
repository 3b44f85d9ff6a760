"""Reads QUBO files, in the formats that ``_READERS`` lists.

The formats differ in whether they maximise, and in how they count an entry off the diagonal. Each
reader returns the ``Entries`` of every instance in the file, and ``_polynomial`` then applies the
format's conventions to one of them.
"""

import re
from collections.abc import Hashable, Sequence
from dataclasses import replace
from functools import partial
from typing import NamedTuple

import numpy as np

from ..graphs.graph import by_direction
from ..graphs.header import names_columns
from ..graphs.listing import typed_labels
from ..numbers import Integers, scaled_as_printed
from ..reading.binary import square_array
from ..reading.column import EMPTY, Column
from ..reading.delimited import is_delimited, split_fields, split_numbers
from ..reading.guess import counts_up, only_reading
from ..reading.source import FilePath, Source, chosen_format, read_bytes
from ..reading.square import find_square, places
from ..reading.table import Table
from ..reading.text import text_of
from .polynomial import LIMIT, ONE, Polynomial, check_size, collected
from .remarks import Remarks, read_remarks

_SYMMETRIC = ("biqmac", "orlib")  # These formats list one triangle of a symmetric matrix.
_MATRIX_MARKET = re.compile(rb"(?i)\s*%%matrixmarket")
_OFFSET_IN_HEADER = re.compile(rb"(?m)^([#c]) Vars Non-zeros Offset\n(\d+ \d+) (\S+)$")
_SPINS_OR_BINARIES = (
    "Biq Mac's binary variables and Qubist's spins share this layout: "
    "give --format biqmac or --format qubist"
)


class Entries(NamedTuple):
    """These are the entries of one instance's matrix, as the file lists them."""

    size: int
    rows: Integers
    columns: Integers
    values: Column
    labels: Sequence[Hashable] | None = None


def read_polynomial(
    path: FilePath, format: str | None = None, instance: int | None = None
) -> Polynomial:
    format = chosen_format(format, list(_READERS))
    source, data = read_bytes(path)
    if format in (None, "matrix") and (array := square_array(source, data)) is not None:
        source.pick(instance, 1)
        return _from_array(source, array)
    # An early version of Zimpl, which wrote QOBLIB's files, has the offset as a third count.
    text = _OFFSET_IN_HEADER.sub(rb"\1 ObjectiveOffset \3\n\2", text_of(source, data), count=1)
    del data
    table, remarks = _table(source, text), read_remarks(source, text)
    likely = [format] if format else _likely_formats(table, remarks)
    name, instances = only_reading(source, {key: partial(_READERS[key], table) for key in likely})
    entries = instances[source.pick(instance, len(instances))]
    polynomial = _polynomial(source, entries, name, remarks)
    if not format and name == "biqmac":
        _doubt_biq_mac(source, remarks)
    if name == "coo":
        _doubt_coo(table)
    notes = ["an entry off the diagonal counts twice" * (name in _SYMMETRIC), *remarks.notes()]
    return _reported(source, name, polynomial, notes)


def _table(source: Source, text: bytes) -> Table:
    if _MATRIX_MARKET.match(text):
        raise source.error("this is a Matrix Market file: give scipy.io.mmread's matrix to qubo")
    has_names = source.extension == "csv" or text.startswith((b",", b";", b"\t0\t"))
    table = (split_fields if has_names else split_numbers)(source, text).without_comments()
    table.require_rows()
    return table[1:].shifted(1) if _is_indexed_list(table) else table


def _from_array(source: Source, array: np.ndarray) -> Polynomial:
    check_size(source, len(array))
    rows, columns = np.nonzero(array)
    with source.blamed():
        coefficients = scaled_as_printed(array[rows, columns], "coefficients", LIMIT)
    return _reported(source, "matrix", collected(len(array), rows, columns, coefficients), [])


def _reported(source: Source, format: str, polynomial: Polynomial, notes: list[str]) -> Polynomial:
    sense = "maximised" if polynomial.maximize else "minimised"
    counts = {"variables": len(polynomial.linear), "pairs": len(polynomial.pairs)}
    source.report(format, sense, "spins of ±1" * polynomial.spins, *notes, **counts)
    return polynomial


def _doubt_biq_mac(source: Source, remarks: Remarks) -> None:
    """Warn of the other formats with Biq Mac's layout, unless the file rules them out."""
    if remarks.is_qoblib or source.extension in ("sparse", "qs"):
        return
    doubts = ["--format orlib maximises it"] * (remarks.maximize is None)
    doubts += ["--format qubist reads Qubist's spins"] * (remarks.spins is None)
    if doubts:
        source.warn(f"read as Biq Mac's, with binary variables: {', and '.join(doubts)}")


def _doubt_coo(table: Table) -> None:
    """Warn if a header may have been read as an entry, or an entry skipped as a title."""
    if table.row(0)[:4].strings() == ["0", "1", "2"] and is_delimited(table):
        cause = "this line is read as an entry; if it is pandas' header, take it out"
        table.source.warn(cause, table.line(0))
    table.without_title().warn_of_lost_rows(table)


def _is_indexed_list(table: Table) -> bool:
    """Tell whether pandas has numbered the rows of three named columns, which are no matrix."""
    if len(table) < 2 or (table.widths != 4).any() or table.row(0).word(0) != EMPTY:
        return False
    square = find_square(table)
    is_matrix = square and square.names is not None and not names_columns(table.row(0))
    return counts_up(table[1:].column(0)) and not is_matrix


def _likely_formats(table: Table, remarks: Remarks) -> list[str]:
    """Return the formats to try, judged by a ``p`` line or by the widths of the first rows."""
    wide = table[table.widths > 1]
    if (wide.column(0).equals("p") & ~wide.column(1).parse()[1]).any():
        return ["qbsolv"]
    widths = table.without_title().widths.tolist()[:3]
    if widths == [1] or (widths[:2] == [1, 2] and widths[2:] != [2]):
        return ["orlib"]
    if widths[:1] == [2] and widths[1:2] != [2]:
        return [_under_counts(table.without_title(), remarks)]
    if widths[:1] != [3]:
        return ["matrix"]
    return ["coo", "matrix"] if remarks.spins is None else ["coo"]


def _under_counts(table: Table, remarks: Remarks) -> str:
    """Return the format of a file that begins ``variables entries``: Biq Mac's or Qubist's.

    Only Qubist may count variables from 0.
    """
    if remarks.spins is not None or remarks.is_qoblib:
        return "qubist" if remarks.spins else "biqmac"
    entries = table[1:][table.widths[1:] == 3]
    has_zero = (entries.column(0) + entries.column(1)).equals("0")
    is_hinted = remarks.names_qubist or table.source.extension in ("qh", "qubist", "ising")
    if is_hinted and not has_zero.any():
        raise table.error(0, _SPINS_OR_BINARIES)
    if has_zero.any() and not is_hinted:
        wanted = f"a variable from 1 to {table.row(0).word(0)}, as Biq Mac has them"
        hint = "(--format qubist reads spins from 0)"
        raise entries.unexpected(
            int(has_zero.reshape(2, -1).any(axis=0).argmax()), f"{wanted} {hint}"
        )
    return "qubist" if is_hinted else "biqmac"


def _polynomial(source: Source, entries: Entries, format: str, remarks: Remarks) -> Polynomial:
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
    coefficients = remarks.applied(source, (amounts, scale, precision))
    spins = format == "qubist" or bool(remarks.spins)
    polynomial = collected(size, np.append(rows, ONE), np.append(others, ONE), coefficients, spins)
    maximize = format == "orlib" if remarks.maximize is None else remarks.maximize
    return replace(polynomial, labels=labels, maximize=maximize)


def _listed(header: Table, rows: Table, size: int, count: int, lowest: int) -> Entries:
    """Read ``count`` entries over ``size`` variables, which are numbered from ``lowest``."""
    check_size(rows.source, size, header.line(0))
    _check_count(header, rows, count)
    first, second = (
        rows.column(k).integers("a variable", lowest, lowest + size - 1) for k in (0, 1)
    )
    return Entries(size, first - lowest, second - lowest, rows.column(2))


def _check_count(header: Table, rows: Table, count: int) -> None:
    rows.require(rows.widths == 3, "two variables and a coefficient")
    if len(rows) < count:
        cause = f"the file ends after {len(rows):,} of the header's {count:,} entries: cut off?"
        raise (rows if len(rows) else header).error(-1, cause)
    if len(rows) > count:
        raise rows.unexpected(count, f"no more than the header's {count:,} entries")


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


def _counts(table: Table) -> list[int]:
    if table.widths[0] != 2:
        raise table.unexpected(0, "the header 'VARIABLES ENTRIES'")
    return table.row(0).integers("a count", 0).tolist()


def _counted(table: Table, last: bool) -> tuple[Entries, Table]:
    """Return the instance under the first row, and the rows after it."""
    size, count = _counts(table)
    end = len(table) if last else 1 + count
    return _listed(table[:1], table[1:end], size, count, 1), table[end:]


def _biq_mac(table: Table) -> list[Entries]:
    (table := table.without_title()).require_rows()
    return [_counted(table, last=True)[0]]


def _or_library(table: Table) -> list[Entries]:
    """Read the number of instances, which may be left out if it is 1, and then each of them."""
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
    """Read rows of two variables and a coefficient, without a line of counts."""
    (table := table.without_title()).require_rows()
    table.require(table.widths == 3, "two variables and a coefficient")
    return [_labelled(table, None)]


def _qubist(table: Table) -> list[Entries]:
    """Read Qubist's format, whose first count is of the machine's qubits, used or not."""
    (table := table.without_title()).require_rows()
    qubits, count = _counts(table)
    _check_count(table[:1], table[1:], count)
    return [_labelled(table[1:], qubits)]


def _labelled(table: Table, highest: int | None) -> Entries:
    """Read entries whose variables are just those that they name, with the numbers as labels."""
    ends = (table.column(0) + table.column(1)).integers("a variable", 0, highest)
    labels, indices = np.unique(ends, return_inverse=True)
    check_size(table.source, len(labels))
    rows, columns = indices.reshape(2, -1)
    return Entries(len(labels), rows, columns, table.column(2), labels.tolist())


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
    "qubist": _qubist,
    "coo": _coo,
    "matrix": _matrix,
}
