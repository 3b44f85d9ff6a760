"""Pigment sequencing files."""

from ..numbers import Integers
from ..reading.source import FilePath
from ..reading.text import Numbers

MAX_PERIODS, MAX_ITEMS, MAX_COST = 10_000, 300, 10**9


def read_orders(path: FilePath, format: str | None) -> tuple[Integers, Integers, Integers]:
    """``periods items orders``, changeover costs, stocking costs, and a 0/1 row for each item."""
    numbers = Numbers.read(path)
    periods = numbers.integer("the number of periods", 0, MAX_PERIODS)
    items = numbers.integer("the number of items", 0, MAX_ITEMS)
    numbers.integer("the number of orders", 0)  # unreliable in published files
    changeovers = numbers.integers(items * items, "a changeover cost", 0, MAX_COST)
    stocking = numbers.integers(items, "a stocking cost", 0, MAX_COST)
    demands = numbers.integers(items * periods, "a demand", 0, 1).reshape(items, periods)
    last_line = numbers.line
    if numbers.remaining == 1:  # Published files end with a line that claims an optimum.
        claim = numbers.take(1, "the optimum")
        claim.decimals("the optimum")
        if numbers.line == last_line:
            raise claim.unexpected(0, "the end of the line")
    numbers.finish()
    return demands, changeovers.reshape(items, items), stocking
