"""The two ways to search a graph: branching on its vertices, or a sweep across them."""

from collections.abc import Callable, Generator
from functools import partial
from typing import Any, NamedTuple

import numpy as np

from ddo_numba import Model

from ..common.labelling import Subset
from .adjacency import Adjacency
from .binary import chosen_vertices
from .branching import NOTHING, Branched, branched_vertices, branching_model
from .conflicts import MOST_VERTICES
from .fractions import Cover, fractional_cover
from .orders import branching_order, sweep_order
from .sweeping import sweeping_model

WITHIN_REACH = 2_000  # vertices. A larger graph is seldom proved, unless its border is narrow.
NARROW = 22  # Up to such a border, a sweep is quick whatever its bound.
_DENSE_DEGREE, _DENSE_SHARE = 100, 0.05  # Past both, a fractional cover is slow and weak.

Lift = Callable[[list[int]], list[int]]


class Route(NamedTuple):
    order: np.ndarray
    cover: Cover | None = None
    """A sweep has one."""

    def model(
        self, graph: Adjacency, threshold: int, lift: Lift = list, **fields: Any
    ) -> Generator[None, None, Model]:
        """It may lack the sets that do not beat the threshold. ``lift`` gets a set's vertices."""
        ordered = yield from graph.induced(self.order)
        listing = chosen_vertices if self.cover else branched_vertices
        fields.setdefault("decode", partial(_decode, listing, self.order, lift))
        if self.cover:
            cover = yield from self.cover.in_order(self.order)
            return (yield from sweeping_model(ordered, cover, **fields))
        return branching_model((yield from ordered.as_bits()), threshold, **fields)


def _decode(listing: Lift, order: np.ndarray, lift: Lift, decisions: list[int]) -> list[int]:
    return lift(order[listing(decisions)].tolist())


def is_dense(graph: Adjacency) -> bool:
    size = len(graph.weights)
    degree = len(graph.others) / max(size, 1)
    return size <= MOST_VERTICES and degree > max(_DENSE_DEGREE, _DENSE_SHARE * size)


def suits_a_sweep(size: int, border: int) -> bool:
    """Otherwise branching is better, however tight a fractional cover is."""
    return border <= NARROW or 3 * border < size or size > MOST_VERTICES


def complete_model(graph: Adjacency) -> Generator[None, None, Model]:
    """A model in which every independent set is a path."""
    if len(graph.weights) and not is_dense(graph):
        order, border = yield from sweep_order(graph)
        if border <= NARROW or (
            len(order) > WITHIN_REACH // 4 and suits_a_sweep(len(order), border)
        ):
            sweep = Route(order, (yield from fractional_cover(graph)))
            return (yield from sweep.model(graph, 0, decode=Subset(order)))
    order = yield from branching_order(graph)
    return (yield from Route(order).model(graph, NOTHING, decode=Branched(order)))
