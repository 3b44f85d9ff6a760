"""Builds the diagram of all solutions within a distance of the best, for ``Solver.diagram``.

``near_optimal.py`` compiles the layers. The job here chooses the threshold, checks the diagram
against the optimum, and trims away the arcs that lie on no path that is good enough.
"""

import contextlib
import itertools
from collections.abc import Generator, Iterator

import numpy as np

from ..asking.listing import best_first
from ..asking.paths import Paths
from ..diagram.program import Program, rounded_gains
from ..diagram.trail import found_along
from ..modelling.validation import INFINITY
from ..search.incumbent import Offered
from .following import FollowingJob
from .job import Job
from .near_optimal import NearOptimal

_TRIM_BYTES = 40
"""At its peak, trimming needs this many bytes for each node."""


class AllWithin(FollowingJob):
    """A job that builds the diagram of the solutions that lose at most ``within`` to the best.

    ``within`` is in the engine's units, and None asks for all solutions. Unless it is None, the
    first job must have finished its proof. Unlike other jobs, this one cannot go on after a stop: a
    stop ends it for good, and frees its memory.
    """

    def __init__(self, first: Job, within: int | None) -> None:
        super().__init__(first)
        self._within = within
        self._builder: NearOptimal | None = None
        self.size_at_stop = "no layer yet"
        self.outcome: tuple[Program, Paths, np.ndarray] | None = None
        """Once the job is done, this has the program, the paths, and the state of each node."""

    def _solve(self) -> Iterator[None]:
        try:
            with contextlib.closing(self._build()) as steps:
                for _ in steps:
                    if self.resources.stop:
                        break
        finally:
            if self._builder:
                self.size_at_stop, self._builder = self._builder.size_so_far(), None
        yield

    def _build(self) -> Generator[None, None, None]:
        program = yield from self.complete_program()
        first, resources = self.first, self.resources
        # The optimum may be a given solution, whose value is rounded once, while its path is
        # rounded gain by gain. The threshold allows for the difference.
        rounding, least = rounded_gains(program.model), -INFINITY
        if first.incumbent.proved and not first.incumbent.best:
            least = INFINITY
        elif self._within is not None:
            least = first.incumbent.value - self._within - rounding
        afford, earlier = resources.memory.afford, first.findings.pricer
        self._builder = builder = NearOptimal(
            program, self.options, resources, least, afford=afford, earlier=earlier
        )
        layers: list[np.ndarray] = []
        builder.states = layers
        paths = yield from builder.build()
        if first.incumbent.proved and first.incumbent.best:
            self.check_optimum(paths.best)
        if self._within is not None and paths.best is not None:
            paths.least = max(paths.least, paths.best - self._within)
        afford(_TRIM_BYTES * len(paths.diagram.starts))
        paths, kept = paths.trimmed()
        self._report_best(paths)
        self.outcome = program, paths, _rows_of(layers, kept[:-1])
        self.incumbent.prove(-INFINITY)

    def _report_best(self, paths: Paths) -> None:
        """Have the problem evaluate the best path, and complete the first job's proof with it."""
        incumbent = self.first.incumbent
        for value, arcs in itertools.islice(best_first(paths), 1):
            steps = paths.layered.steps(paths.diagram.labels[arcs])
            entries = self.evaluation.entries(found_along(steps, value))
            if not incumbent.proved:
                incumbent.offer(Offered(value, entries))
        incumbent.prove(incumbent.value)


def _rows_of(layers: list[np.ndarray], nodes: np.ndarray) -> np.ndarray:
    """Gather the states of some nodes, whose numbers ascend, and free each layer after its use."""
    rows, first, done = np.empty((len(nodes), layers[0].shape[1]), np.int64), 0, 0
    layers.reverse()
    while layers:
        layer = layers.pop()
        last = int(nodes.searchsorted(first + len(layer)))
        rows[done:last] = layer[nodes[done:last] - first]
        first, done = first + len(layer), last
    return rows
