"""OR-Library's two layouts of a multi-dimensional knapsack, and how they are told apart.

- ``mknap1``: ``items dimensions optimum``, the profits, the weights, the capacities.
- ``mknap2``: ``dimensions items``, the profits, the capacities, the weights, the optimum.

Both have as many numbers, so the evidence is in the line breaks and in the stated optimum.
"""

from functools import partial
from typing import NamedTuple

import numpy as np

from ..reading.column import Column
from ..reading.guess import in_doubt, try_each
from ..reading.table import Table
from ..reading.text import Numbers

MAX_ITEMS, MAX_DIMENSIONS = 10_000, 1_000
LAYOUTS = ("mknap1", "mknap2")

_SMALLEST = 6  # An instance of one item has so many numbers. Fewer can only be left over.


class Instance(NamedTuple):
    profits: Column
    weights: Column
    """The weights are listed dimension after dimension."""
    capacities: Column
    optimum: Column
    is_aligned: bool
    """This says whether each part of the instance begins a line."""


class _Reading(NamedTuple):
    instances: list[Instance]
    last_words: Column
    """This is any text after the last instance."""


def read_instances(table: Table, format: str | None) -> tuple[str, list[Instance]]:
    """Return the layout, which is ``format`` or else the likelier one, and all the instances."""
    table = _without_preface(table).without_title()
    table.require_rows()
    layouts = [format] if format else LAYOUTS
    readings, errors = try_each({name: partial(_read, table, name) for name in layouts})
    if not readings:
        raise errors[format or LAYOUTS[int(table.widths[0] == 2)]]
    layout = format or _likeliest(table, readings)
    instances, last_words = readings[layout]
    if (numbers := last_words.parse()[1]).any():
        table.source.warn("this line is taken for a name", last_words.lines[numbers.argmax()])
    return layout, instances


def _without_preface(table: Table) -> Table:
    """Drop the prose and the example that ``mknap2.txt`` has before ``problem NAME.DAT``."""
    opens = table.column(0).equals("problem") & (table.widths == 2)
    opens[opens] = [name.upper().endswith(".DAT") for name in table[opens].column(1).strings()]
    return table[int(opens.argmax()) :] if opens.any() else table


def _read(table: Table, layout: str) -> _Reading:
    """Read all the instances, which may have names. A lone first number counts them."""
    numbers = Numbers(table)
    count = numbers.integer("the number of instances", 1) if table.widths[0] == 1 else None
    read_one = _mknap1 if layout == "mknap1" else _mknap2
    numbers.skip_names()
    instances = [read_one(numbers)]
    names = numbers.skip_names()
    while len(instances) < count if count else numbers.remaining >= _SMALLEST:
        instances.append(read_one(numbers))
        names = numbers.skip_names()
    numbers.finish()
    return _Reading(instances, names)


def _mknap1(numbers: Numbers) -> Instance:
    items = numbers.integer("the number of items", 0, MAX_ITEMS)
    dimensions = numbers.integer("the number of dimensions", 0, MAX_DIMENSIONS)
    optimum = numbers.take(1, "the optimum")
    optimum.decimals("the optimum, or 0")
    sizes = {"a profit": items, "a weight": items * dimensions, "a capacity": dimensions}
    (profits, weights, capacities), is_aligned = _parts(numbers, sizes)
    return Instance(profits, weights, capacities, optimum, is_aligned)


def _mknap2(numbers: Numbers) -> Instance:
    dimensions = numbers.integer("the number of dimensions", 0, MAX_DIMENSIONS)
    items = numbers.integer("the number of items", 0, MAX_ITEMS)
    sizes = {"a profit": items, "a capacity": dimensions, "a weight": items * dimensions}
    (profits, capacities, weights, optimum), is_aligned = _parts(
        numbers, sizes | {"the optimum": 1}
    )
    return Instance(profits, weights, capacities, optimum, is_aligned)


def _parts(numbers: Numbers, sizes: dict[str, int]) -> tuple[list[Column], bool]:
    """Take so many numbers of each kind, and tell whether each kind begins a line."""
    parts, is_aligned = [], True
    for what, size in sizes.items():
        line = numbers.line
        parts.append(numbers.take(size, what))
        parts[-1].decimals(what)
        is_aligned &= line not in parts[-1].lines[:1]
    return parts, is_aligned


def _likeliest(table: Table, readings: dict[str, _Reading]) -> str:
    """Return the layout with the better evidence, and refuse the file if there is a tie.

    Line breaks count for most, unless all lines are of one length. Next counts whether the stated
    optimum is plausible, and last whether the first line has the three counts of ``mknap1``.
    """
    is_wrapped = (table.widths[1:-1] == table.widths[0]).all() and len(table) > 2
    has_three_counts = table.widths[0] == 3 or table.widths[:2].tolist() == [1, 3]
    evidence = {
        layout: (
            not is_wrapped and all(instance.is_aligned for instance in instances),
            all(map(_is_plausible, instances)),
            not is_wrapped and layout == "mknap1" and has_three_counts,
        )
        for layout, (instances, _) in readings.items()
    }
    best = max(evidence.values())
    likeliest = [layout for layout in evidence if evidence[layout] == best]
    if len(likeliest) > 1 or not (any(best) or likeliest == ["mknap1"]):
        raise in_doubt(table.source, LAYOUTS, table.line(0))
    if not best[1] and not best[2]:
        cause = f"read as {likeliest[0]}, though the optimum that it states cannot be right"
        table.source.warn(f"{cause}: --format {' or --format '.join(LAYOUTS)} settles the layout")
    return likeliest[0]


def _is_plausible(instance: Instance) -> bool:
    """Tell whether the stated optimum is between the best item that fits and all that fit.

    An optimum of 0 means that it is unknown. Then it is enough that some item fits.
    """
    parts = instance.profits, instance.weights, instance.capacities, instance.optimum
    profits, weights, capacities, (optimum,) = (part.reals("a number") for part in parts)
    fits = (weights.reshape(len(capacities), len(profits)) <= capacities[:, None]).all(axis=0)
    if not optimum:
        return bool(fits.any())
    least, most = profits[fits].max(initial=0), profits[fits].sum()
    return bool(least <= optimum <= most or np.isclose(optimum, most))
