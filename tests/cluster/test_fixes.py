"""Workers must obey a fix, whether the kernels apply it or a smaller instance stands for it."""

import itertools

import pytest

from ddo_numba import Solver
from ddo_numba.models import mcp

from .helpers import run_cell, workers_search
from .test_models import CELL, LENGTHS


def test_workers_search_a_fixed_model(cluster):
    model = run_cell(CELL)["round_trip"](LENGTHS, 4, bottleneck=False).fix({3: 7})
    trips = [(0, *trip, 0) for n in (4, 5) for trip in itertools.permutations(range(1, 10), n)]
    best = min(sum(LENGTHS[arc] for arc in itertools.pairwise(t)) for t in trips if t[4] == 7)
    with workers_search():
        result = Solver(model, cluster=cluster.client, preset="paper", width=4).solve()
    assert (result.value, result.solution[4]) == (pytest.approx(best), 7)


def test_workers_search_a_fixed_problem(cluster):
    problem = mcp.generate(20, 0.5, 1).fix({3: 0, 7: 1})
    with workers_search():
        result = Solver(problem, cluster=cluster.client, preset="paper", width=4).solve()
    assert result.value == Solver(problem).solve().value
    assert {3, 7} & {*result.solution} == {7}
