"""Keeps the fringe, and lends parts of it to the workers.

A subproblem stays in ``Fringe.held``, and so in every bound and checkpoint, until the report on it
is in. If its task is lost, it goes back to the fringe.
"""

import logging
import pickle
import sys
import time
import uuid
import warnings
from collections import Counter
from collections.abc import Generator
from typing import Any, NamedTuple

import numpy as np

from ..diagram.record import LINK
from ..diagram.trail import Batch, Block, Found, batches_of
from ..errors import InputError
from ..modelling.validation import INFINITY
from ..runtime.resources import Resources
from ..runtime.threads import Team
from ..search.default.strategy import DefaultStrategy
from ..search.search import Search
from ..version import __version__
from .link import Link, Outcome
from .shipping import Order, Report, graft, pack_model, stack

_TICK = 0.02
_WAIT_FOR_WORKERS = 10.0
_OWN_STATES = 5_000  # searched here first: they make a fringe, and may be all that it takes
_SHORTEST_TASK, _LONGEST_TASK = 0.05, 4.0
_ORDER_BYTES = 1 << 19
_BEST_FIRST_BYTES = 1 << 22  # for each worker thread; a larger fringe is worked off depth first


class Loan(NamedTuple):
    worker: str
    blocks: list[Block]
    """Empty for the greeting that checks a new worker's version."""
    node_limit: int = 0

    @property
    def batches(self) -> list[Batch]:
        return [batch for block in self.blocks for batch in block]


