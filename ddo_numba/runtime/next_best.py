"""The job of finding the solutions that follow the optimum, one for each time that it is run."""

import dataclasses
from collections.abc import Generator, Hashable, Iterator, Mapping, Set
from typing import Any

from ..diagram.stepper import Stepper
from ..diagram.trail import Batch, Found
from ..errors import ModelError
from ..modelling.model import Model
from ..modelling.validation import INFINITY
from ..result import Result
from ..search.incumbent import Incumbent
from ..search.ranking import Ranking
from ..search.search import Search
from .context import Context
from .findings import Findings
from .job import Job
from .threads import Team

_STATES_BEFORE_CLUSTER = 1_000_000  # most parts are over before the workers would have the model


class NextBest(Job):
    def __init__(self, first: Job, optimum: Result, only_optimal: bool) -> None:
        super().__init__(first.problem, first.options, first.resources)
        self.clock, self._first, self._only_optimal = first.clock, first, only_optimal
        self.findings = Findings(self.problem, self.resources, self.clock)
        self.incumbent, self.cluster = self.findings.incumbent, first.cluster
        self.was_finished = False
        """Whether the search for the last result that was taken had come to its end."""
        self._seen = {_frozen(optimum.solution)}
        self._ranking: Ranking | None = None
        self._part: Search | None = None

    def _solve(self) -> Iterator[None]:
        ranking = self._ranking = self._ranking or (yield from self._start_ranking())
        while found := (yield from ranking.next(self._only_optimal)):
            if self._is_new(found):
                self.incumbent.offer(found)
                break
            yield
        self.incumbent.prove(-INFINITY)

    def _free_pricing(self) -> None:
        """Each run proves just one solution, and the next needs the prices too."""

    def _forget_search(self) -> None:
        self._steps = self._ranking = self._part = None

    def _start_ranking(self) -> Generator[None, None, Ranking]:
        aside = Findings(self.problem, self.resources, self.clock)
        if best := self._first.incumbent.best:
            aside.evaluate_and_offer(self._first.findings.entries(best))
        context = Context(aside, self.options, self.resources, _no_main_search)
        model = yield from self.problem.prepare_for_solutions(context)
        self.findings.model = model = model or self._first.findings.plain
        self._program, optimum = self.resources.program(model), self._first.incumbent.value
        # The first search's table knows only paths that beat its solutions, so pricing starts anew.
        wanted = Incumbent(self.resources.lock)
        wanted.raise_floor(optimum - 1 if self._only_optimal else self._program.floor)
        self._start_pricing(self._program, wanted)
        stepper = Stepper(self._program)
        stepper.afford = self.resources.memory.afford
        return Ranking(stepper, optimum, self.options.rub, self._search_part)

    def _search_part(
        self, roots: list[Batch], floor: int, bound: int
    ) -> Generator[None, None, Any]:
        resources, incumbent = self.resources, Incumbent(self.resources.lock)
        incumbent.raise_floor(floor)
        incumbent.prove(bound)
        shared = resources.tally, resources.memory
        self._part = Search(
            self._program, self.options, incumbent, *shared, roots, roots[0].depth > 0
        )
        team = Team(self._part, resources)
        states = _STATES_BEFORE_CLUSTER if self.cluster else None
        yield from self.pricing.run(team, states) if self.pricing else team.run(states)
        if self.cluster and not team.finished():
            yield from self.cluster.run(team, None)
        self._part = None
        return incumbent.best

    def _is_new(self, found: Any) -> bool:
        """Several paths may decode to one solution."""
        key, before = _frozen(self.problem.to_labels(self.findings.entries(found))), len(self._seen)
        self._seen.add(key)
        return len(self._seen) > before

    def take_result(self) -> Result:
        """The next best solution; after a stop, the best one that is known to be left."""
        self.was_finished = self.incumbent.proved
        if not self.was_finished:
            self._offer_best_known()
        result = self.findings.result(self.incumbent.best, self.resources.stop.reason)
        self.incumbent = self.findings.start_again()
        return result

    def _offer_best_known(self) -> None:
        ranking, optimum = self._ranking, self._first.incumbent.value
        self.incumbent.prove(ranking.bound if ranking else optimum)
        known: list[Any] = ranking.candidates() if ranking else []
        if self._part and isinstance(best := self._part.incumbent.best, Found):
            known = sorted([*known, best], key=lambda found: -found.value)
        if not self._only_optimal and (new := next(filter(self._is_new, known), None)):
            self.incumbent.offer(new)


def _no_main_search(model: Model, states: int) -> Generator[None, None, None]:
    raise ModelError("prepare_for_solutions has no main search to advance")


def _frozen(solution: Any) -> Hashable:
    """Equal for equal solutions, whatever a ``decode`` has made of them."""
    if hasattr(solution, "tolist"):
        solution = solution.tolist()
    if isinstance(solution, Mapping):
        return frozenset((key, _frozen(value)) for key, value in solution.items())
    if isinstance(solution, Set):
        return frozenset(solution)
    if isinstance(solution, list | tuple):
        return tuple(map(_frozen, solution))
    if dataclasses.is_dataclass(solution):
        return _frozen([getattr(solution, field.name) for field in dataclasses.fields(solution)])
    # An object that cannot be compared counts as new.
    return solution if isinstance(solution, Hashable) else object()
