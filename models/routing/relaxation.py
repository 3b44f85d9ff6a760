"""Strengthens the bound of walks in rounds: better prices, then a graph without the last flaws.

The better the bound, the more arcs it removes, and so the more the graph can afford to remember.
The devices are those of ``ddo_numba/pricing/``; ``backward.py`` puts the walks in their terms.
"""

from collections.abc import Generator, Iterator

import numpy as np

from ddo_numba import Preparation
from ddo_numba.diagram.stored import is_path, longest_below
from ddo_numba.pricing.bundle import heaviest_planes, reach_of
from ddo_numba.pricing.fitting import Fit, improve_prices, new_fit
from ddo_numba.pricing.settings import NODE_WORK, WORK_A_CALL, Settings
from ddo_numba.pricing.tariff import allowed_prices

from ..common.blocks import room_for_arrays
from .backward import Backward, forward_walks, layered_graph, visit_tariff
from .flaws import Flaws, blank_remedy
from .network import NEVER, Network
from .refinement import Remedy, refined, room_to_trim, trimmed
from .saving import Saved, load, save
from .walks import NO_WALK, Unit, Walks, direct_walks, in_units, least_time

MOST_ARCS = 1 << 23

# These were tuned on Gendreau's and Ohlmann's instances, and on TSPLIB's orderings. ``Settings``
# says what each means. The bundle has room for all the steps of a round, and a round that promises
# little ends whatever its last steps have gained.
_SETTINGS = Settings(
    planes=100,
    most_steps=100,
    steps_a_trim=34,
    stalled=np.inf,
    reach_regained=2.0,
    crowd=1.0,
    growth=2.0,
)
_REACH = 3  # A round starts with a reach of at most so many gaps, divided by the number of cities.
_MOST_GROWTH = 64  # A split is given up if it multiplies the arcs by more than this.
# Work is counted in arcs that a pass looks at. These are the costs of a call or a step of the
# prices, of an arc that a split makes, and of an arc that a trim looks at.
_CALL, _SPLIT, _TRIM = 50_000, 12, 4


