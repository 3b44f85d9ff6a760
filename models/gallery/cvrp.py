"""Capacitated vehicle routing: the shortest routes from depot 0 that serve every customer once.

The routes are driven one after another, as one long tour. A decision is the next customer, with a
minus sign if the vehicle goes home first and the next vehicle serves that customer.

- A state holds the place, the customers left, the load, and the number of vehicles used. A state
  with less load and fewer vehicles dominates.
- The bound is that of the travelling salesman. A state is dropped if the fleet has too little room
  left for the demand that is left.
"""

from collections.abc import Iterator
from functools import partial
from typing import Any, NamedTuple

import numpy as np

from ddo_numba import Model, Set, State
from ddo_numba.models.formats.arcs import NO_ARC
from ddo_numba.models.formats.tours.tsplib import checked_fleet, read_fleet
from ddo_numba.models.gallery import tsp


class Fleet(NamedTuple):
    cities: tsp.Map
    demands: np.ndarray
    capacity: int
    vehicles: int


def domain(fleet: Fleet, state: State, depth: int) -> Iterator[int]:
    for customer in state.left:
        yield customer
        if state.place != 0 and state.used < fleet.vehicles:
            yield -customer


def transition(fleet: Fleet, state: State, depth: int, decision: int) -> float | None:
    homeward = 0
    if decision < 0:
        homeward = fleet.cities.distances[state.place, 0]
        state.place, state.load, state.used = 0, 0, state.used + 1
    state.load += fleet.demands[abs(decision)]
    if state.load > fleet.capacity:
        return None
    return homeward + tsp.transition(fleet.cities, state, depth, abs(decision))


def finish(fleet: Fleet, state: State, depth: int) -> float | None:
    return tsp.finish(fleet.cities, state, depth)


def transition_by_arc(fleet: Fleet, state: State, depth: int, decision: int) -> float | None:
    """This and ``finish_by_arc`` take over where some arcs are missing."""
    distances, origin = fleet.cities.distances, 0 if decision < 0 else state.place
    if distances[state.place, origin] == NO_ARC or distances[origin, abs(decision)] == NO_ARC:
        return None
    return transition(fleet, state, depth, decision)


def finish_by_arc(fleet: Fleet, state: State, depth: int) -> float | None:
    return tsp.finish_by_arc(fleet.cities, state, depth)


def bound(fleet: Fleet, state: State, depth: int) -> float | None:
    room = (fleet.vehicles - state.used + 1) * fleet.capacity - state.load
    for customer in state.left:
        room -= fleet.demands[customer]
    return tsp.bound(fleet.cities, state, depth) if room >= 0 else None


def decode(path: list[int]) -> list[list[int]]:
    """Cut the long tour into routes, at the negative decisions."""
    routes: list[list[int]] = []
    for decision in path:
        if decision < 0 or not routes:
            routes.append([])
        routes[-1].append(abs(decision))
    return sorted(routes)


def decode_as_ids(ids: list[int], path: list[int]) -> list[list[int]]:
    """Return the routes with the ids that the file gives the customers."""
    return [[ids[customer] for customer in route] for route in decode(path)]


def from_arrays(distances: Any, demands: Any, capacity: Any, vehicles: Any = None) -> Model:
    """Return the model for at most ``vehicles`` vehicles, or for any number if that is None.

    A solution lists the customers of each route.
    """
    distances, demands, capacity, vehicles = checked_fleet(distances, demands, capacity, vehicles)
    is_complete = NO_ARC not in distances
    return Model(
        data=Fleet(tsp.map_of(distances), demands, capacity, vehicles),
        maximize=False,
        precision=1e-6 if distances.dtype == float else None,
        root=State(place=0, load=0, used=1, left=Set(len(demands), range(1, len(demands)))),
        variables=len(demands) - 1,
        domain=domain,
        transition=transition if is_complete else transition_by_arc,
        finish=finish if is_complete else finish_by_arc,
        bound=bound,
        priced={"left": "exactly_once"},
        less_is_better=["load", "used"],
        decode=decode,
    )


def read(path: str, vehicles: int | None = None, unrounded: bool = False) -> Model:
    fleet, ids = read_fleet(path, vehicles, unrounded)
    model = from_arrays(*fleet)
    return model.replace(decode=partial(decode_as_ids, ids)) if ids else model
