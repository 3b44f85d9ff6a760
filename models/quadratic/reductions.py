"""Removes the spins whose best sign follows from those of their neighbours.

The field is held as couplings to the ground, one more spin that is always 1. A spin ``y`` adds
``y Σ J y'``, which at best is ``|Σ J y'|``. That is again a sum of couplings, among its neighbours,
if there are at most three of them, or if one coupling outweighs all the others together.
"""

import itertools
from collections.abc import Generator

import numpy as np

from ..common.blocks import blocks
from .spins import Spins
from .terms import sums

Couplings = dict[int, int]
Removed = list[tuple[int, Couplings]]
"""Spins in the order of their removal, each with the couplings that it had then."""

_COUPLINGS_A_STEP = 1 << 13  # Python takes some milliseconds to look at so many.
_MOST_COUPLINGS = 200_000  # more take too long in Python, and seldom give anything


def restore(removed: Removed, signs: list[int]) -> None:
    """Give the removed spins their best signs."""
    for spin, couplings in reversed(removed):
        signs[spin] = 1 if sum(c * signs[other] for other, c in couplings.items()) > 0 else -1


def may_reduce(spins: Spins) -> bool:
    """A quick test that spares dense instances the work: half of all pairs make one block."""
    if len(spins.couplings) > _MOST_COUPLINGS:
        return False
    ends, strengths = spins.pairs.ravel(), np.repeat(np.abs(spins.couplings), 2)
    strongest = np.abs(spins.field)
    totals = strongest + sums(spins.size, ends, strengths)
    np.maximum.at(strongest, ends, strengths)
    sparse = np.bincount(ends, minlength=spins.size) < max(4, spins.size / 2)
    return bool((sparse | (2 * strongest >= totals)).any())


def reduced(spins: Spins) -> Generator[None, None, tuple[list[Couplings], Removed]]:
    """The couplings that are left, in a unit of 1: for each spin, and last for the ground."""
    ground = spins.size
    graph: list[Couplings] = [{} for _ in range(ground + 1)]
    for rows in blocks(len(spins.pairs), _COUPLINGS_A_STEP):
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
        if spin != ground and couplings and (others := _in_its_place(couplings)) is not None:
            removed.append((spin, couplings))
            graph[spin] = {}
            for other in couplings:
                del graph[other][spin]
                pending[other] = None
            for u, v, coupling in others:
                _couple(graph, u, v, coupling)
        seen += 1 + len(couplings)
        if seen > _COUPLINGS_A_STEP:
            seen = 0
            yield
    return graph, removed


def _in_its_place(couplings: Couplings) -> list[tuple[int, int, int]] | None:
    """Couplings that equal ``|Σ J y'|`` but for a constant; None if neither rule applies."""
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
    graph[u][v] = graph[v][u] = graph[u].get(v, 0) + coupling
    if not graph[u][v]:
        del graph[u][v], graph[v][u]


def blocks_of(graph: list[Couplings]) -> Generator[None, None, list[list[int]]]:
    """The parts that no one spin's removal splits, by Hopcroft and Tarjan's search.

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
