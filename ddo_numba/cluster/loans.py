"""Keeps track of the subproblems that are out with the workers.

A *loan* is the set of subproblems that one task gets. They stay in ``Fringe.held``, and so in every
bound and checkpoint, until a report on them is in. A loan that is overdue goes to another worker as
well, and the first report closes it. So a worker that is only slow is never cut short, and one that
is paused or silent holds up nothing.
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
"""One loan holds about this many bytes of subproblems, if the fringe has enough."""
_BEST_FIRST_BYTES = 1 << 22
"""The fringe may have this many bytes for each worker thread. A larger one is taken depth first."""
_GRACE = 1.0
"""A report may be late by at least this many seconds before its loan is overdue."""


@dataclass(eq=False)
class Loan:
    """Subproblems that a worker is to search for about ``seconds``. It is overdue at ``due``."""

    batches: list[Batch]
    seconds: float
    node_limit: int | None
    due: float = 0.0
    copies: int = 0
    """This counts how often the loan has been sent."""
    name: str = field(default_factory=lambda: uuid.uuid4().hex)


class Loans:
    """The open loans of one search. A method that changes the fringe needs the search's lock."""

    def __init__(self, search: Search) -> None:
        self._search = search
        self.open: dict[Loan, None] = {}
        self._delays = deque([0.0], maxlen=15)
        """The latest reports came this many seconds late. One diagram may take minutes."""

    def deal(self, hands: int, threads: int, tight: bool) -> list[list[Batch]]:
        """Take the top of the fringe, and divide it into at most ``hands`` lists of batches.

        The subproblems are dealt in turn, like cards, so that each hand is about as much work.
        ``threads`` counts those of all workers, and ``tight`` says that memory is short.
        """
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
        """Open a loan of these batches. It is due at once, since no worker has it yet."""
        loan = Loan(batches, seconds, node_limit)
        self._search.fringe.held.append(batches)
        self.open[loan] = None
        return loan

    def overdue(self, now: float) -> list[Loan]:
        return [loan for loan in self.open if loan.due <= now]

    def order(self, loan: Loan, now: float) -> Order:
        """Make the message that sends a loan to a worker, and set the time when it is due."""
        loan.due = now + OVERTIME * loan.seconds + self._patience(loan)
        loan.copies += 1
        rows, depths = stack(loan.batches, self._search.program.columns)
        rows[:, LINK] = np.arange(len(rows))
        floor = self._search.incumbent.floor
        return Order(loan.name, rows, depths, floor, loan.seconds, loan.node_limit)

    def hasten(self, loan: Loan, now: float) -> None:
        """Bring forward the time when a loan is due, since its worker has been asked to report."""
        loan.due = min(loan.due, now + self._patience(loan))

    def _patience(self, loan: Loan) -> float:
        """Return how many seconds late a report on this loan may be.

        That doubles with each copy, so that a hard loan does not draw in all the workers.
        """
        return (_GRACE + 2 * statistics.median(self._delays)) * 2 ** min(loan.copies, 6)

    def accept(self, loan: Loan, report: Report, seconds: float) -> bool:
        """Take a report's solution, and replace the loan by the subproblems that it has left.

        Return False, and take only the solution, if an earlier report has closed the loan, or if
        this one has pruned by a value that the incumbent has not reached.
        """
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
        """Close a loan that has no report, and put its subproblems back in the fringe."""
        self._close(loan, loan.batches)

    def _close(self, loan: Loan, rest: list[Batch]) -> None:
        self._search.fringe.replace(loan.batches, rest)
        del self.open[loan]
