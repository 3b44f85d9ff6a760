"""The fringe is the heap of open subproblems: cutset nodes, with their bounds.

A strategy takes a block of subproblems, which is then *held* while a diagram is compiled below it,
and at last replaced by that diagram's cutset. The others are *waiting*. The fringe has no lock of
its own.
"""

import heapq
import itertools
from collections.abc import Iterator
from operator import itemgetter
from typing import Literal

from ..diagram.record import BOUND, VALUE
from ..diagram.trail import Batch, Block
from ..modelling.validation import INFINITY
from .incumbent import Incumbent
from .tally import Tally

Order = Literal["best", "deepest", "shallowest"]
"""The first subproblem is the one with the highest bound, the greatest depth, or the least."""


class Fringe:
    """The nodes of one cutset stay together in a batch, which has one entry in the heap.

    If batches are sorted by bound, the entry is that of the first node, and nodes leave one by one
    exactly as from a heap of nodes, for a fraction of the work in Python.
    """

    def __init__(self, incumbent: Incumbent, tally: Tally, sorted_batches: bool) -> None:
        self.incumbent = incumbent
        self.order: Order = "best"
        self.size = 0
        """The number of subproblems that are waiting."""
        self.held: list[Block] = []
        """These blocks are taken but not yet replaced. Bounds and checkpoints include them."""
        self._tally = tally
        self._sorted = sorted_batches
        self._heap: list[tuple[int, int, int, Batch]] = []
        self._serial = itertools.count(0, -1)
        self._highest: Batch | None = None
        """A batch of the heap with the highest bound, if one is known. Finding it takes a scan."""

    def __iter__(self) -> Iterator[Batch]:
        """Yield every open batch, held or not."""
        return itertools.chain((entry[3] for entry in self._heap), *self.held)

    def waiting(self) -> list[Batch]:
        """Return the open batches that are not held."""
        return [entry[3] for entry in self._heap]

    def batch_count(self) -> int:
        return len(self._heap)

    def _entry(self, batch: Batch) -> tuple[int, int, int, Batch]:
        """Make a batch's entry in the heap. Of batches that tie, the newest comes first."""
        if self.order == "best":
            tie = batch.rows.item(0, VALUE) if self._sorted else batch.depth
            return -batch.bound, -tie, next(self._serial), batch
        depth = batch.depth if self.order == "shallowest" else -batch.depth
        return depth, -batch.bound, next(self._serial), batch

    def push(self, batch: Batch) -> None:
        self.size += len(batch.rows)
        heapq.heappush(self._heap, self._entry(batch))
        if self._highest and batch.bound > self._highest.bound:
            self._highest = batch

    def reset(self, batches: list[Batch]) -> None:
        """Replace the waiting batches by these, which must hold all of them that still matters."""
        before, self.size, self._heap, self._highest = self.size, 0, [], None
        for batch in batches:
            self.push(batch)
        self._tally.pruned["fringe"] += before - self.size

    def reorder(self, order: Order) -> None:
        if order != self.order:
            self.order, self._highest = order, None
            self._heap = [self._entry(entry[3]) for entry in self._heap]
            heapq.heapify(self._heap)

    def top(self) -> Batch | None:
        """Return the next batch that can still beat the incumbent, and prune those before it."""
        heap, floor = self._heap, self.incumbent.floor
        while heap and heap[0][3].bound <= floor:
            if self.order == "best":
                count = self.size
                heap.clear()
            else:
                count = len(heapq.heappop(heap)[3].rows)
            self.size -= count
            if self._highest and self._highest.bound <= floor:
                self._highest = None
            self._tally.pruned["fringe"] += count
        return heap[0][3] if heap else None

    def take(self, most: int) -> Block:
        """Take up to ``most`` subproblems of one depth from the top, and hold them."""
        block: Block = []
        while most and (batch := self.top()) and (not block or batch.depth == block[0].depth):
            rows = batch.rows
            if batch is self._highest:
                self._highest = None
            if len(rows) <= most:
                heapq.heappop(self._heap)
            else:
                bound = min(batch.bound, rows.item(most, BOUND)) if self._sorted else batch.bound
                rest = Batch(rows[most:], batch.depth, bound, batch.trail)
                heapq.heapreplace(self._heap, self._entry(rest))
                batch = Batch(rows[:most], batch.depth, batch.bound, batch.trail)
            block.append(batch)
            most -= len(batch.rows)
            self.size -= len(batch.rows)
        if block:
            self.held.append(block)
        return block

    def replace(self, block: Block, batches: list[Batch]) -> None:
        """Close a block that was taken. ``batches`` hold all of it that still matters."""
        for batch in batches:
            self.push(batch)
        self.held.remove(block)

    def bound(self) -> int:
        """Return the highest bound of any open batch, held or not."""
        first = [entry[3] for entry in self._heap[:1]]
        if first and self.order != "best":
            # Of equal bounds, one near the end of the heap is likely to stay there longest.
            self._highest = self._highest or min(reversed(self._heap), key=itemgetter(1))[3]
            first = [self._highest]
        return max((batch.bound for batch in itertools.chain(first, *self.held)), default=-INFINITY)
