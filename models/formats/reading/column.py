"""Holds words of a file as offsets into its text, and converts them to numbers all at once.

A file may have a hundred million words, so the methods work on arrays and most return a mask. Each
word keeps its line, so that an error can point to it.
"""

import contextlib
import itertools
import re
from collections import defaultdict
from dataclasses import dataclass, replace
from functools import lru_cache
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ddo_numba.errors import InputError

from ..limits import MAX_TOTAL
from ..numbers import (
    INFINITE,
    Decimals,
    Integers,
    Mask,
    Scaled,
    out_of_range,
    parse_decimal,
    scaled,
)
from .source import Source

# So many digits cannot overflow 64 bits.
_WIDEST = 18
# For so few words, a loop costs less than the calls to NumPy.
_FEW = 24
# So many words are parsed at once, which keeps the temporaries in the cache.
_BLOCK = 2**15

# This word stands for an empty field, since a table has no empty words.
EMPTY = "\x1e"
FIGURES = b"0123456789+-."
_INFINITIES = ("inf", "+inf", "infinity", "∞")
# Inside a label, Unicode's private characters stand in for a comma and a blank, so that the label
# is not cut there. `unmasked` puts them back.
MASKED = {ord(","): 0xE000, ord(" "): 0xE001}
# This word stands for a formula of a workbook whose result was never stored.
UNCOMPUTED = "#FORMULA!"
# A spreadsheet shows these for a formula that fails, in English and in some other languages.
_ERROR_CELL = re.compile(
    r"#(N/[AD]|N/B|NV|GETTING_DATA|[¡¿]?(DIV/0|REF|VALUE|NAME|NUM|NULL|SPILL|CALC|FIELD|BLOCKED|BUSY"
    r"|CONNECT|UNKNOWN|PYTHON|ERROR|FORMULA|WERT|BEZUG|ZAHL|VALEUR|VALORE?|NOM|NOME|NOMBRE|NUL[OL]?"
    r"|RIF|WAARDE|VERW|NAAM|DEEL/0)[!?])(?![^\s,;\"])"
)


def unmasked(word: str) -> str:
    return word.replace("\ue000", ",").replace("\ue001", " ")


def is_error_cell(word: str) -> bool:
    return bool(_ERROR_CELL.match(word))


def quoted(word: str) -> str:
    """Return a word as a message shows it: in quotes, and shortened if it is long."""
    word = unmasked(word).replace(EMPTY, "")
    return repr(word if len(word) <= 40 else word[:37] + "...")


