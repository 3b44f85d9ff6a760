"""A graph of walks keeps every tour that matters, and bounds the rest of each."""

from types import SimpleNamespace

import numpy as np
import pytest

from ddo_numba.models.common.short_calls import finished
from ddo_numba.models.routing.network import find_shortest, network_of, tightened
from ddo_numba.models.routing.refinement import Memory, refined
from ddo_numba.models.routing.relaxation import Relaxation
from ddo_numba.models.routing.walks import (
    Unit,
    Walks,
    direct_walks,
    find_onward,
    in_units,
    layered_graph,
    least_time,
)

from .oracle import all_values, random_ordering, random_tour

NO_CHECKPOINT = SimpleNamespace(keep=lambda name, integers: None, recall=lambda name: None)


def instances(count):
    """Networks, each with the travel of every tour."""
    for seed in range(count):
        problem = random_ordering(seed, 8)
        yield finished(problem._network()), all_values(problem)
        problem = random_tour(seed, 7)
        network = finished(find_shortest(network_of(problem.cities)))
        tours = {(*tour[:-1], 7): value for tour, value in all_values(problem).items()}
        yield finished(tightened(network, int(network.due[-1]))), tours


def successors(graph, node):
    heads = graph.heads[graph.starts[node] : graph.starts[node + 1]].tolist()
    return {int(graph.cities[head]): head for head in heads}


def assert_keeps_and_bounds(network, walks, tours, longest):
    for tour in [tour for tour, travel in tours.items() if travel <= longest][:60]:
        node, left = 0, tours[tour]
        for place, city in enumerate(tour[1:], 1):
            node = successors(walks.graph, node)[city]
            left -= int(network.travel[tour[place - 1], city])
            prizes = walks.prizes[list(tour[place:])].sum()
            assert least_time(walks.unit, int(walks.onward[node] + prizes)) <= left
        assert node == len(walks.onward) - 1


def test_the_direct_walks():
    for network, tours in instances(10):
        assert_keeps_and_bounds(network, direct_walks(network), tours, np.inf)


def test_any_memory_under_any_prizes():
    random = np.random.default_rng(0)
    for network, tours in instances(30):
        longest = int(np.quantile(list(tours.values()), random.random() ** 3, method="lower"))
        unit = Unit.for_costs_up_to(int(network.travel[network.travel < 2**58].max()))
        graph = finished(layered_graph(network, unit, 10**6))
        for _ in range(4):
            prizes = random.integers(-300, 300, 8)
            among = random.random((8, 8)) < random.choice([0.4, 1], (8, 1))
            memory = Memory.of(random.permutation(8)[:3], among, network.before)
            memory = memory._replace(blur=random.choice([0, 3, 63], 8))
            walks = Walks(unit, prizes, graph, find_onward(graph, prizes))
            graph = finished(refined(network, walks, memory, in_units(unit, longest), 10**5))
            walks = Walks(unit, prizes, graph, find_onward(graph, prizes))
            assert_keeps_and_bounds(network, walks, tours, longest)
        assert finished(refined(network, walks, memory, in_units(unit, longest), 3)) is None


@pytest.mark.parametrize("excess", [0, 25, 2**57])
def test_the_rounds_end_at_the_optimum(excess):
    for network, tours in instances(12):
        relaxation, optimum = Relaxation(network, NO_CHECKPOINT, "walks"), min(tours.values())
        finished(relaxation.strengthen(network, optimum + excess, 10**9))
        assert_keeps_and_bounds(network, relaxation.walks, tours, optimum + excess)
        rounding = 8 * (2**relaxation.walks.unit.coarse - 1)
        assert relaxation.exhausted and optimum - rounding <= relaxation.bound <= optimum
