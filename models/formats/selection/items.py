"""Reads knapsack items from rows of bare numbers, whose layout shows in the widths of the rows.

``read_bare`` tries the layouts in turn. The function for a layout returns None if the rows do not
have its shape.
"""

from typing import NamedTuple

from ddo_numba.errors import InputError

from ..arguments import read_amounts
from ..reading.column import Column
from ..reading.guess import counts_up, without_frame
from ..reading.table import Table
from ..reading.text import Numbers

MAX_ITEMS = 1_000_000
NO_CAPACITY = "give it with --capacity C (capacity= in Python)"


class Items(NamedTuple):
    """This is what a file lists. If it names neither column, ``profits`` is the first."""

    layout: str
    profits: Column
    weights: Column
    capacity: Column | None


def read_bare(table: Table, has_capacity: bool) -> Items:
    """Read the items. ``has_capacity`` says that the caller has one, so the file may lack it."""
    table.require_rows()
    table = without_frame(table)
    head = table.row(0)
    if has_capacity and len(table) > 1 and len(head) > 1 and head.word(0) == "0":
        # A first row 0, 1, ... may be pandas' header.
        table = table[int(counts_up(head) and (len(head) == 2 or len(table) == 3)) :]
    items = _as_rows(table) or _without_count(table)
    return items or _as_columns(table, has_capacity) or _as_stream(table)


def _count(words: Column) -> int | None:
    values, whole = words[:1].whole()
    return int(values[0]) if len(words) and whole[0] else None


def _as_rows(table: Table) -> Items | None:
    """Read a row of profits and a row of weights, with the count and the capacity anywhere."""
    count = int(table.widths.max())
    long, rest = table[table.widths == count], table[table.widths < count].cells()
    if count < 3 or len(long) != 2 or len(rest) > 2:
        return None
    if len(rest) and _count(rest) == count:
        rest = rest[1:]
    elif len(rest) == 2 and _count(rest[1:]) == count:
        rest = rest[:1]
    # Two numbered items have this shape too.
    if len(rest) > 1 or (count == 3 and _count(table.row(0)) == 2 and counts_up(long.column(0))):
        return None
    return Items("a row of each", long.row(0), long.row(1), rest or None)


def _without_count(table: Table) -> Items | None:
    """Read pairs and then a lone capacity. A file with counts that is cut off looks so too."""
    pairs = table[:-1]
    if len(pairs) < 2 or table.widths[-1] != 1 or (pairs.widths != 2).any():
        return None
    count, weights = _count(table.row(0)), read_amounts(pairs.column(1), "a weight", "weights")[0]
    if count == len(pairs) - 1:
        return None
    if (count or 0) >= len(pairs) and weights[0] >= weights.max():
        cause = f"{len(pairs) - 1:,} items follow, not {count:,}: cut off? If this line is an item"
        raise table.error(0, f"{cause} and the capacity is last, put the count before it")
    table.source.warn("this line is read as an item, and the last as the capacity", table.line(0))
    return Items("a row for each item", pairs.column(0), pairs.column(1), table.row(-1))


def _as_columns(table: Table, has_capacity: bool) -> Items | None:
    """Read a row for each item, perhaps with its number. The capacity is before or after them."""
    lone = int((table.widths[:3] != 1).argmax())
    begin = lone or int(table.widths[0] == 2)
    head, body, foot = table[:begin].cells(), table[begin:], table[:0].cells()
    if len(head) < 2 and len(body) > 1 and body.widths[-1] == 1:
        body, foot = body[:-1], body.row(-1)
    if not len(body) or (body.widths != body.widths[0]).any():
        return None
    numbered = body.widths[0] == 3 and counts_up(body.column(0))
    has_solution = (_count(head), len(body)) == (2, 3) and body.row(2).begins_with(b"01").all()
    if body.widths[0] != 2 + numbered or (has_solution and not has_capacity):
        return None
    counts = head + foot
    if _count(head) == len(body):
        capacity = counts[1:]
    elif not begin:
        capacity = foot
    elif len(head) == 2 and has_capacity and not numbered and not lone:
        if (_count(head) or 0) in (len(body) - 1, len(body) + 1):
            table.source.warn("this line is read as an item, not as counts", table.line(0))
        body, capacity = table, foot
    elif len(head) == 2 and _count(head[1:]) == len(body):
        table.source.warn("the capacity is taken to come before the number of items", table.line(0))
        capacity = head[:1]
    elif len(counts) == 1 or (len(head) == 2 and not lone and not numbered):
        raise _miscounted(head, body)
    else:
        return None
    layout = "numbered rows" if numbered else "a row for each item"
    return Items(layout, body.column(numbered), body.column(numbered + 1), capacity or None)


def _miscounted(head: Column, body: Table) -> InputError:
    count = _count(head) or 0
    advice = f"if line {head.lines[0]} is an item and there is no capacity, {NO_CAPACITY}"
    if len(head) == 1:
        advice = "if that is the capacity, put the number of items before it"
    if 0 < count < len(body):
        return body.error(count, f"expected the end of the file after {count:,} items; {advice}")
    return head.error(0, f"{len(body):,} items follow, not {head.word(0)}; {advice}")


def _as_stream(table: Table) -> Items:
    """Read the count, the capacity, the pairs and perhaps a solution, whatever the line breaks."""
    numbers = Numbers(table)
    count = numbers.integer("the number of items", 0, MAX_ITEMS)
    words = numbers.take(1 + 2 * count, "the capacity, or an item's profit and weight")
    if numbers.remaining == count:
        numbers.integers(count, "the end of the file, or a solution's entry", 0, 1)
    numbers.finish()
    if (apart := words.lines[1::2] != words.lines[2::2]).any():
        line = words.lines[1::2][apart.argmax()]
        table.source.warn("the numbers are read in pairs, though a pair spans two lines", line)
    return Items("a row for each item", words[1::2], words[2::2], words[:1])
