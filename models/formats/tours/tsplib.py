"""Tours and fleets in the format of TSPLIB, which CVRPLIB shares."""

import re
from collections.abc import Callable
from typing import Any

import numpy as np

from ddo_numba.errors import InputError

from ..arguments import whole
from ..limits import MAX_CITIES
from ..numbers import Integers
from ..reading.column import Column
from ..reading.delimited import split_numbers
from ..reading.source import FilePath, Source, read_bytes
from ..reading.table import Table, split
from ..reading.text import Numbers, decode, read_text
from .cities import check_count

MAX_DISTANCE, MAX_DEMAND = 10**8, 10**12  # 1,000 such distances in millionths fit 2**57

Fleet = tuple[Integers, Integers, int, int]
"""The distances, the demands, the capacity and the number of vehicles."""


def checked_distances(distances: Any) -> np.ndarray:
    """As floats, with zeros on the diagonal."""
    try:
        matrix = np.array(distances, float)
    except (TypeError, ValueError):
        raise InputError("the distances must be a square matrix of numbers") from None
    if matrix.ndim != 2 or matrix.shape[0] != matrix.shape[1]:
        raise InputError(f"the distances must be a square matrix, not of shape {matrix.shape}")
    check_count(Source(), len(matrix))
    return _in_range(Source(), matrix)


def _in_range(source: Source, matrix: np.ndarray) -> np.ndarray:
    np.fill_diagonal(matrix, 0)
    if not ((matrix >= 0) & (matrix <= MAX_DISTANCE)).all():
        raise source.error(f"the distances must be from 0 to {MAX_DISTANCE:,}")
    return matrix


def checked_fleet(distances: Any, demands: Any, capacity: Any, vehicles: Any) -> Fleet:
    capacity = int(whole(capacity, "capacity", (), 0, MAX_DEMAND))
    demands = whole(demands, "demands", (None,), 0, capacity)
    check_count(Source(), count := len(demands))
    matrix = whole(distances, "distances", (count, count), 0, MAX_DISTANCE)
    most = count if vehicles is None else whole(vehicles, "number of vehicles", (), 1, 10**9)
    return matrix * ~np.eye(count, dtype=bool), demands, capacity, min(int(most), count)


def read_distances(path: FilePath) -> np.ndarray:
    """TSPLIB, where Euclidean distances stay real; or a line ``x y`` for each city."""
    source, text = read_text(path)
    file = KeywordFile(split(source, text, b":"))
    if "DIMENSION" not in file.heads:
        rows = split_numbers(source, text).without_comments().without_title()
        rows.require_rows()
        rows.require(rows.widths == 2, "x and y, or TSPLIB's header with a DIMENSION")
        check_count(source, len(rows))
        distances = _euclidean(_reals(rows.cells(), "a coordinate").reshape(-1, 2))
        source.report("coordinates", cities=len(rows))
        return _in_range(source, distances)
    file.require_type("TSP", "ATSP")
    file.refuse("FIXED_EDGES_SECTION")
    distances = file.distances()
    source.report("TSPLIB", "EUC_2D is not rounded" * file.is_euclidean, cities=len(distances))
    return distances


def read_fleet(path: FilePath) -> Fleet:
    """The depot becomes site 0. The fleet's size is VEHICLES, or the trucks that COMMENT names."""
    source, data = read_bytes(path)  # since read_text turns routing instances away
    file = KeywordFile(split(source, decode(source, data), b":"))
    file.require_type("CVRP", "ACVRP")
    file.refuse("DISTANCE", "TIME_WINDOW_SECTION")
    distances = file.distances()
    if file.is_euclidean:
        distances = np.floor(distances + 0.5)
    elif (distances % 1).any():
        raise source.error("the distances must be whole numbers")
    count, capacity = len(distances), file.integer("CAPACITY", 0, MAX_DEMAND)
    demands = file.by_node("DEMAND_SECTION", 1).integers("a demand", 0, capacity)
    numbers = Numbers(file.section("DEPOT_SECTION"))
    depot = numbers.integer("the depot", 1, count) - 1
    if numbers.integer("-1, which ends the depots") != -1:
        raise source.error("there must be just one depot", numbers.line)
    order, vehicles = np.r_[depot, :depot, depot + 1 : count], file.vehicles()
    fleet = f"at most {vehicles} vehicles" if vehicles else "any number of vehicles"
    source.report("CVRPLIB", fleet, customers=count - 1, capacity=capacity)
    matrix = distances[np.ix_(order, order)].astype(np.int64)
    return matrix, demands[order], capacity, vehicles or count


def _reals(words: Column, what: str) -> np.ndarray:
    words.decimals(what)
    reals = np.array(words.strings(), float)
    if (huge := abs(reals) > 1e100).any():
        raise words.unexpected(int(huge.argmax()), f"{what} of a usual size")
    return reals


def _euclidean(points: np.ndarray) -> np.ndarray:
    return np.sqrt(((points[:, None] - points) ** 2).sum(axis=2))


