"""Reads edge lists and CSV: two labels a row and perhaps a weight, with or without a header.

The first three functions rewrite other notations of an edge, before the text is cut into fields.
``read_edge_list`` then reads the rows.
"""

import re
from collections.abc import Hashable, Sequence

import numpy as np

from ..numbers import parse_decimal
from ..reading.column import EMPTY, MASKED, Column, quoted
from ..reading.guess import counts_up, lines_match
from ..reading.table import COMMENTED_ROW, Table
from .columns import Columns, find_columns, is_chain
from .header import named_ends, split_header, usual_width
from .listing import Listing, Note, number_labels

_CHECKED_LABELS = 100_000
_ATTRIBUTES = re.compile(rb"(?m)^([^{\n]*[ \t,;|])\{(.*)\}[ \t]*$")
_WEIGHT_ATTRIBUTE = re.compile(rb"""['"]weight['"]: *(?:np\.\w+\(|Decimal\()?'?([^,})']+)""")
# This matches a tuple, nested up to three deep, at the start of a field.
_TUPLE = re.compile(
    rb"\((?<![^\s,;|]\()(?:[^()\n]|\((?:[^()\n]|\([^()\n]*+\))*+\))*+\)(?![^\s,;|])"
)


def without_attributes(text: bytes) -> bytes:
    """Turn the ``{'weight': 3}`` that NetworkX writes after an edge into a plain weight."""

    def weighted(edge: re.Match[bytes]) -> bytes:
        found = _WEIGHT_ATTRIBUTE.search(edge[2])
        return edge[1] + (found[1] if found else b"1")

    if b"}" in text:
        text = text.replace(b" {}\n", b" 1\n")
        # Where there are weights and nothing else, no loop over the edges is needed.
        counts = {text.count(mark) for mark in (b" {'weight': ", b"{", b"}\n", b":")}
        if len(counts) == 1 and b"(" not in text:
            return text.replace(b" {'weight': ", b" ").replace(b"}\n", b"\n")
    return _ATTRIBUTES.sub(weighted, text) if b"}" in text else text


def without_arrows(text: bytes) -> bytes:
    """Turn ``a-b``, ``a -- b 5`` and ``a->b`` into plain rows."""
    if not lines_match(rb"\w+( ?)(-|--|<?->)\1\w+(:? +-?[\d.]+)?", text):
        return text
    # In "2020-01 5", the first word is one label: its halves share none.
    halves = re.findall(rb"(?m)^ *(\w+)-(\w+):? +\S", text[: 2**16])
    if halves and {left for left, _ in halves}.isdisjoint(right for _, right in halves):
        return text
    return re.sub(rb"(?m)^( *\w+) ?(?:--|<?->|-) ?(\w+):?", rb"\1 \2", text)


def with_whole_tuples(text: bytes) -> bytes:
    """Mask the commas and blanks in labels such as ``(0, 1)``, so that they are not cut there."""

    def masked(found: re.Match[bytes]) -> bytes:
        return found[0].decode().translate(MASKED).encode() if b"," in found[0] else found[0]

    return _TUPLE.sub(masked, text) if b"(" in text else text


def read_edge_list(whole: Table, table: Table, format: str | None) -> Listing:
    """Read the rows as edges. ``whole`` has the file's comments, and ``table`` lacks them.

    Almost any text is some edge list. So unless a ``format`` says that it is one, the rows must
    be of one width, and further columns need a header.
    """
    notes: list[Note] = []
    table = _without_repeated_header(table)
    counted = None if format else _counted_vertices(table)
    header, rows = ([], table[1:]) if counted else split_header(table, format, notes)
    tagged = _with_tags(whole, table, rows, bool(header), notes)
    if tagged is not rows and not header:  # Only the rows with tags may show that there is one.
        notes.clear()
        header, tagged = split_header(tagged, format, notes)
    rows = tagged
    if not len(rows):
        raise table.error(0, "there are no edges after the header")
    if header and table is not whole and (line := rows.commented_row(table.line(0))):
        notes.append((COMMENTED_ROW, line))
    header = header or _commented_header(whole, rows)
    if header and _lacks_index_name(header, rows):
        header = ["", *header]
    columns = find_columns(header, rows, format, notes)
    tail, head, weight = columns
    if header:
        rows.require(rows.widths <= max(len(header), 3), f"at most {len(header)} fields")
    elif not format:
        width = min(int(np.bincount(rows.widths).argmax()), max(tail, head) + 2)
        expected = "two vertices" + " and a weight" * (width > 2)
        rows.require(rows.widths == width, f"{expected} (or give --format edges or adjacency)")
    rows.require(rows.widths > max(tail, head), "two vertices")
    ends = rows.words[np.column_stack([rows.first + tail, rows.first + head]).ravel()]
    if (empty := ends.equals(EMPTY)).any():
        raise ends.error(int(empty.argmax()), "a vertex is missing")
    labels, vertices = number_labels(ends)
    listing = Listing(table.source, labels, vertices[::2], vertices[1::2], rows.lines, notes=notes)
    if counted not in (None, len(labels)):
        raise table.error(0, f"this line counts {counted:,} vertices, but {len(labels):,} follow")
    if not format and not named_ends(header) and isinstance(labels[0], str):
        listing.refuse_compounds("edges")
        _check_labels(ends, vertices, notes)
    if isinstance(labels[0], str):
        _note_near_twins(labels, notes)
    if weight is not None and rows.widths.max() > weight:
        listing.edge_rests = rows.shifted(np.minimum(rows.widths, weight))
    listing.format, listing.columns = "edge list", _described(header, columns)
    return listing


