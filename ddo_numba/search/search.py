"""Branch and bound over one model: the fringe, the incumbent, and the threads that share them."""

import sys
import threading
from collections.abc import Callable, Generator, Iterator

import numpy as np

from ..diagram.program import Program
from ..diagram.record import BOUND, STATE, VALUE
from ..diagram.stepper import Stepper
from ..diagram.trail import Batch, Block, Found, Trail
from ..modelling.validation import INFINITY
from .adaptive import AdaptiveStrategy
from .control import Control
from .fringe import Fringe
from .options import Options
from .paper import PaperStrategy
from .worker import Exploration, Worker

_STATES_BEFORE_THREADS = 20_000  # a shorter search is over before a thread would help


def root_of(program: Program) -> Block:
    row = np.zeros((1, program.columns), np.int64)
    row[0, BOUND] = INFINITY
    row[0, VALUE] = program.sign * program.model.initial_value
    row[0, STATE:] = program.root
    return [Batch(row, 0, INFINITY, None)]


def rough_bound_at_root(program: Program) -> int:
    model = program.model
    if model.variables == 0 or not (model.bound or model.bound_layer):
        return INFINITY
    rest = Stepper(program).bounds(program.root[None], 0).item()
    return max(-INFINITY, min(program.sign * model.initial_value + rest, INFINITY))


