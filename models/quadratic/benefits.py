"""The paper's model of MCP and MAX2SAT, which is their plain model and that of ``--preset paper``.

Entry ``l`` of a state is the net benefit of making variable ``l`` 1 rather than 0, from its terms
with the variables decided so far. A path's value already holds the lesser of the two benefits.
"""

from collections.abc import Generator
from typing import NamedTuple

import numpy as np

from ddo_numba import Model, vectors

from ..common.blocks import zeros
from ..common.labelling import Assignment
from .terms import VECTOR_BYTES, Terms, zero_vector


class Benefits(NamedTuple):
    """The model's data. Variables are numbered in the order of their decisions."""

    changes: np.ndarray
    """``changes[k, x]`` is added to the state when variable ``k`` becomes ``x``."""
    gains: np.ndarray
    """``gains[k, x]`` sums the terms of ``k`` alone and with later variables, were these all 1."""
    rest: np.ndarray
    """For each depth, this bounds what the terms among the undecided variables can add."""
    fixed: int
    """Symmetry fixes this variable to 0. It is -1 if there is no such variable."""


def _first_live(state: np.ndarray, depth: int) -> int:
    """Return where to start reading a state, after the whole machine vectors of decided entries.

    Those entries are all 0, so they can be skipped.
    """
    return max(depth, 0) & -(VECTOR_BYTES // state.itemsize)


def transition(data: Benefits, state: np.ndarray, variable: int, decision: int) -> int | None:
    if decision == 1 and variable == data.fixed:
        return None
    # The gain is the paper's sum of minima, by min(s⁺ + a, (-s)⁺ + b) = a + s⁺ - (s + a - b)⁺.
    start = _first_live(state, variable)
    live = state[start:]
    benefit, before = int(state[variable]), vectors.positive_sum(live)
    vectors.add(live, data.changes[variable, decision][start:])
    after = vectors.positive_sum(live) - max(benefit, 0)
    state[variable] = 0  # This comes last, as a vector load right after a narrow store would stall.
    return data.gains[variable, decision] + before - after - (1 - decision) * benefit


def merge(data: object, merged: np.ndarray, state: np.ndarray) -> None:
    """Keep the entry that is nearer to zero, or 0 where the two differ in sign."""
    vectors.toward_zero(merged, state)


def relax(data: Benefits, state: np.ndarray, merged: np.ndarray, depth: int) -> int:
    """Return the total benefit that the state loses in the merge."""
    start = _first_live(state, depth)
    return vectors.abs_sum(state[start:]) - vectors.abs_sum(merged[start:])


def bound(data: Benefits, state: np.ndarray, depth: int) -> int:
    return vectors.abs_sum(state[_first_live(state, depth) :]) + data.rest[depth]


def best_of_each_term(terms: Terms) -> Generator[None, None, np.ndarray]:
    """Return, for each depth, the sum of the maxima of the terms among the undecided variables."""
    best = terms.unary.max(axis=1)
    for pairs, tables in terms.in_blocks():
        np.add.at(best, pairs[:, 0], tables.reshape(-1, 4).max(axis=1))
        yield
    return np.append(np.cumsum(best[::-1])[::-1], 0)


def benefit_model(
    terms: Terms, order: np.ndarray, rest: np.ndarray, symmetric: bool
) -> Generator[None, None, Model]:
    """Return the model. Variable ``k`` of ``terms`` is decided at depth ``k``.

    That variable is the problem's ``order[k]``. ``rest`` becomes ``Benefits.rest``, and
    ``symmetric`` fixes the first variable to 0.
    """
    size = len(order)
    # An entry is a sum of at most one step from each pair, or nearer to zero after a merge.
    reach, gains = np.zeros(size, np.int64), terms.unary.copy()
    for pairs, tables in terms.in_blocks():
        np.add.at(reach, pairs[:, 1], np.maximum(*np.abs(tables[:, :, 1] - tables[:, :, 0]).T))
        for decision in (0, 1):
            np.add.at(gains[:, decision], pairs[:, 0], tables[:, decision, 1])
        yield
    root = zero_vector(size, reach.max(initial=0))
    changes = yield from zeros((size, 2, len(root)), root.dtype)
    for pairs, tables in terms.in_blocks():
        changes[pairs[:, 0], :, pairs[:, 1]] = tables[:, :, 1] - tables[:, :, 0]
        yield
    return Model(
        data=Benefits(changes, gains, rest, 0 if symmetric else -1),
        root=root,
        variables=size,
        domain=2,
        transition=transition,
        initial_value=terms.constant,
        cutoff=terms.cutoff,
        decode=Assignment(order),
        merge=merge,
        relax=relax,
        bound=bound,
    )
