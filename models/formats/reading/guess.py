"""Helps a reader to tell a file's format, and the meaning of its columns, from the content.

A reading is what one format makes of a file. Where several formats fit, the reader does not pick
one in silence: ``in_doubt`` makes the error that asks for ``--format``.
"""

import re
from collections.abc import Callable, Iterable, Mapping
from typing import TypeVar

import numpy as np

from ddo_numba.errors import InputError

from .column import EMPTY, Column
from .source import Source
from .table import Table

T = TypeVar("T")

# Each pattern is for the start of a line near the start of the file.
_OTHER_FORMATS = {
    "a Git LFS pointer, not the file that it stands for": rb"version https://git-lfs",
    "a web page (HTML), which is none of the formats that are read": rb"<!doctype html|<html",
}
_ROUTING = {
    "a vehicle routing instance (VRPLIB), which only the gallery's models read": (
        rb"type\s*:\s*\w*vrp|(demand|depot|time_window)_section"
    ),
}
_OTHER_PROBLEMS = {
    "a graph for misp, clique or mcp": rb"p\s+(edge|col)s?\s+\d|%%matrixmarket",
    "a formula for max2sat": rb"p\s+w?cnf\s+\d",
}
_TSPLIB = re.compile(rb"(?im)^[ \t]*type[ \t]*:[ \t]*(a?tsp|hcp|tour|sop)\b")
_START = 2**16


def refuse_other_formats(source: Source, text: bytes, allow_routing: bool) -> None:
    _refuse(source, text, _OTHER_FORMATS if allow_routing else _OTHER_FORMATS | _ROUTING)


def refuse_other_problems(source: Source, text: bytes) -> None:
    _refuse(source, text, _OTHER_PROBLEMS)


def _refuse(source: Source, text: bytes, signs: Mapping[str, bytes]) -> None:
    for name, pattern in signs.items():
        if re.search(rb"(?im)^[ \t]*(?:%s)" % pattern, text[:_START]):
            raise source.error(f"this is {name}")


def refuse_tsplib(source: Source, text: bytes, wanted: str) -> None:
    """Refuse a TSPLIB file by its type, unless that is the type that is ``wanted``."""
    found = _TSPLIB.search(text, 0, _START)
    if found and (kind := found[1].decode().upper()) != wanted:
        raise source.error(f"this is a TSPLIB file of type {kind}, not a {wanted} file")


def lines_match(pattern: bytes, text: bytes) -> bool:
    """Tell whether the file begins with two or more lines, all of this form, comments aside."""
    lines = text[:_START].splitlines()[: -1 if len(text) > _START else None]
    lines = [line.strip() for line in lines if line.strip() and line[:1] not in b"#%"]
    return len(lines) > 1 and all(re.fullmatch(pattern, line) for line in lines)


def try_each(readers: Mapping[str, Callable[[], T]]) -> tuple[dict[str, T], dict[str, InputError]]:
    """Run each reader. Return the readings of those that succeed, and the errors of the rest."""
    readings, errors = {}, {}
    for name, read in readers.items():
        try:
            readings[name] = read()
        except InputError as error:
            errors[name] = error
    return readings, errors


def in_doubt(source: Source, formats: Iterable[str], line: int | None = None) -> InputError:
    names = list(formats)
    options = " or ".join(f"--format {name}" for name in names)
    return source.error(f"the file can be read as {' or as '.join(names)}: give {options}", line)


def only_reading(
    source: Source, readers: Mapping[str, Callable[[], T]], format: str | None = None
) -> tuple[str, T]:
    """Return the one format that fits, and its reading. If none does, raise the first error."""
    readings, errors = try_each({format: readers[format]} if format else readers)
    if len(readings) > 1:
        raise in_doubt(source, readings)
    if not readings:
        raise next(iter(errors.values()))
    return readings.popitem()


def plain_name(word: str) -> str:
    """Return a column's name in lower case, without a unit in brackets or any punctuation."""
    return re.sub(r"[(\[].*|[\W_]", "", word[:100].lower())


def position(pattern: str, names: list[str]) -> int | None:
    """Return the index of the first name that matches the pattern, or None."""
    return next((at for at, name in enumerate(names) if re.fullmatch(pattern, name)), None)


def counts_up(words: Column) -> bool:
    """Tell whether the words are 0, 1, 2, ... or 1, 2, 3, ..., as the numbers of rows are."""
    if len(words) > 100 and not counts_up(words[:100]):
        return False
    values, whole = words.whole()
    return bool(len(words) and whole.all() and values[0] in (0, 1) and (np.diff(values) == 1).all())


def without_frame(table: Table) -> Table:
    """Drop the numbers from 0 that pandas writes above the columns and before the rows."""
    if len(table) < 2 or table.widths[0] < 2:
        return table
    head, rows = table.row(0), table[1:]
    head = head[~head.equals(EMPTY)]
    is_framed = all(counts_up(side) and side.word(0) == "0" for side in (head, rows.column(0)))
    return rows.shifted(1) if is_framed and rows.widths.max() == len(head) + 1 else table
