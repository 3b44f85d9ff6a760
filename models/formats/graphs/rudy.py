"""Reads edge lists under a line ``n m`` of counts, as the graph generator rudy writes them.

The two counts may also have a line each, and that of the edges may be left out.
"""

import numpy as np

from ..reading.table import Table
from .listing import Listing, numbered_edges


def read_rudy(table: Table) -> Listing:
    table.require_rows()
    header, rows = _split_counts(table)
    vertices, *counts = header.cells().integers("a count", 0).tolist()
    declared = counts[0] if counts else len(rows)
    if (rows.widths == 2).sum() > len(rows) // 2:
        rows.require(rows.widths == 2, "two vertices")
        # Without weights, only an exact count tells the header from an edge.
        if len(rows) > declared:
            raise rows.unexpected(declared, f"the end of the file after {declared:,} edges")
    else:
        rows.require(rows.widths == 3, "two vertices and a weight")
    ends = [rows.column(end) for end in (0, 1)]
    from_zero = any(end.equals("0").any() for end in ends) and all(
        (end.whole()[0] < vertices).all() for end in ends
    )
    listing = numbered_edges("rudy", header, vertices, rows, 0 if from_zero else 1)
    listing.check_count(declared, table.line(-1))
    if not counts and len(np.union1d(listing.tails, listing.heads)) < vertices == len(rows):
        raise header.error(0, "this may count the vertices or the edges: write 'VERTICES EDGES'")
    return listing


def _split_counts(table: Table) -> tuple[Table, Table]:
    lines = 2 if table.widths[:2].tolist() == [1, 1] else 1
    is_counted = table.widths[0] == 2 or (table.widths[0] == 1 and len(table) > lines)
    if not is_counted:
        raise table.unexpected(0, "the header 'VERTICES EDGES'")
    return table[:lines], table[lines:]