class Relaxation:
    def __init__(self, network: Network, context: Preparation, name: str) -> None:
        """It goes on from the graph that the context has kept under this name."""
        self._network, self._context, self._name = network, context, name
        self.spent = 0
        """Arcs looked at."""
        self.exhausted = False
        direct = direct_walks(network)
        self._walks: Walks | None = direct
        """What ``walks`` last returned, until the graph or the prices change."""
        self._backward: Backward
        """It is there once the graph has been laid out or restored."""
        self._tariff = visit_tariff(len(network.ready))
        self._unit, self._prices = direct.unit, -direct.prizes
        self._cheapest = int(direct.onward[0] + direct.prizes.sum())
        """The bound in the graph's unit, or ``NO_WALK``."""
        self._longest, self._steps = 0, self._rounds()
        self._reach, self._keeping = np.inf, False

    @property
    def bound(self) -> int:
        """On the travel of the tours that are left."""
        return NEVER if self._cheapest == NO_WALK else least_time(self._unit, self._cheapest)

    def walks(self) -> Generator[None, None, Walks]:
        """The graph and its bounds, for a search. Later rounds leave them as they are."""
        if self._walks is None:
            self._walks = yield from forward_walks(self._backward, self._unit, self._prices)
        return self._walks

    def strengthen(self, network: Network, longest: int, work: int) -> Generator[None, None, None]:
        """Go on until so much has been spent in all.

        From now on, only the tours of this network that travel for at most ``longest`` are left.
        """
        self._network, self._longest = network, longest
        while self._keeping or (self.spent < work and not self.exhausted and self.bound <= longest):
            next(self._steps, None)
            yield

    @property
    def _arcs(self) -> int:
        return len(self._backward.diagram.heads)

    @property
    def _most(self) -> int:
        return in_units(self._unit, min(self._longest, NEVER >> self._unit.fine))

    @property
    def _least(self) -> int:
        """No path of the diagram that is worth less, after its charges, is a tour that is left."""
        return -self._most - int(self._prices.sum())

    @property
    def _gap(self) -> float:
        """What the bound lacks for a proof; capped, as ``longest`` may be far above any tour."""
        size = len(self._prices) << self._unit.fine
        return float(max(1, min(self._most + 1 - self._cheapest, abs(self._cheapest) / 2 + size)))

    def _rounds(self) -> Iterator[None]:
        flaws = Flaws(self._network, _SETTINGS)
        growing = (yield from self._restore(flaws)) or (yield from self._lay_out())
        if not growing:
            self.exhausted = True
            return
        while growing:
            yield
            paths, shares = yield from self._fit(flaws)
            growing = yield from self._mend(flaws, paths, shares)
        self.exhausted = True
        yield from self._keep(flaws)

    def _lay_out(self) -> Generator[None, None, bool]:
        yield from room_for_arrays(4, self._network.travel.size)
        # An arc that is longer than any tour would only make the unit coarse.
        travel = self._network.travel
        travel = np.where(travel > self._longest, NEVER, travel)
        unit = Unit.for_costs_up_to(int((travel % NEVER).max()))
        network = self._network._replace(travel=travel)
        if backward := (yield from layered_graph(network, unit, MOST_ARCS)):
            self._begin(backward, unit, -in_units(unit, -self._prices))
        return backward is not None

    def _begin(self, backward: Backward, unit: Unit, prices: np.ndarray) -> None:
        self._unit, self._prices = unit, allowed_prices(self._tariff, prices)
        self._prices[0] = 0  # No arc is charged for the start.
        self._use(backward, longest_below(backward.diagram, self._prices)[0])

    def _use(self, backward: Backward, longest_path: int) -> None:
        self._backward, self._walks = backward, None
        value = int(longest_path + self._prices.sum())
        self._cheapest = -value if is_path(longest_path) else NO_WALK

    def _fit(self, flaws: Flaws) -> Generator[None, None, tuple[np.ndarray, np.ndarray]]:
        """Improve the prices. Returns a mix of paths that visits each city about once."""
        reach = _SETTINGS.reach_regained * self._reach
        reach = min(reach, _REACH * self._gap / len(self._prices))
        fit = new_fit(self._tariff, self._prices, np.inf, reach, _SETTINGS)
        is_over = False
        while not is_over and fit.steps < _SETTINGS.most_steps:
            if self._network.has_windows and not fit.steps:  # This also drops arcs that are late.
                yield from self._split(blank_remedy(self._network))
            else:
                yield from self._trim()
            yield from self._keep(flaws)
            yield
            last_step = min(fit.steps + _SETTINGS.steps_a_trim, _SETTINGS.most_steps)
            while not is_over and fit.steps < last_step:
                is_over = self._take_steps(fit, last_step - fit.steps)
                yield
                # A path that misses no city shows that no prices are better.
                tours = np.flatnonzero(~fit.bundle.slopes[: fit.bundle.count].any(axis=1))
                if len(tours):
                    return fit.paths[tours[-1:]], np.ones(1)
        self._reach = reach_of(fit.bundle)
        planes = heaviest_planes(fit.bundle, _SETTINGS.paths)
        return fit.paths[planes], fit.bundle.shares[planes]

    def _take_steps(self, fit: Fit, most: int) -> bool:
        """Take as many as make a short call. True if the prices have settled."""
        assert self._cheapest != NO_WALK  # ``strengthen`` goes no further once no walk is left.
        cost = self._arcs + NODE_WORK * len(self._backward.cities) + _CALL
        first, steps = fit.steps, min(most, 1 + WORK_A_CALL // cost)
        fit.goal, fit.best_value = -self._most, -self._cheapest
        is_over = improve_prices(fit, self._backward.diagram, steps, self._gap)
        self.spent += (fit.steps - first) * cost
        if -fit.best_value > self._cheapest:
            self._cheapest, self._prices = -fit.best_value, fit.best_prices.copy()
            self._walks = None
        return is_over

    def _mend(
        self, flaws: Flaws, paths: np.ndarray, shares: np.ndarray
    ) -> Generator[None, None, bool]:
        """False if the paths have no flaws, or if there is no room to remove any."""
        enough, mended = min(_SETTINGS.growth * self._arcs + _CALL, MOST_ARCS // 4), False
        for remedy in flaws.remedies(self._network, paths, shares, lambda: self._arcs < enough):
            if (yield from self._split(remedy)):
                flaws.note_done(remedy)
                mended = True
            yield
        return mended

    def _split(self, remedy: Remedy) -> Generator[None, None, bool]:
        """False if the graph would be too large."""
        room, least = min(MOST_ARCS, _MOST_GROWTH * self._arcs), self._least
        new = yield from refined(self._network, self._backward, self._prices, remedy, least, room)
        if new is None:
            self.spent += _SPLIT * room + _CALL
            return False
        backward, below = new
        yield from room_to_trim(backward)
        self.spent += _SPLIT * len(backward.diagram.heads) + _CALL
        self._use(trimmed(backward, self._prices, below, least), below[0])
        return True

    def _trim(self) -> Generator[None, None, None]:
        yield from room_to_trim(self._backward)
        below = longest_below(self._backward.diagram, self._prices)
        yield
        self.spent += _TRIM * self._arcs + _CALL
        self._use(trimmed(self._backward, self._prices, below, self._least), below[0])

    def _keep(self, flaws: Flaws) -> Generator[None, None, None]:
        if self._cheapest != NO_WALK:
            graph = self._backward, self._unit, self._prices
            self._keeping = True  # A turn does not end before the checkpoint has its graph.
            saved = Saved(*graph, flaws.saved(), self.spent, self.exhausted)
            yield from save(self._context, self._name, saved)
            self._keeping = False

    def _restore(self, flaws: Flaws) -> Generator[None, None, bool]:
        if (saved := (yield from load(self._context, self._name))) is None:
            return False
        flaws.restore(*saved.flaws)
        self._begin(saved.backward, saved.unit, saved.prices)
        self.spent, self.exhausted = saved.spent, saved.exhausted
        return True
