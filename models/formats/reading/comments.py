"""Finds data that a file gives in its comments, such as ``# offset = 17`` or ``c scale : 0.5``."""

import re
from decimal import Decimal
from typing import NamedTuple

from ..numbers import parse_decimal
from .column import quoted
from .source import Source

OFFSET = r"(?:(?:objective|obj|energy|constant)[ _]?)?offset|constant(?:[ _]term)?"

_TEXT = re.compile(rb'(?m)(?:([#%]+|//|^[ \t"]*c\b)|^[ \t"]*(?=[A-Za-z]))(.*)')
_PAIR = re.compile(
    r"""[\s,;"]*([A-Za-z]\w*(?: [A-Za-z]+)??)"?(?:\s*[:=]\s*|[\s,;]+(?=[-+.\d]))"""
    # A comma before a digit belongs to the value, and any other parts two pairs.
    r""""?([^\s,;"]+(?:,\d[^\s,;"]*)*)"""
)
_SEVERAL_NUMBERS = re.compile(rb'\d[\s,;"]+[-+.\d]')
# The comments of a graph or a formula stand at its top, and a long file is not searched further.
_TOP_BYTES = 2**16


class Statement(NamedTuple):
    value: str
    line: int


class Comments:
    """This holds the comments of a file, each with its line, so that they can be searched.

    Under ``with_titles``, a line that begins with a letter counts as a comment too, unless it has
    several numbers in a row, which make it data.
    """

    def __init__(self, source: Source, text: bytes, with_titles: bool = True) -> None:
        self._source = source
        self._lines: list[tuple[str, int]] = []
        line, counted = 1, 0
        for found in _TEXT.finditer(text):
            if found[1] or (with_titles and not _SEVERAL_NUMBERS.search(found[2])):
                line, counted = line + text.count(b"\n", counted, found.start()), found.start()
                self._lines.append((found[2][:1000].decode(errors="replace").strip(' \t,;"'), line))

    def mention(self, pattern: str) -> bool:
        return any(re.search(pattern, text, re.IGNORECASE) for text, _ in self._lines)

    def statement(self, name: str) -> Statement | None:
        """Return the word after a name, from a comment that is made of names and values.

        ``name`` is a pattern. Comments that give it different values are refused.
        """
        found = [
            Statement(value, line)
            for text, line in self._lines
            for key, value in _pairs(text)
            if re.fullmatch(name, key, re.IGNORECASE)
        ]
        for other in found[1:]:
            if other.value != found[0].value:
                cause = f"this contradicts the {quoted(found[0].value)} on line {found[0].line}"
                raise self._source.error(cause, other.line)
        return found[0] if found else None

    def number(self, name: str, what: str) -> Decimal | None:
        """Return the number that ``statement`` finds, or None.

        If only a sentence has the name before a number, that gets a warning.
        """
        if not (found := self.statement(name)):
            self.warn_of(name, what, f": write '# {what} = NUMBER' to have it counted")
            return None
        if parse_decimal(found.value) is None:
            cause = f"expected a number for the {what}, found {quoted(found.value)}"
            raise self._source.error(cause, found.line)
        return Decimal(found.value)

    def warn_of(self, name: str, what: str, advice: str = "") -> None:
        """Warn of the first comment that seems to give a number other than 0 under this name."""
        pattern = rf"(?<![a-z])(?:{name})(?![a-z])[^\d,.]{{0,40}}[0.]*[1-9]"
        for text, line in self._lines:
            if re.search(pattern, text, re.IGNORECASE):
                self._source.warn(f"the {what} in this comment is not used{advice}", line)
                return


def _pairs(text: str) -> list[tuple[str, str]]:
    """Return the text as pairs of a name and a value, or no pairs if it is a sentence.

    A remark in brackets may follow the pairs.
    """
    pairs, end = [], 0
    while found := _PAIR.match(text, end):
        pairs.append((found[1], found[2]))
        end = found.end()
    return pairs if re.fullmatch(r'[\s,;"]*(\(\D*\)|#.*)?', text[end:]) else []


def warn_of_offset(source: Source, text: bytes) -> None:
    """Warn that an offset in a comment is not counted.

    A cut or a formula that was made from a QUBO may have its constant there.
    """
    comments = Comments(source, text[:_TOP_BYTES], with_titles=False)
    comments.warn_of("(?:objective)?offset", "offset", ": add it to the value")
