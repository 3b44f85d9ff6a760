"""Talent scheduling files."""

import numpy as np

from ..numbers import Integers
from ..reading.source import FilePath, Source
from ..reading.text import Numbers

MAX_SCENES = MAX_ACTORS = 1_000
MAX_AMOUNT = 10**12


def read_scenes(path: FilePath) -> tuple[Source, Integers, Integers, Integers]:
    """A name, ``scenes actors``, a 0/1 row and a wage for each actor, then the durations."""
    numbers = Numbers.read(path)
    scenes = numbers.integer("the number of scenes", 0, MAX_SCENES)
    actors = numbers.integer("the number of actors", 0, MAX_ACTORS)
    plays, wages = np.zeros((actors, scenes), np.int64), np.zeros(actors, np.int64)
    for actor in range(actors):
        plays[actor] = numbers.integers(scenes, "an actor's flag for a scene", 0, 1)
        wages[actor] = numbers.integer("a wage", 0, MAX_AMOUNT)
    durations = numbers.integers(scenes, "a duration", 0, MAX_AMOUNT)
    numbers.finish()
    return numbers.source, plays, wages, durations
