"""A worker's side: the ordinary search, below the subproblems of one order, for a limited time.

A task keeps nothing that affects another's result, so it may be lost, or run twice.
"""

import pickle
import threading
import time

import numpy as np

from ..diagram.program import Program
from ..diagram.record import LINK
from ..diagram.trail import Batch, Found, batches_of
from ..runtime.limits import Limits
from ..runtime.resources import Resources
from ..runtime.threads import Team
from ..search.decision_tree import flatten
from ..search.incumbent import Incumbent
from ..search.options import Options
from ..search.search import Search
from ..search.tally import Tally
from .shipping import Order, Report, stack

_MODELS_KEPT = 2

_lock = threading.Lock()
_programs: dict[str, tuple[Program, Options]] = {}
_floors: dict[str, int] = {}
"""The latest news, for a task that was waiting when it came."""
_running: dict[Team, str] = {}


def _program(token: str, parcel: bytes) -> tuple[Program, Options]:
    with _lock:
        if token not in _programs:
            model, options = pickle.loads(parcel)
            _programs[token] = Program(model), options
        _programs[token] = _programs.pop(token)
        while len(_programs) > _MODELS_KEPT:
            oldest = next(iter(_programs))
            del _programs[oldest]
            _floors.pop(oldest, None)
        return _programs[token]


def work(token: str, parcel: bytes, order: Order) -> Report:
    program, options = _program(token, parcel)
    resources = Resources(threads=1)
    resources.begin(Limits(node_limit=order.node_limit))
    roots, incumbent = batches_of(order.rows, order.depths, None), Incumbent(resources.lock)
    incumbent.raise_floor(max(order.floor, _floors.get(token, order.floor)))
    search = Search(
        program, options, incumbent, resources.tally, resources.memory, roots, borrowed=True
    )
    deadline = None

    def on_step() -> None:
        nonlocal deadline
        deadline = deadline or time.monotonic() + order.seconds  # Compiling is over by now.
        if incumbent.best or time.monotonic() > deadline:  # The others should hear of it soon.
            team.pause()

    team = Team(search, resources, on_step)
    _running[team] = token
    try:
        next(team.run(), None)
    finally:
        del _running[team]
    resources.stop.raise_error()
    if resources.stop.reason == "memory_limit":
        raise MemoryError
    return _report(search, resources.work_so_far())


def _report(search: Search, work: Tally) -> Report:
    batches, columns = search.open_batches(), search.program.columns
    rows, depths = stack(batches, columns)
    best = search.incumbent.best
    if isinstance(best, Found):
        end = np.zeros((1, columns), np.int64)
        end[0, LINK] = best.link
        batches.append(Batch(end, 0, 0, best.trail))
    tree = flatten(batches)
    rows[:, LINK] = tree.links[: len(rows)]
    solution = (best.value, int(tree.links[-1])) if best else None
    return Report(tree.steps, rows, depths, solution, work)


def hear(token: str, floor: int, recall: bool) -> None:
    """Give the running tasks a better incumbent, and perhaps have them report early."""
    if token in _programs:
        _floors[token] = floor
    for team, owner in list(_running.items()):
        if owner == token:
            team.search.incumbent.raise_floor(floor)
            if recall:
                team.pause()
