"""Reads knapsack files that say in words what their numbers are.

Such a file is a table with named columns, or has named lists such as ``weights = [...]``. This
module also finds what the title or the comments of a file of bare numbers say about it.
"""

import re

import numpy as np

from ..reading.column import EMPTY, FIGURES, Column
from ..reading.delimited import is_delimited, split_fields
from ..reading.guess import counts_up, in_doubt, plain_name, position
from ..reading.named import Named
from ..reading.table import Table
from .items import Items

ORDERS = ("profit-weight", "weight-profit")

# The patterns are tried in order: the usual names, then those that count only where no usual one is
# found.
_PROFITS = (
    "(item)?profits?",
    "(item)?values?",
    "(profit|value)s?(in)?(usd|eur|gbp|dollars|euros)|wert|valeur|valor",
    "benefits?|utility|gains?|prices?|revenues?|returns?|scores?|npv|val|[pv]i?",
)
_WEIGHTS = (
    "(item)?weights?(in)?(kg|g|lbs?)?|gewicht|poids|peso",
    "sizes?|costs?|volumes?|mass|wt",
    "wi?",
)
_CAPACITY = "(knapsack|max)?capacity|cap|maxweight|(weight)?limit|budget|c"
_COUNT = "n|(n|nb|num|numberof)items|count"
_COPIES = "quantity|qty|copies|count|pieces"
_FILLERS = r"\b(and|then|first|followed by|its|of|the|items?|i)\b|_i\b|\(\w{1,3}\)"
_STATED = re.compile(
    rb"(?im)^[#% \t]*(?:(?:n|items)[ :=]+\d+[ ,;\x1f]+)?(?:(?:knapsack )?capacity|max.?weight)"
    rb"[\x1e\x1f\t :=,;]+(\d[\d.,e]*?)(?: ?(?:kg|g|lbs?))?[ ,;]*$"
)
_TITLE_LINES = 20


def without_names(table: Table) -> Table:
    """Drop the names from rows such as ``pot 5 4``, if two of the last three rows are like that."""
    is_named = (table.widths > 2) & ~table.column(0).begins_with(FIGURES)
    for back in 1, 2:
        is_named &= table.words[np.maximum(table.first + table.widths - back, 0)].parse()[1]
    if is_named[-3:].sum() < 2 or (table.widths[is_named] > 3).all():
        return table
    return table.shifted(np.where(is_named, table.widths - 2, 0))


def order_in_title(whole: Table, items: Items) -> str | None:
    """Return "weight-profit" if a title or a comment says so, as in "weight and value".

    The two names must stand side by side. Otherwise the result is None, and the profit is first by
    convention. That convention does not cover a table with a header or names of its own, so such a
    file is refused until ``--format`` gives the order.
    """
    if not len(items.weights):
        return None
    above = whole[whole.lines <= items.weights.lines[0]]
    words = above[-_TITLE_LINES:].cells()
    title = " ".join(words[~words.begins_with(FIGURES)][:1000].strings()).lower()
    title = " ".join(re.findall(r"[a-z]+|/", re.sub(_FILLERS, "", title)))
    profit, weight = "|".join(_PROFITS), "|".join(_WEIGHTS)
    pairs = rf"\b(?:(?P<first>{weight}) (?:{profit})|(?:{profit}) (?:{weight}))\b"
    if found := list(re.finditer(pairs, title)):
        return "weight-profit" if found[-1]["first"] else None
    last = above[-2:].without_comments()
    is_header = len(last) == 2 and last.widths[0] == last.widths[1]
    is_header = is_header and not re.search(r"\d", "".join(last.row(0).strings()))
    is_named = above.widths[-1] > 2 and not above.row(-1)[:1].begins_with(FIGURES)[0]
    if is_header or is_named:
        raise in_doubt(whole.source, ORDERS, above.line(-1))
    if re.fullmatch(r"((?!profit|value).)*\bweights?\b.*\b(profit|value).*", title):
        whole.source.warn("profits are read before weights; --format weight-profit swaps them")
    return None