class Coordinator:
    def __init__(self, cluster: Any, resources: Resources) -> None:
        self._link, self._resources = Link(cluster), resources
        self._token = uuid.uuid4().hex
        self._team: Team | None = None
        self._model: Any = None
        self._loans: dict[Any, Loan] = {}
        self._faults: dict[str, str | None] = {}
        """For each worker that has answered its greeting, what is wrong with it."""
        self._announced, self._recalled, self._began = -INFINITY, 0.0, 0.0

    def meet_workers(self) -> Generator[None, None, None]:
        """Wait until some worker is fit to search."""
        waited = 0.0
        while not self._threads() or (self._greeting() and waited < _WAIT_FOR_WORKERS):
            if self._resources.stop:
                yield
            waited += self._attend()
            for worker in self._link.workers:
                if fault := self._faults.get(worker):
                    self._faults.clear()
                    raise InputError(f"the Dask worker {worker} {fault}; {__version__} is needed")
            if waited > _WAIT_FOR_WORKERS and not self._link.workers:
                raise InputError(
                    f"the Dask cluster has no workers after {_WAIT_FOR_WORKERS:g} s: start some "
                    "first, or call client.wait_for_workers(1)"
                )

    def run(self, team: Team, states: int | None) -> Generator[None, None, None]:
        """As ``Team.run``. Tasks go on during a stop, and report when the search does."""
        search = team.search
        last_state = sys.maxsize if states is None else search.states + states
        if self._team is None:
            self._model = self._link.share(pack_model(search.program.model, search.options))
            self._team, self._began = team, time.monotonic()
        while not team.finished() and search.states < last_state:
            stays_here = search.states < _OWN_STATES or _needs_one_cache(search)
            if self._resources.stop:
                yield
            elif stays_here and not search.fringe.held:
                yield from team.run(min(last_state - search.states, 1 + search.states // 2))
            else:
                self._lend(search)
                self._attend()
        if team.finished():
            self._link.broadcast("hear", pickle.dumps((self._token, INFINITY, True)))
            self._team, self._model, self._loans = None, None, {}

    def _greeting(self) -> bool:
        return any(not loan.blocks for loan in self._loans.values())

    def _threads(self) -> Counter[str]:
        workers = self._link.workers
        return Counter({w: n for w, n in workers.items() if self._faults.get(w, "unknown") is None})

    def _attend(self) -> float:
        """Follow workers as they come and go, and take in an outcome. Returns the time spent."""
        link, start = self._link, time.monotonic()
        link.refresh()
        workers = link.workers
        for future, loan in list(self._loans.items()):
            if loan.worker not in workers:
                link.cancel(future)
                self._settle(Outcome(future))
        known = self._faults.keys() | {loan.worker for loan in self._loans.values()}
        for worker in workers.keys() - known:
            self._loans[link.submit(worker, None)] = Loan(worker, [])
        if outcome := link.next_outcome(_TICK):
            self._settle(outcome, answered=True)
        return time.monotonic() - start

    def _settle(self, outcome: Outcome, answered: bool = False) -> None:
        loan, team = self._loans.pop(outcome.future, None), self._team
        if loan is None:  # It was given up for lost, and its subproblems have been lent again.
            return
        fault = outcome.answer if isinstance(outcome.answer, str) else None
        if fault or (answered and not loan.blocks):
            self._faults[loan.worker] = fault
        if fault and team:
            message = f"the Dask worker {loan.worker} {fault}, not {__version__}: it stays idle"
            warnings.warn(message, stacklevel=1)
        if team and loan.blocks:
            with self._resources.lock:
                report = outcome.answer if isinstance(outcome.answer, Report) else None
                for batch in self._accept(team.search, loan, report) if report else loan.batches:
                    team.search.fringe.push(batch)
                for block in loan.blocks:
                    team.search.fringe.replace(block, [])
                team.on_step()
        if outcome.error:
            raise outcome.error

    def _accept(self, search: Search, loan: Loan, report: Report) -> list[Batch]:
        trail = graft(report.steps, loan.batches)
        if report.solution:
            search.incumbent.offer(Found(report.solution[0], trail, report.solution[1]))
        search.states += report.work.states
        self._resources.tally.add(report.work)
        return batches_of(report.rows, report.depths, trail)

    def _lend(self, search: Search) -> None:
        resources, threads = self._resources, self._threads()
        # While there is work to spare, each thread has its next task waiting.
        spare = search.fringe.size * 8 * search.program.columns > _ORDER_BYTES * threads.total()
        busy = Counter(loan.worker for loan in self._loans.values())
        idle = threads - busy or (threads + threads - busy if spare else Counter())
        if not threads:
            logging.getLogger("ddo_numba").info(
                "The Dask cluster has no workers; waiting for some."
            )
        nodes_left = resources.last_node - resources.tally.nodes
        if nodes_left <= 0:
            resources.stop.halt("node_limit")
        nodes_left -= sum(loan.node_limit for loan in self._loans.values())
        waiting = list(idle.elements())
        seconds = min(_SHORTEST_TASK + (time.monotonic() - self._began) / 2, _LONGEST_TASK)
        while waiting and nodes_left > 0:
            node_limit = max(1, nodes_left // len(waiting))
            limited = resources.last_node < sys.maxsize
            with resources.lock:
                blocks = self._take(search, threads.total(), len(waiting))
            if not blocks:
                break
            loan = Loan(waiting.pop(), blocks, node_limit * limited)
            rows, depths = stack(loan.batches, search.program.columns)
            rows[:, LINK] = np.arange(len(rows))
            order = Order(
                rows, depths, search.incumbent.floor, seconds, node_limit if limited else None
            )
            self._send(loan, order)
            nodes_left -= node_limit * limited
        self._announce(search, starving=bool(waiting) and not search.fringe.size)

    def _take(self, search: Search, threads: int, waiting: int) -> list[Block]:
        fringe, row_bytes = search.fringe, 8 * search.program.columns
        room = _BEST_FIRST_BYTES * (4 + threads) / (4 if fringe.order == "deepest" else 1)
        crowded = self._resources.memory.tight or fringe.size * row_bytes > room
        fringe.reorder("deepest" if crowded else "best")
        most = 1 + min(_ORDER_BYTES // row_bytes, fringe.size // (waiting + (threads > 1)))
        blocks = []
        while most and (block := fringe.take(most)):
            blocks.append(block)
            most -= sum(len(batch.rows) for batch in block)
        return blocks

    def _send(self, loan: Loan, order: Order) -> None:
        try:
            parts = self._token, self._model, pickle.dumps((order,), protocol=5)
            self._loans[self._link.submit(loan.worker, "work", *parts)] = loan
        except BaseException:
            self._loans[None] = loan
            self._settle(Outcome(None))
            self._link.refresh()
            raise

    def _announce(self, search: Search, starving: bool) -> None:
        """Running tasks hear of a better incumbent, and of idle workers to share work with."""
        recall = starving and time.monotonic() > self._recalled + 4 * _SHORTEST_TASK
        if search.fringe.held and (recall or search.incumbent.floor > self._announced):
            news = pickle.dumps((self._token, search.incumbent.floor, recall))
            if self._link.broadcast("hear", news):
                self._announced = search.incumbent.floor
                self._recalled = time.monotonic() if recall else self._recalled


def _needs_one_cache(search: Search) -> bool:
    """Whether so many states recur that machines would mostly repeat each other's work."""
    return isinstance(search.strategy, DefaultStrategy) and search.strategy.layers.redundancy > 0.4
