"""What a graph file lists, before its weights are parsed and its repeats are merged.

Every reader of a graph format returns a ``Listing``, and ``Listing.graph`` finishes the work.
"""

import re
from collections.abc import Hashable, Sequence
from dataclasses import dataclass, field

import numpy as np

from ..limits import MAX_TOTAL
from ..numbers import Integers, Scaled, out_of_range, parse_decimal
from ..reading.column import Column, quoted, unmasked
from ..reading.source import Source
from ..reading.table import Table
from .graph import EdgeList, Graph, Weighted, by_direction, check_size

# A note is the text of a warning and its line. It is given only if its listing is chosen.
Note = tuple[str, int | None]


@dataclass
class Listing:
    """A listing holds the vertices and the edges that one format finds in a file.

    Making one gives no warning, and allocates nothing by the counts of a header. So several formats
    can be tried on the same file.

    Weights stay words until they are needed: those that a problem does not use cannot be refused.
    """

    source: Source
    labels: Sequence[Hashable]
    tails: Integers
    heads: Integers
    lines: Integers | None = None
    header_line: int | None = None
    # This has the rest of each edge's row, which begins with the edge's weight if it has one.
    edge_rests: Table | None = None
    # This has the vertices that the file gives a weight, and those weights.
    vertex_weights: tuple[Integers, Column] | None = None
    notes: list[Note] = field(default_factory=list)
    format: str = ""
    # For an edge list, the report calls the columns of the vertices and of any weight so.
    columns: tuple[str, ...] = ()

    def check_count(self, declared: int, last_line: int) -> None:
        """Refuse fewer edges than the header declares, and note more, unless all are mirrored."""
        found = len(self.tails)
        if found < declared:
            cause = f"the file ends after {found:,} of the header's {declared:,} edges: cut off?"
            raise self.source.error(cause, last_line)
        if found > declared and not (found == 2 * declared and self.is_mirrored()):
            note = f"the header counts {declared:,} edges, but {found:,} are listed and read"
            self.notes.append((note, self.header_line))

    def refuse_compounds(self, format: str) -> None:
        """Refuse neighbours such as ``b,c`` or ``b(5)``, where ``b`` is another vertex."""
        tails, heads = (
            [str(self.labels[vertex]) for vertex in ends[:1000].tolist()]
            for ends in (self.tails, self.heads)
        )
        leaders, known = set(tails), set(map(str, self.labels[:1000]))
        stems = [re.split(r"[\s,;:=()]", head.lstrip("[('"))[0].strip("']") for head in heads]
        compounds = [
            head
            for tail, head, stem in zip(tails, heads, stems, strict=True)
            if head not in leaders and stem in known and stem not in (tail, head)
        ]
        if compounds and 3 * len(compounds) >= len(heads):
            cause = f"{quoted(compounds[0])} seems to be more than a vertex"
            advice = f"give each value a field of its own, or --format {format} if it is one"
            raise self.source.error(f"{cause}: {advice}")

    def is_mirrored(self) -> bool:
        return np.array_equal(*by_direction(self.tails, self.heads))

    def graph(self, weighted: Weighted) -> Graph:
        """Parse the weights, give the warnings, merge the repeats, and report what was read."""
        check_size(self.source, len(self.labels), weighted, self.header_line)
        # Weights come first, so that a file that is refused gets no warnings besides.
        weights = self._of_vertices() if weighted == "vertices" else self._of_edges()
        for note, line in self.notes:
            self.source.warn(note, line)
        given = EdgeList(self.source, self.labels, self.tails, self.heads, self.lines)
        edges, _ = given.without_loops(weighted)
        if weighted == "vertices":
            graph = edges.with_vertex_weights(*weights)
        else:
            graph = edges.with_edge_weights(*weights)
        counts = {"vertices": len(graph.labels), "edges": len(graph.edges)}
        self.source.report(self.format, *self._origins(weighted), **counts)
        return graph

    def _origins(self, weighted: Weighted) -> list[str]:
        """Return notes for the report on where the edges and the weights come from."""
        ends = "columns {} and {}".format(*self.columns) if self.columns else ""
        if weighted == "vertices":
            return [ends, "weighted vertices" if self.vertex_weights else "each vertex weighs 1"]
        if self.edge_rests is None or not self.edge_rests.widths.any():
            return [ends, "each edge weighs 1"]
        return [ends, f"weights in column {self.columns[2]}" if ends else "weighted edges"]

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
        """Return the weights of the edges that are not loops."""
        kept = self.tails != self.heads
        if self.edge_rests is None or not self.edge_rests.widths.any():
            return np.ones(np.count_nonzero(kept), np.int64), 1, None
        rests = self.edge_rests[kept]
        if not rests.widths.all():
            line = rests.shifted(-1).line(int(rests.widths.argmin()))
            raise self.source.error("this edge has no weight, though others have one", line)
        limit = weight_limit(self.tails, self.heads)
        return rests.column(0).scaled("an edge weight", "weights", limit)


def weight_limit(tails: Integers, heads: Integers) -> int:
    """Return the limit on the total of the weights as they are listed.

    Mirrored edges count once, which halves the total. It is checked again once they are merged.
    """
    return 2 * MAX_TOTAL if np.array_equal(*by_direction(tails, heads)) else MAX_TOTAL


def numbered_edges(
    format: str, header: Table, vertices: int, rows: Table, lowest: int = 1
) -> Listing:
    """Read rows ``u v [weight]`` over vertices that are numbered from ``lowest``."""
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
        format=format,
    )


def typed_labels(words: list[str]) -> Sequence[Hashable]:
    """Return the words as integers if all of them are, and otherwise as text."""
    if all(re.fullmatch("0|-?[1-9][0-9]{0,99}", word) for word in words):
        return list(map(int, words))
    return [word if word.isascii() else unmasked(word) for word in words]


def number_labels(ends: Column) -> tuple[Sequence[Hashable], Integers]:
    """Return the distinct labels, and the index among them of each word of ``ends``.

    Integers are sorted, and text is in its order of appearance.
    """
    ends.refuse_errors("a vertex")
    if parse_decimal(ends.word(0)) and parse_decimal(ends.word(len(ends) - 1)):
        values, whole = ends.whole()
        if whole.all():
            labels, vertices = _distinct(values)
            if not _padding_matters(ends, vertices):
                return labels.tolist(), vertices
    words, vertices = ends.distinct()
    return typed_labels(words), vertices


def _distinct(values: Integers) -> tuple[Integers, Integers]:
    """Do as ``np.unique`` does with ``return_inverse``, without sorting if the range is narrow."""
    low = values.min()
    if values.max() - low > 4 * len(values):
        return np.unique(values, return_inverse=True)
    present = np.bincount(values - low) > 0
    return np.flatnonzero(present) + low, (np.cumsum(present) - 1)[values - low]


def _padding_matters(ends: Column, vertices: Integers) -> bool:
    """Tell whether labels such as 7 and 007 both occur, which would merge if read as numbers."""
    lengths = ends.ends - ends.starts
    zero_led = ends.begins_with(b"0") & (lengths > 1)
    if not zero_led.any() or not (zero_led & (ends.letters(1) != ord("."))).any():
        return False
    return len(np.unique(vertices << 32 | lengths)) > vertices.max() + 1