def read_named(text: bytes, whole: Table, has_capacity: bool) -> Items | None:
    """Read a table with named columns, or named lists. Return None if the file has neither."""
    if whole[:_TITLE_LINES].cells().begins_with(FIGURES).all():
        return None
    fields = split_fields(whole.source, text)
    table = fields.without_comments()
    for at in range(min(len(fields) - 1, len(table), _TITLE_LINES)):
        header = table.row(at)[:1000]
        names = list(map(plain_name, header.strings()))
        profit, weight = _column(_PROFITS, names), _column(_WEIGHTS, names)
        is_header = not header.parse()[1].any() and (fields.widths >= len(names)).sum() > 1
        if profit is not None and weight is not None and is_header:
            rows = _rows_under(fields, table.line(at), len(names), (profit, weight))
            return _read_table(fields, table[: at + 1], rows, has_capacity)
    named = Named(whole.source, text)
    profits, weights = (next(filter(None, map(named.find, p)), None) for p in (_PROFITS, _WEIGHTS))
    capacity = profits and weights and (named.find(_CAPACITY) or _other_w(named, weights))
    if not profits or not weights or (len(profits) != len(weights) and not capacity):
        return None
    if len(profits) != len(weights):
        raise weights.error(0, f"there are {len(profits):,} profits, but {len(weights):,} weights")
    if (count := named.find(_COUNT)) and count[:1].whole()[0][0] != len(profits):
        named.source.warn(
            f"this counts {count.word(0)} items, but there are {len(profits):,}", count.lines[0]
        )
    named.finish()
    return Items("named lists", profits, weights, _single(capacity))


def _other_w(named: Named, weights: Column) -> Column | None:
    """Return the numbers named W, as textbooks call the capacity, unless they are the weights."""
    found = named.find("w")
    return found if found and found.starts[0] != weights.starts[0] else None


def _rows_under(fields: Table, line: int, width: int, columns: tuple[int, int]) -> Table:
    """Return the rows under a header. If a row has its two numbers, ``#2`` is a name in it."""
    rows = fields[fields.lines > line]
    full = rows[(rows.widths <= width) & (rows.widths > max(columns))]
    full = full[full.column(columns[0]).parse()[1] & full.column(columns[1]).parse()[1]]
    words = fields.words
    return rows.cut_at(words.opens_comment() & ~(words.is_tag() & np.isin(words.lines, full.lines)))


def _column(patterns: tuple[str, ...], names: list[str]) -> int | None:
    places = (position(pattern, names) for pattern in patterns)
    return next((at for at in places if at is not None), None)


def _single(capacities: Column | None) -> Column | None:
    if capacities and len(set(capacities.strings())) > 1:
        raise capacities.error(-1, "there are several capacities, but a knapsack has one")
    return capacities[:1] if capacities else None


def _read_table(fields: Table, head: Table, rows: Table, has_capacity: bool) -> Items | None:
    """Read the ``rows`` under a header, which is the last row of ``head``.

    Return None if that row is only a title, above a count and a capacity.
    """
    header, before = head.row(-1).strings(), head[:-1].without_title().cells()
    if not len(rows):
        raise head.error(-1, "there are no items after the header")
    may_be_title = len(header) == 2 or rows.widths[0] < 3
    if may_be_title and not before and _begins_with_count(rows, has_capacity):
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
    if min(profit, weight) > 0 and not is_delimited(head):  # A name may be several words.
        spare = np.maximum(rows.widths - len(names), 0)
        rows = rows.shifted(spare * ~rows.shifted(spare).column(0).parse()[1])
    fits = (rows.widths > max(profit, weight)) & (rows.widths <= len(names))
    rows.require(fits, f"an item in the columns {', '.join(filter(str.isprintable, header))}")
    totals = rows.column(0).among("total", "sum")
    rows.require(~totals, "an item, not their total")
    if (column := position(_COPIES, names)) is not None:
        _cells(rows, column).integers("a quantity, in a 0/1 knapsack,", 1, 1)
    if (column := position(_CAPACITY.removesuffix("|c"), names)) is not None:
        capacity = _single(_cells(rows, column))
    rows.warn_of_commented_rows(head.line(-1))
    layout = f"a table, profits in {header[profit]!r} and weights in {header[weight]!r}"
    return Items(layout, rows.column(profit), rows.column(weight), capacity)


def _begins_with_count(rows: Table, has_capacity: bool) -> bool:
    """Tell whether the rows begin with the counts of a file of bare numbers, not with an item."""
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
    """Return the number in a line or a comment such as ``capacity: 60``, or None."""
    words = fields.words
    if not (found := _STATED.search(words.text)):
        return None
    starts, ends = (np.array([bound]) for bound in found.span(1))
    line = np.array([words.text.count(b"\n", 0, found.start(1)) + 1])
    capacity = Column(words.source, words.text, starts, ends, line, words.decimal_commas)
    return capacity if capacity.parse()[1][0] else None


def _cells(rows: Table, column: int) -> Column:
    cells = rows[rows.widths > column].column(column)
    return cells[~cells.equals(EMPTY)]
