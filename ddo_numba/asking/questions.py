"""Answers a user's questions to a stored diagram, in the user's units and labels.

Each question is handed to the file that has its algorithm: ``unfolding.py`` and ``counting.py``
count and sample, ``listing.py`` lists, ``variables.py`` finds the best value with a given decision,
and ``seconds.py`` and ``fronts.py`` find a Pareto front.
"""

import functools
import operator
import random
from collections.abc import Callable, Iterator
from typing import Any

import numpy as np

from ..diagram.program import Program, check_bottleneck
from ..diagram.stored import StoredDiagram
from ..diagram.trail import Path, decode
from ..errors import InputError
from ..modelling.model import Model
from ..modelling.problem import Problem
from ..modelling.units import Number, unscale
from ..result import FrontPoint, Solution
from ..search.options import check_number
from .counting import Counting
from .fronts import pareto_front
from .listing import best_first
from .paths import Afford, Paths
from .seconds import Second, in_whole_units, parts_by_arc
from .unfolding import unfolded
from .variables import Variables

_Point = tuple[int, int, np.ndarray]
"""A value, a second sum, and the arcs of a path that has them."""


class Questions:
    """The questions about one set of ``paths``.

    ``problem`` is None for a bare model. ``states()`` returns the state of each node as a row.
    """

    def __init__(
        self,
        paths: Paths,
        program: Program,
        problem: Problem | None,
        states: Callable[[], np.ndarray],
        afford: Afford,
    ) -> None:
        self._paths, self._program, self._problem = paths, program, problem
        self._states, self._afford = states, afford
        self._scale = program.scale * (problem.scale if problem else 1)

    def _number(self, value: int) -> Number:
        check_bottleneck(self._program.model, value)
        return unscale(self._program.sign * value, self._scale)

    def _solution(self, diagram: StoredDiagram, arcs: np.ndarray) -> Any:
        steps = self._paths.layered.steps(diagram.labels[arcs])
        return solution_along(steps, self._program.model, self._problem)

    @functools.cached_property
    def _counting(self) -> Counting:
        depth = len(self._paths.layered.layer_starts)
        return Counting(unfolded(self._paths, self._afford), depth, self._afford)

    def count(self) -> int:
        return 0 if self._paths.best is None else self._counting.total

    def solutions(self) -> Iterator[Solution]:
        for value, arcs in best_first(self._paths):
            yield Solution(self._number(value), self._solution(self._paths.diagram, arcs))

    def sample(self, count: int, seed: int | None) -> list[Solution]:
        check_number("k", -1 if count is None else count, 0, whole=True)
        check_number("seed", seed, 0, whole=True)
        if count and not self.count():
            raise InputError("the diagram has no solution to draw")
        generator, drawn = random.Random(None if seed is None else int(seed)), []
        layered = self._paths.layered
        for _ in range(count):
            diagram = self._counting.diagram
            arcs = self._counting.path(generator.randrange(self._counting.total))
            gains = [layered.start, *diagram.gains[arcs].tolist()]
            value = min(gains) if layered.bottleneck else sum(gains)
            drawn.append(Solution(self._number(value), self._solution(diagram, arcs)))
        return drawn

    @functools.cached_property
    def _variables(self) -> Variables:
        model = self._program.model
        labelling = self._problem._labelling(model) if self._problem else None
        return Variables(self._paths, model, labelling)

    def best_with(self, variable: Any, decision: Any) -> Number | None:
        value = self._variables.best_with(variable, decision)
        return None if value is None else self._number(value)

    def front(self, second: Second) -> list[FrontPoint]:
        if not callable(second):
            raise InputError("second must be a function of data, state, variable and decision")
        if self._paths.best is None:
            return []
        is_labelled = self._variables.labelling is not None
        points, scale = self._front_by_labels(second) if is_labelled else self._front(second)
        return [
            FrontPoint(
                self._number(value),
                unscale(self._program.sign * total, scale),
                self._solution(self._paths.diagram, arcs),
            )
            for value, total, arcs in points
        ]

    def _front(self, second: Second) -> tuple[list[_Point], int]:
        """Return the points of the front, and how many units of their second sums make 1."""
        paths, program = self._paths, self._program
        self._afford(32 * len(paths.diagram.gains))
        parts = parts_by_arc(second, program, paths.layered, self._states())
        parts, scale = in_whole_units(parts, len(paths.layered.layer_starts))
        return list(pareto_front(paths, program.sign * parts, self._afford)), scale

    def _front_by_labels(self, second: Second) -> tuple[list[_Point], int]:
        """Do what ``_front`` does, for a problem whose variables have labels.

        The second sum starts from that of the solution in which no variable is decided. Each step
        then adds the difference that its decision makes.
        """
        labelling = self._variables.labelling
        assert labelling
        choices = [(name, made) for name in labelling.undecided for made in labelling.decisions]
        given = np.array([second(None, None, *choice) for choice in choices])
        whole, scale = in_whole_units(given, 2 * len(choices))
        part = dict(zip(choices, (self._program.sign * whole).tolist(), strict=True))
        base, points = sum(part[choice] for choice in labelling.undecided.items()), []
        for reading in self._variables.readings:
            changes = np.zeros(len(reading.paths.charges), np.int64)
            for name, steps in reading.decided_by.items():
                for label, made in steps:
                    changes[label] = part[name, made] - part[name, labelling.undecided[name]]
            front = pareto_front(reading.paths, changes[reading.paths.diagram.labels], self._afford)
            points += [(value, base + total, arcs) for value, total, arcs in front]
        return _undominated(points), scale


def solution_along(steps: Path, model: Model, problem: Problem | None) -> Any:
    """Return a path's solution as a result reports it."""
    decoded = decode(model, steps)
    return problem.to_labels(list(map(operator.index, decoded))) if problem else decoded


def _undominated(points: list[_Point]) -> list[_Point]:
    front: list[_Point] = []
    for point in sorted(points, key=lambda point: point[:2], reverse=True):
        if not front or point[1] > front[-1][1]:
            front.append(point)
    return front
