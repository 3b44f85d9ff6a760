"""Strengthens the bound of walks in rounds: better prizes, then a graph without the last flaws.

The better the bound, the more arcs it removes, and so the more the graph can afford to remember.
"""

from collections.abc import Generator, Iterator

import numpy as np

from ddo_numba import Preparation

from ..common.blocks import room_for_arrays
from ..common.keeping import from_integers, keep_in_steps
from .bundle import Bundle
from .flaws import Flaws, Mix
from .network import NEVER, Network
from .refinement import Memory, refined
from .walks import (
    NO_WALK,
    Graph,
    Unit,
    Walks,
    direct_walks,
    find_onward,
    in_units,
    layered_graph,
    least_time,
    trace_cheapest,
)

MOST_ARCS = 1 << 23

# These were tuned on Gendreau's and Ohlmann's instances, and on TSPLIB's orderings.
_FEWEST_STEPS, _MOST_STEPS, _STEPS_A_PRUNING = 15, 100, 34  # of the prizes, in a round
_SETTLED = 0.015  # of the gap: a step that promises less ends the round
_REACH = 3  # at most, in gaps for each city
_WALKS = 20  # whose flaws are removed
_GROWTH = 2  # of the graph in a round, below which it gets further keys
_CALL, _SPLIT = 50_000, 12  # in arcs looked at: the cost of a step in Python, and of a new arc


class Relaxation:
    def __init__(self, network: Network, context: Preparation, name: str) -> None:
        """It goes on from the graph that the context has kept under this name."""
        self._network, self._context, self._name = network, context, name
        self.walks = direct_walks(network)
        self.spent = 0
        """Arcs looked at."""
        self.exhausted = False
        self._longest, self._steps = 0, self._rounds()
        self._reach, self._keeping = np.inf, False

    @property
    def bound(self) -> int:
        """On the travel of the tours that are left."""
        walks = self.walks
        return NEVER if walks.onward[0] == NO_WALK else least_time(walks.unit, self._cheapest)

    @property
    def _cheapest(self) -> int:
        return int(self.walks.onward[0] + self.walks.prizes.sum())

    @property
    def _arcs(self) -> int:
        return len(self.walks.graph.heads)

    @property
    def _most(self) -> int:
        return in_units(self.walks.unit, min(self._longest, NEVER >> self.walks.unit.fine))

    def strengthen(self, network: Network, longest: int, work: int) -> Generator[None, None, None]:
        """Go on until so much has been spent in all.

        From now on, only the tours of this network that travel for at most ``longest`` are left.
        """
        self._network, self._longest = network, longest
        while self._keeping or (self.spent < work and not self.exhausted and self.bound <= longest):
            next(self._steps, None)
            yield

    def _rounds(self) -> Iterator[None]:
        flaws = Flaws(self._network)
        growing = (yield from self._restore(flaws)) or (yield from self._lay_out())
        while growing:
            yield
            mix = yield from self._ascend(flaws)
            growing = yield from self._mend(flaws, mix)
        self.exhausted = True
        yield from self._keep(flaws)

    def _mend(self, flaws: Flaws, mix: Mix) -> Generator[None, None, bool]:
        """False if the walks have no flaws, or if there is no room to remove any."""
        enough, mended = min(_GROWTH * self._arcs + _CALL, MOST_ARCS // 4), False
        for memory in flaws.remedies(self._network, mix, lambda: self._arcs < enough):
            mended |= yield from self._split(memory)
            yield
        return mended

    def _lay_out(self) -> Generator[None, None, bool]:
        yield from room_for_arrays(4, self._network.travel.size)
        # An arc that is longer than any tour would only make the unit coarse.
        travel = self._network.travel
        travel = np.where(travel > self._longest, NEVER, travel)
        unit = Unit.for_costs_up_to(int((travel % NEVER).max()))
        network = self._network._replace(travel=travel)
        if graph := (yield from layered_graph(network, unit, MOST_ARCS)):
            self._use(graph, unit, in_units(unit, self.walks.prizes))
        return graph is not None

    def _use(self, graph: Graph, unit: Unit, prizes: np.ndarray) -> None:
        self.walks = Walks(unit, prizes, graph, find_onward(graph, prizes))

    def _split(self, memory: Memory) -> Generator[None, None, bool]:
        """False if the graph would be too large."""
        room = min(MOST_ARCS, 64 * self._arcs)
        if graph := (yield from refined(self._network, self.walks, memory, self._most, room)):
            self._use(graph, self.walks.unit, self.walks.prizes)
        self.spent += _SPLIT * (len(graph.heads) if graph else room) + _CALL
        return graph is not None

    def _ascend(self, flaws: Flaws) -> Generator[None, None, Mix]:
        """Raise the prizes of cities that cheap walks miss, and lower those that they repeat."""
        prizes, size = self.walks.prizes, len(self.walks.prizes)
        bundle = Bundle(prizes, min(2 * self._reach, _REACH * self._gap / size), _MOST_STEPS)
        for step in range(_MOST_STEPS):
            if step % _STEPS_A_PRUNING == 0:
                yield from self._split(Memory.blank(size))
                yield from self._keep(flaws)
                yield
            graph = self.walks.graph
            onward = find_onward(graph, prizes)
            self.spent += len(graph.heads) + 4 * len(onward) + _CALL
            if (value := int(onward[0] + prizes.sum())) > self._cheapest:
                self.walks = self.walks._replace(prizes=prizes, onward=onward)
            walk = trace_cheapest(graph, onward, size)
            if np.bincount(walk).max() == 1:
                return [(1, walk)]
            prizes = bundle.next_prizes(prizes, value, walk)
            yield
            if step >= _FEWEST_STEPS and bundle.promise < _SETTLED * self._gap:
                break
        self._reach = bundle.reach
        return bundle.mix(_WALKS)

    @property
    def _gap(self) -> float:
        """What the bound lacks for a proof; capped, as ``longest`` may be far above any tour."""
        size = len(self.walks.prizes) << self.walks.unit.fine
        return max(1, min(self._most + 1 - self._cheapest, abs(self._cheapest) / 2 + size))

    def _keep(self, flaws: Flaws) -> Generator[None, None, None]:
        unit, prizes, graph, _ = self.walks
        if len(graph.costs):  # Otherwise it has not been laid out, or no walk is left.
            arrays = [*unit, self.spent, self.exhausted], prizes, flaws.among, flaws.blur, *graph
            self._keeping = True  # A turn does not end before the checkpoint has its graph.
            yield from keep_in_steps(self._context, self._name, *arrays)
            self._keeping = False

    def _restore(self, flaws: Flaws) -> Generator[None, None, bool]:
        if (kept := self._context.recall(self._name)) is None:
            return False
        yield from room_for_arrays(2, len(kept))
        counts, prizes, flaws.among, flaws.blur, *graph = from_integers(kept)
        fine, coarse, self.spent, exhausted = counts.tolist()
        self._use(Graph(*graph), Unit(fine, coarse), prizes)
        self.exhausted = bool(exhausted)
        return True
