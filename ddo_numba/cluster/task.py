"""A worker's side: the ordinary search, below the subproblems of one order, for a limited time.

A task keeps nothing that affects another's result, so it may be lost, or run twice.
"""

import pickle
import threading
import time

import numpy as np

from ..diagram.program import Program
from ..diagram.record import LINK
from ..diagram.trail import Batch, batches_of
from ..search.control import Control
from ..search.options import Limits, Options
from ..search.search import Search
from ..search.tree import flatten
from .shipping import Order, Report, stack

_MODELS_KEPT = 2

_lock = threading.Lock()
_programs: dict[str, tuple[Program, Options]] = {}
_floors: dict[str, int] = {}
"""The latest news, for a task that was waiting when it came."""
_running: dict[Search, str] = {}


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
    control = Control(threads=1)
    control.begin(Limits(node_limit=order.node_limit))
    roots = batches_of(order.rows, order.depths, None)
    floor = max(order.floor, _floors.get(token, order.floor))
    search = Search(program, options, control, floor=floor, fringe=roots, borrowed=True)
    deadline = None

    def on_step() -> None:
        nonlocal deadline
        deadline = deadline or time.monotonic() + order.seconds  # Compiling is over by now.
        if search.solution or time.monotonic() > deadline:  # The others should hear of it soon.
            search.pause()

    search.on_step = on_step
    _running[search] = token
    try:
        next(search.run(), None)
    finally:
        del _running[search]
    if control.errors:
        raise control.errors[0]
    if control.reason == "memory_limit":
        raise MemoryError
    return _report(search)


def _report(search: Search) -> Report:
    batches, columns = search.open_batches(), search.program.columns
    rows, depths = stack(batches, columns)
    if search.solution:
        end = np.zeros((1, columns), np.int64)
        end[0, LINK] = search.solution.link
        batches.append(Batch(end, 0, 0, search.solution.trail))
    tree = flatten(batches)
    rows[:, LINK] = tree.links[: len(rows)]
    solution = (search.solution.value, int(tree.links[-1])) if search.solution else None
    control = search.control
    return Report(
        tree.steps, rows, depths, solution, control.nodes, control.states, control.pruned()
    )


def hear(token: str, floor: int, recall: bool) -> None:
    """Give the running tasks a better incumbent, and perhaps have them report early."""
    if token in _programs:
        _floors[token] = floor
    for search, owner in list(_running.items()):
        if owner == token:
            search.raise_floor(floor)
            if recall:
                search.pause()
