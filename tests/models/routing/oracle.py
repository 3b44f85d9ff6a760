"""This module draws small instances, and finds their tours by trying every order."""

import itertools

import numpy as np

from ddo_numba.models import sop, tsptw
from ddo_numba.models.routing.network import NEVER


def random_times(random, size):
    """Draw a matrix of times. Some are 0, and in some matrices a few are 10^13 times the rest."""
    large = 10 ** random.choice([0, 0, 4, 13])
    return random.integers(0, 20, (size, size)) * random.choice(
        [1, large], (size, size), p=[0.9, 0.1]
    )


def random_tour(seed, size, objective="travel-time"):
    random = np.random.default_rng(seed)
    travel, hidden = random_times(random, size), [0, *random.permutation(range(1, size)), 0]
    arrivals = np.zeros(size, np.int64)
    arrivals[hidden[1:]] = np.cumsum(travel[hidden[:-1], hidden[1:]] + random.integers(0, 5, size))
    windows = arrivals[:, None] + random.integers(0, 15 * (1 + seed % 5), (size, 2)) * [-1, 1]
    windows[0, 0] = 0
    return tsptw.from_arrays(travel, windows, objective)


def random_ordering(seed, size):
    random = np.random.default_rng(seed)
    hidden = np.array([0, *random.permutation(range(1, size - 1)), size - 1])
    pairs = [np.sort(random.choice(size, 2, replace=False)) for _ in range(seed % size)]
    return sop.from_arrays(random_times(random, size).clip(0, 10**9), [hidden[p] for p in pairs])


def all_values(problem):
    """Return a dict from each feasible solution to its value."""
    if isinstance(problem, sop.SequentialOrdering):
        last = count = len(problem.matrix) - 1
    else:
        last, count = 0, len(problem.cities.labels)
    orders = ((0, *visits, last) for visits in itertools.permutations(range(1, count)))
    return {order: value for order in orders if (value := problem.evaluate(order)) is not None}


def feasible_paths(network):
    """Return a dict from each feasible order of the nodes to the time of its end."""
    size, paths = len(network.ready), {}
    for visits in itertools.permutations(range(1, size - 1)):
        path, time = (0, *visits, size - 1), 0
        for tail, head in itertools.pairwise(path):
            time = max(time + int(network.travel[tail, head]), int(network.ready[head]))
            if network.travel[tail, head] == NEVER or time > network.due[head]:
                break
        else:
            paths[path] = time
    return paths
