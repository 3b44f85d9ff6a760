"""Edge lists and CSV: two labels a row and perhaps a weight, with or without a header."""

import re
from collections.abc import Hashable, Sequence

import numpy as np

from ..numbers import Integers, parse_decimal
from ..reading.column import Column
from ..reading.delimited import EMPTY
from ..reading.table import Table
from .listing import Listing, Note

_TITLE_LINES = 20
_NOUN = "(node|vertex|id|name|label)*"
_TAIL = re.compile(f"{_NOUN}(source|src|from|tail|start|origin|u|i){_NOUN}|(node|vertex|id|v)[1a]")
_HEAD = re.compile(
    f"{_NOUN}(target|tgt|dst|dest|destination|to|head|end|v|j){_NOUN}|(node|vertex|id|v)[2b]"
)
_WEIGHT = re.compile("(edge)?(weights?|wt|w|value|cost|capacity)")
_ATTRIBUTES = re.compile(rb"(?m)[ \t]\{[^{}\n]*\}[ \t]*$")
_WEIGHT_ATTRIBUTE = re.compile(rb"""['"]weight['"]: *(?:np\.\w+\()?([^,})]+)""")


def without_attributes(text: bytes) -> bytes:
    """Turns the ``{'weight': 3}`` that NetworkX writes after an edge into a plain weight."""

    def weight(attributes: re.Match[bytes]) -> bytes:
        found = _WEIGHT_ATTRIBUTE.search(attributes[0])
        return attributes[0][:1] + (found[1] if found else b"1")

    return _ATTRIBUTES.sub(weight, text) if b"}" in text else text


def read_edge_list(table: Table, trusted: bool) -> Listing:
    """Unless the format is ``trusted``, further columns need a header: they may be anything."""
    table.require_rows()
    header, rows, notes = _split_header(table)
    if not len(rows):
        raise table.error(0, "there are no edges after the header")
    tail, head, weight = _columns(header)
    if header is None:
        width = int(np.bincount(rows.widths).argmax())
        expected = "two vertices" + " and a weight" * (width > 2)
        rows.require((rows.widths == width) | trusted, expected)
        rows.require((rows.widths <= 3) | trusted, "two vertices and at most a weight")
    else:
        rows.require(rows.widths <= max(len(header), 3), f"at most {len(header)} fields")
    rows.require(rows.widths > max(tail, head), "two vertices")
    ends = rows.words[np.column_stack([rows.first + tail, rows.first + head]).ravel()]
    empty = ends.equals(EMPTY)
    if empty.any():
        raise ends.error(int(empty.argmax()), "a vertex is missing")
    labels, vertices = _number_labels(ends)
    listing = Listing(table.source, labels, vertices[::2], vertices[1::2], rows.lines, notes=notes)
    if weight is not None:
        widths = np.maximum(rows.widths - weight, 0)
        listing.edge_rests = Table(rows.words, rows.first + np.minimum(rows.widths, weight), widths)
    return listing


def _names(row: Column) -> list[str]:
    return [re.sub(r"\(.*\)|[\W_]", "", word.lower()) for word in row[:1000].strings()]


def _position(pattern: re.Pattern[str], names: list[str]) -> int | None:
    return next((at for at, name in enumerate(names) if pattern.fullmatch(name)), None)


def _columns(header: list[str] | None) -> tuple[int, int, int | None]:
    """The positions of the two vertices and of the weight."""
    if header is None:
        return 0, 1, 2
    tail, head, weight = (_position(pattern, header) for pattern in (_TAIL, _HEAD, _WEIGHT))
    # A column without a name is the row index that pandas and R write.
    free = [at for at, name in enumerate([*header, "?", "?", "?"]) if name and at != weight]
    if tail is None or head is None:
        tail, head = free[:2]
    if weight is None:
        others = [at for at in free if at not in (tail, head)]
        if others[0] >= len(header) or header[others[0]] not in ("type", "id", "label", "key"):
            weight = others[0]
    return tail, head, weight


def names_columns(row: Column) -> bool:
    """Whether a row has the usual names for both ends of an edge."""
    names = _names(row)
    return _position(_TAIL, names) is not None and _position(_HEAD, names) is not None


def _split_header(table: Table) -> tuple[list[str] | None, Table, list[Note]]:
    """The names of the columns, the rows of edges, and any doubt about where those begin."""
    # The last rows show what an edge looks like.
    sample = table[len(table) // 2 :][-20:]
    width = int(np.bincount(sample.widths).argmax()) if len(sample) > 2 else int(sample.widths[-1])
    sample = sample[sample.widths == width]
    numeric = [bool(sample.column(at).parse()[1].all()) for at in range(min(width, 8))]
    notes: list[Note] = []
    for at in range(min(len(table), _TITLE_LINES)):
        row, rest = table.row(at), table[at + 1 :]
        is_number = row[:8].parse()[1]
        if is_number[0] or _recurs(row, rest):
            break
        if names_columns(row):
            return _names(row), rest, notes
        if not len(rest):
            break
        if len(row) != width or names_columns(rest.row(0)):
            if not all(numeric[:2]):
                notes.append(("this line is taken for a title", table.line(at)))
        elif any(numeric) and not is_number.any():
            return _names(row), rest, notes
        else:
            # An edge that touches no other may well be a header.
            if numeric[0] or len(rest) > 1:
                notes.append(("this line is read as an edge; put # before a title", table.line(at)))
            break
    return None, table[at:], notes


def _recurs(row: Column, rest: Table) -> bool:
    """Whether a row begins like an edge, with a label that a later edge has too."""
    rest = rest[rest.widths > 1]
    if len(row) < 2 or not len(rest) or len(row) > rest.widths.max():
        return False
    labels = [word for word in row[:2].strings() if word != EMPTY and not parse_decimal(word)]
    return any(rest.column(end).contains(label) for label in labels for end in (0, 1))


def _number_labels(ends: Column) -> tuple[Sequence[Hashable], Integers]:
    """The labels (integers rising, text in order of appearance) and each end's index."""
    if parse_decimal(ends.word(0)) and parse_decimal(ends.word(len(ends) - 1)):
        values, whole = ends.whole()
        if whole.all():
            labels, vertices = _distinct(values)
            if not _padding_matters(ends, vertices):
                return labels.tolist(), vertices
    words, vertices = ends.distinct()
    if all(re.fullmatch("0|-?[1-9][0-9]{0,99}", word) for word in words):
        return list(map(int, words)), vertices
    return words, vertices


def _distinct(values: Integers) -> tuple[Integers, Integers]:
    low = values.min()
    if values.max() - low > 4 * len(values):
        return np.unique(values, return_inverse=True)
    present = np.bincount(values - low) > 0
    return np.flatnonzero(present) + low, (np.cumsum(present) - 1)[values - low]


def _padding_matters(ends: Column, vertices: Integers) -> bool:
    """Whether labels such as 7 and 007 both occur, which would merge if read as numbers."""
    lengths = ends.ends - ends.starts
    zero_led = ends.begins_with(b"0") & (lengths > 1)
    if not zero_led.any() or not (zero_led & (ends.letters(1) != ord("."))).any():
        return False
    return len(np.unique(vertices << 32 | lengths)) > vertices.max() + 1
