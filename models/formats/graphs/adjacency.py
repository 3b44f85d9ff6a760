"""Reads adjacency matrices, and adjacency lists with or without Cytoscape's relations (SIF).

These formats have no keyword to know them by. So ``matrix_signs`` and ``list_signs`` tell
``files.py`` how much a table looks like one of them, rather than like a list of edges.
"""

import re
from collections.abc import Hashable, Sequence

import numpy as np

from ..numbers import INFINITE, scaled_as_printed
from ..reading.column import EMPTY
from ..reading.guess import lines_match
from ..reading.source import Source
from ..reading.square import Square, places
from ..reading.table import Table
from .graph import EdgeList, Graph, Weighted, check_size
from .listing import Listing, number_labels, weight_limit

_SAMPLE_ROWS = 1000


def read_matrix(table: Table, square: Square | None) -> Listing:
    """Read a square matrix. An entry is an edge unless it is 0, false, empty or infinite."""
    if square is None:
        raise table.error(-1, "expected a square matrix, with any names the same on both sides")
    cells = square.rows.cells()
    numbers, valid = cells.parse()
    used = np.flatnonzero(~valid | (numbers.digits != 0))
    used = used[~(cells[used].absent() | cells[used].equals("false") | cells[used].infinite())]
    entries = cells[used]
    is_true = entries.among("true", "x")
    entries[~is_true].decimals("an entry of the matrix")
    tails, heads = (place[used] for place in places(square.rows))
    labels: Sequence[Hashable] = range(len(square.rows))
    if square.names is not None:
        names, order = number_labels(square.names)
        if len(names) < len(order):
            raise square.names.error(0, "two names stand for the same vertex")
        labels = [names[at] for at in order.tolist()]
    rests = None if is_true.any() else Table(cells, used, np.ones_like(used))
    format = "adjacency matrix" + " with names" * (square.names is not None)
    return Listing(table.source, labels, tails, heads, entries.lines, None, rests, format=format)


def matrix_signs(square: Square) -> tuple[bool, bool]:
    """Tell whether a square table may be a graph's matrix, and whether that is all but sure.

    It is not sure if the table could as well be a list of edges.
    """
    size = len(square.rows)
    if square.sure or size < 2:
        return square.sure, square.sure
    corner = min(size, _SAMPLE_ROWS)
    cells = Table(square.rows.words, square.rows.first[:corner], np.full(corner, corner)).cells()
    numbers, _ = cells.parse()
    values = np.where(cells.infinite(), 0, numbers.digits + cells.equals("true"))
    values = values.reshape(corner, corner)
    symmetric, hollow = (values == values.T).all(), not values.diagonal().any()
    binary = np.isin(values, (0, 1)).all() and not numbers.exponents.any()
    if size > 3:
        return (bool(symmetric or hollow or binary),) * 2
    triangular = not np.triu(values).any() or not np.tril(values).any()
    if size == 2:
        return bool(hollow and symmetric), bool(binary or square.names is not None)
    return bool(hollow or binary), bool(symmetric or triangular or binary)


def _edge_weights(array: np.ndarray) -> np.ndarray:
    """Return the array with 0 for the entries that stand for infinity, and so are no edge."""
    with np.errstate(over="ignore"):  # For the smallest floats, the limit itself becomes infinity.
        return array if array.dtype.kind == "b" else np.where(array < INFINITE, array, 0)


def is_adjacency(array: np.ndarray) -> bool:
    """Apply the test of ``matrix_signs`` for large squares to one from a ``.npy`` file."""
    corner = _edge_weights(array[:_SAMPLE_ROWS, :_SAMPLE_ROWS])
    return bool(
        (corner == corner.T).all() or not corner.diagonal().any() or np.isin(corner, (0, 1)).all()
    )


