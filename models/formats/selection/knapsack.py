"""Knapsack files."""

from typing import Any

from ..arguments import read_amounts
from ..numbers import Integers, coarsest
from ..reading.source import FilePath
from ..reading.text import Numbers

MAX_ITEMS = 1_000_000


def read_items(
    path: FilePath, format: str | None, capacity: Any, instance: int | None
) -> tuple[Integers, Integers, int, int, float | None]:
    """The profits, the weights, the capacity, the scale of the profits, and the precision."""
    numbers = Numbers.read(path)
    count = numbers.integer("the number of items", 0, MAX_ITEMS)
    words = numbers.take(1 + 2 * count, "the capacity, or an item's profit and weight")
    sizes, _, coarse = read_amounts(words[::2], "a weight", "weights")
    profits, scale, precision = read_amounts(words[1::2], "a profit", "profits")
    if numbers.remaining == count:
        numbers.integers(count, "the end of the file, or a solution's entry", 0, 1)
    numbers.finish()
    return profits, sizes[1:], int(sizes[0]), scale, coarsest(precision, coarse)
