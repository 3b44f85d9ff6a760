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
    best, status = tour.nodes.copy(), np.array([2 * work + 1, 1 << 62, makespan])
    arcs = np.sort(network.travel[1:-1, 1:-1], axis=1)[:, :-1][:, :_NEAR]
    scale, price = float(arcs.std() + (arcs - arcs[:, :1]).mean()) + 1, 1.0
    stages = max(_STAGES, work // WORK_A_CALL)
    for temperature in scale * np.geomspace(0.5, 0.02, stages):
        before = status[1]
        _moves(network, tour, trial, temperature, price, work // stages, status, best)
        late, least = (tour.late[-2], 2.0) if makespan else (tour.late[-1], 0.05)
        price = min(price * 1.2, 1e4) if late else max(price / 1.15, least)
        yield [*best[:-1].tolist(), 0] if status[1] < before else None


def _arrive(network: Network, tour: Tour, place: int) -> None:
    node = tour.nodes[place]
    travel = network.travel[tour.nodes[place - 1], node]
    time = max(tour.times[place - 1] + travel, network.ready[node])
    tour.times[place] = min(time, network.due[node])
    tour.late[place] = tour.late[place - 1] + time - tour.times[place]
    tour.travelled[place] = tour.travelled[place - 1] + travel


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

    ``status`` holds the seed, the best value, and whether that is a makespan.
    """
    seed, end = status[0], len(best) - 1
    stale = 1
    while work > 0:
        for place in range(stale, end + 1):
            _arrive(network, tour, place)
        value = tour.times[end] if status[2] else tour.travelled[end]
        if stale <= end and tour.late[end] == 0 and value < status[1]:
            status[1] = value
            vectors.copy(best, tour.nodes)
            if status[2]:
                network.due[end] = value - 1
                _arrive(network, tour, end)
        work -= 8 + 4 * (end + 1 - stale)
        stale, seed = end + 1, next_random(seed)
        reach = _NEAR if seed & 3072 else end
        first = 1 + (((seed >> 12) & 0xFFFF) * (end - 2) >> 16)
        length = 2 + (((seed >> 28) & 0xFFFF) * min(reach, end - first - 1) >> 16)
        kind = (seed >> 44) & 7
        turn = min(1 + kind // 2, length - 1)
        turn = turn if kind & 1 else length - turn
        trial.nodes[first - 1], trial.times[first - 1] = (
            tour.nodes[first - 1],
            tour.times[first - 1],
        )
        trial.late[first - 1] = tour.late[first - 1]
        trial.travelled[first - 1] = tour.travelled[first - 1]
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
                vectors.copy(tour.nodes[first:place], trial.nodes[first:place])
                stale = first
                break
    for place in range(stale, end + 1):
        _arrive(network, tour, place)
    status[0] = seed