def graph_of_array(source: Source, array: np.ndarray, weighted: Weighted) -> Graph:
    """Return the graph of a square from a ``.npy`` file, by the rules of ``read_matrix``."""
    check_size(source, len(array), weighted)
    array = _edge_weights(array)
    if np.isneginf(array).any():
        raise source.error("expected an entry of the matrix, found -inf")
    tails, heads = np.nonzero(array)
    given = EdgeList(source, range(len(array)), tails, heads)
    edges, _ = given.without_loops(weighted)
    if weighted == "vertices":
        graph, note = (
            edges.with_vertex_weights(np.ones(len(array), np.int64)),
            "each vertex weighs 1",
        )
    else:
        limit = weight_limit(edges.tails, edges.heads)
        with source.blamed():
            weights = scaled_as_printed(array[edges.tails, edges.heads], "weights", limit)
        graph, note = edges.with_edge_weights(*weights), "weighted edges"
    source.report("adjacency matrix", note, vertices=len(array), edges=len(graph.edges))
    return graph


def read_lists(table: Table, relations: bool = False) -> Listing:
    """Read a vertex and its neighbours from each row. Under ``relations``, a word parts them."""
    table.require_rows()
    if relations:
        table.require(table.widths != 2, "a vertex, a relation and neighbours")
    cells = table.cells()
    rows, columns = places(table)
    is_vertex = ~cells.equals(EMPTY) & ((columns != 1) | (not relations))
    table.require(is_vertex[columns == 0], "a vertex")
    labels, vertices = number_labels(cells[is_vertex])
    rows, is_head = rows[is_vertex], columns[is_vertex] > 0
    tails, lines = vertices[~is_head][rows[is_head]], cells.lines[is_vertex][is_head]
    format = "SIF" if relations else "adjacency list"
    return Listing(table.source, labels, tails, vertices[is_head], lines, format=format)


def read_complete_lists(table: Table) -> Listing:
    """Read lists as NetworkX writes them, in which each vertex leads exactly one row.

    If one does not, a blank may have split its label, and the file is refused.
    """
    listing = read_lists(table)
    if not len(listing.labels) == len(table) == len(table.column(0).distinct()[0]):
        cause = f"{len(table):,} lists have {len(listing.labels):,} vertices"
        advice = "if labels have blanks, write commas between them; or give --format adjacency"
        raise table.source.error(f"{cause}: {advice}")
    return listing


def has_relations(table: Table) -> bool:
    """Tell whether the rows differ in width, and each is like ``A pp B C`` or a lone vertex."""
    rows = table[:_SAMPLE_ROWS]
    linked = rows[rows.widths > 1]
    if len(linked) < 2 or linked.widths.min() < 3 or rows.widths.min() == rows.widths.max():
        return False
    return bool(linked.column(1).among("pp", "pd").all())


def without_colons(text: bytes) -> bytes | None:
    """Return lists that are written ``a: b, c`` as plain rows, or None for any other text."""
    if not lines_match(rb"[^\s:,]+ ?:(\s.*)?", text):
        return None
    return re.sub(rb":(?!\S)|[,\[\]']", b" ", text)


def list_signs(table: Table) -> tuple[bool, bool]:
    """Tell whether rows may be adjacency lists, and whether they can hardly be edges too.

    In such lists each vertex leads exactly one row.
    """
    sample = table[:_SAMPLE_ROWS]
    leaders = sample.column(0)
    if len(set(leaders.strings()) - {EMPTY}) < len(sample) or len(table) < 2:
        return False, False
    # Among edges, a lone word at the start may be a title, and at the end an edge that is cut off.
    inner = table.widths[int(table.widths[0] == 1) : -1]
    irregular = (inner != inner[:1]).any() or table.widths.max() > 3
    if not irregular and (len(table) < 4 or (table.widths != 3).any()):
        return False, False
    lists = read_lists(table)
    if len(lists.labels) != len(table) or (lists.tails == lists.heads).any():
        return False, False
    return bool(irregular) or lists.is_mirrored(), bool(irregular)
