"""Reads graphs under a ``p`` line, the problem line: DIMACS in text and binary, and PACE."""

import re

import numpy as np

from ..limits import MAX_EDGES, too_many
from ..numbers import Integers
from ..reading.source import Source
from ..reading.table import Table, split
from ..reading.text import decode
from .graph import Weighted, check_size
from .listing import Listing, numbered_edges

_KINDS = ("edge", "edges", "col", "clq", "td", "tw", "cnf", "wcnf")
_BINARY_START = re.compile(rb" *([0-9]{1,9}) *\r?\n(?=\s*[cCpP]\s)")


def may_have_problem_line(text: bytes) -> bool:
    """Tell cheaply, before the text is cut into words, whether a line begins with ``p``."""
    line = rb"[ \t]*[pP][ \t]"
    has_letter = b"p" in text or b"P" in text
    return has_letter and bool(re.match(line, text) or re.search(rb"\n" + line, text))


def has_problem_line(table: Table) -> bool:
    """Tell whether a row that begins with ``p`` is a header, rather than an edge of a vertex p."""
    rows = table[table.column(0).equals("p") & (table.widths > 1)]
    if not len(rows):
        return False
    words = rows.row(0)[:4].strings()
    counts = len(words) == 4 and words[2].isdigit() and words[3].isdigit()
    return words[1].lower() in _KINDS or (counts and len(rows) == 1 and len(words[1]) > 1)


def read_dimacs(table: Table) -> Listing:
    listing, declared = _read_lines(table)
    if declared == 2 * len(listing.tails) > 0 and _seems_whole(listing):
        note = (
            f"the header counts {declared:,} edges, which is twice as many as are listed and read"
        )
        listing.notes.append((note, listing.header_line))
    else:
        listing.check_count(declared, table.line(-1))
    return listing


def _seems_whole(listing: Listing) -> bool:
    """Tell whether a file with half the edges that its header counts is complete all the same.

    The DSJC files count each edge twice. A sorted file that is cut in half, by contrast, stops
    short of the last vertices. It stops at about 0.7 of them if it is sorted by the larger end, and
    at 0.5 at most if by the smaller.
    """
    tails, heads, count = listing.tails, listing.heads, len(listing.labels)
    reaches = max(tails.max(), heads.max()) + 1 >= 0.9 * count
    stops_early = (np.diff(tails) >= 0).all() and tails[-1] + 1 < 0.55 * (count - 1)
    mirrored = np.isin(tails << 32 | heads, heads << 32 | tails) & (tails != heads)
    return bool(reaches and not stops_early and not mirrored.any())


def _read_lines(table: Table) -> tuple[Listing, int]:
    """Return what the lines list, and the number of edges that the header declares."""
    table = table.cut_at(table.words.equals("c"))
    keys = table.column(0)
    is_header = keys.equals("p")
    if not is_header.any():
        raise table.source.error("the header 'p edge VERTICES EDGES' is missing")
    at = int(is_header.argmax())
    header = table[at : at + 1]
    if header.widths[0] > 1 and header.row(0).word(1).lower() in ("cnf", "wcnf"):
        raise header.error(0, "this is a formula, not a graph")
    header.require(header.widths == 4, "'p edge VERTICES EDGES'")
    vertices, declared = header.row(0)[2:].integers("a count", 0).tolist()

    keyed = keys.among("e", "a")
    bare = keys.begins_with(b"0123456789")
    bare[:at] = False
    # With a "d" line, "v" lines are coordinates; without, some collections keep weights there.
    is_weight = keys.equals("n") | (keys.equals("v") & ~keys.equals("d").any())
    known = keyed | bare | is_weight | keys.among("d", "v", "x") | keys.begins_with(b"cC")
    known[: at + 1] = True
    table.require(known & ~(bare & keyed.any()), "an edge, a vertex weight or a comment")

    rows = table[keyed | bare]
    skipped = int(keyed.any())
    rows.require((rows.widths >= skipped + 2) & (rows.widths <= skipped + 3), "an edge")
    listing = numbered_edges("DIMACS", header, vertices, rows.shifted(skipped))
    if is_weight.any():
        _add_vertex_weights(listing, table[is_weight])
    return listing, declared


def _add_vertex_weights(listing: Listing, rows: Table) -> None:
    rows.require(rows.widths == 3, "a vertex and its one weight")
    vertices = rows.column(1).integers("a vertex", 1, len(listing.labels)) - 1
    weights = rows.column(2)
    distinct, first, inverse = np.unique(vertices, return_index=True, return_inverse=True)
    for row in np.flatnonzero(first[inverse] != np.arange(len(rows))).tolist():
        if weights.word(row) != weights.word(first[inverse[row]]):
            raise rows.error(row, f"vertex {vertices[row] + 1} has several weights")
    listing.vertex_weights = distinct, weights[first]


def is_binary(data: bytes) -> bool:
    start = _BINARY_START.match(data)
    if not start:
        return False
    preamble, rest = data[start.end() :][: int(start[1])], data[start.end() + int(start[1]) :]
    # A text file under a title that is a number goes on in text.
    is_text = rest[:1] >= b"\n" and re.fullmatch(rb"[\t-~]*", rest[:64])
    return bool(re.search(rb"(?im)^[ \t]*p\s", preamble)) and not is_text


def read_binary(source: Source, data: bytes, weighted: Weighted) -> Listing:
    """Read binary DIMACS.

    It has the length of a text preamble, the preamble, and then the lower triangle of the adjacency
    matrix. Each row of that fills whole bytes, with the high bits first.
    """
    start = _BINARY_START.match(data)
    if not start:
        raise source.error("expected the length of a binary DIMACS preamble", 1)
    end = start.end() + int(start[1])
    preamble = decode(source, b"\n" + data[start.end() : end])
    listing, declared = _read_lines(split(source, preamble))
    vertices = len(listing.labels)
    check_size(source, vertices, weighted, listing.header_line)
    offsets = np.concatenate([[0], np.cumsum(np.arange(vertices) // 8 + 1)])
    bits = np.frombuffer(data[end:], np.uint8)
    if len(bits) < offsets[-1] or data[end + offsets[-1] :].strip():
        hint = "cut off?" if len(bits) < offsets[-1] else "damaged?"
        raise source.error(
            f"the binary matrix has {len(bits):,} bytes, not {offsets[-1]:,}: {hint}"
        )
    tails, heads = _set_bits(source, bits[: offsets[-1]], offsets)
    if (heads > tails).any():
        raise source.error("the binary matrix has bits above its diagonal: damaged?")
    listing.tails, listing.heads, listing.lines, listing.edge_rests = tails, heads, None, None
    listing.format = "binary DIMACS"
    # The size shows that nothing is cut off, so a header may count each edge twice.
    if declared not in (len(tails), 2 * len(tails)):
        cause = f"the header counts {declared:,} edges, but the matrix holds {len(tails):,}"
        raise source.error(cause, listing.header_line)
    return listing


def _set_bits(source: Source, bits: np.ndarray, offsets: Integers) -> tuple[Integers, Integers]:
    """Return the row and the column of each bit that is 1. Row r begins at byte ``offsets[r]``."""
    count = int(np.bitwise_count(bits).sum())
    if count > MAX_EDGES:
        raise source.error(too_many(count, MAX_EDGES, "edges"))
    used = np.flatnonzero(bits)
    rows = np.searchsorted(offsets, used, side="right") - 1
    found = np.flatnonzero(np.unpackbits(bits[used]))
    return rows[found >> 3], (8 * (used - offsets[rows]))[found >> 3] + (found & 7)
