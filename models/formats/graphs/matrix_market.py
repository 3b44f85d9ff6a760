"""Reads Matrix Market files as adjacency matrices."""

import re

import numpy as np

from ..reading.table import Table
from .graph import Weighted
from .listing import Listing, numbered_edges

_NAME = "Matrix Market"
_BANNER = re.compile(rb"(?im)^[ \t]*%+[ \t]*MatrixMarket\b(.*)")


def banner(text: bytes) -> list[str] | None:
    """Return the words after ``%%MatrixMarket``, or None if the file has no such line."""
    found = _BANNER.search(text, 0, 4096)
    words = re.findall(r"[a-z-]+", found[1].decode(errors="replace").lower()) if found else []
    return words if words[:1] in (["matrix"], ["vector"]) else None


def read_matrix_market(table: Table, weighted: Weighted) -> Listing:
    table.require_rows()
    kind = banner(table.words.text) or []
    if weighted == "edges" and ("complex" in kind or "skew-symmetric" in kind):
        raise table.source.error("a complex or skew-symmetric matrix gives no edge weights", 1)
    header, rows = table[:1], table[1:]
    dense = "array" in kind
    header.require(header.widths == 3 - dense, "'ROWS COLUMNS" + " ENTRIES" * (not dense) + "'")
    size, columns, *entries = header.row(0).integers("a count", 0).tolist()
    if size != columns:
        raise header.error(0, f"a matrix of {size} rows and {columns} columns is not square")
    if dense:
        return _read_dense(table, size, kind)
    if "complex" in kind:
        rows.require(rows.widths == 4, "'ROW COLUMN REAL IMAGINARY'")
    elif "real" in kind or "integer" in kind:
        rows.require(rows.widths == 3, "'ROW COLUMN VALUE'")
    else:
        rows.require((rows.widths == 2) | (rows.widths == 3), "'ROW COLUMN'")
    listing = numbered_edges(_NAME, header, size, rows)
    listing.check_count(entries[0], table.line(-1))
    if (rows.widths == 3).all():
        values, valid = rows.column(2).parse()
        zero = valid & (values.digits == 0)
        if zero.any():
            listing = numbered_edges(_NAME, header, size, rows[~zero])
            listing.notes.append(("an entry of 0 is no edge", rows.line(int(zero.argmax()))))
    return listing


def _read_dense(table: Table, size: int, kind: list[str]) -> Listing:
    """Read entries listed column after column. A symmetric matrix lists its lower triangle."""
    if "complex" in kind:
        raise table.source.error("a dense complex matrix is not a graph", 1)
    below = int("skew-symmetric" in kind)
    triangle = below or "symmetric" in kind
    expected = size * (size + 1) // 2 - size * below if triangle else size * size
    cells = table[1:].cells()
    if len(cells) != expected:
        hint = ": cut off?" * (len(cells) < expected)
        raise table.error(-1, f"the matrix has {len(cells):,} entries, not {expected:,}{hint}")
    heads, tails = (
        np.triu_indices(size, below) if triangle else np.divmod(np.arange(expected), size)
    )
    used = np.flatnonzero(cells.decimals("an entry").digits)
    rests = Table(cells, used, np.ones_like(used))
    labels = range(1, size + 1)
    return Listing(
        table.source,
        labels,
        tails[used],
        heads[used],
        rests.lines,
        table.line(0),
        rests,
        format=_NAME,
    )
