"""Reads METIS graphs: ``n m [fmt [ncon]]``, then a line of neighbours for each vertex.

The three binary digits of ``fmt`` say whether there are vertex sizes, vertex weights and edge
weights. ``ncon`` is the number of weights of each vertex.
"""

import numpy as np

from ..numbers import Integers
from ..reading.table import Table
from .listing import Listing

_HEADER = "the header 'VERTICES EDGES [FMT [NCON]]'"


def read_metis(table: Table, comment_lines: Integers) -> Listing:
    """Read the graph. A blank line is a vertex and a comment is not, hence ``comment_lines``."""
    table.require_rows()
    header, rows = table[:1], table[1:]
    header.require((header.widths >= 2) & (header.widths <= 4), _HEADER)
    counts = header.row(0).integers("a count", 0).tolist()
    vertices, declared, code, weights_each = [*counts, 0, 0][:4]
    if code not in (0, 1, 10, 11, 100, 101, 110, 111):
        raise header.unexpected(0, f"{_HEADER} with an FMT of up to three binary digits")
    if weights_each > 1:
        raise header.error(0, f"each vertex has {weights_each} weights, but only one can be used")
    has_size, has_weight, step = code // 100, code // 10 % 10, 1 + code % 10

    positions = table.lines - np.searchsorted(comment_lines, table.lines)
    owners = positions[1:] - positions[0] - 1
    rows.require(owners < vertices, f"the end of the file after {vertices:,} vertex lines")
    neighbours = rows.shifted(has_size + has_weight)
    rows.require(
        (neighbours.widths >= 0) & (neighbours.widths % step == 0),
        "a size, " * has_size
        + "a weight, " * has_weight
        + "neighbours"
        + " with weights" * (step - 1),
    )
    cells = neighbours.cells()
    ends = cells[::step]
    heads = ends.integers("a vertex", 1, vertices) - 1
    tails = np.repeat(owners, neighbours.widths // step)
    listing = Listing(table.source, range(1, vertices + 1), tails, heads, ends.lines, table.line(0))
    listing.format = "METIS"
    if (has_size or has_weight) and len(rows) < vertices:
        raise table.error(-1, f"only {len(rows):,} of {vertices:,} vertices have a line: cut off?")
    _check_edges(listing, declared, table)
    if has_weight:
        listing.vertex_weights = owners, rows.column(has_size)
    if step == 2:
        listing.edge_rests = Table(cells, np.arange(1, len(cells), 2), np.ones_like(heads))
    return listing


def _check_edges(listing: Listing, declared: int, table: Table) -> None:
    """Refuse the file unless it lists each of the header's edges from both ends.

    Once every edge is there twice, any lines that are missing at the end can only be blank ones.
    """
    tails, heads = listing.tails, listing.heads
    loops = int(np.count_nonzero(tails == heads))
    if 2 * declared not in (len(tails), len(tails) - loops, len(tails) + loops):
        cause = f"the header's {declared:,} edges need {2 * declared:,} neighbours, "
        cause += f"but {len(tails):,} are listed" + ": cut off?" * (len(tails) < 2 * declared)
        raise table.error(-1, cause)
    if not listing.is_mirrored():
        edge = int(np.isin(heads << 32 | tails, tails << 32 | heads).argmin())
        assert listing.lines is not None
        cause = f"vertex {tails[edge] + 1} lists {heads[edge] + 1}, but the two lines disagree"
        raise table.source.error(cause, listing.lines[edge])
