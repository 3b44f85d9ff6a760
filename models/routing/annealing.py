"""Tours by simulated annealing. A late visit is allowed for a price, and counts as just in time."""

from collections.abc import Generator
from typing import NamedTuple

import numpy as np

from ddo_numba import njit, vectors

from ..common.randomness import THRESHOLDS, next_random
from ..common.short_calls import WORK_A_CALL
from .network import Network

_STAGES = 60
_NEAR = 12  # places: how far most moves reach
_BEFORE, _AFTER = 100, 33  # places around a late visit that are annealed again
_REPAIRS = 80
_NONE = 1 << 62


class Tour(NamedTuple):
    """By place: the node, when its visit starts, and the lateness and the travel up to there."""

    nodes: np.ndarray
    times: np.ndarray
    late: np.ndarray
    travelled: np.ndarray


def anneal(
    network: Network, deadline: int, makespan: bool, start: list[int] | None, work: int
) -> Generator[list[int] | None, None, None]:
    """Yields now and then: None, or the best tour yet that meets the deadline.

    For makespan, each such tour brings the deadline forward.
    """
    size = len(network.ready)
    if size < 4:
        return
    network = network._replace(due=np.append(network.due[:-1], deadline))
    nodes = start[1:-1] if start else 1 + np.argsort((network.ready + network.due)[1:-1])
    tour, trial = (Tour(*np.zeros((4, size), np.int64)) for _ in range(2))
    tour.nodes[1:-1], tour.nodes[-1] = nodes, size - 1
    best, status = tour.nodes.copy(), np.array([2 * work + 1, _NONE, makespan])
    arcs = np.sort(network.travel[1:-1, 1:-1], axis=1)[:, :-1][:, :_NEAR]
    scale, price = float(arcs.std() + (arcs - arcs[:, :1]).mean()) + 1, 1.0
    stages = max(_STAGES, work // WORK_A_CALL)
    for temperature in scale * np.geomspace(0.5, 0.02, stages):
        before = status[1]
        _moves(network, tour, trial, temperature, price, work // stages, status, best)
        late, least = (tour.late[-2], 2.0) if makespan else (tour.late[-1], 0.05)
        price = min(price * 1.2, 1e4) if late else max(price / 1.15, least)
        yield [*best[:-1].tolist(), 0] if status[1] < before else None
    scale = max(scale, tour.travelled[-1] / size)  # The windows may rule out the short arcs.
    for _ in range(_REPAIRS if start is None and size > _BEFORE + _AFTER else 0):
        if not 0 < np.count_nonzero(np.diff(tour.late)) < _REPAIRS / 2 or status[1] < _NONE:
            return
        _repair(network, tour, trial, scale, min(work // 12, WORK_A_CALL), status, best)
        yield [*best[:-1].tolist(), 0] if status[1] < _NONE else None


def _repair(
    network: Network,
    tour: Tour,
    trial: Tour,
    scale: float,
    work: int,
    status: np.ndarray,
    best: np.ndarray,
) -> None:
    """A long tour freezes with a few late visits. Anneal the stretch around one of them again."""
    nodes, lateness = tour.nodes.copy(), tour.late[-1]
    place = int(np.searchsorted(tour.late, 1 + status[0] % lateness))
    span = slice(max(place - _BEFORE, 0), place + _AFTER)
    stretch, its_trial = (Tour(*(array[span] for array in each)) for each in (tour, trial))
    unbeatable = np.array([status[0], -1, 0])
    for temperature, price in np.geomspace([0.6 * scale, 0.5], [0.05 * scale, 16], 20):
        _moves(network, stretch, its_trial, temperature, price, work // 20, unbeatable, best[span])
    status[0] = unbeatable[0]
    _moves(network, tour, trial, 0.0, 0.0, 0, status, best)
    if tour.late[-1] > lateness:
        tour.nodes[:] = nodes
        _moves(network, tour, trial, 0.0, 0.0, 0, status, best)


def _arrive(network: Network, tour: Tour, place: int) -> None:
    node = tour.nodes[place]
    travel = network.travel[tour.nodes[place - 1], node]
    time = max(tour.times[place - 1] + travel, network.ready[node])
    tour.times[place] = min(time, network.due[node])
    tour.late[place] = tour.late[place - 1] + time - tour.times[place]
    tour.travelled[place] = tour.travelled[place - 1] + travel


def _adopt(tour: Tour, trial: Tour, first: int, last: int) -> None:
    """After ``last`` the times are unchanged, so the totals there all change alike."""
    later, further = (
        trial.late[last] - tour.late[last],
        trial.travelled[last] - tour.travelled[last],
    )
    for place in range(first, last + 1):
        _copy_place(tour, trial, place)
    late, travelled = tour.late[last + 1 :], tour.travelled[last + 1 :]
    for place in range(len(late)):
        late[place] += later
        travelled[place] += further


def _copy_place(tour: Tour, source: Tour, place: int) -> None:
    tour.nodes[place], tour.times[place] = source.nodes[place], source.times[place]
    tour.late[place], tour.travelled[place] = source.late[place], source.travelled[place]


def _note(network: Network, tour: Tour, status: np.ndarray, best: np.ndarray) -> None:
    """Keep the tour if it is feasible and the best so far."""
    end = len(best) - 1
    value = tour.times[end] if status[2] else tour.travelled[end]
    if tour.late[end] == 0 and value < status[1]:
        status[1] = value
        vectors.copy(best, tour.nodes)
        if status[2]:
            network.due[end] = value - 1
            _arrive(network, tour, end)


@njit
def _moves(
    network: Network,
    tour: Tour,
    trial: Tour,
    temperature: float,
    price: float,
    work: int,
    status: np.ndarray,
    best: np.ndarray,
) -> None:
    """A move reverses a stretch, or takes up to three nodes from one of its ends to the other.

    With no work, it only brings the times up to date. ``status`` holds the seed, the best
    value, and whether that is a makespan.
    """
    seed, end = status[0], len(best) - 1
    for place in range(1, end + 1):
        _arrive(network, tour, place)
    _note(network, tour, status, best)
    while work > 0:
        work, seed = work - 8, next_random(seed)
        reach = _NEAR if seed & 3072 else end
        first = 1 + (((seed >> 12) & 0xFFFF) * (end - 2) >> 16)
        lateness = tour.late[end] - tour.late[0]
        if lateness and end > _BEFORE and (seed >> 47) & 3:
            # Most moves go to where the tour is late.
            late = np.searchsorted(tour.late, tour.late[end] - (seed >> 12) % lateness)
            first = min(max(late - ((seed >> 49) & 63), 1), end - 2)
        length = 2 + (((seed >> 28) & 0xFFFF) * min(reach, end - first - 1) >> 16)
        kind = (seed >> 44) & 7
        turn = min(1 + kind // 2, length - 1)
        turn = turn if kind & 1 else length - turn
        _copy_place(trial, tour, first - 1)
        for place in range(first, end + 1):
            offset = place - first
            if offset < length:
                offset += turn - length * (offset + turn >= length)
                offset = offset if kind < 6 else first + length - 1 - place
            trial.nodes[place] = tour.nodes[first + offset]
            _arrive(network, trial, place)
            work -= 4
            if place < first + length:
                continue
            # Past the stretch, travel is as before. A delay cannot make the rest less late.
            loss = trial.travelled[place] - tour.travelled[place]
            loss += price * (trial.late[place] - tour.late[place])
            spared = min(
                max(tour.times[place] - trial.times[place], 0), tour.late[end] - tour.late[place]
            )
            if loss - price * spared > temperature * THRESHOLDS[seed & 1023]:
                break
            if trial.times[place] == tour.times[place] or place == end:
                _adopt(tour, trial, first, place)
                _note(network, tour, status, best)
                work -= (end - place) // 4
                break
    status[0] = seed
