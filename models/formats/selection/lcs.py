"""Files of strings, or of sequences of tokens."""

import re

import numpy as np

from ..arguments import at_most
from ..reading.column import EMPTY
from ..reading.delimited import split_fields
from ..reading.guess import in_doubt, without_frame
from ..reading.source import FilePath, Source, chosen_format
from ..reading.table import Table, split
from ..reading.text import read_text

_NAMES = {
    "counted": "strings after their lengths",
    "fasta": "FASTA",
    "lines": "a string of letters on each line",
    "named": "a name and a string on each line",
    "tokens": "a sequence of tokens on each line",
}
_TITLE = re.compile(r"(?i)(dna|seq|sequence|string)s?")
_NAMED_LINE = re.compile(r'([^\s,;]*)[\s,;]+"?([^\s,;"]+)"?')
# A token becomes a letter, and the letters from here on cannot be encoded.
_MAX_TOKENS = 0xD800


def read_strings(path: FilePath, format: str | None) -> tuple[Source, list[str], list[str] | None]:
    """The strings and, for sequences of tokens, the token that each letter's code stands for."""
    format = chosen_format(format, tuple(_NAMES))
    source, text = read_text(path)
    table = split(source, text, b';"').without_comments()
    if not len(table):
        table.require_rows()
    # Only with a blank after it does # begin a comment, since it may be a letter.
    text = re.sub(rb"(?m)^[#%]([ \t].*)?$", b"", text)
    lines = [line.strip() for line in text.decode().split("\n") if line.strip()]
    chosen, tokens = format or _detect(table, lines), None
    if chosen == "counted":
        strings = _counted(split(source, text).without_comments().without_title())
    elif chosen == "fasta":
        strings = _fasta(source, lines)
    elif chosen == "lines":
        strings = lines if format else _without_title(source, lines)
    elif chosen == "named":
        strings = _named(source, lines)
    else:
        strings, tokens = _tokens(split_fields(source, text))
    if tokens and not format and len(tokens) == sum(map(len, strings)) > len(strings) > 1:
        raise in_doubt(source, ["lines", "named", "tokens"])
    if len(strings) < (2 if chosen in ("lines", "tokens") and not format else 1):
        raise source.error("expected two or more strings, each on a line of its own")
    source.report(_NAMES[chosen], strings=len(strings), longest=max(map(len, strings)))
    return source, strings, tokens


def _detect(table: Table, lines: list[str]) -> str:
    if any(line.startswith(">") for line in lines[:9]) or table.source.extension in ("fasta", "fa"):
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
    if _has_names(lines):
        return "named"
    parted = [bool(re.search(r"[\s,;]", line)) for line in lines]
    if not any(parted):
        return "lines"
    # Whole lines beside parted ones: tokens, if some sequence has just one that others have too.
    words = {
        word for line in lines if len(parts := re.split(r"[\s,;]+", line)) > 1 for word in parts
    }
    if all(is_parted or line in words for line, is_parted in zip(lines, parted, strict=True)):
        return "tokens"
    raise in_doubt(table.source, ["lines", "tokens"])


def _without_title(source: Source, lines: list[str]) -> list[str]:
    """Nor quotes, if every line has them. A title is a count, or the name of a column."""
    if all(len(line) > 1 and line[0] == line[-1] == '"' for line in lines):
        lines = [line[1:-1] for line in lines]
    if len(lines) < 3:
        return lines[1:] if lines and _TITLE.fullmatch(lines[0]) else lines
    first, rest = lines[0], lines[1:]
    is_foreign = set(first).isdisjoint("".join(rest))
    if first == str(len(rest)) or _TITLE.fullmatch(first) or (first == "0" and is_foreign):
        return rest
    if is_foreign:
        source.warn("the first line is read as a string, though no other has any of its letters")
    return lines


def _has_names(lines: list[str]) -> bool:
    """Whether the lines are pairs under a header, or begin with names such as ``3`` or ``s1``."""
    pairs = [pair.groups() for line in lines if (pair := _NAMED_LINE.fullmatch(line))]
    if len(pairs) < max(len(lines), 2):
        return False
    if _is_header(*pairs[0]):
        return True
    return all(re.search(r"[\d:]$", name) and string.isalpha() for name, string in pairs)


def _is_header(name: str, string: str) -> bool:
    return not name.strip('"') or bool(_TITLE.fullmatch(string))


def _named(source: Source, lines: list[str]) -> list[str]:
    pairs = [pair.groups() for line in lines if (pair := _NAMED_LINE.fullmatch(line))]
    if len(pairs) < max(len(lines), 1):
        raise source.error("expected a name and a string on each line")
    return [string for _, string in pairs[_is_header(*pairs[0]) :]]


def _counted(table: Table) -> list[str]:
    """``strings alphabet_size``, then a line ``length string`` for each string."""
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
    """Case only marks repeats there, and neither an alignment's gaps nor a stop is a letter."""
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
    table = without_frame(table)
    cells = table.cells()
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
    """pandas writes 3.0 for 3 in a column that has a gap."""
    return token[:-2] if re.fullmatch(r"-?\d+\.0", token) else token
