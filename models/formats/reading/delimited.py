"""Finds what separates a file's fields, and cuts it into a ``Table`` there.

The separator may be a blank, a comma, a semicolon, a bar or a tab. ``split_numbers`` is for files
of numbers. ``split_fields`` is for files such as CSV, where a field may be empty, be quoted or hold
a blank. Both also decide whether a comma between digits is a decimal comma.
"""

import csv
import io
import re
from dataclasses import replace

from .column import EMPTY
from .source import Source
from .table import Table, split

_BETWEEN = "\x1f"  # This control character replaces the separator, once quotes are dealt with.
_SAMPLE_BYTES = 2**14
_DECIMAL_COMMA = re.compile(r"[^\s,]+\s+[^\s,]+\s+[+-]?\d+(,\d+)+|[^ ]*\d\t[+-]?\d[^ ]*")
_COMMA = rb"([+-]?\d+,\d+(?:[eE][+-]?\d+)?)"
_COMMA_FIELD = re.compile(
    rb'(?m)[;\t](?<!^.) *%s *(?:[;\t]|$)|^ *%s *[;\t] *[^\s;]|(?<![^\s,;])"%s"' % ((_COMMA,) * 3)
)
_THOUSANDS = re.compile(rb"[+-]?[1-9]\d{0,2},\d{3}")
_NUMBERS = re.compile(rb'(?im)^[-+\d.,einf" \t]+$')
_BLANK_BETWEEN = re.compile(rb"[^\s,]\s+[^\s,]")
_MARKDOWN = re.compile(rb"(?m)^(```\w*|\|( ?:?--+:? ?\|)+) *$")
_ROW = rb"[\[(]([^][(){}]*+)[\])]"
_ROWS_IN_LIST = re.compile(rb"\s*\[(?:\s*+%s,?)++\s*\]\s*" % _ROW)
_ROWS_ON_LINES = re.compile(rb"(?:\s*+(?=.*[ ,])%s,? *(?:\n|\Z))++\s*" % _ROW)
_COMMENT = re.compile(r"\s*([#%]|//\s|[cC]\s)")


def without_markup(text: bytes) -> bytes:
    """Take out Markdown's fences and rules, and the brackets around rows that Python prints."""
    if b"```" in text[:_SAMPLE_BYTES] or b"--" in text[:_SAMPLE_BYTES]:
        text = _MARKDOWN.sub(b"", text)
    if not (_ROWS_IN_LIST.fullmatch(text) or _ROWS_ON_LINES.fullmatch(text)):
        return text
    return b"\n".join(b" ".join(row.split()) for row in re.findall(_ROW, text)).replace(b"'", b'"')


def split_numbers(source: Source, text: bytes, separators: bytes = b"") -> Table:
    """Cut a file in which no word holds a blank. Empty fields vanish, and comments stay.

    ``separators`` are further bytes at which to cut.
    """
    text = _without_hint(text)
    decimal_commas = b"," not in separators and _has_decimal_commas(text)
    rows = _NUMBERS.findall(_ends(text))
    # Beside blanks between numbers, a comma may be a decimal comma, and must not split a word.
    with_commas = [row for row in rows if b"," in row]
    if with_commas and not decimal_commas and not any(map(_BLANK_BETWEEN.search, with_commas)):
        separators += b","
    return _marked(split(source, text, separators + b';"'), decimal_commas)


def split_fields(source: Source, text: bytes) -> Table:
    """Cut a file at the separator that most of its lines have. Comments stay."""
    text = _without_hint(text)
    return _marked(_split_at(source, text, _separator(text)), _has_decimal_commas(text))


def is_delimited(table: Table) -> bool:
    """Tell whether something other than blanks parts the fields, as in what pandas writes."""
    end = table.words.ends[table.first[-1]]
    return table.words.text[end : end + 1] != b" "


def _without_hint(text: bytes) -> bytes:
    """Drop a first line such as ``sep=;``, by which a file tells Excel its separator."""
    hint = re.match(rb'"?sep=(.)"?\n', text)
    return text[hint.end() - 1 :] if hint else text


def _ends(text: bytes) -> bytes:
    """Return the start and the end of a long text as a sample of it, or all of a short one."""
    size = 4 * _SAMPLE_BYTES
    return text if len(text) < 2 * size else text[:size] + b"?\n?" + text[-size:]


