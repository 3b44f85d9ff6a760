"""Reads instances of aircraft landing, in the layout of ddo."""

import numpy as np

from ..numbers import Integers
from ..reading.source import FilePath, Source
from ..reading.table import Table
from ..reading.text import Numbers, read_table

MAX_AIRCRAFT, MAX_CLASSES, MAX_RUNWAYS, MAX_TIME = 2_000, 1_000, 16, 10**12


def read_aircraft(path: FilePath) -> tuple[Source, Integers, Integers, Integers, Integers, int]:
    """Return the source, the targets, latest times, classes, separations and number of runways.

    The file has ``aircraft classes runways``, then ``target latest class`` for each aircraft, and
    then the separations.
    """
    table = read_table(path).without_title()
    table.require_rows()
    _refuse_airland(table)
    numbers = Numbers(table)
    count = numbers.integer("the number of aircraft", 0, MAX_AIRCRAFT)
    kinds = numbers.integer("the number of classes", 1, MAX_CLASSES)
    runways = numbers.integer("the number of runways", 1, MAX_RUNWAYS)
    words = numbers.take(3 * count, "an aircraft's target, latest time and class")
    targets = words[0::3].integers("a target", 0, MAX_TIME)
    latest, closes = np.full(count, MAX_TIME), ~words[1::3].infinite()
    latest[closes] = words[1::3][closes].integers("a latest time", 0, MAX_TIME)
    classes = words[2::3].integers("a class", 0, kinds - 1)
    separations = numbers.integers(kinds * kinds, "a separation", 0, MAX_TIME)
    numbers.finish()
    if not closes.all() and targets.max() + count * separations.max() > MAX_TIME:
        raise numbers.source.error(f"without a latest time, a landing may pass {MAX_TIME:,}")
    numbers.source.report("ddo", aircraft=count, classes=kinds, runways=runways)
    return numbers.source, targets, latest, classes, separations.reshape(kinds, kinds), runways


def _refuse_airland(table: Table) -> None:
    count = int(table.row(0).whole()[0][0])
    if table.widths[0] == 2 and count > 0 and table.widths.sum() == 2 + count * (6 + count):
        cause = "this is OR-Library's airland format, whose early landings and penalties"
        raise table.error(0, f"{cause} make another problem, which is not solved here")
