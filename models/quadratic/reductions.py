"""Removes the spins whose best sign follows from their neighbours', and splits the rest.

The field is held as couplings to the ground, one more spin that is always 1. A spin ``y`` adds
``y Σ J y'``, which at best is ``|Σ J y'|``. That is again a sum of couplings, among its neighbours,
if there are at most three of them, or if one coupling outweighs all the others together.
``parts.py`` calls these functions, and ``settings.ReductionSettings`` has their limits.
"""

import itertools
from collections.abc import Generator

import numpy as np

from ..common.blocks import blocks
from .settings import REDUCTION
from .spins import Spins
from .terms import sums

Couplings = dict[int, int]
"""This maps each neighbour of one spin to the coupling between the two."""
Removed = list[tuple[int, Couplings]]
"""This lists spins in the order of their removal, each with the couplings that it had then."""


def restore(removed: Removed, signs: list[int]) -> None:
    """Give the removed spins their best signs."""
    for spin, couplings in reversed(removed):
        signs[spin] = 1 if sum(c * signs[other] for other, c in couplings.items()) > 0 else -1


def may_reduce(spins: Spins) -> bool:
    """Tell quickly whether reducing and splitting are worth trying.

    They are not if no coupling dominates and each spin is coupled to four others and to half of
    all spins, since such a graph is biconnected.
    """
    if len(spins.couplings) > REDUCTION.max_couplings:
        return False
    ends, strengths = spins.pairs.ravel(), np.repeat(np.abs(spins.couplings), 2)
    strongest = np.abs(spins.field)
    totals = strongest + sums(spins.size, ends, strengths)
    np.maximum.at(strongest, ends, strengths)
    sparse = np.bincount(ends, minlength=spins.size) < max(4, spins.size / 2)
    return bool((sparse | (2 * strongest >= totals)).any())


def reduced(spins: Spins) -> Generator[None, None, tuple[list[Couplings], Removed]]:
    """Remove spins while a rule applies, and return the graph that is left and the removed spins.

    The graph lists the couplings of each spin, and last those of the ground, in a unit of 1.
    """
    ground = spins.size
    graph: list[Couplings] = [{} for _ in range(ground + 1)]
    for rows in blocks(len(spins.pairs), REDUCTION.couplings_per_step):
        listed = spins.pairs[rows].tolist(), spins.couplings[rows].tolist()
        for (u, v), coupling in zip(*listed, strict=True):
            graph[u][v] = graph[v][u] = spins.unit * coupling
        yield
    for spin, field in enumerate(spins.field.tolist()):
        _couple(graph, spin, ground, spins.unit * field)
    removed, pending, seen = [], dict.fromkeys(range(ground)), 0
    while pending:
        spin, _ = pending.popitem()
        couplings = graph[spin]
        others = _replacement_couplings(couplings) if spin != ground and couplings else None
        if others is not None:
            removed.append((spin, couplings))
            graph[spin] = {}
            for other in couplings:
                del graph[other][spin]
                pending[other] = None
            for u, v, coupling in others:
                _couple(graph, u, v, coupling)
        seen += 1 + len(couplings)
        if seen > REDUCTION.couplings_per_step:
            seen = 0
            yield
    return graph, removed


def _replacement_couplings(couplings: Couplings) -> list[tuple[int, int, int]] | None:
    """Return couplings that equal ``|Σ J y'|`` but for a constant, or None if no rule applies."""
    leader = max(couplings, key=lambda other: abs(couplings[other]))
    if 2 * abs(couplings[leader]) >= sum(map(abs, couplings.values())):
        sign = 1 if couplings[leader] > 0 else -1
        return [(leader, other, sign * c) for other, c in couplings.items() if other != leader]
    if len(couplings) > 3:
        return None
    # The spin follows the majority of three. The function's values are whole, so the sum is even.
    half = sum(map(abs, couplings.values())) // 2
    return [
        (u, v, (abs(a) + abs(b) - half) * (1 if a * b > 0 else -1))
        for (u, a), (v, b) in itertools.combinations(couplings.items(), 2)
    ]


def _couple(graph: list[Couplings], u: int, v: int, coupling: int) -> None:
    """Add to the coupling of two spins, and drop it if it becomes 0."""
    graph[u][v] = graph[v][u] = graph[u].get(v, 0) + coupling
    if not graph[u][v]:
        del graph[u][v], graph[v][u]


def biconnected_components(graph: list[Couplings]) -> Generator[None, None, list[list[int]]]:
    """Return the components that no one spin's removal splits, by Hopcroft and Tarjan's search.

    Each shares at most its first spin with those before it. The ground is first wherever it is.
    """
    numbers: dict[int, int] = {}
    found, lowest = [], {}
    for root in reversed(range(len(graph))):
        if root in numbers:
            continue
        numbers[root] = lowest[root] = len(numbers)
        path = [(root, iter(graph[root]), 0)]
        visited: list[int] = []
        while path:
            spin, neighbours, start = path[-1]
            for other in neighbours:
                if other not in numbers:
                    numbers[other] = lowest[other] = len(numbers)
                    path.append((other, iter(graph[other]), len(visited)))
                    visited.append(other)
                    break
                lowest[spin] = min(lowest[spin], numbers[other])
            else:
                path.pop()
                yield
                if path:
                    parent = path[-1][0]
                    lowest[parent] = min(lowest[parent], lowest[spin])
                    if lowest[spin] >= numbers[parent]:
                        found.append([parent, *visited[start:]])
                        del visited[start:]
    return found[::-1]
