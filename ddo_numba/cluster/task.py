"""Runs on a worker: the ordinary search, below the subproblems of one order, for a limited time.

The coordinator calls ``equip``, ``work`` and ``hear`` by name, through ``link.py``. A task keeps
nothing that affects another's result, so it may be lost, or run twice.
"""

import pickle
import sys
import threading
import time
from typing import Literal

import numpy as np

from ..diagram.priced import PricedTable
from ..diagram.program import Program
from ..diagram.record import LINK
from ..diagram.trail import Batch, Found, batches_of
from ..runtime.diagnosis.exceptions import PointingAtTheModel
from ..runtime.limits import Limits
from ..runtime.resources import Resources
from ..runtime.threads import Team
from ..search.decision_tree import flatten
from ..search.incumbent import Incumbent
from ..search.options import Options
from ..search.search import Search
from ..search.tally import Tally
from .shipping import OVERTIME, Order, Report, stack

_MODELS_KEPT = 4
_WATCH_FROM = 0.5
"""After this share of its time, a task begins to note how large its fringe gets."""

_lock = threading.Lock()
_programs: dict[str, tuple[Program, Options, PricedTable | None]] = {}
"""This has the models by the token of their search. The most recently used comes last."""
_running: dict["_Task", str] = {}
"""This maps each running task to the name of its order."""


def equip(token: str, parcel: bytes) -> bool:
    """Store the model of a search, and drop the least recently used if there are too many."""
    model, options, prices = pickle.loads(parcel)
    with _lock:
        _programs[token] = Program(model), options, prices
        while len(_programs) > _MODELS_KEPT:
            del _programs[next(iter(_programs))]
    return True


def work(token: str, order: Order) -> Report | Literal[False]:
    """Search below an order's subproblems, and report. Return False if the model is not here."""
    with _lock:
        if token not in _programs:
            return False
        program, options, prices = _programs[token] = _programs.pop(token)
    task = _Task(program, options, order)
    task.search.priced = prices
    _running[task] = order.name
    try:
        return task.run()
    finally:
        del _running[task]


def hear(name: str, floor: int, recall: bool) -> None:
    """Give a running task a better incumbent, and perhaps have it report early."""
    for task, its_name in _running.copy().items():
        if its_name == name:
            task.search.incumbent.raise_floor(floor)
            task.recalled |= recall


class _Task:
    def __init__(self, program: Program, options: Options, order: Order) -> None:
        self._resources = resources = Resources(threads=1)
        resources.begin(Limits(node_limit=order.node_limit))
        roots, incumbent = batches_of(order.rows, order.depths, None), Incumbent(resources.lock)
        incumbent.raise_floor(order.floor)
        self.search = Search(
            program, options, incumbent, resources.tally, resources.memory, roots, borrowed=True
        )
        self.recalled = False
        self._seconds, self._began = order.seconds, 0.0
        self._low, self._high = sys.maxsize, 0

    def run(self) -> Report:
        def on_step() -> None:
            if self._should_report():
                team.pause()

        resources = self._resources
        team = Team(self.search, resources, on_step)
        next(team.run(), None)
        with PointingAtTheModel():
            resources.stop.raise_error()
        if resources.stop.reason == "memory_limit":
            raise MemoryError
        return _report(self.search, resources.work_so_far())

    def _should_report(self) -> bool:
        """Tell whether the task should end now.

        This is asked only after a diagram, so every task makes progress, and its time starts when
        compiling is over.
        """
        self._began = self._began or time.monotonic()
        # A solution ends the task too, since the other workers should hear of it soon.
        if self.recalled or self.search.incumbent.best:
            return True
        return self._at_low_tide((time.monotonic() - self._began) / self._seconds)

    def _at_low_tide(self, share_of_time: float) -> bool:
        """Tell whether the time is up and the fringe is small enough to be sent back.

        In a depth-first search the fringe grows and shrinks in waves, and its deep part is many
        bytes but little work. So the task waits for a size near the lowest that it has seen, and
        accepts a larger one the later it gets.
        """
        if share_of_time < _WATCH_FROM:
            return False
        size = self.search.fringe.size
        self._low, self._high = min(self._low, size), max(self._high, size)
        lateness = (share_of_time - 1) / (OVERTIME - 1)
        return lateness > 0 and size <= self._low + lateness**2 * (self._high - self._low)


def _report(search: Search, work: Tally) -> Report:
    """Pack what is open in a search, and its best solution, into a report."""
    still_open, columns = search.open_batches(), search.program.columns
    untouched = stack([batch for batch in still_open if batch.trail is None], columns)[0][:, LINK]
    batches = [batch for batch in still_open if batch.trail is not None]
    rows, depths = stack(batches, columns)
    best = search.incumbent.best
    if isinstance(best, Found):
        end = np.zeros((1, columns), np.int64)
        end[0, LINK] = best.link
        batches.append(Batch(end, 0, 0, best.trail))
    tree = flatten(batches)
    rows[:, LINK] = tree.links[: len(rows)]
    solution = (best.value, int(tree.links[-1])) if best else None
    return Report(tree.steps, rows, depths, untouched, solution, search.incumbent.floor, work)
