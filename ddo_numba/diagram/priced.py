"""Looks up the priced bound of each state of a layer. ``ddo_numba/pricing`` makes the table.

A model's priced fields are sets, whose *members* a path uses, and capacities. The table comes from
a relaxed diagram that has forgotten those fields, and charges a price for each use instead. A *way
on* is a path from a node to the terminal.

A state's bound is the best priced way on from its place in that diagram, plus the prices of all
that the state has left. A real way on uses no more than that, so the bound holds at any prices.
"""

import functools
from typing import Any, NamedTuple

import numpy as np

from ..modelling.validation import INFINITY
from ..native import lanes
from ..native.building import Compiled
from ..native.jit import OnDemand, njit, on_demand
from ..native.struct import Struct
from .nodes import DEAD, UNBOUNDED, Nodes, set_fraction
from .record import BOUND, STATE, VALUE
from .row_index import ABSENT, RowIndex, number_of
from .trail import Batch

# An entry says where a number lies in a state: in which word, the two shifts that isolate it, and
# a mask that is all ones if the number is signed.
WORD, LEFT_SHIFT, RIGHT_SHIFT, MASK = 0, 1, 2, 3


def read_entry(entries: np.ndarray, entry: int, row: np.ndarray) -> int:
    """Return the number that an entry describes, from the state ``row``."""
    word = row[entries[entry, WORD]]
    shifted = (word << entries[entry, LEFT_SHIFT]) >> entries[entry, RIGHT_SHIFT]
    return shifted & entries[entry, MASK]


class Unit(NamedTuple):
    """The unit of priced values: ``divisor * 2**(coarse - fine)`` of the engine's units.

    Every gain is a multiple of the divisor. At most one of the two exponents is not 0.
    """

    divisor: int
    fine: int
    coarse: int


class Places(NamedTuple):
    """Finds a state's place: the node that stood for it before the diagram was refined."""

    free_words: np.ndarray
    """These words of a state are not priced. With a depth, they make a row of ``states``."""
    states: RowIndex
    by_depth: int
    """This is 1 if the rows of ``states`` hold the depth, and 0 if they have 0 in its place."""
    groups: np.ndarray
    """The group of each of those rows. Rows that were merged share one."""
    depths: int
    """Each group has so many places: one for every depth, or a single one for all depths."""


class PricedTable(Struct):
    """All that a search needs to look up priced bounds.

    Refinement splits a place into several nodes, by the members that all their ways on use.
    """

    floor: int
    """The diagram has lost paths that do not beat this, so the table says nothing of those."""
    unit: Unit
    places: Places
    kinds: RowIndex
    """Each kind of node has a row: its place, and the tracked members that its ways on use."""
    starts: np.ndarray
    """The nodes of kind ``k`` are those from ``starts[k]`` up to ``starts[k + 1]``, best first."""
    values: np.ndarray
    """The value of each node's best priced way on."""
    needs: np.ndarray
    """For each node, the members that all its ways on use, with a column for each set word."""
    tracked: np.ndarray
    """A node's ways on use these members only if ``needs`` says so, and no path may skip them."""
    set_words: np.ndarray
    byte_prices: np.ndarray
    """The price of the members in a byte, by set word, byte of that word, and value of the byte."""
    capacities: np.ndarray
    """Each capacity has an entry here, for ``read_entry``."""
    capacity_prices: np.ndarray
    local_prices: np.ndarray
    """Where only capacities are priced, each node may have some further vectors of prices."""
    local_values: np.ndarray
    """The value of the node's best priced way on under each of those vectors."""

    def __reduce__(self) -> tuple[Any, ...]:
        """Pickle the fields and not their addresses, for the copy that a cluster's workers get."""
        fields = {name: getattr(self, name) for name in PricedTable.__annotations__}
        return functools.partial(PricedTable, **fields), ()


class Lookup(Struct):
    """The argument of ``bound_by_prices``. Each thread has its own."""

    table: PricedTable
    parents: Nodes
    children: Nodes
    keys: tuple[np.ndarray, np.ndarray]


def _new_keys(table: PricedTable) -> tuple[np.ndarray, np.ndarray]:
    """Make room for one row of each of the table's two indexes."""
    state_words, kind_words = table.places.states.rows.shape[1], table.kinds.rows.shape[1]
    return np.empty(state_words, np.int64), np.empty(kind_words, np.int64)


def new_lookup(table: PricedTable, parents: Nodes, children: Nodes) -> Lookup:
    return Lookup(table=table, parents=parents, children=children, keys=_new_keys(table))


_kernel: list[OnDemand] = []


def lookup_kernel(table: PricedTable) -> Compiled:
    """Return ``bound_by_prices`` as a kernel. One serves all tables, which have the same types."""
    if not _kernel:
        _kernel.append(on_demand(bound_by_prices, new_lookup(table, Nodes(1, 0), Nodes(1, 0))))
    return _kernel[0].as_kernel()


def compile_lookups(table: PricedTable) -> None:
    """Compile all that a search needs in order to use a table."""
    lookup_kernel(table)
    _tighten(table, np.empty((0, STATE), np.int64), 0, 0, 0)


