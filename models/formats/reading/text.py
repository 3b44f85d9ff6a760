"""Opens an input file as text, whatever its compression, encoding and line ends.

``read_table`` goes on to cut the text into rows, and ``Numbers`` takes its words one by one.
"""

import codecs
import re
import unicodedata

import numpy as np

from ..numbers import Integers
from .binary import as_text
from .column import Column
from .delimited import split_numbers, without_markup
from .guess import refuse_other_formats, refuse_other_problems
from .source import FilePath, Source, read_bytes
from .table import Table

# UTF-32 comes first, because its little-endian mark begins with that of UTF-16.
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_LOOKALIKES = {
    "\ufeff": "",
    "\u200b": "",
    "\xa0": " ",
    "\u202f": " ",
    "\u3000": " ",
    "\u2212": "-",
    "\x85": "\n",
    "\u2028": "\n",
    "\u2029": "\n",
}
# A byte that is not valid UTF-8 is read as in Windows-1252, or else as in Latin-1.
_STRAY_BYTES = {
    0xDC00 + byte: bytes([byte]).decode("cp1252", errors="ignore") or chr(byte)
    for byte in range(128, 256)
}


def read_text(path: FilePath) -> tuple[Source, bytes]:
    source, data = read_bytes(path)
    return source, text_of(source, data)


def text_of(source: Source, data: bytes, allow_routing: bool = False) -> bytes:
    """Turn a file's bytes into plain UTF-8 text, and refuse kinds of file that are not read.

    Files of vehicle routing are refused too, unless ``allow_routing`` is set.
    """
    text = decode(source, as_text(source, data))
    refuse_other_formats(source, text, allow_routing)
    return without_markup(text)


def decode(source: Source, data: bytes) -> bytes:
    """Return the same text in UTF-8, with no byte-order mark and with line feeds as line ends."""
    encoding = _wide_encoding(data)
    if encoding or not data.isascii():
        text = _as_string(source, data, encoding)
        for lookalike, plain in _LOOKALIKES.items():
            text = text.replace(lookalike, plain)
        data = unicodedata.normalize("NFC", text).encode()
    if b"\r" in data:
        data = data.replace(b"\r\r\n", b"\n").replace(b"\r\n", b"\n").replace(b"\r", b"\n")
    if (at := data.find(0)) >= 0:
        line = data.count(b"\n", 0, at) + 1
        raise source.error("a zero byte: the file is damaged or is not text", line)
    return data.rstrip(b"\x1a")


def _wide_encoding(data: bytes) -> str | None:
    for mark, encoding in _MARKS:
        if data.startswith(mark):
            return encoding
    if re.match(rb"([^\0]\0){2}", data):
        return "utf-16-le"
    return "utf-16-be" if re.match(rb"(\0[^\0]){2}", data) else None


def _as_string(source: Source, data: bytes, encoding: str | None) -> str:
    if encoding is None:
        # Only the invalid bytes are replaced, so that one Latin-1 comment does not garble labels in
        # UTF-8.
        return data.decode(errors="surrogateescape").translate(_STRAY_BYTES)
    try:
        return data.decode(encoding)
    except UnicodeDecodeError:
        raise source.error(f"the {encoding.upper()} text is damaged or cut off") from None


def read_table(path: FilePath) -> Table:
    """Return the lines of a file as rows of words, without comments."""
    return split_numbers(*read_text(path)).without_comments()


class Numbers:
    """This is a cursor over the words of a table, for formats in which line breaks mean nothing.

    ``what`` names the expected item in messages, as in "a travel time". ``is_counted`` says that
    the counts stand elsewhere in the file.
    """

    def __init__(self, table: Table, is_counted: bool = False) -> None:
        self.source = table.source
        self._words = table.cells()
        self._position = 0
        # Counts fill a short first line. A long one is likelier the start of another layout.
        self._has_counts = is_counted or len(table) < 2 or table.widths[0] <= 3

    @classmethod
    def read(cls, path: FilePath, separators: bytes = b"") -> "Numbers":
        return cls.of(*read_text(path), separators)

    @classmethod
    def of(cls, source: Source, text: bytes, separators: bytes = b"") -> "Numbers":
        """Return a cursor that skips comments and a title. ``separators`` count as blanks."""
        table = split_numbers(source, text, separators).without_comments().without_title()
        table.require_rows()
        return cls(table)

    @property
    def remaining(self) -> int:
        return len(self._words) - self._position

    @property
    def line(self) -> int | None:
        """This is the line of the last word taken, or None before the first."""
        return int(self._words.lines[self._position - 1]) if self._position else None

    def take(self, count: int, what: str) -> Column:
        """Return the next ``count`` words and move past them. A file that ends first is refused."""
        if count > self.remaining:
            refuse_other_problems(self.source, self._words.text)
            last = int(self._words.lines[-1]) if len(self._words) else None
            hint = "cut off?" if self._has_counts else "does its first line lack the counts?"
            raise self.source.error(f"the file ends where {what} should follow: {hint}", last)
        self._position += count
        return self._words[self._position - count : self._position]

    def integer(self, what: str, low: int | None = None, high: int | None = None) -> int:
        return int(self.integers(1, what, low, high)[0])

    def integers(
        self, count: int, what: str, low: int | None = None, high: int | None = None
    ) -> Integers:
        return self.take(count, what).integers(what, low, high)

    def skip_names(self) -> Column:
        """Pass over the lines of text that stand between two instances, and return their words."""
        begin, words = self._position, self._words
        while self.remaining and words.lines[self._position] != self.line:
            end = int(np.searchsorted(words.lines, words.lines[self._position], "right"))
            line = words[self._position : end]
            if line[:1].parse()[1][0] or line[:1].is_error()[0]:
                break
            self._position = end
        return words[begin : self._position]

    def finish(self) -> None:
        """Refuse anything that is left, except the word EOF."""
        if self.remaining > self._words[self._position :][:1].equals("eof").sum():
            # A stray word further up may be the cause, and is then refused instead.
            self._words[: self._position].reals("a number")
            raise self._words.unexpected(self._position, "the end of the file")
