"""Reads files of lines ``KEYWORD : value`` and of sections of numbers, as TSPLIB defines them.

A reader asks for the keywords that it can use, and then calls ``finish``. That accounts for all the
others, so that no rule of the instance is passed over in silence.
"""

import re
from collections.abc import Collection
from dataclasses import replace

import numpy as np

from .column import Column, quoted
from .source import Source
from .table import Table, split
from .text import Numbers

# These describe the instance or its drawing. Service times matter only beside a limit on duration
# or time windows, and those are refused.
_HARMLESS = re.compile(
    r"NAME|COMMENTS?|EOF|AUTHORS?|SOURCE|DATE|YEAR|VERSION|SEED|DESCRIPTION|NOTES?|LICEN[CS]E"
    r"|BEST(_KNOWN|_VALUE)?|BKS|OPTIMUM|OPTIMAL(_VALUE)?|TOUR_SECTION|DISPLAY_DATA_(TYPE|SECTION)"
    r"|NODE_COORD_(TYPE|SECTION)|EDGE_(WEIGHT|DATA)_FORMAT|SERVICE_TIME(_SECTION)?"
)
_REMARKS = re.compile(r"COMMENTS?|DESCRIPTION|NOTES?")


class KeywordFile:
    """This holds the lines that begin with a keyword, and the rows of numbers under each."""

    def __init__(self, source: Source, text: bytes) -> None:
        self.source = source
        self._table = split(source, text, b':=;"').without_comments()
        self._table.require_rows()
        leaders = self._table.column(0)
        rows = np.flatnonzero(~leaders.begins_like_number()).tolist()
        self._ends = dict(zip(rows, [*rows[1:], len(leaders)], strict=False))
        self._heads: dict[str, list[int]] = {}
        for row in rows:
            self._heads.setdefault(leaders.word(row).upper(), []).append(row)
        self._used: set[str] = set()

    def __contains__(self, key: str) -> bool:
        return key in self._heads

    def line(self, key: str) -> int:
        return self._table.line(self._heads[key][0])

    def _head(self, key: str) -> int:
        """Return the row of a keyword, and note it as used. A missing keyword is refused."""
        if key not in self:
            raise self.source.error(f"there is no line {key}: cut off, or not TSPLIB's format?")
        first, *others = self._heads[key]
        for row in others:
            if key.endswith("_SECTION") or self._text(row) != self._text(first):
                raise self._table.error(row, f"{key} was given on line {self.line(key)} already")
        self._used.add(key)
        return first

    def _rest(self, row: int) -> Table:
        """Return what follows the keyword on its line."""
        return self._table[[row]].shifted(1)

    def _text(self, row: int) -> str:
        return " ".join(self._rest(row).cells().strings())

    def _below(self, row: int) -> Table:
        return self._table[row + 1 : self._ends[row]]

    def _value(self, key: str) -> Column:
        row = self._head(key)
        words = self._table.row(row)[1:]
        if not len(words):
            raise self._table.error(row, f"expected the {key} on this line")
        if len(below := self._below(row)):
            raise below.unexpected(0, "a keyword, such as the name of this section")
        return words

    def integer(self, key: str, low: int, high: int) -> int:
        words = self._value(key)
        if (further := words[1:].parse()[1]).any():
            raise words.unexpected(1 + int(further.argmax()), f"just one number for the {key}")
        return int(words[:1].integers(f"the {key}", low, high)[0])

    def choice(self, key: str, known: Collection[str]) -> str:
        words = self._value(key)
        if words.word(0).upper() not in known:
            raise words.unexpected(0, f"one of {', '.join(known)}")
        return words.word(0).upper()

    def require_type(self, *known: str) -> None:
        if "TYPE" in self:
            self.choice("TYPE", known)

    def comment(self) -> str:
        return " ".join(map(self._text, self._heads.get("COMMENT", [])))

    def section(self, key: str) -> Table:
        """Return the rows of a section. Its numbers may begin on the line of the keyword."""
        head = self._head(key)
        rows = self._table[head : self._ends[head]]
        rows = rows.shifted(np.arange(len(rows)) == 0)
        return rows[rows.widths > 0]

    def numbers(self, key: str) -> Numbers:
        return Numbers(self.section(key), is_counted=True)

    def pass_over(self, key: str) -> None:
        """Note a keyword as used, because the caller has dealt with it in another way."""
        self._used.add(key)

    def finish(self) -> None:
        """Refuse the numbers that no one has asked for, and warn of such text."""
        start = min((self._heads[key][0] for key in self._used if key in self), default=0)
        for key, rows in self._heads.items():
            for row in rows if key not in self._used else []:
                if not _HARMLESS.fullmatch(key):
                    self._account_for_unknown(key, row, is_on_top=row < start)
                elif len(self._below(row)) and not key.endswith("_SECTION"):
                    self._account_for_stray_rows(key, self._below(row))

    def _account_for_stray_rows(self, key: str, rows: Table) -> None:
        if key == "EOF":
            self.source.warn("the numbers after EOF are not read", rows.line(0))
        elif not _REMARKS.fullmatch(key) and len(rows := rows.without_title()):
            raise rows.unexpected(0, "a keyword, such as the name of this section")

    def _account_for_unknown(self, key: str, row: int, is_on_top: bool) -> None:
        """Refuse an unknown keyword that has numbers, since it may state a rule of the instance.

        Other text gets a warning, unless it is a title. ``is_on_top`` says that the row stands
        above all the keywords that were used.
        """
        words, below = self._table.row(row), self._below(row).cells()
        if key.endswith("_SECTION") and (words[1:] + below).equals("-1").all():
            return
        line = words.text[words.starts[0] : words.ends[-1]].decode()
        name, *value = re.split(r"\s*[:=]\s*", line, maxsplit=1)
        if is_on_top and not value and not re.fullmatch(r"[A-Z_]+|\w+_\w+", words.word(0)):
            return  # This is a title.
        # A number that follows the name or ends the line is a value, unlike one inside a remark.
        ends = words[[min(len(name.split()) if value else 1, len(words) - 1), -1]]
        has_value = replace(ends, decimal_commas=True).parse()[1].any()
        if key.endswith("_SECTION") or has_value or len(self._below(row).without_title()):
            name = name if value else words.word(0)
            cause = f"the model has no rule for {name[:40]}"
            raise self._table.error(row, f"{cause}: take it out to solve the instance without it")
        if not is_on_top or re.fullmatch(r"[A-Z_]+|\w+_\w+", name):
            self.source.warn(f"{quoted(line)} is not understood, and is ignored", words.lines[0])
