"""The subproblems that are out with the workers.

They stay in ``Fringe.held``, and so in every bound and checkpoint, until a report on them is in.
A loan that is overdue goes to another worker as well, and the first report closes it. So a worker
that is only slow is never cut short, and one that is paused or silent holds up nothing.
"""

import statistics
import uuid
from collections import deque
from dataclasses import dataclass, field

import numpy as np

from ..diagram.record import LINK
from ..diagram.trail import Batch, Found, batches_of
from ..search.search import Search
from .shipping import OVERTIME, Order, Report, graft, pick, stack

_ORDER_BYTES = 1 << 19
_BEST_FIRST_BYTES = 1 << 22  # for each worker thread; a larger fringe is worked off depth first
_GRACE = 1.0  # seconds


@dataclass(eq=False)
class Loan:
    batches: list[Batch]
    seconds: float
    node_limit: int | None
    due: float = 0.0
    copies: int = 0
    """How often it has been sent."""
    name: str = field(default_factory=lambda: uuid.uuid4().hex)


class Loans:
    """The caller holds the search's lock."""

    def __init__(self, search: Search) -> None:
        self._search = search
        self.open: dict[Loan, None] = {}
        self._delays = deque([0.0], maxlen=15)
        """How long after their time the last reports came: one diagram may take minutes."""

    def deal(self, hands: int, threads: int, tight: bool) -> list[list[Batch]]:
        """The top of the fringe, dealt like cards, so that each hand is about as much work."""
        fringe, row_bytes = self._search.fringe, 8 * self._search.program.columns
        room = _BEST_FIRST_BYTES * (4 + threads) / (4 if fringe.order == "deepest" else 1)
        fringe.reorder("deepest" if tight or fringe.size * row_bytes > room else "best")
        dealt: list[list[Batch]] = [[] for _ in range(hands)]
        most, count = hands * (1 + _ORDER_BYTES // row_bytes), 0
        while count < most and (block := fringe.take(most - count)):
            fringe.replace(block, [])
            for batch in block:
                for first in range(min(hands, len(batch.rows))):
                    part = Batch(batch.rows[first::hands], batch.depth, batch.bound, batch.trail)
                    dealt[(count + first) % hands].append(part)
                count += len(batch.rows)
        return dealt[:count]

    def add(self, batches: list[Batch], seconds: float, node_limit: int | None) -> Loan:
        """It is due at once, since nobody has it yet."""
        loan = Loan(batches, seconds, node_limit)
        self._search.fringe.held.append(batches)
        self.open[loan] = None
        return loan

    def overdue(self, now: float) -> list[Loan]:
        return [loan for loan in self.open if loan.due <= now]

    def order(self, loan: Loan, now: float) -> Order:
        """Each further copy gets twice as long, so that a hard one does not draw in everybody."""
        loan.due = now + OVERTIME * loan.seconds + self._patience(loan)
        loan.copies += 1
        rows, depths = stack(loan.batches, self._search.program.columns)
        rows[:, LINK] = np.arange(len(rows))
        floor = self._search.incumbent.floor
        return Order(loan.name, rows, depths, floor, loan.seconds, loan.node_limit)

    def hasten(self, loan: Loan, now: float) -> None:
        """Its worker has been asked to report."""
        loan.due = min(loan.due, now + self._patience(loan))

    def _patience(self, loan: Loan) -> float:
        return (_GRACE + 2 * statistics.median(self._delays)) * 2 ** min(loan.copies, 6)

    def accept(self, loan: Loan, report: Report, seconds: float) -> bool:
        """False if it is not the first report, or has pruned by a value that nobody has reached."""
        search, trail = self._search, graft(report.steps, loan.batches)
        if report.solution:
            search.incumbent.offer(Found(report.solution[0], trail, report.solution[1]))
        if loan not in self.open or report.floor > search.incumbent.floor:
            return False
        self._delays.append(max(0.0, seconds - OVERTIME * loan.seconds))
        new = batches_of(report.rows, report.depths, trail)
        self._close(loan, pick(report.untouched, loan.batches) + new)
        search.states += report.work.states
        return True

    def take_back(self, loan: Loan) -> None:
        self._close(loan, loan.batches)

    def _close(self, loan: Loan, rest: list[Batch]) -> None:
        self._search.fringe.replace(loan.batches, rest)
        del self.open[loan]
