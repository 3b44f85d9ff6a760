"""Orienteering with time windows: the tour from depot 0 that collects most profit in time.

A decision is the next customer, and the tour may go home after any. Whoever is early waits.

- A state holds the place, the time, and the customers that can still be reached. An earlier state
  dominates.
- The bound is the profit of all those customers or, if that is less, what the time left would earn
  at the best rate of profit among them.
"""

from functools import partial
from typing import Any, NamedTuple

import numpy as np

from ddo_numba import Model, Set, State
from ddo_numba.models.formats.tours.orienteering import checked_sites, read_sites
from ddo_numba.models.gallery import tsp


class Sites(NamedTuple):
    cities: tsp.Map
    profits: np.ndarray
    opens: np.ndarray
    closes: np.ndarray
    # `latest[place, customer]` is the last time to leave the place, if the tour is to serve the
    # customer and still get home.
    latest: np.ndarray
    # `rates[customer]` has its profit divided by its shortest arc in, and by its shortest arc
    # out.
    rates: np.ndarray


def domain(sites: Sites, state: State, depth: int) -> Set:
    return state.left


def transition(sites: Sites, state: State, depth: int, customer: int) -> int | None:
    arrival = state.time + sites.cities.distances[state.place, customer]
    state.place, state.time = customer, max(arrival, sites.opens[customer])
    if state.time > sites.latest[customer, customer]:
        return None
    state.left.remove(customer)
    for other in state.left:
        if state.time > sites.latest[customer, other]:
            state.left.discard(other)
    return sites.profits[customer]


def finish(sites: Sites, state: State, depth: int) -> int | None:
    return 0 if state.time + sites.cities.distances[state.place, 0] <= sites.closes[0] else None


def bound(sites: Sites, state: State, depth: int) -> float:
    profit, entering, leaving = 0, 0.0, 0.0
    for customer in state.left:
        profit += sites.profits[customer]
        entering = max(entering, sites.rates[customer, 0])
        leaving = max(leaving, sites.rates[customer, 1])
    time = sites.closes[0] - state.time
    entering *= max(1, time - sites.cities.into[0])
    leaving *= max(1, time - sites.cities.out_of[state.place])
    return min(profit, entering, leaving)


def decode_as_ids(ids: list[int], path: list[int]) -> list[int]:
    """Return the tour with the ids that the file gives the sites."""
    return [ids[site] for site in tsp.decode(path)]


def from_arrays(travel: Any, profits: Any, windows: Any) -> Model:
    """Return the model. ``windows`` has a pair (opens, closes) for each site.

    A solution lists the tour's sites.
    """
    travel, profits, opens, closes = checked_sites(travel, profits, windows)
    cities, quickest = tsp.map_of(travel), travel
    for via in range(len(travel)):
        quickest = np.minimum(quickest, quickest[:, via, None] + quickest[via])
    latest = np.minimum(closes, closes[0] - quickest[:, 0]) - quickest
    # An arc that takes no time could earn all there is, in the one unit that `bound` allows it.
    arcs = np.column_stack([cities.into, cities.out_of])
    rates = np.where(arcs > 0, profits[:, None] / np.maximum(arcs, 1), profits.sum())
    reachable = 1 + np.flatnonzero(latest[0, 1:] >= opens[0])
    return Model(
        data=Sites(cities, profits, opens, closes, latest, rates),
        root=State(place=0, time=opens[0], left=Set(len(travel), reachable)),
        variables=len(reachable),
        domain=domain,
        transition=transition,
        finish=finish,
        bound=bound,
        priced={"left": "at_most_once"},
        less_is_better=["time"],
        decode=tsp.decode,
    )


def read(path: str) -> Model:
    sites, ids = read_sites(path)
    model = from_arrays(*sites)
    return model.replace(decode=partial(decode_as_ids, ids)) if ids else model
