"""The default preset's reductions and bounds, each beside an oracle, on larger instances."""

import itertools

import networkx as nx
import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from ddo_numba import Solver
from ddo_numba.models import clique, misp, tsptw
from ddo_numba.models.common.short_calls import finished
from ddo_numba.models.independent_set.conflicts import conflicts_of, listed
from ddo_numba.models.independent_set.reductions import reduced
from ddo_numba.models.routing.network import NEVER, find_shortest, network_of, tightened

from . import instances
from .harness import assert_solves_unaided


def by_the_paper(problem):
    return Solver(problem, preset="paper", rub=False, threads=1).solve().value


@given(instances.vertex_sets(), st.integers(1, 6))
def test_reductions_keep_an_optimum_that_beats_the_incumbent(instance, margin):
    problem, optimum = instance
    graph = conflicts_of(problem.graph, problem.complement)
    reduction = finished(reduced(graph, optimum - margin))
    taken, left = listed(reduction.taken).tolist(), listed(reduction.open).tolist()
    subsets = (s for size in range(len(left) + 1) for s in itertools.combinations(left, size))
    assert max(problem.evaluate([*taken, *subset]) or 0 for subset in subsets) == optimum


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


@pytest.mark.parametrize("seed", range(4))
def test_sparse_graphs_of_several_words_and_components(seed):
    parts = [nx.random_regular_graph(4, 20, seed), nx.watts_strogatz_graph(90, 4, 0.1, seed)]
    graph = nx.disjoint_union_all([*parts, nx.petersen_graph(), nx.cycle_graph(7)])
    weights = np.random.default_rng(seed).integers(1, 2 + 2 * seed, len(graph))
    nx.set_node_attributes(graph, dict(enumerate(weights.tolist())), "weight")
    optimum = sum(
        by_the_paper(misp.from_networkx(graph.subgraph(part)))
        for part in nx.connected_components(graph)
    )
    assert_solves_unaided(misp.from_networkx(graph), optimum, {"threads": 1 + seed % 2})


@pytest.mark.parametrize("size", [63, 64, 65, 129, 300])
def test_cliques_across_the_ends_of_words(size):
    graph = nx.gnp_random_graph(size, 0.3, size)
    nx.set_node_attributes(graph, {vertex: 1 + vertex % 7 for vertex in graph}, "weight")
    optimum = nx.max_weight_clique(graph)[1]
    for preset in ("default", "paper"):
        assert_solves_unaided(clique.from_networkx(graph), optimum, {"preset": preset})


@pytest.mark.parametrize("objective", ["makespan", "travel-time"])
@pytest.mark.parametrize(
    ("cities", "window"), [(14, 200), (25, 100), (63, 40), (64, 40), (130, 20)]
)
def test_the_two_models_of_tours_agree(cities, window, objective):
    for seed in range(2):
        problem = tsptw.generate(cities, window, seed, objective)
        optimum = Solver(problem, preset="paper", width=10**6).solve().value
        assert_solves_unaided(problem, optimum, {"threads": 1 + seed})