def _counted_vertices(table: Table) -> int | None:
    """Return ``n`` from a first line ``n m`` or ``n`` above labels that are all text, or None."""
    counts, whole = table.row(0)[:3].whole()
    rows = table[1:]
    if len(counts) > 2 or not whole.all() or len(rows) < 2 or counts[0] < 2:
        return None
    if counts[1:].tolist() not in ([], [len(rows)]) or rows[:1000].column(0).parse()[1].any():
        return None
    is_label = any(rows.cells().contains(word) for word in table.row(0).strings())
    return None if is_label and rows.widths.max() == len(counts) else int(counts[0])


def _without_repeated_header(table: Table) -> Table:
    """Drop later copies of the header, which files have that were joined end to end."""
    header = table.row(0)[:1000].strings()
    if not named_ends(header) or max(map(len, header)) < 4:
        return table
    alike = np.flatnonzero(table.widths == len(header))[1:]
    for at, name in enumerate(header):
        alike = alike[table[alike].column(at).equals(name.lower())]
    return table[np.delete(np.arange(len(table)), alike)] if len(alike) else table


def _described(header: list[str], columns: Columns) -> tuple[str, ...]:
    """Return what the report calls each column: its name, or else its number from 1."""
    places = (at for at in columns if at is not None)
    names = {at: repr(name) for at, name in enumerate(header) if name != EMPTY}
    return tuple(names.get(at, str(at + 1)) for at in places)


def _check_labels(ends: Column, vertices: np.ndarray, notes: list[Note]) -> None:
    """Refuse or doubt two columns that share no label, if they look like some other table.

    They may also be a bipartite graph, so sharing no label is not enough.
    """
    if np.isin(vertices[::2], vertices[1::2]).any():
        return
    numbers, valid = ends[:1000].parse()
    if valid.all() and (fraction := numbers.exponents < 0).any():
        what = "a vertex (if it is one, give --format edges)"
        raise ends.unexpected(int(fraction.argmax()), what)
    if vertices.max() + 1 == len(ends) > 4:
        notes.append(("no label occurs twice: is this a list of edges?", None))
    elif valid[1::2].all() and not valid[::2].any():
        notes.append(("names are joined to numbers: is this a list of edges?", None))


def _note_near_twins(labels: Sequence[Hashable], notes: list[Note]) -> None:
    """Note two names that differ only in case or in a full stop. They may be meant as one."""
    spellings: dict[str, str] = {}
    for label in map(str, labels[:_CHECKED_LABELS]):
        other = spellings.setdefault(label.casefold().rstrip("."), label)
        if other != label and len(other) > 2:
            notes.append((f"{quoted(other)} and {quoted(label)} are two vertices", None))
            return


def _with_tags(whole: Table, table: Table, rows: Table, headed: bool, notes: list[Note]) -> Table:
    """Return the rows, with those put back in which a tag such as ``#sun`` is a label.

    Among text labels, a tag is a label under a header, or if some row has one as its second word.
    Otherwise it begins a comment.
    """
    if table is whole or (len(rows) and parse_decimal(rows.row(-1).word(0)) and not headed):
        return rows
    above = table.line(len(table) - len(rows) - 1) if len(rows) < len(table) else 0
    is_tag = whole.words.is_tag()
    tagged = whole.cut_at(whole.words.opens_comment() & ~is_tag)
    tagged = tagged[tagged.lines > above]
    if not len(tagged):
        return rows
    fits = tagged.widths == usual_width(tagged)
    leads = is_tag[tagged.first]
    seconds = is_tag[tagged.first[fits & (tagged.widths > 1)] + 1].any()
    numeric = len(rows) and rows[:100].column(0).parse()[1].all()
    if seconds or (headed and not numeric and (fits & leads).any()):
        return tagged[fits | ~leads]
    if not numeric and (doubtful := fits & leads & (tagged.lines > table.line(0))).any():
        cause = "this line is taken for a comment; under a header it would be an edge"
        notes.append((cause, tagged.line(int(doubtful.argmax()))))
    return rows


def _commented_header(whole: Table, rows: Table) -> list[str]:
    """Return the names in a comment right above the edges, where ``numpy.savetxt`` puts them."""
    above = whole[: int(np.searchsorted(whole.first, rows.first[0]))][-1:]
    words = [word.lstrip("#% ") for word in above.cells()[:1000].strings()]
    words = words[1:] if words[:1] == [""] else words
    return words if named_ends(words) and (rows.widths == len(words)).all() else []


def _lacks_index_name(header: list[str], rows: Table) -> bool:
    """Tell whether the rows begin with a number for which the header has no name, as in R."""
    if (rows.widths != len(header) + 1).any():
        return False
    if len(header) > 2:
        return True
    return len(rows) > 2 and counts_up(rows.column(0)) and not is_chain(rows)
