"""One problem from preparation to proof, across any number of stops."""

import functools
from collections.abc import Generator, Iterator
from typing import TYPE_CHECKING, Any

import numpy as np

from ..diagram.trail import Trail, path_to
from ..errors import ModelError
from ..modelling.model import Model
from ..modelling.problem import Problem
from ..modelling.units import Number, gap_percent, unscale
from ..modelling.validation import INFINITY
from ..native.jit import off_the_clock
from ..result import Result
from ..runtime.clock import Clock
from .bare import BareProblem, decode, flatten
from .control import Control
from .options import Options
from .preparation import Preparation
from .search import Search, rough_bound_at_root
from .standing import Solution, Standing
from .tree import Tree, replay

if TYPE_CHECKING:
    from ..cluster.coordinator import Coordinator


class Run:
    def __init__(self, subject: Problem | Model, options: Options, control: Control) -> None:
        self.options, self.control = options, control
        self.problem = (
            subject if isinstance(subject, Problem) else BareProblem(subject, control.program)
        )
        self.clock = Clock()
        self.standing = Standing(self.problem, self.clock)
        self.kept: dict[str, np.ndarray] = {}
        self.saved_fringe: Tree | None = None
        """From a checkpoint, until it has been replayed."""
        self.search: Search | None = None
        self.cluster: Coordinator | None = None
        self.gap_limit: float | None = None
        self._steps: Iterator[None] | None = None
        self._steps_to_gap_check = 0

    def go_on(self) -> None:
        """Work until the proof is complete or the stop flag is up."""
        token = off_the_clock.set(self.clock.paused)
        try:
            with self.clock.running():
                self._steps = self._steps or self._solve()
                self._check_gap()
                while not (self.standing.proved or self.control.stop[0]):
                    next(self._steps, None)
                    self._check_gap()
        except BaseException as error:
            self._steps = None
            self.control.fail(error)
        finally:
            off_the_clock.reset(token)
        if self.standing.proved:
            self.search = self._steps = self.saved_fringe = None
            self.control.free_idle()

    def _solve(self) -> Iterator[None]:
        model: Any
        if self.cluster:
            yield from self.cluster.meet_workers()
        if self.search:
            model = self.search.program.model
        elif self.options.preset == "paper":
            model = self.problem.model()
        else:
            model = self.problem.prepare(Preparation(self))
            model = (yield from model) if isinstance(model, Generator) else model
        yield from self.advance(model, None)

    def advance(self, model: Model, states: int | None) -> Generator[None, None, None]:
        """Run the main search to the end, or for about so many more states."""
        yield
        search = self.search or (yield from self._start_search(model))
        if model is not search.program.model:
            raise ModelError("prepare must return the model that it gave to advance")
        if self.standing.solution:
            search.raise_floor(self.standing.value)
        search.prove(self.standing.bound)
        yield from self.cluster.run(search, states) if self.cluster else search.run(states)
        self.update_bound()
        if search.finished:
            self.standing.prove(-INFINITY)
        yield

    def _start_search(self, model: Model) -> Generator[None, None, Search]:
        standing = self.standing
        if not isinstance(model, Model) or model.maximize != self.problem.maximize:
            raise ModelError("a problem must return a Model whose maximize is the same as its own")
        program = self.control.program(model)
        if self.options.rub:
            standing.prove(rough_bound_at_root(program))
        fringe = (yield from replay(self.saved_fringe, program)) if self.saved_fringe else None
        search = Search(
            program,
            self.options,
            self.control,
            floor=standing.value,
            ceiling=standing.bound,
            fringe=fringe,
        )
        search.on_solution = functools.partial(self._take_solution, model)
        search.on_step = self._check_gap
        self.search = search
        self.saved_fringe = None
        return search

    def _take_solution(self, model: Model, value: int, trail: Trail, link: int) -> None:
        if isinstance(self.problem, BareProblem):
            self.standing.improve(value, lambda: flatten(path_to(trail, link)))
        else:
            self.standing.improve(value, lambda: decode(model, path_to(trail, link)))

    def update_bound(self) -> None:
        if search := self.search:
            bound = search.bound()
            self.standing.prove(bound if bound > search.program.floor else -INFINITY)

    def _check_gap(self) -> None:
        if self.gap_limit is None:
            return
        self._steps_to_gap_check -= 1
        if (search := self.search) and self._steps_to_gap_check <= 0:
            self.update_bound()
            if search.fringe.order != "best":  # The bound then takes a look at every batch.
                self._steps_to_gap_check = search.fringe.batch_count() // 64
        standing = self.standing
        known = standing.solution and standing.bound < INFINITY
        if known and gap_percent(standing.value, standing.bound) <= self.gap_limit:
            self.control.halt("gap")

    def number(self, value: int) -> Number | None:
        """A value in the user's sense and units."""
        if abs(value) >= INFINITY:
            return None
        return unscale(self.standing.sign * value, self.problem.scale)

    def result(self, value: int, solution: Solution | None, stop_reason: str | None) -> Result:
        """The result, were ``solution`` the best one."""
        standing, control = self.standing, self.control
        standing.check_bound()
        with standing.lock:
            bound, history = max(standing.value, standing.bound), list(standing.history)
        statuses: Any = ("infeasible", "optimal") if bound <= value else ("unknown", "feasible")
        own_value = standing.sign * value if solution else None
        return Result(
            status=statuses[solution is not None],
            stop_reason=None if bound <= value else stop_reason,
            value=self.number(value),
            bound=self.number(bound),
            gap=gap_percent(value, bound) if solution and bound < INFINITY else None,
            solution=self.problem.to_labels(solution()) if solution else None,
            seconds=self.clock.seconds,
            nodes=control.nodes,
            states=control.states,
            pruned=control.pruned(),
            history=[(at, self.number(low), self.number(high)) for at, low, high in history],
            details=self.problem.details(own_value),
        )
