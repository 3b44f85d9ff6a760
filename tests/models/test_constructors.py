"""Instances from Python come back in the user's labels, and generators follow the paper."""

import networkx as nx
import numpy as np
import pytest
import scipy.sparse

from ddo_numba import InputError, Solver
from ddo_numba.models import clique, max2sat, mcp, misp, tsptw


def solve(problem, **options):
    return Solver(problem, threads=1, **options).solve()


def test_networkx_labels():
    graph = nx.Graph([("a", (1, 2), {"weight": 0.1}), ((1, 2), "c", {"weight": 0.2})])
    graph.nodes[1, 2]["weight"] = 2.5
    assert solve(misp.from_networkx(graph)).solution == [(1, 2)]
    assert solve(misp.from_networkx(graph, weight=None)).solution == ["a", "c"]
    assert solve(clique.from_networkx(graph)).value == 3.5
    cut = solve(mcp.from_networkx(graph))
    assert (cut.value, cut.solution) == (0.3, ["a", "c"])


@pytest.mark.parametrize("form", [np.array, scipy.sparse.csr_array])
def test_matrices(form):
    matrix = form([[0, 3, -1], [3, 0, 0], [-1, 0, 0]])
    assert solve(mcp.from_matrix(matrix)).solution == [0, 2]
    assert solve(misp.from_matrix(matrix, [5, 2, 2])).solution == [0]


def test_floats_state_their_precision():
    result = solve(misp.from_edges(2, [(0, 1)], [1 / 3, 1000 * np.pi]))
    assert abs(result.value - 1000 * np.pi) <= result.precision


def test_falsified_weight():
    result = solve(max2sat.from_clauses(1, [[1], [-1]], [0.25, 1.5]))
    assert (result.value, result.falsified, result.solution) == (1.5, 0.25, [-1])


def test_decimals_meet_a_deadline_exactly():
    travel = [[0, 0.1, 9], [9, 0, 0.2], [0, 9, 0]]
    result = solve(tsptw.from_arrays(travel, [(0, 0.3)] * 3))
    assert (result.value, result.solution) == (0.3, [0, 1, 2, 0])


@pytest.mark.parametrize("start", [7, 1_700_000_000])
@pytest.mark.parametrize("preset", ["default", "paper"])
def test_a_tour_leaves_when_the_depot_opens(start, preset):
    travel = [[0, 1, 4], [4, 0, 1], [1, 4, 0]]
    windows = np.array([(0, 20), (0, 9), (0, 4)]) + start
    for objective, value in ("makespan", start + 3), ("travel-time", 3):
        assert solve(tsptw.from_arrays(travel, windows, objective), preset=preset).value == value
        hurried = tsptw.from_arrays(travel, windows - [(0, 0), (0, 0), (0, 3)], objective)
        assert solve(hurried, preset=preset).status == "infeasible"


def test_generators():
    assert set(misp.generate(200, 0.1).graph.weights) == set(range(-5, 6)) - {0}
    assert set(mcp.generate(30, 0.5).graph.weights) == {-1, 1}
    formula = max2sat.generate(30, 1).formula
    assert (len(formula.clauses), set(formula.weights)) == (1770, set(range(1, 11)) - {4})
    assert 0.28 < len(mcp.generate(200, 0.3).graph.edges) / 19_900 < 0.32
    assert solve(tsptw.generate(30, 0)).status == "optimal"


@pytest.mark.parametrize("model", [misp, clique, mcp, max2sat])
def test_a_seed_gives_one_instance(model):
    facts = [str(model.generate(12, 0.5, seed).identity()) for seed in (1, 1, 2)]
    assert facts[0] == facts[1] != facts[2]


@pytest.mark.parametrize("arguments", [(-1, 0.5), (10**9, 0.5), (5, 1.5), (5, "x"), (5, 0.5, -1)])
def test_generators_check_their_arguments(arguments):
    with pytest.raises(InputError):
        mcp.generate(*arguments)


@pytest.mark.parametrize(
    ("problem", "start"),
    [
        (misp.from_edges(2, [(0, 1)]), [0, 1]),
        (misp.from_edges(2, []), [0, 0]),
        (clique.from_edges(2, []), [0, 1]),
        (mcp.from_edges(2, []), ["x"]),
        (max2sat.from_clauses(2, [[1]], hard=[True]), [-1, 2]),
        (max2sat.from_clauses(2, []), [1, 1]),
        (tsptw.generate(3, 500), [0, 1, 0]),
        (tsptw.generate(3, 500), []),
    ],
)
def test_a_start_must_be_a_solution(problem, start):
    with pytest.raises(InputError):
        Solver(problem, start=start)
