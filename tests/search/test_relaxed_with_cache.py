"""Relaxed diagrams that use dominance and the cache find the optimum that enumeration finds."""

import itertools
from collections import Counter

import numpy as np
import pytest

from ddo_numba import Solver
from ddo_numba.diagram.workspace import Workspace
from ddo_numba.search.default import caching, heuristics, layers, relaxing

from ..small_models import knapsack, random_knapsack


@pytest.fixture(autouse=True)
def only_relaxed_diagrams_with_a_cache(monkeypatch):
    monkeypatch.setattr(relaxing.Relaxing, "pays", True)
    monkeypatch.setattr(
        layers.Layers, "recurring", property(lambda _: True, lambda *_: None), False
    )
    monkeypatch.setattr(heuristics.Heuristics, "plan", lambda *_: None)


@pytest.mark.parametrize("cutset", ["lel", "frontier", "fel"])
def test_no_optimum_is_lost_among_many_ties(tune, cutset):
    choices, pruned = np.array(list(itertools.product((0, 1), repeat=13))), Counter()
    for seed in range(150):
        rng = np.random.default_rng(seed)
        tune(search={"relaxed_width": 1 + seed % 5})
        weight = rng.integers(1, 12, 13)
        profit, capacity = weight + rng.integers(0, 3, 13), weight.sum() // 2
        model = knapsack(weight, profit, capacity)
        result = Solver(model, cutset=cutset, rub=seed % 4 > 0, threads=1).solve()
        assert result.value == (choices @ profit)[choices @ weight <= capacity].max()
        pruned.update(result.pruned)
    assert pruned["dominance"] and pruned["local_bound"]
    assert bool(pruned["cache"]) == (cutset == "lel")


def test_no_outgrown_cache_is_lost_when_the_restricted_diagram_is_exact(monkeypatch, tune):
    outgrown, inherited = [], []
    choose, begin = caching.Caching.choose, Workspace.begin

    def noting_choose(self, *arguments):
        caches = choose(self, *arguments)
        outgrown.append(caches[1])
        return caches

    def noting_begin(self, request, *arguments):
        inherited.append(request.outgrown)
        begin(self, request, *arguments)

    monkeypatch.setattr(caching.Caching, "choose", noting_choose)
    monkeypatch.setattr(Workspace, "begin", noting_begin)
    # Every step gets a new cache of the same size.
    tune(search={"first_cache_slots": 256, "small_cache_growth": 1, "evicted_share": 0})
    for seed in range(20):
        Solver(random_knapsack(25, seed), width=3, rub=False, threads=1).solve()
    assert len(outgrown) > 100
    assert set(map(id, outgrown)) <= set(map(id, inherited))
