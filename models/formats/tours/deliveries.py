"""Reads and checks instances of pickup and delivery with several commodities.

The files have the format of Hernández-Pérez and Salazar.
"""

from typing import Any

import numpy as np

from ddo_numba.errors import InputError

from ..arcs import arcs_note, checked_arcs
from ..arguments import whole
from ..limits import MAX_CITIES
from ..numbers import Integers
from ..reading.keywords import KeywordFile
from ..reading.source import FilePath, Source, read_bytes
from ..reading.text import text_of
from .nodes import Nodes
from .tsplib import MAX_DEMAND

_MAX_COMMODITIES = 2_000

Deliveries = tuple[np.ndarray, Integers, int]
"""These are the distances, the goods by site and commodity, and the capacity."""


def checked_deliveries(distances: Any, goods: Any, capacity: Any) -> Deliveries:
    capacity = int(whole(capacity, "capacity", (), 0, MAX_DEMAND))
    goods = whole(goods, "goods", (None, None), -MAX_DEMAND, MAX_DEMAND)
    _check_goods(Source(), goods)
    matrix = checked_arcs(distances, lowest=-1)
    if len(matrix) != (count := len(goods)):
        raise InputError(f"the distances must have the shape {count, count}, not {matrix.shape}")
    _check_whole(Source(), matrix)
    return matrix.astype(np.int64, order="C"), goods, capacity


def _check_whole(source: Source, distances: np.ndarray) -> None:
    if (distances != np.floor(distances)).any():
        raise source.error("the distances must be whole numbers")


def _check_goods(source: Source, goods: Integers) -> None:
    if not 2 <= len(goods) <= MAX_CITIES:
        raise source.error(f"there must be from 2 to {MAX_CITIES:,} sites, not {len(goods):,}")
    is_faulty = (goods.sum(axis=0) != 0) | (np.count_nonzero(goods, axis=0) > 2)
    if is_faulty.any():
        raise source.error(
            f"commodity {is_faulty.argmax() + 1} of {len(is_faulty)} must be picked up at one site "
            "and delivered whole at another"
        )


def read_deliveries(path: FilePath) -> Deliveries:
    """Read TSPLIB's sequential ordering, with CAPACITY, DEMAND_DIMENSION and DEMAND_SECTION."""
    source, data = read_bytes(path)
    file = KeywordFile(source, text_of(source, data, allow_routing=True))
    file.pass_over("TYPE")  # The published files keep the type of the instance that they extend.
    file.choice("EDGE_WEIGHT_TYPE", ["EXPLICIT"])
    nodes, capacity = Nodes(file), file.integer("CAPACITY", 0, MAX_DEMAND)
    distances = nodes.listed_distances(file.choice("EDGE_WEIGHT_FORMAT", ["FULL_MATRIX"]), -1)
    commodities = file.integer("DEMAND_DIMENSION", 1, _MAX_COMMODITIES)
    amounts = nodes.values("DEMAND_SECTION", commodities)
    goods = amounts.integers("a demand", -MAX_DEMAND, MAX_DEMAND).reshape(-1, commodities)
    file.finish()
    _check_whole(source, distances)
    _check_goods(source, goods)
    counts = {"sites": nodes.count, "commodities": commodities, "capacity": capacity}
    source.report("m-PDTSP", arcs_note(distances), **counts)
    return distances, goods, capacity
