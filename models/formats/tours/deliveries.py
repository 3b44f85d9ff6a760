"""Pickups and deliveries of several commodities, in the format of Hernández-Pérez and Salazar."""

from typing import Any

import numpy as np

from ..arguments import whole
from ..limits import MAX_CITIES
from ..numbers import Integers
from ..reading.source import FilePath, Source, read_bytes
from ..reading.table import split
from ..reading.text import Numbers, decode
from .tsplib import MAX_DEMAND, MAX_DISTANCE, KeywordFile

_MAX_COMMODITIES = 2_000
_KEYWORDS = {
    *("NAME", "TYPE", "COMMENT", "DIMENSION", "CAPACITY", "DEMAND_DIMENSION", "EOF"),
    *("EDGE_WEIGHT_TYPE", "EDGE_WEIGHT_FORMAT", "EDGE_WEIGHT_SECTION", "DEMAND_SECTION"),
}

Deliveries = tuple[Integers, Integers, int]
"""The distances, the goods by site and commodity, and the capacity."""


def checked_deliveries(distances: Any, goods: Any, capacity: Any) -> Deliveries:
    capacity = int(whole(capacity, "capacity", (), 0, MAX_DEMAND))
    goods = whole(goods, "goods", (None, None), -MAX_DEMAND, MAX_DEMAND)
    _check_goods(Source(), goods)
    matrix = whole(distances, "distances", (len(goods), len(goods)), -1, MAX_DISTANCE)
    return matrix * ~np.eye(len(goods), dtype=bool), goods, capacity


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
    """TSPLIB's sequential ordering, followed by CAPACITY, DEMAND_DIMENSION and DEMAND_SECTION."""
    source, data = read_bytes(path)  # Routing instances would not get past read_text.
    file = KeywordFile(split(source, decode(source, data), b":"))
    file.refuse(*sorted(file.heads.keys() - _KEYWORDS))
    file.choice("EDGE_WEIGHT_TYPE", ["EXPLICIT"])
    file.choice("EDGE_WEIGHT_FORMAT", ["FULL_MATRIX"])
    count, capacity = (
        file.integer("DIMENSION", 2, MAX_CITIES),
        file.integer("CAPACITY", 0, MAX_DEMAND),
    )
    numbers = Numbers(file.section("EDGE_WEIGHT_SECTION"))
    if numbers.remaining == count**2 + 1:
        numbers.integer("the DIMENSION again", count, count)
    distances = numbers.take(count**2, "a distance").integers("a distance", -1, MAX_DISTANCE)
    numbers.finish()
    commodities = file.integer("DEMAND_DIMENSION", 1, _MAX_COMMODITIES)
    amounts = file.by_node("DEMAND_SECTION", commodities)
    goods = amounts.integers("a demand", -MAX_DEMAND, MAX_DEMAND).reshape(count, commodities)
    _check_goods(source, goods)
    source.report("m-PDTSP", sites=count, commodities=commodities, capacity=capacity)
    return distances.reshape(count, count), goods, capacity
