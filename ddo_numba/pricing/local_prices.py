"""Fits further price vectors, for a model whose priced fields are all capacities.

The root's prices suit states that use each capacity at the rate that the root expects. A state that
has run short of one is bounded far better at other prices. So a *pool* of price vectors is kept.
Random walks through the diagram find the states that no vector prunes, and a new vector is fitted
for one of them at a time. Each node then gets the few vectors that have pruned most there.

A walk stands for as many paths as the product of its numbers of choices, as in Knuth's estimate of
a search tree's size. That is the *weight* of its states.
"""

from collections.abc import Generator

import numpy as np

from ..diagram.nodes import DEAD, Record
from ..diagram.stored import StoredDiagram, fill_below, is_path, node_count
from ..native.jit import njit
from .budget import Budget
from .fitting import improve_prices, new_fit
from .settings import BUNDLE_WORK, NODE_WORK
from .tariff import Tariff, fill_charges

_WALK_WORK = 4  # One vector costs this much work for each arc that a walk looks at.
_FIT_WORK = 200_000  # This is Python's part in a fit.
_MOST_WEIGHT = 1e100


class _Pool(Record):
    """The price vectors, and what the walks have learnt about them."""

    diagram: StoredDiagram
    tariff: Tariff
    goal: int
    """The least priced value with which a path beats the incumbent."""
    count: int
    prices: np.ndarray
    """The vectors, a row each. The next four arrays are by vector too."""
    refunds: np.ndarray
    charges: np.ndarray
    below: np.ndarray
    pruned: np.ndarray
    """The weight of the states that each vector has pruned at each node."""

    # The rest describes the state that the last walks have drawn, with a chance in proportion to
    # its weight: its node, its value, and the ``room`` that it has left of each capacity.
    node: int
    gained: int
    tightest: int
    """The vector that bounds it best."""
    room: np.ndarray


class LocalPrices:
    """One round of fitting local prices, during which the diagram must stay as it is.

    ``known`` has the vectors to start from, of which the first must be the root's.
    """

    def __init__(
        self, diagram: StoredDiagram, tariff: Tariff, known: np.ndarray, budget: Budget
    ) -> None:
        self._budget, self._settings = budget, budget.settings
        vectors, nodes = len(known) + self._settings.fits_a_round, node_count(diagram)
        self._pool = _Pool(
            diagram=diagram,
            tariff=tariff,
            prices=np.empty((vectors, len(tariff.supplies)), np.int64),
            refunds=np.empty(vectors, np.int64),
            charges=np.empty((vectors, len(tariff.starts) - 1), np.int64),
            below=np.empty((vectors, nodes), np.int64),
            pruned=np.zeros((vectors, nodes)),
            room=np.empty(len(tariff.supplies), np.int64),
        )
        self._pass_work = len(diagram.heads) + NODE_WORK * nodes
        self._random = np.random.default_rng(len(known) + nodes)
        self._add(known)

    def _add(self, vectors: np.ndarray) -> None:
        _add_vectors(self._pool, np.ascontiguousarray(vectors))
        self._budget.spend(len(vectors) * self._pass_work)

    def _walk(self, walks: int) -> float:
        """Make so many walks, and estimate how many states the pool leaves to the search."""
        pool = self._pool
        steps, states = _walk_at_random(
            pool, self._random.random((walks, pool.tariff.most_arcs, 2))
        )
        self._budget.spend(_WALK_WORK * steps * pool.count)
        return states

    def learn(self, goal: int, gap: float) -> Generator[None, None, float]:
        """Fit new vectors. Returns about how many states they leave to the search."""
        pool, settings = self._pool, self._settings
        pool.goal = goal
        while pool.count < len(pool.prices):
            if self._walk(settings.walks_a_fit) < settings.states_worth_a_fit:
                break
            self._add(self._fit_for_drawn_state(gap)[None])
            yield
        pool.pruned[:] = 0  # The later vectors have had no chance at the earlier walks.
        estimates = []
        for _ in range(settings.fits_a_round):
            estimates.append(self._walk(settings.walks_a_fit))
            yield
        return float(np.mean(estimates))

    def _fit_for_drawn_state(self, gap: float) -> np.ndarray:
        """Return prices that are fitted to the ways on from the drawn state, with its room."""
        pool, settings = self._pool, self._settings
        tariff = pool.tariff._replace(supplies=pool.room)
        fit = new_fit(tariff, pool.prices[pool.tightest], gap, np.inf, settings)
        # Prices that prune the state by a wide margin prune its neighbours too.
        fit.root, fit.best_value, fit.goal = pool.node, -DEAD, pool.goal - pool.gained - int(gap)
        improve_prices(fit, pool.diagram, settings.local_steps, gap)
        self._budget.spend(fit.steps * (self._pass_work + BUNDLE_WORK) + _FIT_WORK)
        return fit.best_prices

    def by_node(self) -> tuple[np.ndarray, np.ndarray]:
        """Return the vectors of each node, and the best priced way on from it under each."""
        pool, nodes = self._pool, np.arange(node_count(self._pool.diagram))
        ranked = np.argsort(-pool.pruned[: pool.count].T, axis=1, kind="stable")
        chosen = ranked[:, : self._settings.vectors_a_node]
        return pool.prices[chosen], pool.below[chosen, nodes[:, None]]

    def useful(self) -> np.ndarray:
        """Return the vectors that are worth keeping for the next round, without the root's."""
        pool = self._pool
        shares = pool.pruned[1 : pool.count] / (1 + pool.pruned.sum(axis=0))
        scores = shares.sum(axis=1)
        best = np.argsort(-scores, kind="stable")[: self._settings.most_vectors]
        return pool.prices[1 + best[scores[best] > 0]]