def bound_by_prices(lookup: Lookup) -> int:
    """Bound new children, as a kernel. Merged states are in no table, nor are their children."""
    table, children = lookup.table, lookup.children
    for child in range(children.first, children.last):
        bound, fraction = UNBOUNDED, 0.0
        if lookup.parents.exact[children.sources[child]]:
            row, value = children.rows[child], children.values[child]
            bound, fraction = _bound(table, lookup.keys, row, children.depth, value, children.floor)
        children.bounds[child] = min(children.bounds[child], bound)
        set_fraction(children, child, fraction)
    return 0


def tightened(table: PricedTable, batch: Batch, floor: int) -> list[Batch]:
    """Return the subproblems that can still beat the floor, with new bounds: one batch, or none."""
    rows = batch.rows.copy()
    count, bound = _tighten(table, rows, batch.depth, batch.bound, floor)
    return [Batch(rows[:count].copy(), batch.depth, bound, batch.trail)] if count else []


@njit
def _tighten(
    table: PricedTable, rows: np.ndarray, depth: int, ceiling: int, floor: int
) -> tuple[int, int]:
    """Move the rows that stay to the front, and return their count and their highest bound."""
    keys, count, highest = _new_keys(table), 0, floor
    for index in range(len(rows)):
        row = rows[index]
        bound = min(ceiling, row[BOUND])
        if bound > floor:
            rest, _ = _bound(table, keys, row[STATE:], depth, row[VALUE], floor)
            bound = min(bound, row[VALUE] + rest)
        if bound > floor:
            row[BOUND], highest = bound, max(highest, bound)
            lanes.copy(rows[count], row)
            count += 1
    return count, highest


def _bound(
    table: PricedTable,
    keys: tuple[np.ndarray, np.ndarray],
    row: np.ndarray,
    depth: int,
    value: int,
    floor: int,
) -> tuple[int, float]:
    """Return a bound on the rest of a real path of this value, and the fraction rounded off it."""
    place = _place_of(table.places, row, depth, keys[0])
    if place == ABSENT:
        return UNBOUNDED, 0.0
    lost = table.floor - value if table.floor > -INFINITY else DEAD  # No lost way on is better.
    kind = _kind_of(table, place, row, keys[1])
    if kind == ABSENT:
        return lost, 0.0
    refund, unit = _price_of_what_is_left(table, row), table.unit
    for node in range(table.starts[kind], table.starts[kind + 1]):
        priced = table.values[node] + refund
        bound = in_engine_units(unit, priced)
        for vector in range(table.local_values.shape[1]):
            if value + bound <= floor:
                break
            priced = min(priced, _at_local_prices(table, node, vector, row))
            bound = in_engine_units(unit, priced)
        # The nodes come best first, so the scan may end at one that does not beat the floor.
        if value + bound <= floor or _has_what_it_needs(table, node, row):
            fraction = (priced & ((1 << unit.fine) - 1)) * (unit.divisor / (1 << unit.fine))
            return max(bound, lost), fraction
    return lost, 0.0


def _place_of(places: Places, row: np.ndarray, depth: int, key: np.ndarray) -> int:
    for index in range(len(places.free_words)):
        key[index] = row[places.free_words[index]]
    key[len(key) - 1] = depth * places.by_depth
    state = number_of(places.states, key)
    if state == ABSENT:
        return ABSENT
    return places.groups[state] * places.depths + (depth if places.depths > 1 else 0)


def _kind_of(table: PricedTable, place: int, row: np.ndarray, key: np.ndarray) -> int:
    key[0] = place
    for index in range(len(table.set_words)):
        key[1 + index] = row[table.set_words[index]] & table.tracked[index]
    return number_of(table.kinds, key)


def in_engine_units(unit: Unit, value: int) -> int:
    """Convert a priced value, rounding down. One that would overflow lands beyond all values."""
    whole, step = value >> unit.fine, unit.divisor << unit.coarse
    estimate = float(whole) * float(step)
    if abs(estimate) > 2 * INFINITY:
        return DEAD if estimate < 0 else -DEAD
    return whole * step


def _has_what_it_needs(table: PricedTable, node: int, row: np.ndarray) -> bool:
    lacking = 0
    for index in range(len(table.set_words)):
        lacking |= table.needs[node, index] & ~row[table.set_words[index]]
    return lacking == 0


def _at_local_prices(table: PricedTable, node: int, vector: int, row: np.ndarray) -> int:
    total = table.local_values[node, vector]
    for entry in range(len(table.capacities)):
        room = max(0, read_entry(table.capacities, entry, row))
        total += table.local_prices[node, vector, entry] * room
    return total


def _price_of_what_is_left(table: PricedTable, row: np.ndarray) -> int:
    total = 0
    for index, word in enumerate(table.set_words):
        for byte in range(8):
            total += table.byte_prices[index, byte, (row[word] >> 8 * byte) & 255]
    for entry in range(len(table.capacities)):
        total += table.capacity_prices[entry] * max(0, read_entry(table.capacities, entry, row))
    return total
