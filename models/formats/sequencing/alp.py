"""Aircraft landing files."""

from ..numbers import Integers
from ..reading.source import FilePath, Source
from ..reading.text import Numbers

MAX_AIRCRAFT, MAX_CLASSES, MAX_RUNWAYS, MAX_TIME = 2_000, 1_000, 16, 10**12


def read_aircraft(path: FilePath) -> tuple[Source, Integers, Integers, Integers, Integers, int]:
    """``aircraft classes runways``, ``target latest class`` for each, then the separations."""
    numbers = Numbers.read(path)
    count = numbers.integer("the number of aircraft", 0, MAX_AIRCRAFT)
    kinds = numbers.integer("the number of classes", 1, MAX_CLASSES)
    runways = numbers.integer("the number of runways", 1, MAX_RUNWAYS)
    words = numbers.take(3 * count, "an aircraft's target, latest time and class")
    targets = words[0::3].integers("a target", 0, MAX_TIME)
    latest = words[1::3].integers("a latest time", 0, MAX_TIME)
    classes = words[2::3].integers("a class", 0, kinds - 1)
    separations = numbers.integers(kinds * kinds, "a separation", 0, MAX_TIME)
    numbers.finish()
    return numbers.source, targets, latest, classes, separations.reshape(kinds, kinds), runways
