"""Cuts text into rows of words, held as arrays of offsets so that no step loops over lines.

A row is a line that has a word, and its width is the number of its words. Selecting rows or
dropping words makes a new ``Table`` over the same words, and copies no text.
"""

import re
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from ddo_numba.errors import InputError

from .. import limits
from ..numbers import Integers, Mask, parse_decimal
from .column import Column, is_error_cell, quoted
from .source import Source

COMMENTED_ROW = "this line is taken for a comment; if it is a row, take out its first character"

_BLANKS = bytes(range(33))
_BLOCK = 2**20


@dataclass(frozen=True)
class Table:
    """Row ``i`` is the ``widths[i]`` words from ``words[first[i]]`` on.

    No row is empty, unless ``shifted`` has made it so.
    """

    words: Column
    first: Integers
    widths: Integers

    @property
    def source(self) -> Source:
        return self.words.source

    @property
    def lines(self) -> Integers:
        return self.words.lines[self.first]

    def __len__(self) -> int:
        return len(self.first)

    def __getitem__(self, rows: Any) -> "Table":
        return Table(self.words, self.first[rows], self.widths[rows])

    def line(self, row: int) -> int:
        return int(self.words.lines[self.first[row]])

    def row(self, row: int) -> Column:
        return self.words[self.first[row] : self.first[row] + self.widths[row]]

    def column(self, position: int) -> Column:
        """Return word ``position`` of every row. Each row must have one."""
        return self.words[self.first + position]

    def cells(self) -> Column:
        """Return all the words, row after row."""
        before = np.cumsum(self.widths) - self.widths
        shift = np.repeat(self.first - before, self.widths)
        return self.words[shift + np.arange(len(shift))]

    def shifted(self, by: Any) -> "Table":
        """Drop the first ``by`` words of each row, which may leave rows empty.

        ``by`` is one number, or one for each row. A negative number takes dropped words back.
        """
        return Table(self.words, self.first + by, self.widths - by)

    def error(self, row: int, cause: str) -> InputError:
        return self.source.error(cause, self.line(row))

    def unexpected(self, row: int, what: str) -> InputError:
        found = quoted(" ".join(" ".join(self.row(row)[:20].strings()).split()))
        return self.error(row, f"expected {what}, found {found}")

    def require(self, good: Mask, what: str) -> None:
        """Refuse the first row that is not ``good``, and say ``what`` was expected there."""
        if not good.all():
            raise self.unexpected(int(good.argmin()), what)

    def require_rows(self) -> None:
        if not len(self):
            if not len(self.words):
                raise self.source.error("the file is empty")
            text = quoted(" ".join(self.words[:9].strings()))
            raise self.source.error(
                f"expected rows of numbers, found only comments or text: {text}"
            )

    def cut_at(self, marks: Mask) -> "Table":
        """End each row before its first marked word, and drop the rows that this empties."""
        if not marks.any():
            return self
        marked = np.append(np.flatnonzero(marks), len(marks))
        widths = np.minimum(self.widths, marked[np.searchsorted(marked, self.first)] - self.first)
        return replace(self, widths=widths)[widths > 0]

    def without_comments(self) -> "Table":
        """Drop the comments, which begin with ``#``, ``%`` or ``//`` and run to the line's end."""
        return self.cut_at(self.words.opens_comment())

    def commented_row(self, header_line: int) -> int | None:
        """Return the first line under a header that was dropped as a comment but may be a row.

        It is about as wide as a row, and begins like ``#2`` or ``#7,5`` rather than ``# note``.
        """
        words = self.words
        first = np.flatnonzero(np.diff(words.lines, prepend=0))
        leaders, widths = words[first], np.diff(first, append=len(words))
        lost = leaders.is_tag() & (leaders.lines > header_line)
        if not lost.any():
            return None
        # A row is narrower than the others if its last cells are empty.
        lost &= (widths <= self.widths.max(initial=0)) & (widths > 1)
        lost &= ~np.isin(leaders.lines, self.lines)
        for row in np.flatnonzero(lost):
            if re.search(r"\d", "".join(words[first[row] : first[row] + widths[row]].strings())):
                return int(leaders.lines[row])
        return None

    def warn_of_commented_rows(self, header_line: int) -> None:
        if line := self.commented_row(header_line):
            self.source.warn(COMMENTED_ROW, line)

    def warn_of_lost_rows(self, table: "Table") -> None:
        """Warn if one of these rows may have been taken for a comment or a title.

        This is for rows of numbers that no count checks. ``table`` has them with their title.
        """
        title = table[table.lines < self.line(0)]
        if not len(title):
            return
        self.warn_of_commented_rows(title.line(-1))
        # A slip in the first field, as in "about 5", leaves the other fields numbers.
        spare = title.widths[-1] - self.widths[0]
        if spare in (0, 1) and title.row(-1)[1 + spare :].parse()[1].all():
            self.source.warn(
                "this line is taken for a title; if it is a row, mend it", title.line(-1)
            )

    def without_title(self) -> "Table":
        """Drop the rows above the first one that begins with a number and is not a sentence."""
        for row in np.flatnonzero(self.column(0).begins_like_number())[:10]:
            if not self._is_sentence(row):
                return self[row:]
        return self[:0]

    def _is_sentence(self, row: int) -> bool:
        """Tell whether a row is like "5 cities" or a line of dashes, not numbers with a slip."""
        words = self.row(row)[:3].strings()
        if is_error_cell(words[0]):
            return False
        if parse_decimal(words[0]) is None:
            return not any(parse_decimal(word) for word in words) and len(words[0]) > 3
        return len(words) > 1 and len(words[1]) > 3 and words[1].rstrip(",.:;").isalpha()


def split(source: Source, text: bytes, separators: bytes = b"", blanks: bytes = _BLANKS) -> Table:
    """Cut decoded text into words at ``blanks`` and ``separators``, with a row for each line."""
    in_word = bytearray(b"\1" * 256)
    for byte in blanks + separators:
        in_word[byte] = 0
    blocks = [np.empty((3, 0), np.int32)]
    begin, line, count = 0, 1, 0
    # The text is cut block by block, so that the 64-bit temporaries stay small.
    while begin < len(text):
        end = text.find(b"\n", begin + _BLOCK) + 1 or len(text)
        block = text[begin:end]
        inside = np.frombuffer(b"\0" + block.translate(in_word) + b"\0", np.bool_)
        changes = inside[1:] != inside[:-1]
        count += int(np.count_nonzero(changes)) // 2
        if count > limits.MAX_WORDS:
            raise source.error(f"more than the limit of {limits.MAX_WORDS:,} words", line)
        bounds = np.flatnonzero(changes)
        starts, ends = bounds[::2], bounds[1::2]
        feeds = np.cumsum(np.frombuffer(block, np.uint8) == ord("\n"), dtype=np.int32)
        blocks.append(np.array([starts + begin, ends + begin, feeds[starts] + line], np.int32))
        begin, line = end, line + int(feeds[-1])
    starts, ends, lines = np.concatenate(blocks, axis=1)
    first = np.flatnonzero(np.diff(lines, prepend=np.int32(0)))
    words = Column(source, text, starts, ends, lines)
    return Table(words, first, np.diff(first, append=len(starts)))
