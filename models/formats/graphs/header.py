"""Finds where the edges of an edge list begin, and whether a title or a header is above them.

A header names the columns. Labels may be any text, so a header can look just like an edge. The
evidence is in its words, and in whether they occur again as labels.
"""

import re
from itertools import product

import numpy as np

from ..numbers import parse_decimal
from ..reading.column import EMPTY, Column
from ..reading.delimited import is_delimited
from ..reading.guess import in_doubt, plain_name, position
from ..reading.table import Table
from .listing import Note

WITH_HEADER = "edges-with-header"

_TITLE_LINES = 20
_NOUN = "(node|vertex|id|name|label)*"
_TAIL = f"{_NOUN}(source|src|from|tail|start|origin|u|i|row|parent|sender){_NOUN}"
_HEAD = f"{_NOUN}(target|tgt|dst|dest|destination|to|head|end|v|j|col|child|receiver){_NOUN}"
_PAIRS = (("1", "2"), ("a", "b"), ("0", "1"))
# All the labels may have one of these traits, which the words of a header then seldom share.
_TRAITS = (r".*\d.*", "[^a-z]+", "[A-Z].*", "[a-z].*", ".{1,2}", r"\W.*")


def named_ends(header: list[str]) -> tuple[int, int] | None:
    """Return the positions of the two columns whose names say that they are vertices, or None.

    They are named like source and target, or alike but for a 1 and 2, an a and b, or a 0 and 1.
    """
    names = list(map(plain_name, header))
    tail, head = position(_TAIL, names), position(_HEAD, names)
    if tail is not None and head is not None:
        return tail, head
    for one, other in _PAIRS:
        for at, name in enumerate(names):
            # "anna" and "annb" are no pair, but "geneA" and "gene_a" are halves of one.
            is_half = re.fullmatch(rf"[a-z]+{one}|\D+{one}\D+", name) and (
                one != "a" or re.search(r"[a-z]A$|[ _.-][aA]$|^(node|vertex|id)a$", header[at])
            )
            partner = other.join(name.rsplit(one, 1))
            if is_half and partner in names:
                return at, names.index(partner)
    return None


def names_columns(row: Column) -> bool:
    return named_ends(row[:1000].strings()) is not None


