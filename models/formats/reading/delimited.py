"""Rows of fields between blanks, commas, semicolons, bars or tabs."""

import csv
import io
import re

from .source import Source
from .table import Table, split

# Stands for an empty field, since a table has no empty words.
EMPTY = "\x1e"
_BETWEEN = "\x1f"
_SAMPLE_BYTES = 2**14
_DECIMAL_COMMA = re.compile(r"[^\s,]+\s+[^\s,]+\s+[+-]?\d+(,\d+)+")
_COMMENT = re.compile(r"\s*([#%]|//\s|[cC]\s)")


def split_fields(source: Source, text: bytes) -> Table:
    """Like ``split``, with the separator that most lines have. Comments are still there."""
    if hint := re.match(rb'"?sep=(.)"?\n', text):
        text = text[hint.end() - 1 :]
    separator = _separator(text)
    if separator is None:
        return split(source, text)
    mark = separator.encode()
    body = text.partition(b"\n")[2]
    irregular = (b'"', mark + mark, b"\n" + mark)
    if text.startswith(mark) or any(sign in text for sign in irregular) or _has_blanks(body, mark):
        return _split_quoted(source, text.decode(), separator)
    if _has_blanks(text[: len(text) - len(body)], mark):
        head = _rewritten(source, text.partition(b"\n")[0].decode(), separator).encode()
        text = head + b"\n" + body.replace(mark, _BETWEEN.encode())
        return split(source, text, blanks=f"\n{_BETWEEN}".encode())
    return split(source, text, mark)


def _has_blanks(text: bytes, separator: bytes) -> bool:
    return b" " in text or (separator != b"\t" and b"\t" in text)


def _separator(text: bytes) -> str | None:
    begin = 0
    lines: list[str] = []
    while len(lines) < 20 and begin < len(text):
        end = text.find(b"\n", begin + _SAMPLE_BYTES) + 1 or len(text)
        block = text[begin:end].decode().split("\n")
        lines += [line.strip() for line in block if line.strip() and not _COMMENT.match(line)]
        begin = end
    # The last lines of the sample are clear of any title.
    lines = lines[-20:]
    bare = [re.sub(r'"[^"]*"|\{.*\}|\s#.*', "x", line[:1000]) for line in lines]
    for separator in "\t;,|":
        having = [line for line in bare if separator in line]
        if not having or 2 * len(having) < len(bare) or _only_in_title(separator, bare):
            continue
        if separator == "," and all(map(_DECIMAL_COMMA.fullmatch, having)):
            continue
        # Between numbers a tab is only a blank, and may be mixed with others.
        if separator == "\t" and not any(re.search(r"[^\s\d.,eE+-]", line) for line in having[-2:]):
            continue
        if separator == "\t" and _mixes_blanks(bare):
            continue
        return separator
    return " " if any('"' in line for line in lines[-2:]) else None


def _only_in_title(separator: str, lines: list[str]) -> bool:
    return not any(separator in line for line in lines[1:] or lines)


def _mixes_blanks(lines: list[str]) -> bool:
    """Whether the rows are of one width between blanks, but not between tabs."""
    widths = {len(line.split()) for line in lines}
    return len(widths) == 1 and len({line.count("\t") for line in lines}) > 1


def _split_quoted(source: Source, text: str, separator: str) -> Table:
    rewritten = _rewritten(source, text, separator).encode()
    return split(source, rewritten, blanks=f"\n{_BETWEEN}".encode())


def _rewritten(source: Source, text: str, separator: str) -> str:
    """The same lines with bare fields, and a control character between them."""
    # A quote in a comment must not open a field.
    text = re.sub(r"(?m)^[ \t]*[#%].*", "#", text)
    reader = csv.reader(io.StringIO(text), delimiter=separator, skipinitialspace=True)
    lines: list[str] = []
    try:
        for row in reader:
            line = _BETWEEN.join([field.strip() or EMPTY for field in row])
            if reader.line_num != len(lines) + 1 or (row and row[-1].endswith("\n")):
                raise source.error("a quote is not closed on its line", len(lines) + 1)
            lines.append(line.rstrip(EMPTY + _BETWEEN))
    except csv.Error as error:
        raise source.error(str(error), len(lines) + 1) from None
    return "\n".join(lines)
