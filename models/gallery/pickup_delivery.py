"""Pickup and delivery: the shortest drive from the first site to the last through all the others.

Each commodity is picked up at one site and delivered at another, and the load must fit the vehicle.
A decision is the next site.

- A state holds the place, the sites left, and the load. A lighter state dominates.
- The bound is that of the travelling salesman.
"""

from typing import Any, NamedTuple

import numpy as np

from ddo_numba import Model, Set, Sets, State
from ddo_numba.models.formats.arcs import NO_ARC
from ddo_numba.models.formats.tours.deliveries import checked_deliveries, read_deliveries
from ddo_numba.models.gallery import tsp

BARRED = -1


class Trip(NamedTuple):
    distances: np.ndarray  # An arc that no solution takes is BARRED.
    shortest: tsp.Map  # This has each site's shortest arcs, among those that are not barred.
    loaded: np.ndarray  # This is what each site adds to the load.
    least_loads: np.ndarray  # The function of the same name makes this.
    capacity: int
    before: Sets  # `before[site]` has the sites that must be visited earlier.


def domain(trip: Trip, state: State, depth: int) -> Set:
    return state.left


def transition(trip: Trip, state: State, depth: int, site: int) -> int | None:
    distance = trip.distances[state.place, site]
    if distance == BARRED or not trip.before[site].isdisjoint(state.left):
        return None
    # Every real path passes this test. Pricing runs the model with `left` forgotten, and the test
    # keeps that diagram small.
    if state.load < trip.least_loads[state.place, site]:
        return None
    state.place = site
    state.load += trip.loaded[site]
    state.left.remove(site)
    return distance if state.load <= trip.capacity else None


def finish(trip: Trip, state: State, depth: int) -> int | None:
    distance = trip.distances[state.place, -1]
    return None if state.left or distance == BARRED else distance


def bound(trip: Trip, state: State, depth: int) -> int:
    entering, leaving = trip.shortest.into[-1], trip.shortest.out_of[state.place]
    for site in state.left:
        entering += trip.shortest.into[site]
        leaving += trip.shortest.out_of[site]
    return max(entering, leaving)


def decode(path: list[int]) -> list[int]:
    return [0, *path, len(path) + 1]


def least_loads(goods: np.ndarray, before: np.ndarray) -> np.ndarray:
    """At ``[i, j]``: what must be on board if the vehicle drives straight from ``i`` to ``j``."""
    # `Trip` has a field of this name, so for release 0.1 this docstring is part of the model.
    pickups, deliveries, amounts = goods.argmax(axis=0), goods.argmin(axis=0), goods.max(axis=0)
    picked_earlier, delivered_later = before[:, pickups], before[deliveries].T
    picked, undelivered = picked_earlier | (goods > 0), delivered_later | (goods < 0)
    return np.array(
        [
            ((picked[site] | picked_earlier) & (undelivered | delivered_later[site])) @ amounts
            for site in range(len(goods))
        ]
    )


def from_arrays(distances: Any, goods: Any, capacity: Any) -> Model:
    """Return the model of an instance. A solution lists the sites in order.

    ``goods[site][commodity]`` is what is picked up there, or minus what is delivered. A distance of
    -1 from one site to another says that the other must come first.
    """
    distances, goods, capacity = checked_deliveries(distances, goods, capacity)
    before = (distances < 0) | ((goods < 0) @ (goods > 0).T)  # At [j, i], i comes before j.
    before[1:, 0] = before[-1, :-1] = True
    for via in range(len(before)):
        before |= before[:, via, None] & before[via]
    has_site_between = (before.astype(np.float32) @ before > 0).T
    least = least_loads(goods, before)
    barred = before | has_site_between | np.eye(len(before), dtype=bool)
    barred |= (least > capacity) | (distances == NO_ARC)
    shortest = tsp.map_of(np.where(barred, distances.max(), distances))
    arcs, sites = np.where(barred, BARRED, distances), len(distances)
    return Model(
        data=Trip(arcs, shortest, goods.sum(axis=1), least, capacity, Sets(before)),
        maximize=False,
        root=State(place=0, load=goods[0].sum(), left=Set(sites, range(1, sites - 1))),
        variables=sites - 2,
        domain=domain,
        transition=transition,
        finish=finish,
        bound=bound,
        priced={"left": "exactly_once"},
        less_is_better=["load"],
        decode=decode,
    )


def read(path: str) -> Model:
    return from_arrays(*read_deliveries(path))
