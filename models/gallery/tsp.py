"""The travelling salesman on real distances: the shortest tour from city 0 through all the others.

A decision is the next city, and ``finish`` adds the way home.

- A state holds the place, which is the current city, and the cities left to visit.
- Each of those cities must still be entered and left, at best by its shortest arcs. The bound is
  the higher of the two sums: of the arcs in, and of the arcs out.
"""

from typing import Any, NamedTuple

import numpy as np

from ddo_numba import Model, Set, State
from ddo_numba.models.formats.arcs import NO_ARC
from ddo_numba.models.formats.tours.tsplib import checked_distances, read_distances


class Map(NamedTuple):
    distances: np.ndarray
    into: np.ndarray  # `into[city]` is the length of the shortest arc into it.
    out_of: np.ndarray  # `out_of[city]` is the length of the shortest arc out of it.


def domain(cities: Map, state: State, depth: int) -> Set:
    return state.left


def transition(cities: Map, state: State, depth: int, city: int) -> float:
    distance = cities.distances[state.place, city]
    state.place = city
    state.left.remove(city)
    return distance


def finish(cities: Map, state: State, depth: int) -> float | None:
    return None if state.left else cities.distances[state.place, 0]


def transition_by_arc(cities: Map, state: State, depth: int, city: int) -> float | None:
    """This and ``finish_by_arc`` take over where some arcs are missing."""
    if cities.distances[state.place, city] == NO_ARC:
        return None
    return transition(cities, state, depth, city)


def finish_by_arc(cities: Map, state: State, depth: int) -> float | None:
    return None if cities.distances[state.place, 0] == NO_ARC else finish(cities, state, depth)


def bound(cities: Map, state: State, depth: int) -> float:
    entering, leaving = cities.into[0], cities.out_of[state.place]
    for city in state.left:
        entering += cities.into[city]
        leaving += cities.out_of[city]
    return max(entering, leaving)


def map_of(distances: np.ndarray) -> Map:
    """Return the distances together with the shortest arc into each city, and out of it."""
    arcs = np.where(np.eye(len(distances), dtype=bool), distances.max(), distances)
    return Map(distances, arcs.min(axis=0), arcs.min(axis=1))


def decode(path: list[int]) -> list[int]:
    return [0, *path, 0]


def from_arrays(distances: Any, precision: float = 1e-6) -> Model:
    """Return the model, in which a distance of inf is a missing arc.

    A solution lists the cities, with 0 first and last.
    """
    distances = checked_distances(distances)
    is_complete = NO_ARC not in distances
    return Model(
        data=map_of(distances),
        maximize=False,
        precision=precision,
        root=State(place=0, left=Set(len(distances), range(1, len(distances)))),
        variables=len(distances) - 1,
        domain=domain,
        transition=transition if is_complete else transition_by_arc,
        finish=finish if is_complete else finish_by_arc,
        bound=bound,
        priced={"left": "exactly_once"},
        decode=decode,
    )


def read(path: str, format: str | None = None, unrounded: bool = False) -> Model:
    return from_arrays(read_distances(path, format, unrounded))
