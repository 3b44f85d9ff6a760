"""Lists all the paths of a model, best first, by Lawler's method.

The paths not yet reported are divided into *parts*, each a set of subproblems. A search of a part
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
"""This takes subproblems, a floor and a bound, and finds their best path if it beats the floor."""


class Part(NamedTuple):
    roots: list[Batch]
    best: Found | None
    """The best path of the part. It is None until a search has found it."""


class Ranking:
    """A heap of parts, by their best path's value where that is known, and by a bound otherwise."""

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
        """A bound on the paths that are not yet reported.

        The last reported path's part is not in the heap until it is split, so its value counts till
        then.
        """
        if (part := self._reported) and part.best and part.roots:
            return part.best.value
        return -self._heap[0][0] if self._heap else -INFINITY

    def candidates(self) -> list[Found]:
        """Return the paths that are known and not yet reported, best first."""
        known = [part.best for *_, part in self._heap if part.best]
        return sorted(known, key=lambda found: -found.value)

    def next(self, only_optimal: bool) -> Generator[None, None, Found | None]:
        """Search parts until the next best path is known. Return it, or None if none is left."""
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
        """Choose the value that the search of a part with this bound must beat.

        A high floor makes a search short, but a part that fails it is searched again later. So the
        floor is just below the median of a sample of the paths that are known.
        """
        if bound >= self._optimum:
            return self._optimum - 1
        sample = self._heap[:: 1 + len(self._heap) // 64]
        values = [part.best.value for *_, part in sample if part.best]
        return statistics.median_low(values) - 1 if values else self._cutoff

    def _split_reported(self) -> Generator[None, None, None]:
        """Put the rest of the last reported path's part back into the heap, as new parts."""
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
