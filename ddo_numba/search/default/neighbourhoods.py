"""Neighbourhood search: restricted diagrams from the root that stay near the best path."""

import functools
import random

from ...diagram.program import Program
from ...diagram.record import Counts, Guide
from ...diagram.stepper import Stepper
from ...diagram.trail import Found
from ..incumbent import Incumbent
from .guides import Guides
from .layers import CALL_CHILDREN, Layers

_WIDTHS = (8, 32, 128, 512, 2048, 8192, 32768)
_FIRST_CHILDREN = 200_000  # a shorter search is not worth the set-up
_STRAYS_A_CHILD = 4
_FRUITLESS_SHARE, _MOST_SHARE = 1 / 32, 1 / 2  # of all the work
_SUCCESS_DISCOUNT = 16

_STRETCHES, _SCATTERED, _RUNS = _SHAPES = range(3)

Kind = tuple[int, int]
"""The shape of a neighbourhood, as ``Guides`` names them, and its width."""


class Neighbourhoods:
    """Each kind gets the same work, except that a success is counted as cheap."""

    def __init__(self, program: Program, incumbent: Incumbent, layers: Layers) -> None:
        self.spent = 0
        self._program, self._incumbent, self._layers = program, incumbent, layers
        self._spent_at_success = 0
        self._draw = random.Random(0)
        self._centre: tuple[Found, Guides] | None = None
        self._under_way: dict[Guide, Kind] = {}
        self._charged = {(shape, width): 0.0 for width in _WIDTHS for shape in _SHAPES}
        self._widest_runs = 0
        """Runs draw nothing at random, so around one path only a wider diagram is worth a try."""

    @functools.cached_property
    def _stepper(self) -> Stepper:
        return Stepper(self._program)

    @property
    def possible(self) -> bool:
        """Under a dynamic order, another diagram would not decide the path's variables."""
        model = self._program.model
        return isinstance(self._incumbent.best, Found) and model.variables > 2 and not model.order

    def is_due(self, states: int) -> bool:
        """After a success, it may take as long again to find the next."""
        earned = min(2 * self._spent_at_success + _FRUITLESS_SHARE * states, _MOST_SHARE * states)
        begun = states * self._layers.fan_out > _FIRST_CHILDREN
        return begun and self.spent < earned and self.possible

    def choose(self, widest: int) -> tuple[Guide, int] | None:
        """A guide and a width, unless the path is too short or memory too scarce."""
        if widest < _WIDTHS[0] or not (guides := self._guides()):
            return None
        kinds = [
            (shape, width)
            for shape, width in self._charged
            if width <= widest
            and (shape != _RUNS or (guides.places_items and width > self._widest_runs))
        ]
        steps = self._program.model.variables
        shape, width = kind = min(kinds, key=lambda it: self._charged[it] + it[1] * steps)
        if shape == _RUNS:
            guide, self._widest_runs = guides.runs(), width
        else:
            guide = guides.scattered(width) if shape == _SCATTERED else guides.stretches(width)
        self._under_way[guide] = kind
        return guide, width

    def learn_of_better_bound(self) -> None:
        self._widest_runs = 0

    def _guides(self) -> Guides | None:
        best = self._incumbent.best
        assert isinstance(best, Found)
        if not self._centre or self._centre[0] is not best:
            path = best.path()
            if len(path) < 2 or not (walked := self._stepper.walk(path)):
                return None
            self._centre = best, Guides(walked[0], [step[1] for step in path], self._draw)
            self._widest_runs = 0
        return self._centre[1]

    def learn(self, guide: Guide, counts: Counts, improved: bool) -> None:
        """Work is counted in a dive's states. A child that the guide drops needs no bound."""
        children = counts.generated + CALL_CHILDREN
        cost = counts.expanded // _STRAYS_A_CHILD + int(children / self._layers.fan_out)
        self.spent += cost
        self._charged[self._under_way.pop(guide)] += cost / (_SUCCESS_DISCOUNT if improved else 1)
        if improved:
            self._spent_at_success = self.spent
