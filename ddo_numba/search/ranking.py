"""All the paths of a model, best first.

The paths not yet reported are divided into parts, each a set of subproblems. A search of a part
needs only one best path, so dedup, dominance and bounds all stay on. Once that path is reported,
the part falls in two: the deviations from it, and the subproblems that it did not start from.
"""

import heapq
import itertools
import statistics
from collections.abc import Callable, Generator
from typing import NamedTuple

from ..diagram.stepper import Stepper
from ..diagram.trail import Batch, Found
from ..modelling.validation import INFINITY
from .deviations import deviations, split_off_root
from .search import root_of

SearchPart = Callable[[list[Batch], int, int], Generator[None, None, Found | None]]
"""Given subproblems, a floor and a bound: their best path, if it beats the floor."""


class Part(NamedTuple):
    roots: list[Batch]
    best: Found | None
    """None until the part has been searched."""


class Ranking:
    def __init__(self, stepper: Stepper, optimum: int, rub: bool, search: SearchPart) -> None:
        self._stepper, self._optimum, self._rub = stepper, optimum, rub
        program = stepper.program
        self._search, self._cutoff = search, program.floor
        self._heap: list[tuple[int, bool, int, Part]] = []
        self._serial = itertools.count(0, -1)
        self._reported: Part | None = None
        self._add(Part(root_of(program), None), optimum)

    def _add(self, part: Part, bound: int) -> None:
        if bound > self._cutoff:
            heapq.heappush(self._heap, (-bound, not part.best, next(self._serial), part))

    @property
    def bound(self) -> int:
        """Of the paths that are left. Those beside the last reported come into the heap late."""
        if (part := self._reported) and part.best and part.roots:
            return part.best.value
        return -self._heap[0][0] if self._heap else -INFINITY

    def candidates(self) -> list[Found]:
        """The paths that are known and not yet reported, best first."""
        known = [part.best for *_, part in self._heap if part.best]
        return sorted(known, key=lambda found: -found.value)

    def next(self, only_optimal: bool) -> Generator[None, None, Found | None]:
        yield from self._split_reported()
        self._reported = None
        while self._heap and (self.bound >= self._optimum or not only_optimal):
            part, bound = self._heap[0][3], self.bound
            if part.best:
                self._reported = heapq.heappop(self._heap)[3]
                return part.best
            floor = self._floor(bound)
            # Under a precision, a bound may hide a path whose rounded gains just beat the floor.
            lowered = max(floor - self._stepper.program.leeway(0), self._cutoff)
            best = yield from self._search(part.roots, lowered, bound)
            heapq.heappop(self._heap)
            self._add(Part(part.roots, best), best.value if best else floor)
        return None

    def _floor(self, bound: int) -> int:
        """A high floor makes a search short, but a part that fails it is searched again later."""
        if bound >= self._optimum:
            return self._optimum - 1
        sample = self._heap[:: 1 + len(self._heap) // 64]
        values = [part.best.value for *_, part in sample if part.best]
        return statistics.median_low(values) - 1 if values else self._cutoff

    def _split_reported(self) -> Generator[None, None, None]:
        part = self._reported
        if not (part and part.best and part.roots):
            return
        value = part.best.value
        root, others = yield from split_off_root(part.roots, part.best)
        below = yield from deviations(self._stepper, root, part.best.path(), value, self._rub)
        for roots in (others, below.roots):
            bound = max((batch.bound for batch in roots), default=-INFINITY)
            self._add(Part(roots, None), min(bound, value))
        for end in below.ends:
            self._add(Part([], end), end.value)
