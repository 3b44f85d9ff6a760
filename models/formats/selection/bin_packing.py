"""Reads and checks instances of bin packing: the sizes of items, and one capacity for all bins."""

from typing import Any

import numpy as np

from ddo_numba.errors import InputError

from ..arguments import at_most
from ..numbers import Integers, Scaled, as_array, scaled
from ..reading.column import Column
from ..reading.source import FilePath, Source
from ..reading.table import Table
from ..reading.text import Numbers, read_table
from ..shapes import listed

MAX_ITEMS = 10_000
MAX_SIZE = 10**11  # It is in units of the last decimal place. Sums are then exact as floats.


def checked_sizes(sizes: Any, capacity: Any) -> tuple[Integers, int]:
    """Check the sizes and the capacity, and return them as integers in a common unit."""
    sizes = as_array(listed(sizes), "sizes")
    if sizes.ndim != 1:
        raise InputError(f"the sizes must have the shape (n,), not {sizes.shape}")
    at_most(len(sizes), MAX_ITEMS, "items")
    amounts = _exact(Source(), scaled([capacity, *sizes], "sizes", MAX_SIZE, summed=False))
    if not ((amounts > 0) & (amounts <= amounts[0])).all():
        raise InputError("the capacity and the sizes must be above 0, and no size above it")
    return amounts[1:], int(amounts[0])


def _exact(source: Source, sizes: Scaled) -> Integers:
    amounts, _, precision = sizes
    if precision:
        raise source.error("the sizes have too many digits to tell exactly what fits: round them")
    return amounts


def read_sizes(path: FilePath, instance: int | None = None) -> tuple[Integers, int]:
    """Read BPPLIB's two formats, or OR-Library's, where a line of text names each instance."""
    table = read_table(path)
    table.require_rows()
    source, names = table.source, np.flatnonzero(~table.column(0).parse()[1])
    if names[:1].tolist() == [1] and table.widths[2:3].tolist() == [3]:
        layout, (words, copies) = "OR-Library", _or_library(table, names, instance)
    else:
        source.pick(instance, 1)
        layout, (words, copies) = "BPPLIB", _bpplib(table.without_title())
    amounts = _exact(source, words.scaled("a size", "sizes", MAX_SIZE, summed=False))
    if (wrong := (amounts <= 0) | (amounts > amounts[0])).any():
        raise words.unexpected(int(wrong.argmax()), "a size above 0 and within the capacity")
    count = at_most(int(copies.sum()), MAX_ITEMS, "items", source)
    source.report(layout, f"capacity {words.word(0)}", items=count)
    return np.repeat(amounts[1:], copies), int(amounts[0])


def _bpplib(table: Table) -> tuple[Column, Integers]:
    """Read the count, the capacity, and the sizes, each perhaps with its number of copies.

    Return the words of the capacity and the sizes, and the copies of each size.
    """
    numbers = Numbers(table)
    count = numbers.integer("the number of items", 0, MAX_ITEMS)
    has_copies = 0 < count <= len(table) and (table.widths[-count:] == 2).all()
    if has_copies and numbers.remaining == 1 + 2 * count:
        words = numbers.take(1 + 2 * count, "a size")
        copies = words[2::2].integers("a number of copies", 0, MAX_ITEMS)
        return words[np.r_[0, 1 : 2 * count : 2]], copies
    words = numbers.take(1 + count, "the capacity or a size")
    numbers.finish()
    return words, np.ones(count, np.int64)


def _or_library(table: Table, names: Integers, instance: int | None) -> tuple[Column, Integers]:
    """Read the number of instances, and for each a name, ``capacity items best`` and the sizes.

    Return the chosen instance as ``_bpplib`` would.
    """
    promised = Numbers(table[:1]).integer("the number of instances", 1)
    if promised != len(names):
        raise table.error(0, f"expected {promised} instances, found {len(names)}: cut off?")
    index = table.source.pick(instance, promised)
    rows = table[names[index] + 1 : np.append(names, len(table))[index + 1]]
    numbers = Numbers(rows)
    count = int(numbers.take(3, "the capacity")[1:2].integers("the number of items", 0)[0])
    numbers.take(count, "a size")
    numbers.finish()
    return rows.cells()[np.r_[0, 3 : 3 + count]], np.ones(count, np.int64)
