"""Comments that hold data, such as ``# offset = 17`` or ``c scale : 0.5``."""

import re
from collections.abc import Iterator
from decimal import Decimal
from typing import NamedTuple

from ..numbers import parse_decimal
from .column import quoted
from .source import Source

OFFSET = r"(?:(?:objective|obj|energy|constant)[ _]?)?offset|constant(?:[ _]term)?"

_TEXT_LINE = re.compile(rb'(?m)^[ \t"]*(?:[#%]+|//|c\b|(?=[A-Za-z]))(.*)')
_PAIR = re.compile(
    r"""[\s,;"]*(\w+(?: [A-Za-z]+)??)"?(?:\s*[:=]\s*|[\s,;]+(?=[-+.\d]))"?([^\s;"]+)"""
)
# The comments of a graph or a formula stand at its top, and a long file is not searched further.
_TOP_BYTES = 2**16


class Statement(NamedTuple):
    value: str
    line: int


class Comments:
    """Those that have a line of their own, and any other lines that begin with a letter."""

    def __init__(self, source: Source, text: bytes) -> None:
        self._source = source
        self._lines: list[tuple[str, int]] = []
        line, counted = 1, 0
        for found in _TEXT_LINE.finditer(text):
            line, counted = line + text.count(b"\n", counted, found.start()), found.start()
            self._lines.append((found[1][:1000].decode(errors="replace").strip(' \t,;"'), line))

    def mention(self, pattern: str) -> bool:
        return any(re.search(pattern, text, re.IGNORECASE) for text, _ in self._lines)

    def statement(self, name: str) -> Statement | None:
        """The word after a name, in a comment made of names and values. ``name`` is a pattern."""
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
        """Like ``statement``. A sentence that has the name before a number gets a warning."""
        if not (found := self.statement(name)):
            self.warn_of(name, what, f": write '# {what} = NUMBER' to have it counted")
            return None
        if parse_decimal(found.value) is None:
            cause = f"expected a number for the {what}, found {quoted(found.value)}"
            raise self._source.error(cause, found.line)
        return Decimal(found.value)

    def warn_of(self, name: str, what: str, advice: str = "") -> None:
        """Warns of the first comment that seems to give a number other than 0 under this name."""
        pattern = rf"(?<![a-z])(?:{name})(?![a-z])[^\d,.]{{0,40}}[0.]*[1-9]"
        for text, line in self._lines:
            if re.search(pattern, text, re.IGNORECASE):
                self._source.warn(f"the {what} in this comment is not used{advice}", line)
                return


def _pairs(text: str) -> Iterator[tuple[str, str]]:
    """All of the text as names and values, or nothing if it is a sentence."""
    pairs, end = [], 0
    while found := _PAIR.match(text, end):
        value, mark, _ = found[2].partition(",")
        # A comma before a digit belongs to the number, and any other parts two pairs.
        value = found[2] if mark and found[2][len(value) + 1 :][:1].isdigit() else value
        pairs.append((found[1], value))
        end = found.start(2) + len(value)
    if not text[end:].strip(' \t,;"'):
        yield from pairs


def warn_of_offset(source: Source, text: bytes) -> None:
    """For a cut or a formula that was made from a QUBO, and has its constant in a comment."""
    marked = re.sub(rb"(?m)^(?![ \t]*(?:[#%]|//|c )).+", b"", text[:_TOP_BYTES])
    Comments(source, marked).warn_of(r"(?:objective)?offset", "offset", ": add it to the value")