def _geographical(points: np.ndarray) -> np.ndarray:
    """From degrees and minutes, with TSPLIB's own π and radius."""
    degrees = np.trunc(points)
    latitude, longitude = (3.141592 * (degrees + 5 * (points - degrees) / 3) / 180).T
    across = np.cos(longitude[:, None] - longitude)
    apart, together = np.cos(latitude[:, None] - latitude), np.cos(latitude[:, None] + latitude)
    cosine = ((1 + across) * apart - (1 - across) * together) / 2
    return np.floor(6378.388 * np.arccos(np.clip(cosine, -1, 1)) + 1)


_METRICS: dict[str, Callable[[np.ndarray], np.ndarray]] = {
    "EUC_2D": _euclidean,
    "CEIL_2D": lambda points: np.ceil(_euclidean(points)),
    "ATT": lambda points: np.ceil(np.sqrt(((points[:, None] - points) ** 2).sum(axis=2) / 10)),
    "GEO": _geographical,
}
# Which entries a layout lists, row by row. A triangle by columns is the other one by rows.
_LAYOUTS: dict[str, Callable[[Any, Any], Any]] = {
    "FULL_MATRIX": lambda row, column: row + column >= 0,
    **dict.fromkeys(("UPPER_ROW", "LOWER_COL"), np.less),
    **dict.fromkeys(("LOWER_ROW", "UPPER_COL"), np.greater),
    **dict.fromkeys(("UPPER_DIAG_ROW", "LOWER_DIAG_COL"), np.less_equal),
    **dict.fromkeys(("LOWER_DIAG_ROW", "UPPER_DIAG_COL"), np.greater_equal),
}


class KeywordFile:
    """Lines that begin with a keyword, and the rows of numbers under each."""

    def __init__(self, table: Table) -> None:
        self.source, self._table = table.source, table.without_comments()
        self._table.require_rows()
        keys = self._table.column(0)
        rows = np.flatnonzero(~keys.begins_with(b"0123456789+-.")).tolist()
        self.heads = {keys.word(row).upper(): row for row in reversed(rows)}
        self._ends = dict(zip(rows, [*rows[1:], len(keys)], strict=False))

    def _head(self, key: str) -> int:
        if key not in self.heads:
            raise self.source.error(f"there is no line {key}: cut off, or not TSPLIB's format?")
        return self.heads[key]

    def _value(self, key: str) -> Numbers:
        return Numbers(self._table[[self._head(key)]].shifted(1))

    def integer(self, key: str, low: int, high: int) -> int:
        return self._value(key).integer(f"the {key}", low, high)

    def choice(self, key: str, known: Any) -> str:
        word = self._value(key).take(1, f"the {key}")
        if word.word(0).upper() not in known:
            raise word.unexpected(0, f"one of {', '.join(known)}")
        return word.word(0).upper()

    def require_type(self, *known: str) -> None:
        if "TYPE" in self.heads:
            self.choice("TYPE", known)

    def refuse(self, *keys: str) -> None:
        for key in self.heads.keys() & keys:
            raise self._table.error(self.heads[key], f"the model has no rule for {key}")

    def section(self, key: str) -> Table:
        head = self._head(key)
        return self._table[head + 1 : self._ends[head]]

    def by_node(self, key: str, width: int) -> Column:
        """The words after each node's number, node after node."""
        rows, count = self.section(key), self.integer("DIMENSION", 1, MAX_CITIES)
        rows.require(rows.widths == 1 + width, f"a node and {width} number{'s' * (width > 1)}")
        nodes = rows.column(0).integers("a node", 1, count)
        if len(nodes) != count or len(set(nodes.tolist())) != count:
            raise self._table.error(self._head(key), f"each of the {count} nodes must follow once")
        return rows[np.argsort(nodes)].shifted(1).cells()

    def vehicles(self) -> int | None:
        if "VEHICLES" in self.heads:
            return self.integer("VEHICLES", 1, 10**9)
        words = self._table.row(self.heads["COMMENT"]).strings() if "COMMENT" in self.heads else []
        trucks = re.search(r"trucks ([1-9][0-9]{0,8})\b", " ".join(words))
        return int(trucks[1]) if trucks else None

    @property
    def is_euclidean(self) -> bool:
        return self.choice("EDGE_WEIGHT_TYPE", [*_METRICS, "EXPLICIT"]) == "EUC_2D"

    def distances(self) -> np.ndarray:
        count = self.integer("DIMENSION", 1, MAX_CITIES)
        metric = self.choice("EDGE_WEIGHT_TYPE", [*_METRICS, "EXPLICIT"])
        if metric in _METRICS:
            points = _reals(self.by_node("NODE_COORD_SECTION", 2), "a coordinate")
            return _in_range(self.source, _METRICS[metric](points.reshape(-1, 2)))
        listed = _LAYOUTS[self.choice("EDGE_WEIGHT_FORMAT", _LAYOUTS)](*np.ogrid[:count, :count])
        numbers, matrix = Numbers(self.section("EDGE_WEIGHT_SECTION")), np.zeros((count, count))
        matrix[listed] = _reals(numbers.take(int(listed.sum()), "a distance"), "a distance")
        numbers.finish()
        return _in_range(self.source, np.where(listed, matrix, matrix.T))