@njit
def _add_vectors(pool: _Pool, vectors: np.ndarray) -> None:
    for prices in vectors:
        vector = pool.count
        for resource in range(len(prices)):
            pool.prices[vector, resource] = prices[resource]
        pool.refunds[vector] = fill_charges(pool.tariff, prices, pool.charges[vector])
        fill_below(pool.diagram, pool.charges[vector], pool.below[vector])
        pool.count += 1


@njit
def _walk_at_random(pool: _Pool, chances: np.ndarray) -> tuple[int, float]:
    """Walk from the root along arcs that no vector prunes, and draw one of the states met.

    ``chances`` has two random numbers for each step of each walk. The result is the number of arcs
    looked at, and the mean of the walks' total weights.
    """
    diagram, tariff = pool.diagram, pool.tariff
    priced, room = np.empty(pool.count, np.int64), np.empty(len(pool.room), np.int64)
    open_arcs = np.empty(len(diagram.heads), np.int64)
    steps, total = 0, 0.0
    for walk in chances:
        node, gained, weight = 0, 0, 1.0
        for vector in range(pool.count):
            priced[vector] = pool.refunds[vector]
        for resource in range(len(room)):
            room[resource] = tariff.supplies[resource]
        for step in range(len(walk)):
            choices = _find_open_arcs(pool, node, priced, room, weight, open_arcs)
            steps += diagram.starts[node + 1] - diagram.starts[node]
            if choices == 0:
                break
            arc = open_arcs[int(walk[step, 0] * choices)]
            use, tightest = diagram.labels[arc], _tightest(pool, priced, arc)[0]
            node, gained = diagram.heads[arc] + 0, gained + diagram.gains[arc]
            for vector in range(pool.count):
                priced[vector] += diagram.gains[arc] - pool.charges[vector, use]
            for index in range(tariff.starts[use], tariff.starts[use + 1]):
                room[tariff.resources[index]] -= tariff.amounts[index]
            weight = min(weight * choices, _MOST_WEIGHT)
            total += weight
            if walk[step, 1] * total <= weight:
                pool.node, pool.gained, pool.tightest = node, gained, tightest
                for resource in range(len(room)):
                    pool.room[resource] = room[resource]
    return steps, total / len(chances)


def _find_open_arcs(
    pool: _Pool, node: int, priced: np.ndarray, room: np.ndarray, weight: float, found: np.ndarray
) -> int:
    """List in ``found`` the arcs that fit the room and that no vector prunes. Return their count.

    Where the root's vector does not prune an arc but another does, the tightest gets the credit.
    """
    diagram, tariff, count = pool.diagram, pool.tariff, 0
    for arc in range(diagram.starts[node], diagram.starts[node + 1]):
        use, head, fits = diagram.labels[arc], diagram.heads[arc], True
        for index in range(tariff.starts[use], tariff.starts[use + 1]):
            fits &= tariff.amounts[index] <= room[tariff.resources[index]]
        if not (fits and is_path(pool.below[0, head])):
            continue
        vector, bound = _tightest(pool, priced, arc)
        if bound >= pool.goal:
            found[count] = arc
            count += 1
        elif _bound(pool, priced, arc, 0) >= pool.goal:
            pool.pruned[vector, head] += weight
    return count


def _bound(pool: _Pool, priced: np.ndarray, arc: int, vector: int) -> int:
    _, heads, gains, labels = pool.diagram
    rest = gains[arc] - pool.charges[vector, labels[arc]] + pool.below[vector, heads[arc]]
    return priced[vector] + rest


def _tightest(pool: _Pool, priced: np.ndarray, arc: int) -> tuple[int, int]:
    """Return the vector that gives the least bound on going on along an arc, and that bound."""
    best, least = 0, -DEAD
    for vector in range(pool.count):
        bound = _bound(pool, priced, arc, vector)
        if bound < least:
            best, least = vector, bound
    return best, least