class Search:
    """Looks for paths that beat ``floor``. None beats ``ceiling``.

    ``fringe`` is what remains open, if that is not the root. It is ``borrowed`` if it is a part of
    another machine's search, to which whatever is left must be sent back.
    """

    def __init__(
        self,
        program: Program,
        options: Options,
        control: Control,
        *,
        floor: int = -INFINITY,
        ceiling: int = INFINITY,
        fringe: list[Batch] | None = None,
        borrowed: bool = False,
    ) -> None:
        self.program, self.options, self.control = program, options, control
        self.roots = root_of(program)
        self.borrowed = borrowed
        self.best = max(floor, program.floor)
        self.has_solution = floor > -INFINITY
        self.incumbent = np.array([self.best], np.int64)
        """``best``, where compiled code sees it."""
        self.solution: Found | None = None
        self.on_solution: Callable[[int, Trail, int], None] | None = None
        self.on_step: Callable[[], None] | None = None
        self.states = 0
        self.busy = 0
        """The workers that hold subproblems."""
        self.lock = threading.RLock()
        self.fringe = Fringe(sorted_batches=options.preset == "paper")
        for batch in self.roots if fringe is None else fringe:
            self.fringe.push(batch)
        self.lent: list[list[Batch]] = []
        """Subproblems that other machines are working on."""
        self._ceiling = ceiling
        self._strategy = (PaperStrategy if options.preset == "paper" else AdaptiveStrategy)(self)
        self._changed = threading.Condition(self.lock)
        self._waiting = 0
        self._last_state = sys.maxsize
        self._workers: list[Worker] = []
        self._loops: dict[Worker, Iterator[None]] = {}
        self._threads: list[threading.Thread] = []

    @property
    def finished(self) -> bool:
        with self.lock:
            if self.best >= self._ceiling:
                return True
            return not (self.busy or self.lent or self.fringe.top(self.best))

    @property
    def needs_one_cache(self) -> bool:
        """Whether so many states recur that machines would mostly repeat each other's work."""
        return isinstance(self._strategy, AdaptiveStrategy) and self._strategy.redundancy > 0.4

    def _held(self) -> list[Batch]:
        blocks = [worker.held for worker in self._workers] + self.lent
        return [batch for block in blocks for batch in block]

    def open_batches(self) -> list[Batch]:
        with self.lock:
            batches = [*self.fringe, *self._held()] if self.best < self._ceiling else []
            return [batch for batch in batches if batch.bound > self.best]

    def bound(self) -> int:
        with self.lock:
            highest = max([self.best, self.fringe.bound(), *(held.bound for held in self._held())])
            return max(self.best, min(self._ceiling, highest))

    def top_depth(self) -> int:
        """The least depth of the subproblems that workers hold."""
        return min(batch.depth for batch in self._held())

    def offer(self, value: int, trail: Trail, link: int) -> None:
        with self.lock:
            if value > self.best:
                self.raise_floor(value)
                self.solution = Found(value, trail, link)
                if self.on_solution:
                    self.on_solution(value, trail, link)

    def raise_floor(self, value: int) -> None:
        """A solution of this value is known."""
        with self.lock:
            self.best = max(self.best, value)
            self.has_solution = True
            self.incumbent[0] = max(self.incumbent[0], value)

    def prove(self, bound: int) -> None:
        with self.lock:
            self._ceiling = min(self._ceiling, bound)

    def take(self, worker: Worker, most: int) -> Block:
        control = self.control
        before = self.fringe.pruned + self.fringe.size
        worker.held = self.fringe.take(min(most, control.last_node - control.nodes), self.best)
        control.nodes += before - self.fringe.pruned - self.fringe.size
        self.busy += 1
        return worker.held

    def run(self, states: int | None = None) -> Generator[None, None, None]:
        """Search until finished, or for about so many more states. Yields at every stop."""
        self._last_state = sys.maxsize if states is None else self.states + states
        while not self.finished:
            if not self.control.stop[0]:
                self._run_threads()
            if self.control.stop[0] and not self.finished:
                yield
            elif self.states >= self._last_state:
                break
        self.control.pruned_elsewhere["fringe"] += self.fringe.pruned
        self.fringe.pruned = 0
        with self.lock:
            for worker in self._workers:
                self._replace_held(worker, worker.held)
                worker.retire()
            self._workers, self._loops = [], {}

    def pause(self) -> None:
        """Have ``run`` return once the diagrams under way are done."""
        self._last_state = 0

    def _run_threads(self) -> None:
        try:
            first = self._workers[0] if self._workers else self._hire()
            with self.lock:
                for worker in self._workers[1:]:
                    self._start(worker)
            self._resume(first)
        except BaseException as error:
            self.control.fail(error)
        while self._threads:
            self._threads.pop().join()

    def _hire(self) -> Worker:
        worker = Worker(self)
        with self.lock:
            self._workers.append(worker)
        return worker

    def _start(self, worker: Worker) -> None:
        thread = threading.Thread(target=self._resume, args=(worker,), name="ddo-numba worker")
        thread.start()
        self._threads.append(thread)

    def _resume(self, worker: Worker) -> None:
        """Let a worker run until it has to wait for the next call."""
        try:
            next(self._loops.setdefault(worker, self._work(worker)))
        except BaseException as error:
            self.control.fail(error)
            with self.lock:
                # The cache may stand for nodes that went down with the diagram.
                self._strategy = type(self._strategy)(self)
                self._replace_held(worker, worker.held)
                del self._loops[worker]
        with self.lock:
            self._count(worker)
            self._changed.notify_all()

    def _work(self, worker: Worker) -> Iterator[None]:
        while True:
            with self.lock:
                exploration = self._assign(worker)
            if exploration is None:
                yield
                continue
            cutset = yield from exploration
            with self.lock:
                self._replace_held(worker, cutset)
                self._count(worker)
                if self._waiting:
                    self._changed.notify_all()
                if self.on_step:
                    self.on_step()

    def _assign(self, worker: Worker) -> Exploration | None:
        control = self.control
        while not control.stop[0] and self.states < self._last_state:
            if self.best >= self._ceiling or not (self.fringe.top(self.best) or self.busy):
                if self.finished:
                    self.incumbent[0] = INFINITY  # Diagrams still under way die out at once.
                break
            if not self.fringe.size:
                self._waiting += 1
                self._changed.wait()
                self._waiting -= 1
            elif control.nodes >= control.last_node:
                control.halt("node_limit")
            else:
                if len(self._workers) < control.threads and self.states > _STATES_BEFORE_THREADS:
                    self._start(self._hire())
                return self._strategy.assign(worker)
        return None

    def _replace_held(self, worker: Worker, batches: list[Batch]) -> None:
        for batch in batches:
            self.fringe.push(batch)
        self.busy -= bool(worker.held)
        worker.held = []

    def _count(self, worker: Worker) -> None:
        fresh = worker.expanded - worker.counted
        worker.counted = worker.expanded
        self.states += fresh
        self.control.states += fresh
