"""Reads and checks instances of graph-clear: rooms and doors, with the robots that each takes."""

from typing import Any

import numpy as np

from ..arguments import at_most, whole
from ..numbers import Integers
from ..reading.source import FilePath, Source
from ..reading.text import Numbers

MAX_ROOMS, MAX_ROBOTS = 2_000, 10**9


def checked_rooms(rooms: Any, doors: Any) -> tuple[Integers, Integers]:
    rooms = whole(rooms, "robots for rooms", (None,), 0, MAX_ROBOTS)
    count = at_most(len(rooms), MAX_ROOMS, "rooms")
    if not count:
        raise Source().error("there must be at least one room")
    doors = whole(doors, "robots for doors", (count, count), 0, MAX_ROBOTS)
    return rooms, _symmetric(Source(), doors)


def _symmetric(source: Source, doors: Integers) -> Integers:
    if (wrong := (doors != doors.T) | np.diag(doors.diagonal() != 0)).any():
        row, column = np.argwhere(wrong)[0] + 1
        raise source.error(
            "the doors must be a symmetric matrix with zeros on its diagonal, "
            f"unlike row {row}, column {column}"
        )
    return doors


def read_rooms(path: FilePath) -> tuple[Integers, Integers]:
    """Read ``rooms doors``, the robots for each room, and the matrix of those for the doors."""
    numbers = Numbers.read(path)
    count = numbers.integer("the number of rooms", 1, MAX_ROOMS)
    numbers.integer("the number of doors", 0)
    rooms = numbers.integers(count, "the robots for a room", 0, MAX_ROBOTS)
    doors = numbers.integers(count * count, "the robots for a door", 0, MAX_ROBOTS)
    numbers.finish()
    doors = _symmetric(numbers.source, doors.reshape(count, count))
    numbers.source.report("graph-clear", rooms=count, doors=int(np.count_nonzero(doors)) // 2)
    return rooms, doors
