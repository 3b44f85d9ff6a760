"""The default preset's reductions and bounds, each beside an oracle, on larger instances."""

import itertools

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from ddo_numba import Solver
from ddo_numba.models import tsptw
from ddo_numba.models.common.short_calls import finished
from ddo_numba.models.routing.network import NEVER, find_shortest, network_of, tightened

from . import instances
from .harness import assert_solves_unaided


def by_the_paper(problem):
    return Solver(problem, preset="paper", rub=False, threads=1).solve().value


def feasible_paths(network):
    """Each feasible order of the nodes, with the time of its end."""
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


@settings(max_examples=300)
@given(instances.tours(), st.integers(-1, 12))
def test_tightening_and_mirroring_keep_the_tours(instance, rank):
    network = finished(find_shortest(network_of(instance[0].cities)))
    paths = feasible_paths(network)
    ends = sorted(paths.values()) or [int(network.due[-1])]
    deadline = ends[0] - 1 if rank < 0 else ends[min(rank, len(ends) - 1)]
    wanted = {path: end for path, end in paths.items() if end <= deadline}
    tight = finished(tightened(network, deadline))
    assert (feasible_paths(tight) if tight else {}) == wanted
    if tight:
        mirrored = {tuple(path[-1] - node for node in path[::-1]) for path in wanted}
        assert feasible_paths(tight.mirrored()).keys() == mirrored
        for path in wanted:
            assert not any(tight.before[b, a] for a, b in itertools.combinations(path, 2))


@pytest.mark.parametrize("objective", ["makespan", "travel-time"])
@pytest.mark.parametrize(
    ("cities", "window"), [(14, 200), (25, 100), (63, 40), (64, 40), (130, 20)]
)
def test_the_two_models_of_tours_agree(cities, window, objective):
    for seed in range(2):
        problem = tsptw.generate(cities, window, seed, objective)
        optimum = Solver(problem, preset="paper", width=10**6).solve().value
        assert_solves_unaided(problem, optimum, {"threads": 1 + seed})
