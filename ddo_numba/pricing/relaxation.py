"""Holds the relaxed diagram with its prices, and makes the search's table of bounds from them.

Trimming and splitting renumber the nodes. ``Relaxation`` keeps what is known of each node in step
with that: its place, the members that its ways on need, and its priced values.
"""

from collections.abc import Generator
from typing import Any

import numpy as np

from ..diagram.nodes import DEAD
from ..diagram.priced import Places, PricedTable, Unit
from ..diagram.row_index import numbered
from ..diagram.stored import ARC_BYTES, StoredDiagram, is_path, longest_above, longest_below, trim
from ..modelling.validation import INFINITY
from ..native.jit import njit
from .budget import Budget
from .fields import PricedFields
from .layout import Layout
from .local_prices import LocalPrices
from .members import Members
from .prober import member_at
from .settings import CALL_WORK, NODE_WORK
from .splitting import Recall, split
from .tariff import Tariff, allowed_prices, fill_charges, first_prices

_BITS_OF_BYTES = (np.arange(256) >> np.arange(8)[:, None]) & 1
_SORTING_WORK = 40  # Making a table costs this much work for each node.
# A split takes this much for each new arc, with its part of the nodes and of the table.
_SPLIT_BYTES = 2 * ARC_BYTES
_ANY_PATH = DEAD // 4  # Every path is worth more, and every sum with a dead term less.


