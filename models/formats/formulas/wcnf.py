"""Reads formulas: ``p cnf``, ``p wcnf`` with or without top, and the headerless format of 2022.

Top is the last number of a header. A clause that weighs so much or more is hard. The format of 2022
writes ``h`` in place of the weight of a hard clause.
"""

import re
from decimal import Decimal
from typing import NamedTuple

import numpy as np

from ..limits import MAX_VARIABLES, too_many
from ..numbers import Integers, Mask
from ..reading.column import Column
from ..reading.comments import warn_of_offset
from ..reading.delimited import split_numbers
from ..reading.source import FilePath, chosen_format
from ..reading.table import Table
from ..reading.text import read_text
from .formula import Formula, soft_limit

FORMULA_FORMATS = ("cnf", "wcnf")

_HEADERS = "'p cnf VARIABLES CLAUSES' or 'p wcnf VARIABLES CLAUSES [TOP]'"


class _Header(NamedTuple):
    weighted: bool
    variables: int | None = None
    clauses: int | None = None
    top: Decimal | None = None


def read_formula(path: FilePath, format: str | None = None) -> Formula:
    format = chosen_format(format, FORMULA_FORMATS)
    table = _read_rows(path)
    table.require_rows()
    is_header = table.column(0).equals("p")
    if is_header.any():
        at = int(is_header.argmax())
        table[:at].require(~_may_be_clause(table[:at]), "the header before the first clause")
        header, rows = _read_header(table[at : at + 1], format), table[at + 1 :]
    else:
        rows = _without_title(table)
        header = _Header(weighted=(format or _headerless_format(rows)) == "wcnf")
    rows = _one_clause_a_row(rows, header)
    literals = Table(rows.words, rows.first + header.weighted, rows.widths - header.weighted - 1)
    clauses = _read_literals(literals, header.variables)
    hard = np.zeros(len(rows), np.bool_)
    weights, scale, precision = np.ones(len(rows), np.int64), 1, None
    if header.weighted:
        hard = _hard(rows.column(0), header.top)
        soft = rows.column(0)[~hard]
        weights[hard] = 0
        weights[~hard], scale, precision = soft.scaled("a weight", "soft weights", soft_limit(hard))
    _check_count(table, header.clauses, len(rows))
    variables = header.variables or int(np.abs(clauses).max(initial=0))
    counts = {"variables": variables, "clauses": len(rows), "hard": int(hard.sum())}
    table.source.report("WCNF" if header.weighted else "CNF", **counts)
    return Formula(variables, clauses, weights, hard, scale, precision)


def _read_rows(path: FilePath) -> Table:
    source, text = read_text(path)
    warn_of_offset(source, text)
    # SATLIB's files close with "%" and a 0 that is not an empty clause.
    body, mark, rest = text.rpartition(b"\n%")
    text = body if mark and rest.split() == [b"0"] else text
    table = split_numbers(source, text).without_comments()
    table = table.cut_at(table.words.equals("c"))
    return table[~table.column(0).begins_with(b"cC")]


def _may_be_clause(rows: Table) -> Mask:
    """Mark the rows that begin with ``h`` or end with 0, which a title does not."""
    return rows.column(0).equals("h") | rows.words[rows.first + rows.widths - 1].equals("0")


def _without_title(table: Table) -> Table:
    begun = _may_be_clause(table) | table.column(0).begins_with(b"0123456789+-.")
    if not begun.any():
        raise table.unexpected(0, f"a clause or the header {_HEADERS}")
    return table[int(begun.argmax()) :]


def _read_header(row: Table, format: str | None) -> _Header:
    words = row.row(0)
    kind = words.word(1).lower() if len(words) > 1 else ""
    if (kind, len(words)) not in (("cnf", 4), ("wcnf", 4), ("wcnf", 5)):
        raise row.unexpected(0, _HEADERS)
    if format not in (None, kind):
        raise row.error(0, f"the header says {kind}, but --format says {format}")
    variables, clauses = words[2:4].integers("a count", 0).tolist()
    if variables > MAX_VARIABLES:
        raise row.error(0, too_many(variables, MAX_VARIABLES, "variables"))
    if (words[4:].decimals("the weight of a hard clause").digits <= 0).any():
        raise words.unexpected(4, "a positive weight for hard clauses")
    top = Decimal(words.word(4)) if len(words) == 5 else None
    return _Header(kind == "wcnf", variables, clauses, top)


