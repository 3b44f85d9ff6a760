"""Reads files in which a name stands before its numbers: ``capacity: 9``, or MiniZinc's data.

A reader asks for the names that it can use, and then calls ``finish``, which warns of the rest.
"""

import re

import numpy as np

from .column import Column, quoted
from .guess import plain_name
from .source import Source
from .table import split

_SETS_AND_COMMENTS = re.compile(rb"array\dd\s*\(([^,\[\]]{1,99},){1,6}|/\*[^*]*+\*/")
_ASSIGNS = re.compile(rb"""["']?\s*[=:]""")
# These names describe an instance, or claim its answer.
_HARMLESS = re.compile(
    r"(item|actor|scene)?(name|id|label)s?|instance|seed|date|year|version"
    r"|opt|optimum|optimal(value)?|best(known|value)?|solution|objective|z"
)


class Named:
    """This holds the names in a file, each with the numbers that follow it.

    A name is looked up by a pattern, which sees it in lower case and without underscores.
    """

    def __init__(self, source: Source, text: bytes) -> None:
        text = _SETS_AND_COMMENTS.sub(lambda found: b"\n" * found[0].count(b"\n"), text)
        text = re.sub(rb"\btrue\b", b"1", re.sub(rb"\bfalse\b", b"0", text))
        if keyed := re.search(rb"""[{,]\s*["']?\d+["']?:""", text):
            line = text.count(b"\n", 0, keyed.end()) + 1
            raise source.error("expected plain lists of numbers, without keys", line)
        self.source = source
        self._words = split(source, text, b"=:;,|[](){}\"'").without_comments().cells()
        self._starts = np.flatnonzero(~self._words.begins_like_number())
        self._names = list(map(plain_name, self._words[self._starts].strings()))
        self._used: set[int] = set()

    def find(self, pattern: str) -> Column | None:
        """Return the numbers after the name that matches, or None if there are none."""
        places = [at for at in self._with_numbers() if re.fullmatch(pattern, self._names[at])]
        self._used.update(places)
        ends = np.append(self._starts[1:], len(self._words))
        found = [self._words[self._starts[at] + 1 : ends[at]] for at in places]
        if len(found) > 1:
            raise found[1].error(0, f"numbers for this were given on line {found[0].lines[0]}")
        return found[0] if found else None

    def _with_numbers(self) -> list[int]:
        return np.flatnonzero(np.diff(self._starts, append=len(self._words)) > 1).tolist()

    def finish(self) -> None:
        """Warn of the numbers under a name that no one has asked for, unless it is harmless."""
        for at in self._with_numbers():
            name = self._words[self._starts[at] :][:1]
            # A title may have a number after a word too, but not a sign between the two.
            is_assigned = _ASSIGNS.match(name.text, name.ends[0]) or at > min(self._used, default=0)
            if at not in self._used and is_assigned and not _HARMLESS.fullmatch(self._names[at]):
                cause = f"the numbers of {quoted(name.word(0))} are ignored"
                self.source.warn(f"{cause}: the model has no rule for them", name.lines[0])

    def take(self, pattern: str, what: str, count: int | None = None) -> Column:
        """Do as ``find`` does, but refuse a missing name, or other than ``count`` numbers."""
        words = self.find(pattern)
        if words is None:
            names = " or ".join(pattern.replace("?", "").split("|")[:2])
            raise self.source.error(f"the file does not give {what}, under a name such as {names}")
        if count not in (None, len(words)):
            raise words.error(0, f"expected {count:,} numbers for {what}, found {len(words):,}")
        return words

    def integer(self, pattern: str, what: str, high: int) -> int:
        return int(self.take(pattern, what, 1).integers(what, 0, high)[0])


def has_assignments(text: bytes) -> bool:
    """Tell whether the text assigns an array to a name, as MiniZinc's data files do."""
    return bool(re.search(rb"(?m)(^|;)[ \t]*\w+\s*=\s*(\[|array)", text))