class Relaxation:
    """A diagram that has every solution which beats ``floor`` as a path, and its prices.

    ``start`` is the root's value. It, ``floor`` and ``bound`` are in the engine's units, while the
    diagram's gains, the prices and ``value`` are in ``unit``.
    """

    def __init__(
        self,
        layout: Layout,
        places: Places,
        fields: PricedFields,
        members: Members,
        unit: Unit,
        tariff: Tariff,
        start: int,
        budget: Budget,
    ) -> None:
        self._places, self._fields, self._start, self._budget = places, fields, start, budget
        self.diagram: StoredDiagram = layout.diagram
        self.members, self.unit, self.tariff = members, unit, tariff
        self.floor = -INFINITY
        self.is_merged = places.groups.max() + 1 < len(places.groups)
        self._node_places = np.append(layout.places, 0)
        self._needs = np.zeros((len(self._node_places), len(fields.set_words)), np.int64)
        self._tracked = np.zeros(len(fields.set_words), np.int64)
        self._charges = np.empty(len(members.uses), np.int64)
        self._pool = np.empty((0, len(tariff.supplies)), np.int64)
        self._local_prices = np.empty((len(self._node_places), *self._pool.shape), np.int64)
        self._local_values = np.empty((len(self._node_places), 0), np.int64)
        """Each node's best priced way on under each of its vectors in ``_local_prices``."""
        self.set_prices(first_prices(tariff, self.diagram))

    @property
    def arcs(self) -> int:
        return len(self.diagram.heads)

    @property
    def value(self) -> int:
        """The bound on the gains of all paths, in ``unit``."""
        return int(self._below[0]) + self._refund

    @property
    def bound(self) -> int:
        """The bound on the optimum: no solution is better than both this and the floor."""
        if not is_path(self._below[0]):
            return -INFINITY
        divisor, fine, coarse = self.unit
        bound = self._start + (self.value >> fine << coarse) * divisor
        return max(-INFINITY, min(bound, INFINITY))

    def goal(self, floor: int) -> int:
        """Return the least ``value`` with which a path can beat this floor."""
        divisor, fine, coarse = self.unit
        goal = ((floor - self._start) // (divisor << coarse) + 1) << fine
        return _ANY_PATH // 2 if floor <= -INFINITY else max(_ANY_PATH // 2, min(goal, INFINITY))

    def _spend(self, passes: int) -> None:
        self._budget.spend(passes * (self.arcs + NODE_WORK * len(self._node_places)))

    def set_prices(self, prices: np.ndarray) -> None:
        self.prices = allowed_prices(self.tariff, prices)
        self._refund = fill_charges(self.tariff, self.prices, self._charges)
        self._below = longest_below(self.diagram, self._charges)
        self._spend(passes=1)

    def trim(self, floor: int) -> None:
        """Drop the arcs that are on no path that beats the floor, unless that would be all."""
        if self.bound > floor:
            self._spend(passes=4)
            self.floor, least = max(self.floor, floor), self.goal(floor) - self._refund
            self.diagram, kept = trim(self.diagram, self._charges, self._below, least)
            self._below, self._needs = self._below[kept], self._needs[kept]
            self._node_places = self._node_places[kept]
            self._local_prices, self._local_values = (
                self._local_prices[kept],
                self._local_values[kept],
            )

    @property
    def suits_local_prices(self) -> bool:
        """Whether only capacities are priced, and the diagram is small enough for local prices."""
        entries = self.arcs * len(self.prices)
        return not self._fields.members and entries <= self._budget.settings.most_local_entries

    def learn_local_prices(self, floor: int, gap: float) -> Generator[None, None, float]:
        """Fit local prices, and return about how many states the search must then expand."""
        known = np.vstack([self.prices, self._pool])
        local = LocalPrices(self.diagram, self.tariff, known, self._budget)
        states = yield from local.learn(self.goal(floor), gap)
        self._pool = local.useful()
        self._local_prices, self._local_values = local.by_node()
        return states

    def refine(self, recall: Recall, floor: int, room: int) -> Generator[None, None, bool]:
        """Split the nodes as ``recall`` says. Return False if that takes over ``room`` arcs."""
        while not self._budget.can_spare(_SPLIT_BYTES * room):
            if (room := room // 2) < self.arcs:
                return False
        above, least = longest_above(self.diagram, self._charges), self.goal(floor) - self._refund
        self._spend(passes=2)
        result = yield from split(
            self.diagram, self._charges, above, least, recall, room, self._budget
        )
        if result is None:
            return False
        self.diagram, self._below, self.floor = result.diagram, result.below, max(self.floor, floor)
        self._node_places = self._node_places[result.originals]
        self._needs = self._needs[result.originals]
        self._local_prices = self._local_prices[result.originals]
        self._local_values = self._local_values[result.originals]
        self._needs[:, recall.word] |= result.memories
        self._tracked[recall.word] |= recall.tracked
        return True

    def table(self) -> PricedTable:
        """Make a table of bounds. It shares nothing that changes, so other threads may read it."""
        fields, nodes = self._fields, len(self._node_places) - 1  # The terminal has no state.
        keys = np.column_stack([self._node_places[:nodes], self._needs[:nodes] & self._tracked])
        kinds, node_kinds = numbered(keys)
        starts, order = np.zeros(len(kinds.rows) + 1, np.int32), np.empty(nodes, np.int32)
        _sort_by_kind(node_kinds, np.argsort(self._below[:nodes]), starts, order)
        self._budget.spend(_SORTING_WORK * nodes + 4 * CALL_WORK)
        members: Any = np.arange(fields.members)
        bit_prices = np.zeros((len(fields.root), 64), np.int64)
        bit_prices[member_at(fields, members)] = self.prices[: fields.members]
        return PricedTable(
            floor=self.floor,
            unit=self.unit,
            places=self._places,
            kinds=kinds,
            starts=starts,
            values=self._below[order],
            needs=self._needs[order],
            tracked=self._tracked.copy(),
            set_words=fields.set_words,
            byte_prices=bit_prices[fields.set_words].reshape(-1, 8, 8) @ _BITS_OF_BYTES,
            capacities=fields.entries[fields.members :],
            capacity_prices=self.prices[fields.members :],
            local_prices=self._local_prices[order],
            local_values=self._local_values[order],
        )


@njit
def _sort_by_kind(
    kinds: np.ndarray, by_value: np.ndarray, starts: np.ndarray, order: np.ndarray
) -> None:
    """Fill ``order`` with the nodes by kind, best first, and ``starts`` with each kind's start.

    This is a counting sort, which fills each kind from its end with nodes of rising value.
    """
    for kind in kinds:
        starts[kind] += 1
    for kind in range(1, len(starts)):
        starts[kind] += starts[kind - 1]
    for node in by_value:
        starts[kinds[node]] -= 1
        order[starts[kinds[node]]] = node