def _has_decimal_commas(text: bytes) -> bool:
    """Tell whether fields such as 1,5 occur, and no mark between digits may group thousands."""
    fields = [found[1] or found[2] or found[3] for found in _COMMA_FIELD.finditer(_ends(text))]
    if all(map(_THOUSANDS.fullmatch, fields)):
        has_points = re.search(rb"\d\.\d", _ends(text))
        if not fields or has_points or b";" not in text[-_SAMPLE_BYTES:]:
            return False
    return not re.search(rb"(?<![^\s;\"])[+-]?[1-9]\d{0,2}(\.\d{3})+(?![^\s;,\"])", text)


def _marked(table: Table, decimal_commas: bool) -> Table:
    return replace(table, words=replace(table.words, decimal_commas=decimal_commas))


def _split_at(source: Source, text: bytes, separator: str | None) -> Table:
    if separator is None:
        return split(source, text)
    mark = separator.encode()
    head, _, body = text.partition(b"\n")
    irregular = (b'"', mark + mark, b"\n" + mark)
    if body.startswith(mark) or any(sign in body for sign in irregular) or _has_blanks(body, mark):
        text = _rewritten(source, text.decode(), separator).encode()
    else:  # Only the header needs the slow treatment.
        head = _rewritten(source, head.decode() + "\n", separator).encode()
        text = head + b"\n" + body.replace(mark, _BETWEEN.encode())
    table = split(source, text, blanks=f"\n{_BETWEEN}".encode())
    while len(table) and table.column(0).equals(EMPTY).all() and table.widths.min() > 1:
        table = table.shifted(1)  # The sheet does not begin in its first column.
    return table


def _has_blanks(text: bytes, separator: bytes) -> bool:
    return b" " in text or (separator != b"\t" and b"\t" in text)


def _separator(text: bytes) -> str | None:
    """Return the separator that a sample of the lines has, or None if any blank is one."""
    if _has_tabbed_header(text):
        return "\t"
    begin = 0
    lines: list[str] = []
    while len(lines) < 20 and begin < len(text):
        end = text.find(b"\n", begin + _SAMPLE_BYTES) + 1 or len(text)
        block = text[begin:end].decode().split("\n")
        lines += [line.strip() for line in block if line.strip() and not _COMMENT.match(line)]
        begin = end
    if separator := _separator_of_lists(lines):
        return separator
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


def _separator_of_lists(lines: list[str]) -> str | None:
    """Return the separator of adjacency lists, or None if the lines are not such lists.

    Most of their lines may have no separator: they are lone vertices that the longer lines list.
    """
    for separator in "\t;,":
        lone = {line for line in lines if separator not in line}
        listed = {field for line in lines if separator in line for field in line.split(separator)}
        if 2 * len(lone & listed) > len(lone) > 1:
            return separator
    return None


def _has_tabbed_header(text: bytes) -> bool:
    """Tell whether the first line is a header that must be cut at tabs alone.

    Only then does it keep an empty name, or a name with a blank in it.
    """
    head, row, *_ = *text[: 4 * _SAMPLE_BYTES].split(b"\n", 2), b""
    has_names = b" " in head and re.match(rb"[^#%]*[A-Za-z]{2}", head)
    is_plain = not re.search(rb"^\t|\t\t| ", row)
    alike = head.count(b"\t") == row.count(b"\t") > 0
    return bool((head.startswith(b"\t") or has_names) and is_plain and alike)


def _only_in_title(separator: str, lines: list[str]) -> bool:
    return not any(separator in line for line in lines[1:] or lines)


def _mixes_blanks(lines: list[str]) -> bool:
    """Tell whether the rows have one width if cut at all blanks, but not if cut at tabs."""
    widths = {len(line.split()) for line in lines}
    return len(widths) == 1 and len({line.count("\t") for line in lines}) > 1


def _without_stray_quotes(comment: re.Match[str]) -> str:
    """A quote in a comment must not open a field. But ``#2,"a b",5`` may be a row."""
    may_be_row = re.fullmatch(r'\s*.\w[^"]*((?<=[\s,;|])"[^"]*"[^"]*)+', comment[0])
    return comment[0] if may_be_row else "#"


def _rewritten(source: Source, text: str, separator: str) -> str:
    """Return the same lines with the quotes taken off the fields, and ``_BETWEEN`` among them."""
    text = re.sub(r'(?m)^[ \t]*[#%].*".*', _without_stray_quotes, text)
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
