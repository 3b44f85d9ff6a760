"""Reads instances of pigment sequencing, in the layouts of ddo and CSPLib or as MiniZinc's data."""

import math

import numpy as np

from ..numbers import Integers
from ..reading.delimited import split_numbers
from ..reading.named import Named, has_assignments
from ..reading.source import FilePath, chosen_format
from ..reading.table import Table
from ..reading.text import Numbers, read_text

MAX_PERIODS, MAX_ITEMS, MAX_COST = 10_000, 300, 10**9
ORDER_FORMATS = ("ddo", "csplib", "dzn")

Orders = tuple[Integers, Integers, Integers]
"""These are the demands by item and period, the changeover costs, and the stocking costs."""


def read_orders(path: FilePath, format: str | None) -> Orders:
    format = chosen_format(format, ORDER_FORMATS)
    source, text = read_text(path)
    if format == "dzn" or (not format and has_assignments(text)):
        name, orders = "MiniZinc data", _read_dzn(Named(source, text))
    else:
        table = split_numbers(source, text).without_comments().without_title()
        table.require_rows()
        is_csplib = format == "csplib" or (not format and _has_demands_first(table))
        name, orders = ("CSPLib", _read_csplib(table)) if is_csplib else ("ddo", _read_ddo(table))
    items, periods = orders[0].shape
    source.report(name, periods=periods, items=items, orders=int(orders[0].sum()))
    return orders


def _has_demands_first(table: Table) -> bool:
    """Tell whether two counts are followed by a line of demands, rather than by a third count."""
    rows = table[2:] if table.widths[0] == 1 else table[1:]
    if not len(rows) or table.widths[: len(table) - len(rows)].sum() != 2:
        return False
    return bool(rows.widths[0] > 1 and np.isin(rows.row(0).whole()[0], (0, 1)).all())


def _sizes(numbers: Numbers) -> tuple[int, int]:
    periods = numbers.integer("the number of periods", 0, MAX_PERIODS)
    return periods, numbers.integer("the number of items", 0, MAX_ITEMS)


def _read_ddo(table: Table) -> Orders:
    """Read ``periods items orders``, changeover costs, stocking costs, and each item's demands."""
    numbers = Numbers(table)
    periods, items = _sizes(numbers)
    numbers.integer("the number of orders", 0)  # Published files get this count wrong.
    changeovers = numbers.integers(items * items, "a changeover cost", 0, MAX_COST)
    stocking = numbers.integers(items, "a stocking cost", 0, MAX_COST)
    demands = numbers.integers(items * periods, "a demand", 0, 1).reshape(items, periods)
    _finish(numbers, 1)
    return demands, changeovers.reshape(items, items), stocking


def _read_csplib(table: Table) -> Orders:
    """Read ``periods items``, each item's demands, the stocking cost, and the changeover costs."""
    numbers = Numbers(table)
    periods, items = _sizes(numbers)
    demands = numbers.integers(items * periods, "a demand", 0, 1).reshape(items, periods)
    rest = table[table.lines > (numbers.line or 0)]
    each = len(rest) and rest.widths[0] == items
    stocking = numbers.integers(items if each else 1, "a stocking cost", 0, MAX_COST)
    # One published file has the changeover costs of more items than it orders.
    size = int(rest.widths[1]) if len(rest) > 2 and rest.widths[1] == rest.widths[2] else items
    size = max(size, items) if math.isqrt(numbers.remaining) == size else items
    changeovers = numbers.integers(size * size, "a changeover cost", 0, MAX_COST)
    _finish(numbers, 2)
    if size > items:
        table.source.warn(f"of the changeover costs for {size} items, the first {items} are used")
    used = changeovers.reshape(size, size)[:items, :items].copy()
    return demands, used, np.resize(stocking, items)


def _finish(numbers: Numbers, claims: int) -> None:
    """Refuse what is left, except a last line of up to ``claims`` numbers.

    Published files end with such a line, which claims an optimum or bounds on it.
    """
    last_line = numbers.line
    if 0 < numbers.remaining <= claims:
        claim = numbers.take(numbers.remaining, "the optimum")
        claim.decimals("the optimum")
        if claim.lines[0] == last_line:
            raise claim.unexpected(0, "the end of the line")
    numbers.finish()


def _read_dzn(named: Named) -> Orders:
    periods = named.integer("periods|nbperiods", "the number of periods", MAX_PERIODS)
    items = named.integer("items|nbitems", "the number of items", MAX_ITEMS)
    demands = named.take("demands", "the demands", items * periods).integers("a demand", 0, 1)
    stocking = named.take("stockingcosts?", "the stocking costs", items)
    changeovers = named.take("setupcosts?|changeovercosts?", "the changeover costs", items * items)
    named.finish()
    return (
        demands.reshape(items, periods),
        changeovers.integers("a changeover cost", 0, MAX_COST).reshape(items, items),
        stocking.integers("a stocking cost", 0, MAX_COST),
    )
