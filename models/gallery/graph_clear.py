"""Graph-clear: sweep the rooms of a building one by one, with the fewest robots.

A decision is the next room. Its sweep takes the robots of the room, those that block each of its
doors, and those that block every other door between a swept room and one that is not. Robots are
used again, so the value of an order is that of its dearest sweep: the model is a bottleneck.

A state holds the rooms that are swept.
"""

from typing import Any, NamedTuple

import numpy as np

from ddo_numba import Model, Set, Sets, State
from ddo_numba.models.formats.sequencing.graph_clear import checked_rooms, read_rooms


class Building(NamedTuple):
    sweeps: np.ndarray  # `sweeps[room]` robots sweep that room and block its own doors.
    doors: np.ndarray  # `doors[one, other]` robots block the door between two rooms.
    neighbours: Sets


def transition(building: Building, state: State, depth: int, room: int) -> int | None:
    if room in state.swept:
        return None
    robots = building.sweeps[room]
    for swept in state.swept:
        for other in building.neighbours[swept] - state.swept:
            if other != room:
                robots += building.doors[swept, other]
    state.swept.add(room)
    return robots


def from_arrays(rooms: Any, doors: Any) -> Model:
    """Return the model of an instance. A solution lists the rooms in order.

    ``rooms`` has the robots that each room takes, and the symmetric matrix ``doors`` has those that
    each door takes, or 0 where there is no door.
    """
    rooms, doors = checked_rooms(rooms, doors)
    return Model(
        data=Building(rooms + doors.sum(axis=1), doors, Sets(doors > 0)),
        maximize=False,
        bottleneck=True,
        root=State(swept=Set(len(rooms))),
        variables=len(rooms),
        domain=len(rooms),
        transition=transition,
    )


def read(path: str) -> Model:
    return from_arrays(*read_rooms(path))
