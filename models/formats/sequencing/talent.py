"""Reads instances of talent scheduling, with a row for each actor or as MiniZinc's data."""

import numpy as np

from ..numbers import Integers
from ..reading.named import Named, has_assignments
from ..reading.source import FilePath, Source
from ..reading.text import Numbers, read_text

MAX_SCENES = MAX_ACTORS = 1_000
MAX_AMOUNT = 10**12

_WAGES = "c|costs?|wages?|actorpay"


def read_scenes(path: FilePath) -> tuple[Source, Integers, Integers, Integers]:
    """Return the source, which actor plays in which scene, the wages and the durations."""
    source, text = read_text(path)
    if has_assignments(text):
        name, film = "MiniZinc data", _read_dzn(Named(source, text))
    else:
        name, film = "a row for each actor", _read_rows(Numbers.of(source, text))
    plays, wages, durations = film
    # CSPLib's values leave this part out.
    acting = f"of the value, {wages.astype(object) @ (plays @ durations)} is pay for acting"
    source.report(name, acting, scenes=len(durations), actors=len(wages))
    return source, plays, wages, durations


def _read_rows(numbers: Numbers) -> tuple[Integers, Integers, Integers]:
    """Read ``scenes actors``, a 0/1 row and a wage for each actor, and then the durations."""
    scenes = numbers.integer("the number of scenes", 0, MAX_SCENES)
    actors = numbers.integer("the number of actors", 0, MAX_ACTORS)
    plays, wages = np.zeros((actors, scenes), np.int64), np.zeros(actors, np.int64)
    for actor in range(actors):
        plays[actor] = numbers.integers(scenes, "an actor's flag for a scene", 0, 1)
        wages[actor] = numbers.integer("a wage", 0, MAX_AMOUNT)
    durations = numbers.integers(scenes, "a duration", 0, MAX_AMOUNT)
    numbers.finish()
    return plays, wages, durations


def _read_dzn(named: Named) -> tuple[Integers, Integers, Integers]:
    """Read CSPLib's rehearsals, in which every wage is 1, or a film of MiniZinc's benchmarks."""
    scenes = named.integer("numpieces|numscenes", "the number of scenes", MAX_SCENES)
    actors = named.integer("numplayers|numactors", "the number of actors", MAX_ACTORS)
    flags = named.take("rehearsal|ia|actorinscene", "who plays when", actors * scenes)
    durations = named.take("durations?|d|sceneduration", "the durations", scenes)
    wages = np.ones(actors, np.int64)
    if named.find(_WAGES) or not named.find("rehearsal"):
        wages = named.take(_WAGES, "the wages", actors).integers("a wage", 0, MAX_AMOUNT)
    plays = flags.integers("an actor's flag for a scene", 0, 1).reshape(actors, scenes)
    named.finish()
    return plays, wages, durations.integers("a duration", 0, MAX_AMOUNT)
