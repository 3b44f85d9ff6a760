"""Files of strings, or of sequences of tokens."""

from ..reading.source import FilePath, Source
from ..reading.text import read_table


def read_strings(path: FilePath, format: str | None) -> tuple[Source, list[str], list[str] | None]:
    """``strings alphabet_size``, then a line ``length string`` for each string."""
    table = read_table(path).without_title()
    table.require_rows()
    table[:1].require(table.widths[:1] == 2, "the number of strings and the size of the alphabet")
    count, rows = int(table.row(0).integers("a count", 1)[0]), table[1:]
    if len(rows) < count:
        raise table.error(-1, f"the file ends after {len(rows)} of {count} strings: cut off?")
    if len(rows) > count:
        raise rows.unexpected(count, "the end of the file")
    rows.require(rows.widths <= 2, "a length and a string without blanks")
    strings = ["".join(rows.row(row).strings()[1:]) for row in range(count)]
    for row, length in enumerate(rows.column(0).integers("a length", 0)):
        if len(strings[row]) != length:
            raise rows.error(row, f"expected {length} letters, found {len(strings[row])}")
    return table.source, strings, None
