"""What a graph file lists, before its weights are parsed and its repeats are merged."""

from collections.abc import Hashable, Sequence
from dataclasses import dataclass, field

import numpy as np

from ..limits import MAX_TOTAL
from ..numbers import Integers, Scaled, out_of_range
from ..reading.column import Column
from ..reading.source import Source
from ..reading.table import Table
from .graph import EdgeList, Graph, Weighted, check_size

# A warning and its line.
Note = tuple[str, int | None]


@dataclass
class Listing:
    """Making one gives no warning and allocates nothing by a header, so formats can be tried.

    Weights stay words until they are needed: those that a problem does not use cannot be refused.
    """

    source: Source
    labels: Sequence[Hashable]
    tails: Integers
    heads: Integers
    lines: Integers | None = None
    header_line: int | None = None
    # The rest of each edge's row, which begins with the edge's weight if it has one.
    edge_rests: Table | None = None
    # Some vertices, and their weights.
    vertex_weights: tuple[Integers, Column] | None = None
    notes: list[Note] = field(default_factory=list)

    def check_count(self, declared: int, last_line: int) -> None:
        """Compares the number of edges with the header's."""
        found = len(self.tails)
        if found < declared:
            cause = f"the file ends after {found:,} of the header's {declared:,} edges: cut off?"
            raise self.source.error(cause, last_line)
        if found > declared and not (found == 2 * declared and self.is_mirrored()):
            note = f"the header counts {declared:,} edges, but {found:,} are listed and read"
            self.notes.append((note, self.header_line))

    def is_mirrored(self) -> bool:
        forward, backward = self.tails << 32 | self.heads, self.heads << 32 | self.tails
        return np.array_equal(np.sort(forward), np.sort(backward))

    def graph(self, weighted: Weighted) -> Graph:
        check_size(self.source, len(self.labels), weighted, self.header_line)
        # Weights come first, so that a file that is refused gets no warnings besides.
        weights = self._of_vertices() if weighted == "vertices" else self._of_edges()
        for note, line in self.notes:
            self.source.warn(note, line)
        given = EdgeList(self.source, self.labels, self.tails, self.heads, self.lines)
        edges, _ = given.without_loops()
        if weighted == "vertices":
            return edges.with_vertex_weights(*weights)
        return edges.with_edge_weights(*weights)

    def _of_vertices(self) -> Scaled:
        count = len(self.labels)
        if self.vertex_weights is None:
            return np.ones(count, np.int64), 1, None
        vertices, words = self.vertex_weights
        missing = count - len(vertices)
        given, scale, precision = words.scaled("a vertex weight", "weights")
        if missing * scale + int(np.abs(given).sum()) > MAX_TOTAL:
            raise words.error(0, out_of_range("weights", MAX_TOTAL, True, scale))
        if missing:
            self.notes.append((f"{missing:,} of {count:,} vertices have no weight and get 1", None))
        weights = np.full(count, scale, np.int64)
        weights[vertices] = given
        return weights, scale, precision

    def _of_edges(self) -> Scaled:
        """The weights of the edges that are not loops."""
        kept = self.tails != self.heads
        if self.edge_rests is None or not self.edge_rests.widths.any():
            return np.ones(np.count_nonzero(kept), np.int64), 1, None
        rests = self.edge_rests[kept]
        if not rests.widths.all():
            line = rests.shifted(-1).line(int(rests.widths.argmin()))
            raise self.source.error("this edge has no weight, though others have one", line)
        # Mirrored edges halve the total, which is checked again once they are merged.
        limit = 2 * MAX_TOTAL if self.is_mirrored() else MAX_TOTAL
        return rests.column(0).scaled("an edge weight", "weights", limit)


def numbered_edges(header: Table, vertices: int, rows: Table, lowest: int = 1) -> Listing:
    """Rows ``u v [weight]`` over vertices that are numbered from ``lowest``."""
    highest = lowest + vertices - 1
    tails, heads = (rows.column(end).integers("a vertex", lowest, highest) for end in (0, 1))
    return Listing(
        rows.source,
        range(lowest, highest + 1),
        tails - lowest,
        heads - lowest,
        rows.lines,
        header.line(0),
        rows.shifted(2),
    )