def _headerless_format(rows: Table) -> str:
    """Return "wcnf", unless the file is called .cnf and every row could be a plain clause."""
    if rows.source.extension != "cnf" or (rows.widths > 3).any():
        return "wcnf"
    values, whole = rows.column(0).whole()
    if not (whole & (values != 0)).all():
        return "wcnf"
    rows.source.warn("there is no header, so the clauses are read as cnf, without weights")
    return "cnf"


def _one_clause_a_row(rows: Table, header: _Header) -> Table:
    """Return a row for each clause. It ends with 0, and has no other 0 except as its weight."""
    rest = rows.shifted(int(header.weighted))
    values, whole = rest.cells().whole()
    zeros = np.concatenate([[0], np.cumsum(whole & (values == 0))])
    ends = np.cumsum(rest.widths)
    inside = zeros[ends] - zeros[ends - rest.widths]
    closed = (rest.widths > 0) & (zeros[ends] > zeros[ends - 1])
    regular = closed & (inside == 1)
    if regular.all():
        return rows
    # Line breaks are free, but only the header's count tells that from a lost or stray 0.
    flowed = _reflowed(rows.cells(), header.weighted) if header.clauses else None
    if flowed is not None and len(flowed) == header.clauses:
        return flowed
    row = int(regular.argmin())
    if inside[row]:
        raise rows.error(row, "0 is not a literal: it must come last and close the clause")
    raise rows.unexpected(row, "a clause that ends with 0" + " (cut off?)" * (row == len(rows) - 1))


def _reflowed(words: Column, weighted: bool) -> Table | None:
    """Cut the words into clauses at the zeros, whatever the lines. Return None if that fails."""
    values, whole = words.whole()
    bounds = [0]
    for zero in np.flatnonzero(whole & (values == 0)).tolist():
        if zero == bounds[-1] + weighted:
            return None
        if zero > bounds[-1]:
            bounds.append(zero + 1)
    return (
        Table(words, np.array(bounds[:-1]), np.diff(bounds)) if bounds[-1] == len(words) else None
    )


def _read_literals(rows: Table, variables: int | None) -> Integers:
    """Return a pair of literals for each row, in the form that ``Formula.clauses`` has."""
    words = rows.cells()
    values = words.integers("a literal")
    outside = np.abs(values) > (MAX_VARIABLES if variables is None else variables)
    if outside.any():
        at = int(outside.argmax())
        variable = abs(int(values[at]))
        if variables is None:
            raise words.error(at, too_many(variable, MAX_VARIABLES, "variables"))
        raise words.error(at, f"variable {variable} is beyond the header's {variables} variables")
    ends = np.cumsum(rows.widths)
    starts, filled = ends - rows.widths, rows.widths > 0
    clauses = np.zeros((len(rows), 2), np.int64)
    clauses[filled] = np.column_stack([values[starts[filled]], values[ends[filled] - 1]])
    for row in np.flatnonzero(rows.widths > 2).tolist():
        distinct = list(dict.fromkeys(values[starts[row] : ends[row]].tolist()))
        if len(distinct) > 2:
            cause = f"this clause has {len(distinct)} literals, but MAX2SAT allows at most two"
            raise rows.error(row, cause)
        clauses[row] = distinct[0], distinct[-1]
    return clauses


def _hard(weights: Column, top: Decimal | None) -> Mask:
    """Mark the weights that are ``h``, or at least ``top``."""
    hard = weights.equals("h")
    if top is not None:
        # Top may be far beyond 64 bits, so the comparison is made on the words.
        weights[~hard].decimals("a weight")
        words, positions = weights[~hard].distinct()
        hard[~hard] = np.array([Decimal(word) >= top for word in words], np.bool_)[positions]
    return hard


def _check_count(table: Table, declared: int | None, found: int) -> None:
    if declared is None:
        # The MaxSAT Evaluation's own files give the count in a comment.
        noted = re.search(rb'\nc +"ncls": *([0-9]{1,18})', table.words.text[:4096])
        if noted and found < int(noted[1]):
            cause = f"a comment counts {int(noted[1]):,} clauses, but there are {found:,}: cut off?"
            table.source.warn(cause)
    elif found < declared:
        cause = f"the file ends after {found:,} of the header's {declared:,} clauses: cut off?"
        raise table.error(-1, cause)
    elif found > declared:
        table.source.warn(f"the header counts {declared:,} clauses, but {found:,} are read")
