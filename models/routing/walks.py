"""A lower bound on the travel that is left: the cheapest walk of the right length, with prizes.

A walk may visit a city many times, though never twice in three steps. Each visit earns the city's
prize, and the prizes of the unvisited cities are paid back. The rest of a tour is such a walk, and
for it the two cancel: so the bound holds for any prizes. Subgradient steps look for good ones.
"""

from collections.abc import Generator
from typing import NamedTuple

import numpy as np

from ddo_numba import njit

from ..common.short_calls import in_steps
from .network import NEVER, Network

NO_WALK = 1 << 61

_FINEST_SHIFT = 6
_PATIENCE = 8


class Walks(NamedTuple):
    shift: int
    """Prizes and costs are in units of ``2**-shift``."""
    prizes: np.ndarray
    costs: np.ndarray
    """``costs[k, i]``: the cheapest walk of ``k`` arcs from ``i`` to the end, and the cheapest
    whose first step is another."""
    steps: np.ndarray
    """Those two first steps."""


class Arcs(NamedTuple):
    starts: np.ndarray
    heads: np.ndarray
    times: np.ndarray
    reach: np.ndarray
    """For each node, the fewest and the most arcs that a tour can have after it."""


def cheapest_walks(
    network: Network, prizes: np.ndarray | None, rounds: int, aim: int
) -> Generator[None, None, Walks]:
    """``prizes`` are those of an earlier call, to go on from. ``aim`` is above the best bound."""
    travel, size = network.travel, len(network.ready)
    tails, heads = np.nonzero(travel < NEVER)
    # Costs and prizes are at most ``most``, so no sum along a walk passes 2**59.
    longest = int(network.shortest[0, -1] + travel[tails, heads].max(initial=0))
    shift = max(0, min(_FINEST_SHIFT, 56 - (longest * size).bit_length()))
    most = (1 << 58) // size
    reach = np.column_stack([network.before.sum(axis=1), size - 1 - network.before.sum(axis=0)])
    starts = np.searchsorted(tails, np.arange(size + 1))
    arcs = Arcs(starts, heads.copy(), travel[tails, heads] << shift, reach)
    if prizes is None:
        leaving = travel[:-1].min(axis=1)
        entering = (travel[:-1, 1:] - leaving[:, None]).min(axis=0)
        prizes = np.append(0, entering + np.append(leaving[1:], 0)) << shift
    walks = Walks(
        shift,
        np.clip(prizes, -most, most),
        np.full((size, size, 2), NO_WALK),
        np.zeros((size, size, 2), np.int32),
    )
    walks.costs[0, -1, 0] = 0
    if rounds:
        yield from _ascend(arcs, walks, rounds, float(aim) * 2**shift, most)
    yield from in_steps(_extend, size - 1, len(heads), arcs, walks)
    return walks


def _ascend(
    arcs: Arcs, walks: Walks, rounds: int, aim: float, most: int
) -> Generator[None, None, None]:
    """Leaves the best prizes found in ``walks``."""
    size, prizes = len(walks.prizes), walks.prizes
    best, highest = prizes.copy(), -NO_WALK
    direction, visits = np.zeros(size), np.zeros(size, np.int64)
    pace, stalled = 1.0, 0
    for _ in range(rounds):
        yield from in_steps(_extend, size - 1, len(arcs.heads), arcs, walks)
        if walks.costs[-1, 0, 0] == NO_WALK:
            return
        bound = int(walks.costs[-1, 0, 0] + prizes[1:].sum())
        stalled += 1
        if bound > highest:
            best, highest, stalled = prizes.copy(), bound, 0
        elif stalled == _PATIENCE:
            pace, stalled = pace * 0.6, 0
        _count_visits(walks, visits)
        if bound >= aim or (visits == 1).all():
            break
        direction = 0.6 * direction + 0.4 * (1 - visits)
        gap = min(aim, 1.2 * abs(highest) + 64) - bound
        length = pace * gap / max(float(direction @ direction), 1.0) / 2
        prizes[:] = np.clip(prizes + length * direction, -most, most)
    prizes[:] = best


@njit
def _extend(first: int, last: int, arcs: Arcs, walks: Walks) -> None:
    costs, steps = walks.costs, walks.steps
    for length in range(first + 1, last + 1):
        for node in range(len(walks.prizes)):
            if not arcs.reach[node, 0] <= length <= arcs.reach[node, 1]:
                continue
            least = second = NO_WALK
            step = other_step = 0
            for arc in range(arcs.starts[node], arcs.starts[node + 1]):
                head = arcs.heads[arc]
                onward = costs[length - 1, head, np.int64(steps[length - 1, head, 0] == node)]
                cost = onward + arcs.times[arc] - walks.prizes[head]
                if cost < second and onward < NO_WALK:
                    if cost < least:
                        least, second, step, other_step = cost, least, head, step
                    else:
                        second, other_step = cost, head
            costs[length, node, 0], costs[length, node, 1] = least, second
            steps[length, node, 0], steps[length, node, 1] = step, other_step


@njit
def _count_visits(walks: Walks, visits: np.ndarray) -> None:
    for node in range(len(visits)):
        visits[node] = node == 0
    previous, node = -1, 0
    for length in range(len(visits) - 1, 0, -1):
        turns_back = np.int64(walks.steps[length, node, 0] == previous)
        previous, node = node, int(walks.steps[length, node, turns_back])
        visits[node] += 1