@dataclass(frozen=True)
class Column:
    """A column is any sequence of words of one file, such as a row or a column of a table.

    Word ``i`` is ``text[starts[i]:ends[i]]`` and stands on line ``lines[i]``. If ``decimal_commas``
    is set, 1,5 is read as 1.5.
    """

    source: Source
    text: bytes
    starts: Integers
    ends: Integers
    lines: Integers
    decimal_commas: bool = False

    def __len__(self) -> int:
        return len(self.starts)

    def __getitem__(self, at: Any) -> "Column":
        spans = self.starts[at], self.ends[at], self.lines[at]
        return Column(self.source, self.text, *spans, self.decimal_commas)

    def __add__(self, other: "Column") -> "Column":
        """Join two columns, which must be cut from the same text."""
        spans = (self.starts, other.starts), (self.ends, other.ends), (self.lines, other.lines)
        starts, ends, lines = map(np.concatenate, spans)
        return replace(self, starts=starts, ends=ends, lines=lines)

    def word(self, index: int) -> str:
        return self.text[self.starts[index] : self.ends[index]].decode()

    def strings(self) -> list[str]:
        text, spans = self.text, zip(self.starts.tolist(), self.ends.tolist(), strict=True)
        return [text[start:end].decode() for start, end in spans]

    def letters(self, position: int) -> NDArray[np.uint8]:
        """Return byte ``position`` of every word. It is arbitrary where a word is shorter."""
        return np.frombuffer(self.text, np.uint8)[position:].take(self.starts, mode="clip")

    def begins_with(self, letters: bytes) -> Mask:
        """Mark the words whose first byte is any one of ``letters``."""
        wanted = np.zeros(256, np.bool_)
        wanted[list(letters)] = True
        return wanted.take(self.letters(0))

    def equals(self, keyword: str) -> Mask:
        """Mark the words that are ``keyword`` in either case. It must be given in lower case."""
        lower = keyword.encode()
        same = self.ends - self.starts == len(lower)
        for position, (small, capital) in enumerate(zip(lower, lower.upper(), strict=True)):
            if same.any():
                found = self.letters(position)
                same &= (found == small) | (found == capital)
        return same

    def among(self, *keywords: str) -> Mask:
        return np.logical_or.reduce([self.equals(keyword) for keyword in keywords])

    def absent(self) -> Mask:
        """Mark the cells that are empty, or say that they are."""
        return self.among(EMPTY, "nan", "na", "-")

    def opens_comment(self) -> Mask:
        return (self.begins_with(b"#%") | self.equals("//")) & ~self.is_error()

    def is_error(self) -> Mask:
        """Mark the words that are a spreadsheet's errors, such as ``#N/A``, in place of a value."""
        found = self.begins_with(b"#")
        found[found] = list(map(is_error_cell, self[found].strings()))
        return found

    def refuse_errors(self, what: str) -> None:
        """Refuse a spreadsheet's error among words that may be any text.

        Words that must be numbers need no such check, since their conversion refuses it.
        """
        if (errors := self.is_error()).any():
            raise self.unexpected(int(errors.argmax()), what)

    def begins_like_number(self) -> Mask:
        """Mark the words that are numbers, or slips in the place of one, rather than text."""
        return self.begins_with(FIGURES) | self.among(*_INFINITIES) | self.is_error()

    def is_tag(self) -> Mask:
        """Mark the words like ``#sun``, which may be a label, as opposed to ``# sun``."""
        is_spaced = np.isin(self.letters(1), list(b" \t#%!-=*"))
        return self.begins_with(b"#%") & (self.ends - self.starts > 1) & ~is_spaced

    def infinite(self) -> Mask:
        """Mark the words that say ``inf``, or are a number of ``INFINITE`` or more."""
        found = self.among(*_INFINITIES)
        numbers, _ = self.parse()
        large = (numbers.digits > 0) & ((numbers.digits >= 10**17) | (numbers.exponents > 0))
        found[large] = np.array(list(map(float, self[large]._numerals()))) >= INFINITE
        return found

    def contains(self, word: str) -> bool:
        spelled = word.encode()
        alike = self[self.ends - self.starts == len(spelled)]
        for position, letter in enumerate(spelled):
            if not len(alike):
                break
            alike = alike[alike.letters(position) == letter]
        return len(alike) > 0

    def distinct(self) -> tuple[list[str], Integers]:
        """Return the different words in order of appearance, and each word's index among them."""
        index: defaultdict[bytes, int] = defaultdict(itertools.count().__next__)
        text, positions = self.text, np.empty(len(self), np.int64)
        for begin in range(0, len(self), _BLOCK):
            block = slice(begin, begin + _BLOCK)
            spans = zip(self.starts[block].tolist(), self.ends[block].tolist(), strict=True)
            positions[block] = [index[text[start:end]] for start, end in spans]
        return [word.decode() for word in index], positions

    def error(self, index: int, cause: str) -> InputError:
        return self.source.error(cause, int(self.lines[index]))

    def unexpected(self, index: int, what: str) -> InputError:
        """Return an error for the caller to raise: word ``index`` is not ``what`` was expected."""
        word = self.word(index)
        found = quoted(word) + ", a spreadsheet's error: mend the cell" * is_error_cell(word)
        if word == UNCOMPUTED:
            found = "a formula without its result: save the file in a spreadsheet program"
        return self.error(index, f"expected {what}, found {found}")

    def parse(self) -> tuple[Decimals, Mask]:
        """Return the words as numbers, and a mask of those that are. The others count as 0."""
        digits, exponents = np.zeros(len(self), np.int64), np.zeros(len(self), np.int64)
        valid = np.zeros(len(self), np.bool_)
        for begin in range(0, len(self) - _FEW, _BLOCK):
            block = slice(begin, begin + _BLOCK)
            digits[block], exponents[block], valid[block] = self[block]._parse_plain()
        others = np.flatnonzero(~valid)
        if len(others):
            parsed = list(map(lru_cache(2**16)(parse_decimal), self[others]._numerals()))
            valid[others] = [number is not None for number in parsed]
            digits[others] = [number[0] if number else 0 for number in parsed]
            exponents[others] = [number[1] if number else 0 for number in parsed]
        return Decimals(digits, exponents), valid

    def _numerals(self) -> list[str]:
        words = self.strings()
        return [word.replace(",", ".") for word in words] if self.decimal_commas else words

    def _parse_plain(self) -> tuple[Integers, Integers, Mask]:
        """Parse the short words that have only a sign, digits and a point.

        Each pass of the loop takes one letter of every word. The result has the digits, the
        exponents, and a mask of the words that were understood.
        """
        lengths = self.ends - self.starts
        digits = np.zeros(len(self), np.int64)
        figures, points, places = np.zeros((3, len(self)), np.int8)
        for position in range(min(int(lengths.max()), _WIDEST)):
            letters, inside = self.letters(position), lengths > position
            figure = letters - np.uint8(ord("0"))
            is_figure = (figure < 10) & inside
            digits *= is_figure * np.uint8(9) + np.uint8(1)
            digits += figure * is_figure
            figures += is_figure
            places += is_figure & (points > 0)
            points += (letters == ord(".")) & inside
        signs = self.letters(0)
        negative = signs == ord("-")
        understood = figures + points + (negative | (signs == ord("+")))
        valid = (understood == lengths) & (figures > 0) & (points < 2)
        padded = np.flatnonzero(places)
        while len(padded := padded[(digits[padded] % 10 == 0) & (places[padded] > 0)]):
            digits[padded] //= 10
            places[padded] -= 1
        return np.where(negative, -digits, digits), -places.astype(np.int64), valid

    def decimals(self, what: str) -> Decimals:
        """Return the words as numbers, and refuse the first that is not one."""
        numbers, valid = self.parse()
        if not valid.all():
            index = int(valid.argmin())
            hint = " (with a decimal point, and no commas)" * ("," in self.word(index))
            raise self.unexpected(index, what + hint)
        return numbers

    def reals(self, what: str) -> NDArray[np.float64]:
        """Return the words as floats, which may be infinite."""
        reals, is_number = np.full(len(self), np.inf), ~self.among(*_INFINITIES)
        self[is_number].decimals(what)
        reals[is_number] = list(map(float, self[is_number]._numerals()))
        return reals

    def scaled(self, one: str, what: str, limit: int = MAX_TOTAL, summed: bool = True) -> Scaled:
        """Return the words as scaled integers: exact if they fit, else rounded as floats are.

        ``one`` is the singular of ``what``, as in "a weight". The rest is as in ``numbers.scaled``.
        """
        numbers = self.decimals(one)
        if exact := numbers.exact(limit, summed):
            return exact
        floats = np.array(list(map(float, self._numerals())))
        # Beyond 2**53, a float would change the digits of a whole number.
        if numbers.scale > 1 and np.abs(floats).max() < 2**53:
            with contextlib.suppress(InputError):
                return scaled(floats, what, limit, summed)
        raise self.error(int(np.abs(floats).argmax()), out_of_range(what, limit, summed, 1))

    def whole(self) -> tuple[Integers, Mask]:
        """Return the words as integers, and a mask of those that are integers and fit."""
        numbers, valid = self.parse()
        values, fit = numbers.times_power(0)
        return values, valid & fit

    def integers(self, what: str, low: int | None = None, high: int | None = None) -> Integers:
        """Return the words as integers, and refuse the first that is none or is out of range."""
        values, good = self.whole()
        if low is not None:
            good &= values >= low
        if high is not None:
            good &= values <= high
        if good.all():
            return values
        if low is not None:
            what += f" of {low} or more" if high is None else f" from {low} to {high}"
        elif high is not None:
            what += f" of at most {high}"
        raise self.unexpected(int(good.argmin()), what)
