"""The job of finding the solutions that follow the optimum, one for each time that it is run.

There are two ways, and either may be far quicker. A near-optimal diagram gives any number of paths
for the price of one pass, but cannot use dominance or relaxed diagrams. A ranking can, but searches
again for each path. The diagrams go first, and the two share the work once those prove costly.
"""

import dataclasses
from collections.abc import Generator, Hashable, Iterator, Mapping, Set
from typing import Any

from ..diagram.stepper import Stepper
from ..diagram.trail import Batch, Found
from ..modelling.validation import INFINITY
from ..result import Result
from ..search.incumbent import Incumbent
from ..search.ranking import Ranking
from ..search.search import Search
from .following import FollowingJob
from .job import Job
from .model_as_problem import entries_along
from .rounds import Rounds
from .threads import Team

_STATES_BEFORE_CLUSTER = 1_000_000  # Most parts are over before the workers would have the model.

# The diagrams work alone for this multiple of the first search's states, and for these states.
_HEAD_START, _LEAST_HEAD_START = 2, 20_000
_STATES_A_SEARCH = 4000  # Python's part in the search for one path takes as long as so many states.


class NextBest(FollowingJob):
    def __init__(self, first: Job, only_optimal: bool) -> None:
        super().__init__(first)
        self.cluster, self._only_optimal = first.cluster, only_optimal
        self.was_finished = False
        """Whether the search for the last result that was taken had come to its end."""
        self._optimum = self._last_value = first.incumbent.value
        self._seen: set[Hashable] = set()
        self._seen_paths: set[tuple[int, ...]] = set()
        if best := first.incumbent.best:
            self._is_new(first.findings.entries(best))
        self._first_states = self.resources.tally.states
        self._allowance = _HEAD_START * self._first_states + _LEAST_HEAD_START
        """The states that the diagrams may have taken by now."""
        self._forget_search()

    def _forget_search(self) -> None:
        self._steps = None
        self._rounds: Rounds | None = None
        self._listing: Iterator[Found | None] | None = None
        """None once the diagrams have been given up."""
        self._ranking: Ranking | None = None
        self._part: Search | None = None

    def _free_pricing(self) -> None:
        """Each run proves just one solution, and the next needs the prices too."""

    def _solve(self) -> Iterator[None]:
        if not self._rounds:
            self._program = yield from self.complete_program()
            known = self._optimum, self._first_states, self.first.findings.pricer
            self._rounds = Rounds(self._program, self.options, self.resources, *known)
            self._listing = self._rounds.paths(self._only_optimal)
        while found := (yield from self._next_path(self._rounds)):
            if self._is_new(self._entries(found)):
                self.incumbent.offer(found)
                self._last_value = found.value
                break
            yield
        self.incumbent.prove(-INFINITY)

    def _next_path(self, rounds: Rounds) -> Generator[None, None, Found | None]:
        """The next of either way, which the other may have given already. None after the last."""
        while self._listing and rounds.states <= self._allowance:
            while self.resources.tally.nodes >= self.resources.last_node:
                self.resources.stop.halt("node_limit")
                yield
            try:
                found = next(self._listing)
            except StopIteration:
                return None
            except (MemoryError, OverflowError):
                self._listing = None
                break
            if found:
                self.resources.tally.nodes += 1
                self._allowance += _STATES_A_SEARCH
                return found
            yield
        ranking = self._ranking = self._ranking or self._start_ranking()
        return (yield from ranking.next(self._only_optimal))

    def _start_ranking(self) -> Ranking:
        # The first search's table knows only paths that beat its solutions, so pricing starts anew.
        wanted = Incumbent(self.resources.lock)
        wanted.raise_floor(self._optimum - 1 if self._only_optimal else self._program.floor)
        self._start_pricing(self._program, wanted)
        stepper = Stepper(self._program)
        stepper.afford = self.resources.memory.afford
        return Ranking(stepper, self._optimum, self.options.rub, self._search_part)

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
        self._allowance += self._part.states + _STATES_A_SEARCH
        self._part = None
        return incumbent.best

    def _entries(self, found: Found) -> list[int]:
        return entries_along(self.problem, self._program.model, found.path())

    def _is_new(self, entries: list[int]) -> bool:
        """Both ways may find one path, and several paths may decode to one solution."""
        if (path := tuple(entries)) in self._seen_paths:
            return False
        self._seen_paths.add(path)
        before = len(self._seen)
        self._seen.add(_frozen(self.problem.to_labels(entries)))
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
        ranking = self._ranking
        self.incumbent.prove(min(ranking.bound if ranking else INFINITY, self._last_value))
        known = ranking.candidates() if ranking else []
        if self._part and isinstance(best := self._part.incumbent.best, Found):
            known = sorted([*known, best], key=lambda found: -found.value)
        for found in [] if self._only_optimal else known:
            if self._is_new(self._entries(found)):
                self.incumbent.offer(found)
                break


def _frozen(solution: Any) -> Hashable:
    """Equal for equal solutions, whatever a ``decode`` has made of them."""
    if hasattr(solution, "tolist"):
        solution = solution.tolist()
    if isinstance(solution, Mapping):
        return frozenset((key, _frozen(value)) for key, value in solution.items())
    if isinstance(solution, Set):
        return frozenset(solution)
    if isinstance(solution, list | tuple):
        return tuple(part if type(part) is int else _frozen(part) for part in solution)
    if dataclasses.is_dataclass(solution):
        return _frozen([getattr(solution, field.name) for field in dataclasses.fields(solution)])
    # An object that cannot be compared counts as new.
    return solution if isinstance(solution, Hashable) else object()
