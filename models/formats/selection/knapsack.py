"""Reads knapsack files: bare numbers, Pisinger's CSV, and tables or lists with names."""

from typing import Any

import numpy as np

from ..arguments import amounts, at_most, read_amounts
from ..limits import MAX_TOTAL
from ..numbers import Integers, coarsest
from ..reading.delimited import split_fields, split_numbers
from ..reading.source import FilePath, chosen_format
from ..reading.table import Table
from ..reading.text import read_text
from .items import MAX_ITEMS, NO_CAPACITY, Items, read_bare
from .named_items import ORDERS, order_in_title, read_named, stated_capacity, without_names

__all__ = ["MAX_ITEMS", "read_items"]


def read_items(
    path: FilePath, format: str | None, capacity: Any, instance: int | None
) -> tuple[Integers, Integers, int, int, float | None]:
    """Return the profits, the weights, the capacity, the profits' scale, and the precision.

    A ``capacity`` that is given replaces the file's.
    """
    format = chosen_format(format, ORDERS)
    source, text = read_text(path)
    whole = split_numbers(source, text)
    items = _read_pisinger(whole.without_comments(), instance)
    if items is None:
        source.pick(instance, 1)
        given = capacity is not None
        items = read_named(text, whole, given) or _read_unnamed(text, whole, format, given)
    at_most(len(items.profits), MAX_ITEMS, "items", source)
    profits, scale, precision = read_amounts(items.profits, "a profit", "profits")
    weights, room, size_scale, coarse = _sizes(items, capacity)
    source.report(items.layout, f"capacity {room / size_scale:,.15g}", items=len(profits))
    return profits, weights, room, scale, coarsest(precision, coarse)


def _read_unnamed(text: bytes, whole: Table, format: str | None, has_capacity: bool) -> Items:
    """Read a file without named columns, and decide whether profits or weights come first."""
    table = whole.without_comments()
    if not len(table.without_title()):  # Rows that begin with a name may have commas.
        whole = split_fields(whole.source, text)
        table = whole.without_comments()
    unnamed = without_names(table)
    numbers, stated = unnamed.without_title(), stated_capacity(whole)
    if len(table) > 1 and not len(numbers):
        raise table.unexpected(0, "numbers, or columns with the names profit and weight")
    items = read_bare(numbers, has_capacity or stated is not None)
    is_counted = len(items.weights) != len(numbers)
    if not is_counted and unnamed is not table:  # Among names, #2 may be one.
        table.warn_of_commented_rows(table.line(0))
    elif not is_counted:
        numbers.warn_of_lost_rows(table[~np.isin(table.lines, stated.lines)] if stated else table)
    layout, first, second, capacity = items._replace(capacity=items.capacity or stated)
    if (format or order_in_title(whole, items)) == "weight-profit":
        return Items(f"{layout}, weight first", second, first, capacity)
    return Items(f"{layout}, profit first", first, second, capacity)


def _sizes(items: Items, capacity: Any) -> tuple[Integers, int, int, float | None]:
    """Return the weights and the capacity over one scale, that scale, and their precision."""
    if capacity is not None:
        weights, scale, precision = read_amounts(items.weights, "a weight", "weights")
        room, room_scale, room_precision = amounts(capacity, "capacity", ())
        # Weights are whole in their own unit, so the capacity may be rounded down to it.
        in_unit = min(int(room) * scale // room_scale, MAX_TOTAL)
        return weights, in_unit, scale, coarsest(precision, room_precision)
    if items.capacity is None:
        raise items.weights.source.error(f"there is no capacity: {NO_CAPACITY}")
    sizes, scale, precision = read_amounts(items.capacity + items.weights, "a weight", "weights")
    return sizes[1:], int(sizes[0]), scale, precision


def _read_pisinger(table: Table, instance: int | None) -> Items | None:
    """Read an instance from Pisinger's CSV, or return None if the file is not of that kind.

    Each instance has lines ``n``, ``c``, ``z`` and ``time``, and then a line
    ``number, profit, weight, packed`` for each item.
    """
    keys = table.column(0)
    starts = np.flatnonzero(keys.equals("n")[:-2] & keys.equals("c")[1:-1] & keys.equals("z")[2:])
    if not len(starts):
        return None
    index = table.source.pick(instance, len(starts))
    rows = table[starts[index] : starts[index + 1] if index + 1 < len(starts) else None]
    rows[:2].require(rows.widths[:2] == 2, "a key and a number")
    count = int(rows.row(0)[1:].integers("the number of items", 0, MAX_ITEMS)[0])
    items = rows[rows.column(0).begins_with(b"0123456789")]
    if len(items) != count:
        hint = ": cut off?" * (len(items) < count)
        raise rows.error(-1, f"the instance has {len(items):,} items, not {count:,}{hint}")
    items.require(items.widths == 4, "an item's number, profit, weight and 0 or 1")
    layout = f"Pisinger's CSV, instance {index + 1:,} of {len(starts):,}"
    return Items(layout, items.column(1), items.column(2), rows.row(1)[1:])
