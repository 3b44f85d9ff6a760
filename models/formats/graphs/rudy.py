"""Edge lists under a line ``n m``, as rudy writes them."""

from ..reading.table import Table
from .listing import Listing, numbered_edges


def read_rudy(table: Table) -> Listing:
    table.require_rows()
    header, rows = table[:1], table[1:]
    header.require(header.widths == 2, "the header 'VERTICES EDGES'")
    vertices, declared = header.row(0).integers("a count", 0).tolist()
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
    return listing
