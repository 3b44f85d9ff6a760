"""Reads the nodes of a file of TSPLIB or CVRPLIB, and the distances between them."""

import numpy as np

from ..arcs import arcs_note, distances_of, in_range
from ..limits import MAX_CITIES
from ..reading.column import Column
from ..reading.keywords import KeywordFile
from .metrics import LAYOUTS, METRICS, nearest, points_of

_EXPLICIT = "EXPLICIT"


class Nodes:
    """This reads the sections of a file that have data for each node.

    The nodes' ids count from 1, as TSPLIB has it, or from 0 if the first section read lists a node
    0.
    """

    def __init__(self, file: KeywordFile) -> None:
        self._file = file
        self.count = file.integer("DIMENSION", 1, MAX_CITIES)
        self._first_id: int | None = None

    @property
    def first_id(self) -> int:
        return 1 if self._first_id is None else self._first_id

    def values(self, key: str, width: int) -> Column:
        """Return the ``width`` words after each node's id in a section, in the order of the ids."""
        rows = self._file.section(key)
        rows.require(rows.widths == 1 + width, f"a node and {width} number{'s' * (width > 1)}")
        if self._first_id is None:
            self._first_id = 0 if rows.column(0).equals("0").any() else 1
        ids = rows.column(0).integers("a node", self.first_id, self.first_id + self.count - 1)
        if len(ids) != self.count or len(set(ids.tolist())) != self.count:
            cause = f"each of the {self.count} nodes must follow once"
            raise rows.source.error(cause, self._file.line(key))
        return rows[np.argsort(ids)].shifted(1).cells()

    def depot(self) -> int:
        """Return the id of the one depot. The -1 that should close its section may be left out."""
        numbers = self._file.numbers("DEPOT_SECTION")
        depot = numbers.integer("the depot, a node", self.first_id, self.first_id + self.count - 1)
        if numbers.remaining and numbers.integer("-1, which ends the depots") != -1:
            raise numbers.source.error("there must be just one depot", numbers.line)
        numbers.finish()
        return depot

    def distances(self, unrounded: bool) -> tuple[np.ndarray, str]:
        """Return the matrix, and a note for the report on where it comes from."""
        name = self._file.choice("EDGE_WEIGHT_TYPE", [*METRICS, _EXPLICIT])
        if name == _EXPLICIT:
            matrix = self.listed_distances(self._file.choice("EDGE_WEIGHT_FORMAT", LAYOUTS))
            return matrix, arcs_note(matrix)
        if "EDGE_WEIGHT_SECTION" in self._file:
            self._file.pass_over("EDGE_WEIGHT_SECTION")
            cause = f"EDGE_WEIGHT_SECTION is ignored: it needs the type {_EXPLICIT}, not {name}"
            self._file.source.warn(cause, self._file.line("EDGE_WEIGHT_SECTION"))
        axes, measure, rounding = METRICS[name]
        matrix = measure(points_of(self.values("NODE_COORD_SECTION", axes), axes))
        if unrounded or rounding is None:
            return in_range(self._file.source, matrix), f"{name}, not rounded"
        option = ": --unrounded (unrounded=True) keeps them real" * (rounding is nearest)
        return in_range(self._file.source, rounding(matrix)), f"{name}, distances rounded{option}"

    def listed_distances(self, layout: str, lowest: int = 0) -> np.ndarray:
        """Return the full matrix from an EDGE_WEIGHT_SECTION in one of the ``LAYOUTS``."""
        listed = LAYOUTS[layout](*np.ogrid[: self.count, : self.count])
        numbers, size = self._file.numbers("EDGE_WEIGHT_SECTION"), int(listed.sum())
        # TSPLIB's files of sequential ordering, whose entries may be -1, repeat their dimension.
        if lowest < 0 and numbers.remaining == size + 1:
            numbers.integer("the DIMENSION again", self.count, self.count)
        words = numbers.take(size, "a distance")
        numbers.finish()
        places = listed.cumsum().reshape(listed.shape) - 1
        return distances_of(words, np.where(listed, places, places.T), lowest)


def ids_to_report(ids: list[int]) -> list[int] | None:
    """Return the ids by which solutions should name the sites, or None to count from 0.

    ``ids`` are those of the sites, depot first. CVRPLIB's solutions count from 0 at the depot,
    which is clear only where the ids count up from it.
    """
    return None if ids == list(range(ids[0], ids[0] + len(ids))) else ids
