"""The models of the default preset, with no heuristic to hide a set that they lose."""

import numpy as np
from hypothesis import given, settings
from hypothesis import strategies as st

from ddo_numba import Solver
from ddo_numba.models.common.short_calls import finished
from ddo_numba.models.independent_set.branching import NOTHING
from ddo_numba.models.independent_set.checkpoints import cover_arrays, unpack_cover
from ddo_numba.models.independent_set.formulations import Formulation
from ddo_numba.models.independent_set.fractions import fractional_cover
from ddo_numba.models.independent_set.neighbourhoods import earlier_neighbours, neighbourhood_model
from ddo_numba.models.independent_set.orders import sweep_order

from ...invariants import assert_model_invariants
from .helpers import best_set, complement, graphs, independent_sets, lists_of


def branching(graph, threshold):
    return finished(Formulation(np.arange(len(graph.weights))).model(graph, threshold))


def sweeping(graph):
    cover = unpack_cover(np.concatenate(cover_arrays(finished(fractional_cover(graph)))))
    return finished(Formulation(finished(sweep_order(graph))[0], cover).model(graph, NOTHING))


def by_neighbourhoods(size, edges, weights, threshold):
    earlier = finished(earlier_neighbours(lists_of(size, complement(size, edges), weights)))
    return finished(neighbourhood_model(earlier, np.arange(size), np.arange(size), threshold))


@settings(max_examples=10)
@given(graphs(8, positive=True), st.integers(1, 3))
def test_every_node_is_sound(instance, margin):
    graph = lists_of(*instance)
    optimum = best_set(graph)[1]
    threshold = max(optimum - margin, NOTHING)
    models = branching(graph, threshold), sweeping(graph), by_neighbourhoods(*instance, threshold)
    assert [assert_model_invariants(model) for model in models] == [optimum] * 3


@settings(max_examples=60)
@given(graphs(18, positive=True))
def test_propagation_keeps_each_set_that_beats_the_threshold(instance):
    graph = lists_of(*instance)
    sets = independent_sets(graph)
    threshold = sorted(sets.values())[-min(len(sets), 12)]
    results = Solver(branching(graph, threshold), threads=1).solutions()
    found = [tuple(sorted(result.solution)) for result in results if result.solution]
    assert sorted(found) == sorted(s for s in sets if sets[s] > threshold)
