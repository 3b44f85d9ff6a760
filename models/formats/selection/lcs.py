"""Reads the instances of the longest common subsequence: strings, or sequences of tokens.

A token is a word that counts as one letter. Each distinct token gets a code point, so that the
model sees only strings.
"""

import re

import numpy as np

from ddo_numba.errors import InputError

from ..arguments import at_most
from ..reading.column import EMPTY, Column
from ..reading.delimited import is_delimited, split_fields
from ..reading.guess import in_doubt, plain_name, position, without_frame
from ..reading.source import FilePath, Source, chosen_format
from ..reading.table import Table, split
from ..reading.text import read_text

_NAMES = {
    "counted": "strings after their lengths",
    "fasta": "FASTA",
    "lines": "a string of letters on each line",
    "named": "a column of strings",
    "tokens": "a sequence of tokens on each line",
}
_TITLE, _TITLE_LINES = "(dna|seq|sequence|string)s?", 9

# A token becomes a letter, and the letters from here on cannot be encoded.
_MAX_TOKENS = 0xD800


def read_strings(path: FilePath, format: str | None) -> tuple[Source, list[str], list[str] | None]:
    """Return the source, the strings, and the token that each code point stands for, or None."""
    format = chosen_format(format, tuple(_NAMES))
    source, text = read_text(path)
    table = split(source, text, b';"').without_comments()
    if not len(table):
        table.require_rows()
    # Only with a blank after it does # begin a comment, since it may be a letter.
    text = re.sub(rb"(?m)^[#%]([ \t].*)?$", b"", text)
    lines = [line.strip() for line in text.decode().split("\n") if line.strip()]
    named = _named(source, text, bool(format)) if format in (None, "named") else None
    chosen, tokens = format or _detect(table, lines, named is not None), None
    if chosen == "counted":
        strings = _counted(split(source, text).without_comments().without_title())
    elif chosen == "fasta":
        strings = _fasta(source, lines)
    elif chosen == "lines":
        if not format:
            table.column(0).refuse_errors("a string")
        strings = lines if format else _without_title(source, lines)
    elif chosen == "named":
        if named is None:
            raise source.error("expected a name and a string on each line")
        named.refuse_errors("a string")
        strings = [string.replace(EMPTY, "") for string in named.strings()]
    else:
        strings, tokens = _tokens(split_fields(source, text))
    if tokens and not format and len(tokens) == sum(map(len, strings)) > len(strings) > 1:
        raise in_doubt(source, ["lines", "named", "tokens"])
    if len(strings) < (2 if chosen in ("lines", "tokens") and not format else 1):
        raise source.error("expected two or more strings, each on a line of its own")
    source.report(_NAMES[chosen], strings=len(strings), longest=max(map(len, strings)))
    return source, strings, tokens


def _detect(table: Table, lines: list[str], has_names: bool) -> str:
    """Return the key in ``_NAMES`` of the format that the lines have."""
    if any(line.startswith(">") for line in lines[:_TITLE_LINES]) or table.source.extension in (
        "fasta",
        "fa",
    ):
        return "fasta"
    if len(lines) > 3 and lines[0][0] == "@" and lines[2][0] == "+":
        raise table.source.error("this is FASTQ, which is not read: give FASTA")
    rows = table.without_title()
    if len(rows) and rows.widths[0] == 2 and rows.row(0).whole()[1].all():
        only_numbers = rows.cells().parse()[1].all()
        is_count = rows.row(0).word(0) == str(len(rows) - 1)
        if (is_count or rows.column(0).whole()[1].all()) and not (
            only_numbers and rows.widths.max() > 2
        ):
            return "counted"
    if has_names:
        return "named"
    parted = [bool(re.search(r"[\s,;]", line)) for line in lines]
    if not any(parted):
        return "lines"
    # Some lines have separators. A line without one is a single token, if the other lines have it
    # too.
    words = {
        word for line in lines if len(parts := re.split(r"[\s,;]+", line)) > 1 for word in parts
    }
    if all(is_parted or line in words for line, is_parted in zip(lines, parted, strict=True)):
        return "tokens"
    raise in_doubt(table.source, ["lines", "tokens"])


def _without_title(source: Source, lines: list[str]) -> list[str]:
    """Drop a title, which is a count or a column's name, and quotes if every line has them."""
    if all(len(line) > 1 and line[0] == line[-1] == '"' for line in lines):
        lines = [line[1:-1] for line in lines]
    if lines and (lines[0] == str(len(lines) - 1) or re.fullmatch(_TITLE, lines[0].lower())):
        return lines[1:]
    if len(lines) > 2 and set(lines[0]).isdisjoint("".join(lines[1:])):
        if lines[0] == "0":  # This is what pandas calls a column without a name.
            return lines[1:]
        source.warn("the first line is read as a string, though no other has any of its letters")
    return lines


