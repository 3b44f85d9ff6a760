"""A fractional cover with cliques, for sparse graphs: the dual of the clique relaxation.

Give each clique an amount, so that the cliques of every vertex add up to its weight. A clique holds
at most one chosen vertex, so the amounts of the cliques that meet a state add up to a bound.
Floats only suggest the amounts. They are rounded down to integers, and what a vertex then lacks
goes to a clique of its own.
"""

from collections.abc import Generator
from typing import NamedTuple

import numpy as np

from ddo_numba import bits

_ITERATIONS = 600
_FINEST_SHIFT = 12


class Fractions(NamedTuple):
    """The cliques, in the order in which a sweep first touches them."""

    shift: int
    """Amounts are in units of ``2**-shift``."""
    starts: np.ndarray
    vertices: np.ndarray
    amounts: np.ndarray
    border: np.ndarray
    """By depth: the first clique with an undecided vertex; the first untouched; what those hold."""


def fractional_bound(cover: Fractions, state: np.ndarray, depth: int) -> int:
    total = cover.border[depth, 2]
    for clique in range(cover.border[depth, 0], cover.border[depth, 1]):
        met = False
        for slot in range(cover.starts[clique], cover.starts[clique + 1]):
            met |= bits.has(state, cover.vertices[slot])
        total += met * cover.amounts[clique]
    return total >> cover.shift


def fractional_cover(
    neighbours: list[list[int]], weights: np.ndarray
) -> Generator[None, None, Fractions]:
    size = len(weights)
    cliques = yield from _cliques(neighbours)
    owners = np.repeat(np.arange(len(cliques)), [len(clique) for clique in cliques])
    vertices = np.array([vertex for clique in cliques for vertex in clique], np.int64)
    suggested = yield from _solve_dual(owners, vertices, weights / weights.mean())
    suggested *= weights.mean()
    shift = min(_FINEST_SHIFT, 59 - int(weights.sum()).bit_length())
    if not suggested.sum() < 2 * weights.sum():
        suggested[:] = 0
    amounts, lacking = (suggested * 2**shift).astype(np.int64), weights << shift
    np.subtract.at(lacking, vertices, amounts[owners])
    cliques += [(vertex,) for vertex in range(size)]
    amounts = np.append(amounts, lacking)

    touched = [min([vertex, *near]) for vertex, near in enumerate(neighbours)]
    first = {c: min(touched[v] for v in cliques[c]) for c in np.flatnonzero(amounts > 0).tolist()}
    order = sorted(first, key=first.__getitem__)
    cliques, amounts = [cliques[clique] for clique in order], amounts[order]
    depths = np.arange(size + 1)
    live = np.searchsorted(np.maximum.accumulate([max(clique) for clique in cliques]), depths)
    untouched = np.searchsorted([first[clique] for clique in order], depths)
    held = np.append(np.cumsum(amounts[::-1])[::-1], 0)[untouched]
    return Fractions(
        shift,
        np.cumsum([0, *map(len, cliques)]),
        np.array([vertex for clique in cliques for vertex in clique]),
        amounts,
        np.column_stack([live, untouched, held]),
    )


def _cliques(neighbours: list[list[int]]) -> Generator[None, None, list[tuple[int, ...]]]:
    """A maximal clique through each edge."""
    near, found = list(map(set, neighbours)), set()
    for u, others in enumerate(neighbours):
        for v in others:
            if u < v:
                clique, common = [u, v], near[u] & near[v]
                while common:
                    clique.append(min(common))
                    common &= near[clique[-1]]
                found.add(tuple(sorted(clique)))
        yield
    return sorted(found)


def _solve_dual(
    owners: np.ndarray, vertices: np.ndarray, weights: np.ndarray
) -> Generator[None, None, np.ndarray]:
    """The primal-dual method of Chambolle and Pock, with steps scaled by the degrees."""
    primal_steps = 1 / np.maximum(1, np.bincount(vertices, minlength=len(weights)))
    dual_steps = 1 / np.bincount(owners)
    shares, amounts = np.zeros(len(weights)), np.zeros(len(dual_steps))
    best, least = amounts, np.inf
    for _ in range(_ITERATIONS):
        lacking = weights - np.bincount(vertices, amounts[owners], len(weights))
        if (total := amounts.sum() + np.maximum(lacking, 0).sum()) < least:
            best, least = amounts, total
        moved = np.minimum(np.maximum(shares + primal_steps * lacking, 0), 1)
        excess = np.bincount(owners, (2 * moved - shares)[vertices]) - 1
        shares, amounts = moved, np.maximum(amounts + dual_steps * excess, 0)
        yield
    return best
