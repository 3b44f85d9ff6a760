"""Knapsack files that say in words what their numbers are."""

import re

import numpy as np

from ..reading.column import Column
from ..reading.delimited import EMPTY, split_fields
from ..reading.guess import counts_up, plain_name, position
from ..reading.named import Named
from ..reading.table import Table
from .items import Items

# The usual names, then those that count only where no usual one is found.
_PROFITS = ("(item)?profits?", "(item)?values?", "benefits?|utility|gains?|prices?|val|[pv]i?")
_WEIGHTS = ("(item)?weights?(kg|g|lbs?)?", "sizes?|costs?|volumes?|mass|wt|wi?")
_CAPACITY = "(knapsack|max)?capacity|cap|maxweight|(weight)?limit|budget|c"
_COPIES = "quantity|qty|copies|count|pieces"
_FILLERS = r"\b(and|then|first|followed by|its|of|the|items?|i)\b|_i\b|\(\w{1,3}\)"
_STATED = re.compile(
    rb"(?im)^[#% \t]*((knapsack )?capacity|max.?weight)[\x1e\x1f\t :=,;]+(\d[\d.,e]*?)[ ,;]*$"
)
_TITLE_LINES = 20
_FIGURES = b"0123456789+-."


def order_in_title(whole: Table, items: Items) -> str | None:
    """Of a title or of comments that have the two names side by side, as in "weight and value"."""
    above = whole[whole.lines <= (items.weights.lines[0] if len(items.weights) else 0)]
    words = above[-_TITLE_LINES:].cells()
    title = " ".join(words[~words.begins_with(_FIGURES)][:1000].strings()).lower()
    title = " ".join(re.findall(r"[a-z]+|/", re.sub(_FILLERS, "", title)))
    profit, weight = "|".join(_PROFITS), "|".join(_WEIGHTS)
    pairs = rf"\b(?:(?P<first>{weight}) (?:{profit})|(?:{profit}) (?:{weight}))\b"
    if found := list(re.finditer(pairs, title)):
        return "weight-profit" if found[-1]["first"] else None
    if re.fullmatch(r"((?!profit|value).)*\bweights?\b.*\b(profit|value).*", title):
        whole.source.warn("profits are read before weights; --format weight-profit swaps them")
    return None


def read_named(text: bytes, whole: Table, has_capacity: bool) -> Items | None:
    """None unless the file has a table with named columns, or named lists."""
    if whole[:_TITLE_LINES].cells().begins_with(_FIGURES).all():
        return None
    fields = split_fields(whole.source, text)
    table = fields.without_comments()
    for at in range(min(len(table) - 1, _TITLE_LINES)):
        header = table.row(at)[:1000]
        names = list(map(plain_name, header.strings()))
        columns = _column(_PROFITS, names), _column(_WEIGHTS, names)
        is_header = not header.parse()[1].any() and (table.widths[at:] >= len(names)).sum() > 1
        if None not in columns and is_header:
            return _read_table(fields, table, at, has_capacity)
    named = Named(whole.source, text)
    profits, weights = (next(filter(None, map(named.find, p)), None) for p in (_PROFITS, _WEIGHTS))
    capacity = profits and weights and named.find(_CAPACITY)
    if not profits or not weights or (len(profits) != len(weights) and not capacity):
        return None
    if len(profits) != len(weights):
        raise weights.error(0, f"there are {len(profits):,} profits, but {len(weights):,} weights")
    return Items("named lists", profits, weights, _single(capacity))


def _column(patterns: tuple[str, ...], names: list[str]) -> int | None:
    places = (position(pattern, names) for pattern in patterns)
    return next((at for at in places if at is not None), None)


def _single(capacities: Column | None) -> Column | None:
    if capacities and len(set(capacities.strings())) > 1:
        raise capacities.error(-1, "there are several capacities, but a knapsack has one")
    return capacities[:1] if capacities else None


def _read_table(fields: Table, table: Table, at: int, has_capacity: bool) -> Items | None:
    """Row ``at`` is the header. None if it is only a title, above a count and a capacity."""
    header, rows = table.row(at).strings(), table[at + 1 :]
    before = table[:at].without_title().cells()
    if len(header) == 2 and not before and _begins_with_count(rows, has_capacity):
        return None
    if capacity := stated_capacity(fields):
        rows = rows[rows.lines != capacity.lines[0]]
    if len(rows) > 1 and (rows.widths == len(header) + 1).all() and counts_up(rows.column(0)):
        header = ["", *header]
    names = list(map(plain_name, header))
    profit, weight = _column(_PROFITS, names), _column(_WEIGHTS, names)
    assert profit is not None and weight is not None
    if len(rows) > 1 and rows.widths[-1] == 1 and rows.row(-1).parse()[1][0] and len(before) < 2:
        capacity, rows = rows.row(-1), rows[:-1]
        before = before + capacity
    if len(before) == 2 and before[:1].whole()[0][0] == len(rows):
        capacity = before[1:]
    elif len(before) == 2 and before.parse()[1].all():
        raise before.error(0, f"this line counts {before.word(0)} items, but {len(rows):,} follow")
    fits = (rows.widths > max(profit, weight)) & (rows.widths <= len(names))
    rows.require(fits, f"an item in the columns {', '.join(filter(str.isprintable, header))}")
    totals = rows.column(0).equals("total") | rows.column(0).equals("sum")
    rows.require(~totals, "an item, not their total")
    if (column := position(_COPIES, names)) is not None:
        _cells(rows, column).integers("a quantity, in a 0/1 knapsack,", 1, 1)
    if (column := position(_CAPACITY.removesuffix("|c"), names)) is not None:
        capacity = _single(_cells(rows, column))
    layout = f"a table, profits in {header[profit]!r} and weights in {header[weight]!r}"
    return Items(layout, rows.column(profit), rows.column(weight), capacity)


def _begins_with_count(rows: Table, has_capacity: bool) -> bool:
    if not rows[:2].cells().parse()[1].all():
        return False
    if rows.widths[0] == 1 or rows.widths.max() > rows.widths[0] or rows.widths[0] > 3:
        return True
    count = rows.row(0).whole()[0][0]
    has_solution = rows.widths[-1] == count and set(rows.row(-1).strings()) <= {"0", "1"}
    if rows.widths[0] != 2 or count not in (len(rows) - 1, len(rows) - 1 - has_solution):
        return False
    reading = "an item, not " * has_capacity
    cause = f"this line is read as {reading}the number of items and the capacity"
    rows.source.warn(cause, rows.line(0))
    return not has_capacity


def stated_capacity(fields: Table) -> Column | None:
    """The number after the word, in a line or a comment such as ``capacity: 60``."""
    words = fields.words
    if not (found := _STATED.search(words.text)):
        return None
    starts, ends = (np.array([bound]) for bound in found.span(3))
    line = np.array([words.text.count(b"\n", 0, found.start(3)) + 1])
    capacity = Column(words.source, words.text, starts, ends, line, words.decimal_commas)
    return capacity if capacity.parse()[1][0] else None


def _cells(rows: Table, column: int) -> Column:
    cells = rows[rows.widths > column].column(column)
    return cells[~cells.equals(EMPTY)]