def _named(source: Source, text: bytes, is_sure: bool) -> Column | None:
    """Return the column under a header such as ``sequence``, or after names such as ``s1``.

    The result is None if there is no such column. ``is_sure`` says that the user named this format.
    """
    try:
        fields = split_fields(source, text)
        table = without_frame(fields.without_comments())
    except InputError:  # A stray quote may be a letter.
        return None
    if len(table) < 2 or table.widths.max() < 2:
        return table.column(0) if table.words.equals(EMPTY).any() else None
    for at in range(min(len(table) - 1, _TITLE_LINES)):
        header, rows = table.row(at)[:100].strings(), table[at + 1 :]
        column = position(_TITLE, list(map(plain_name, header)))
        is_table = len(header) > 1 and (rows.widths <= len(header)).all()
        if column is not None and is_table and (len(header) == 2 or is_delimited(table)):
            rows = _with_tagged_rows(fields, rows, table.line(at), len(header))
            return rows.column(column) if (rows.widths > column).all() else None
    if (table.widths != 2).any():
        return None
    names, strings = table.column(0).strings(), table.column(1).strings()
    are_names = all(re.search(r"[\d:]$", name) for name in names) and "".join(strings).isalpha()
    return table.column(1) if is_sure or are_names else None


def _with_tagged_rows(fields: Table, rows: Table, header_line: int, width: int) -> Table:
    """Put back the full rows under a header that begin like ``#2``, which is a name there."""
    is_row = fields.column(0).is_tag() & (fields.widths == width) & (fields.lines > header_line)
    is_row &= ~np.isin(fields.lines, rows.lines)
    first, widths = (
        np.append(rows.first, fields.first[is_row]),
        np.append(rows.widths, fields.widths[is_row]),
    )
    return Table(fields.words, first, widths)[np.argsort(first)]


def _counted(table: Table) -> list[str]:
    """Read ``strings alphabet_size``, and then a line ``length string`` for each string."""
    table.require_rows()
    table[:1].require(table.widths[:1] == 2, "the number of strings and the size of the alphabet")
    count, rows = int(table.row(0).integers("a count", 1)[0]), table[1:]
    if len(rows) < count:
        raise table.error(-1, f"the file ends after {len(rows)} of {count} strings: cut off?")
    if len(rows) > count:
        raise rows.unexpected(count, "the end of the file")
    if (rows.widths == 1).all() and not rows.column(0).parse()[1].any():
        return rows.column(0).strings()
    rows.require(rows.widths <= 2, "a length and a string without blanks")
    strings = ["".join(rows.row(row).strings()[1:]) for row in range(count)]
    for row, length in enumerate(rows.column(0).integers("a length", 0)):
        if len(strings[row]) != length:
            cause = f"expected {length} letters, found {len(strings[row])}"
            raise rows.error(row, f"{cause} (for sequences of numbers, give --format tokens)")
    return strings


def _fasta(source: Source, lines: list[str]) -> list[str]:
    """Read the records of a FASTA file.

    Case only marks repeats there, so it is ignored. Neither an alignment's gap nor a stop is a
    letter.
    """
    records = "\n".join(["", *(line for line in lines if line[0] != ";")]).split("\n>")[1:]
    if not records:
        raise source.error("expected a line that begins with >, as in FASTA")
    strings = [re.sub(r"[\s*.-]", "", record.partition("\n")[2]) for record in records]
    if "" in strings:
        name = records[strings.index("")].partition("\n")[0][:40]
        source.warn(f"the record {name!r} has no letters")
    letters = "".join(strings)
    return strings if letters.islower() else [string.upper() for string in strings]


def _tokens(table: Table) -> tuple[list[str], list[str]]:
    """Return each row as a string with a letter for each token, and the tokens by code point."""
    table = without_frame(table)
    cells = table.cells()
    cells.refuse_errors("a token")
    filled = ~cells.equals(EMPTY)
    words, codes = cells[filled].distinct()
    index: dict[str, int] = {}
    codes = np.array([index.setdefault(_plain(word), len(index)) for word in words], int)[codes]
    tokens = list(index)
    at_most(len(tokens), _MAX_TOKENS, "different tokens", table.source)
    letters = "".join(map(chr, codes.tolist()))
    ends = filled.cumsum()[table.widths.cumsum() - 1].tolist()
    return [letters[begin:end] for begin, end in zip([0, *ends], ends, strict=False)], tokens


def _plain(token: str) -> str:
    """Turn 3.0 into 3, since pandas writes integers so in a column that has a gap."""
    return token[:-2] if re.fullmatch(r"-?\d+\.0", token) else token