def usual_width(table: Table) -> int:
    """Return the number of fields of an edge, judged by the last rows, which are no title."""
    widths = table.widths[len(table) // 2 :][-20:]
    return int(np.bincount(widths).argmax()) if len(widths) > 2 else int(widths[-1])


def split_header(table: Table, format: str | None, notes: list[Note]) -> tuple[list[str], Table]:
    """Return the names of the columns, if any, and the rows of edges. Doubts go to ``notes``."""
    if format == WITH_HEADER:
        return table.row(0)[:1000].strings(), table[1:]
    width = usual_width(table)
    sample = table[len(table) // 2 :][-20:]
    sample = sample[sample.widths == width]
    numeric = [bool(sample.column(at).parse()[1].all()) for at in range(min(width, 8))]
    for at in range(min(len(table), _TITLE_LINES)):
        row, rest = table.row(at)[:1000], table[at + 1 :]
        words, is_number = row.strings(), row[:8].parse()[1]
        if is_number[0]:
            if not format and _is_numbered_header(table[at:], notes):
                return words, rest
            break
        if row[:2].is_error().any():
            break
        if words[0] == EMPTY and len(words) > 2 and len(rest):
            return words, rest
        if _recurs(row, rest, width):
            break
        if names_columns(row) and not _resemble(words, rest):
            return words, rest
        if not len(rest):
            break
        if len(row) != width or _is_header(rest, width):
            if not all(numeric[:2]):
                notes.append(("this line is taken for a title", table.line(at)))
        elif not is_number.any() and (any(numeric) or _differ(table[at:], format, notes)):
            return words, rest
        else:
            break
    return [], table[at:]


def _is_header(table: Table, width: int) -> bool:
    row, rest = table.row(0), table[1:]
    if not len(rest) or not names_columns(row):
        return False
    return not _recurs(row, rest, width) and not _resemble(row[:1000].strings(), rest)


def _labels(rows: Table) -> list[str]:
    rows = rows[:1000][rows.widths[:1000] > 1]
    return rows.column(0).strings() + rows.column(1).strings()


def _recurs(row: Column, rest: Table, width: int) -> bool:
    """Tell whether a row has labels that later edges have too. A title may have one by chance."""
    rest = rest[rest.widths > 1]
    if len(row) < 2 or not len(rest):
        return False
    labels = {word for word in row[:8].strings() if word != EMPTY and not parse_decimal(word)}
    ends = [rest.column(end) for end in range(2 + bool(rest.widths.min() > 2))]
    if len(row) <= rest.widths.max():
        return any(end.contains(label) for label in labels & {*row[:2].strings()} for end in ends)
    known = {label for label in labels if any(end.contains(label) for end in ends)}
    return len(known) > 1 or (len(row) == width + 1 and row.word(width) in known)


def _resemble(words: list[str], rest: Table) -> bool:
    """Tell whether words such as ``v1 v2`` are followed by labels such as ``v3``."""
    stem = re.fullmatch(r"(.+?)(\d+|[aA])", words[0])
    pattern = stem and re.escape(stem[1]) + (r"\d+" if stem[2].isdigit() else "[a-zA-Z]")
    return bool(pattern and any(re.fullmatch(pattern, label) for label in _labels(rest)))


def _differ(table: Table, format: str | None, notes: list[Note]) -> bool:
    """Tell by the look of its words whether a first row that touches no edge is a header."""
    words, labels, line = table.row(0)[:2].strings(), _labels(table[1:]), table.line(0)
    if len(labels) >= 6 and format != "edges":
        for trait, end in product(_TRAITS, (0, 1)):
            column = labels[end * len(labels) // 2 :][: len(labels) // 2]
            has = [bool(re.fullmatch(trait, word)) for word in words + column]
            if all(has[2:]) and not any(has[:2]):
                notes.append(("this line is taken for a header; --format edges reads it", line))
                return True
        _, inverse, degrees = np.unique(labels, return_inverse=True, return_counts=True)
        others_alone = (degrees[inverse].reshape(2, -1) == 1).all(axis=0).any()
        are_words = all(re.fullmatch(r"\D{3,}", word) for word in words)
        if are_words and is_delimited(table) and not others_alone:
            raise in_doubt(table.source, ["edges", WITH_HEADER], line)
    if len(table) > 2 or any(map(parse_decimal, labels)):
        notes.append((f"this line is read as an edge; --format {WITH_HEADER} skips it", line))
    return False


def _is_numbered_header(table: Table, notes: list[Note]) -> bool:
    """Tell whether a first row 0, 1, 2 is pandas' header for unnamed columns, or an edge."""
    words, rest, line = table.row(0)[:9].strings(), table[1:], table.line(0)
    if words != list("012345678"[: len(words)]) or len(words) < 2 or len(rest) < 2:
        return False
    if not is_delimited(table) or (rest.widths != len(words)).any():
        return False
    (tails, are_whole), (heads, _) = rest.column(0).whole(), rest.column(1).whole()
    if not are_whole.any() or len(words) > 3:
        return True
    repeated = ((tails == 0) & (heads == 1)).any()
    # If no later row has a vertex 0, the vertices count from 1 and this row is a header. A chain
    # 0-1-2-3 is the one likely graph that looks so too.
    lone_zero = len(words) == 3 and len(rest) > 4 and tails.all() and heads.all()
    if repeated or (lone_zero and (heads != tails + 1).sum() > 1):
        notes.append(("this line is taken for pandas' header; --format edges reads it", line))
        return True
    cause = f"this line is read as an edge; if it is pandas' header, give --format {WITH_HEADER}"
    notes.append((cause, line))
    return False
