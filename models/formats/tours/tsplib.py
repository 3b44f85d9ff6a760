"""Reads and checks instances of TSP and CVRP. Their files have the format of TSPLIB."""

import re
from typing import Any

import numpy as np

from ddo_numba.errors import InputError

from ..arcs import checked_arcs
from ..arguments import whole
from ..numbers import Integers
from ..reading.binary import square_array
from ..reading.keywords import KeywordFile
from ..reading.source import FilePath, Source, chosen_format, read_bytes
from ..reading.text import text_of
from . import bare
from .cities import check_count
from .nodes import Nodes, ids_to_report

MAX_DEMAND, MAX_VEHICLES = 10**12, 10**9

Fleet = tuple[np.ndarray, Integers, int, int]
"""These are the distances, the demands, the capacity and the number of vehicles."""

_KEYWORDS = re.compile(rb'(?im)^[ \t"]*(dimension|(node_coord|edge_weight)_section)\b')
_TRUCKS = re.compile(r"(?i)(\b(?:min|least)[a-z. ]{0,20}?)?trucks ([1-9][0-9]{0,8})\b")


def checked_distances(distances: Any) -> np.ndarray:
    """Check the number of cities, and return the matrix as ``checked_arcs`` gives it."""
    matrix = checked_arcs(distances)
    check_count(Source(), len(matrix))
    return matrix


def checked_fleet(distances: Any, demands: Any, capacity: Any, vehicles: Any) -> Fleet:
    """Check an instance of CVRP. Its distances become integers if all of them are whole."""
    capacity = int(whole(capacity, "capacity", (), 0, MAX_DEMAND))
    demands = whole(demands, "demands", (None,), 0, capacity)
    check_count(Source(), count := len(demands))
    matrix = checked_arcs(distances)
    if len(matrix) != count:
        raise InputError(f"the distances must have the shape {count, count}, not {matrix.shape}")
    most = count if vehicles is None else whole(vehicles, "number of vehicles", (), 1, MAX_VEHICLES)
    matrix = matrix if (matrix % 1).any() else matrix.astype(np.int64, order="C")
    return matrix, demands, capacity, min(int(most), count)


def read_distances(
    path: FilePath, format: str | None = None, unrounded: bool = False
) -> np.ndarray:
    """Read the distances from a file of TSPLIB, a line ``x y`` for each city, or a matrix."""
    format = chosen_format(format, bare.BARE_FORMATS)
    source, data = read_bytes(path)
    if format != "coordinates" and (array := square_array(source, data)) is not None:
        return bare.from_array(source, array, format)
    text = text_of(source, data, allow_routing=True)
    if not _KEYWORDS.search(text):
        return bare.read_bare(source, text, format)
    file = KeywordFile(source, text)
    file.require_type("TSP", "ATSP")
    nodes = Nodes(file)
    distances, rule = nodes.distances(unrounded)
    if "DEPOT_SECTION" in file:
        nodes.depot()  # A tour is as long from one city as from another.
    file.finish()
    source.report("TSPLIB", rule, cities=nodes.count)
    return distances


def read_fleet(
    path: FilePath, vehicles: Any = None, unrounded: bool = False
) -> tuple[Fleet, list[int] | None]:
    """Return the fleet with its depot as site 0, and what ``ids_to_report`` makes of the sites."""
    source, data = read_bytes(path)
    file = KeywordFile(source, text_of(source, data, allow_routing=True))
    file.require_type("CVRP", "ACVRP")
    nodes = Nodes(file)
    distances, rule = nodes.distances(unrounded)
    count, capacity = nodes.count, file.integer("CAPACITY", 0, MAX_DEMAND)
    demands = nodes.values("DEMAND_SECTION", 1).integers("a demand", 0, capacity)
    depot = nodes.depot() - nodes.first_id
    vehicles, fleet = _vehicles(file, vehicles)
    file.finish()
    if demands[depot]:
        cause = f"the depot, node {depot + nodes.first_id}, has a demand, which is ignored"
        source.warn(cause, file.line("DEPOT_SECTION"))
    order = np.r_[depot, :depot, depot + 1 : count]
    ids = ids_to_report((order + nodes.first_id).tolist())
    naming = "routes have the file's ids" if ids else "routes count the customers from 1"
    source.report("CVRPLIB", fleet, rule, naming, customers=count - 1, capacity=capacity)
    return (distances[np.ix_(order, order)], demands[order], capacity, vehicles or count), ids


def _vehicles(file: KeywordFile, given: Any) -> tuple[int | None, str]:
    """Return the most vehicles that may be used, or None for any number, and the same in words."""
    stated = file.integer("VEHICLES", 1, MAX_VEHICLES) if "VEHICLES" in file else None
    if given is not None:
        stated = int(whole(given, "number of vehicles", (), 1, MAX_VEHICLES))
    if stated:
        return stated, f"at most {stated} vehicles"
    if not (found := _TRUCKS.search(file.comment())):
        return None, "any number of vehicles"
    is_least, trucks = found[1], int(found[2])
    if is_least:
        option = f"--vehicles {trucks} (vehicles={trucks}) makes the COMMENT's minimum a limit"
        return None, f"any number of vehicles: {option}"
    return trucks, f"at most {trucks} vehicles, by the COMMENT"
