"""Large instances are prepared in short steps, each of which asks for the memory that it takes.

Nothing here measures time. What a NumPy step allocates stands for its work, and a compiled kernel
is judged by the share of a graph that one call covers.
"""

import contextlib
import tracemalloc
from collections.abc import Generator

import numpy as np
import pytest

from ddo_numba import Solver
from ddo_numba.models import clique, knapsack, lcs, max2sat, mcp, misp, qubo, sop, tsptw
from ddo_numba.models.common import blocks
from ddo_numba.models.common.short_calls import finished
from ddo_numba.models.independent_set import orders
from ddo_numba.models.independent_set.adjacency import adjacency_of
from ddo_numba.runtime.context import Context
from ddo_numba.runtime.resources import Resources

MEGABYTE = 10**6


def sparse_graph(module, size, degree):
    random = np.random.default_rng(0)
    tails = random.integers(0, size, size * degree // 2)
    heads = (tails + random.integers(1, size, len(tails))) % size
    return module.from_edges(size, np.column_stack([tails, heads]), random.integers(1, 99, size))


def items(count, top):
    weights = np.random.default_rng(0).integers(1, top, count)
    profits = weights + top // 10 + np.random.default_rng(1).integers(0, top // 1000, count)
    return knapsack.Knapsack(profits, weights, int(weights.sum() // 2))


def strings(count, length, letters):
    codes = np.random.default_rng(0).integers(256, 256 + letters, (count, length))
    return lcs.from_arrays(["".join(map(chr, row)) for row in codes.tolist()])


def ordering(size, precedences):
    random = np.random.default_rng(0)
    pairs = np.sort(random.integers(0, size, (precedences, 2)))
    return sop.from_arrays(random.integers(0, 99, (size, size)), pairs[pairs[:, 0] < pairs[:, 1]])


def encoded_set(size):
    pairs = np.argwhere(np.triu(np.random.default_rng(0).random((size, size)) < 0.3, 1))
    clauses = np.vstack([-1 - pairs, np.arange(1, size + 1).repeat(2).reshape(-1, 2)])
    return max2sat.from_clauses(size, clauses, hard=clauses[:, 0] < 0)


class Enough(Exception):
    pass


def in_turn(context, function, parts):
    """As ``Context.map``, but it passes on every ``yield`` of the parts."""
    results = []
    for part in parts:
        result = function(part)
        results.append((yield from result) if isinstance(result, Generator) else result)
    return results


def unasked_bytes(problem, preset, monkeypatch, most_steps):
    """By step up to the first search: its temporary arrays, less the bytes that it asked for.

    Arrays that outlive a step are left out, since their pages cost nothing until they are written.
    """
    asked, excesses = [0], []
    method = "prepare" if preset == "default" else "model_in_steps"
    original = getattr(problem, method)

    def stop(*_, **__):
        raise Enough

    def watched(*context):
        steps = original(*context)
        while len(excesses) < most_steps:
            asked[0] = 0
            tracemalloc.reset_peak()
            before = tracemalloc.get_traced_memory()[0]
            if next(steps, Enough) is Enough:
                break
            after, peak = tracemalloc.get_traced_memory()
            excesses.append(peak - max(before, after) - asked[0])
            yield
        stop()

    monkeypatch.setattr(problem, method, watched)
    monkeypatch.setattr(Context, "map", in_turn)
    monkeypatch.setattr(Context, "search", stop)
    monkeypatch.setattr(Resources, "has_room", lambda _, size: asked.__setitem__(0, size) or True)

    def run():
        excesses.clear()
        with contextlib.suppress(Enough):
            Solver(problem, preset=preset, threads=1).solve()

    run()  # This one compiles.
    tracemalloc.start()
    try:
        run()
    finally:
        tracemalloc.stop()
    return excesses


LARGE = {
    "qubo": lambda: qubo.generate(1000, 1),
    "mcp": lambda: mcp.generate(1000, 1),
    "max2sat": lambda: max2sat.generate(500, 1),
    "encoded": lambda: encoded_set(1500),
    "knapsack": lambda: items(150_000, 10**6),
    "misp": lambda: sparse_graph(misp, 200_000, 6),
    "clique": lambda: sparse_graph(clique, 200_000, 6),
    "lcs": lambda: strings(2, 3000, 1500),
}


@pytest.mark.parametrize(
    "name, preset",
    [(name, "default") for name in LARGE] + [(name, "paper") for name in list(LARGE)[:3]],
)
def test_no_step_takes_much_memory_without_asking(name, preset, monkeypatch):
    """Blocks are an eighth of their size, so that these instances have many of them."""
    monkeypatch.setattr(blocks, "BLOCK_ROWS", blocks.BLOCK_ROWS // 8)
    excesses = unasked_bytes(LARGE[name](), preset, monkeypatch, most_steps=600)
    assert len(excesses) > 10 and max(excesses) < 5 * MEGABYTE


SMALL = {
    "qubo": lambda: qubo.generate(18, 0.8, 1),
    "mcp": lambda: mcp.generate(60, 0.07, 1),
    "max2sat": lambda: max2sat.generate(16, 0.5, 1),
    "encoded": lambda: encoded_set(20),
    "knapsack": lambda: items(400, 10**4),
    "large weights": lambda: items(301, 10**11),
    "misp": lambda: sparse_graph(misp, 120, 9),
    "clique": lambda: sparse_graph(clique, 200, 12),
    "tsptw": lambda: tsptw.generate(20, 300, 3, "travel-time"),
    "sop": lambda: ordering(16, 8),
}


@pytest.mark.parametrize("name", SMALL)
def test_the_size_of_blocks_does_not_change_a_search(name, monkeypatch):
    def outcome():
        result = Solver(SMALL[name](), threads=1).solve(node_limit=200)
        return result.value, result.bound, result.states, result.solution

    whole = outcome()
    monkeypatch.setattr(blocks, "BLOCK_ROWS", 13)
    assert outcome() == whole


@pytest.mark.parametrize("name", ["qubo", "mcp", "max2sat"])
def test_the_size_of_blocks_does_not_change_a_plain_model(name, monkeypatch):
    whole = SMALL[name]().model()
    monkeypatch.setattr(blocks, "BLOCK_ROWS", 5)
    cut = SMALL[name]().model()
    np.testing.assert_equal(
        (cut.data, cut.root, cut.initial_value), (whole.data, whole.root, whole.initial_value)
    )


@pytest.mark.parametrize("name", ["qubo", "knapsack", "misp", "sop"])
def test_a_preparation_goes_on_after_each_refusal_of_memory(name, monkeypatch):
    whole, refusals = Solver(SMALL[name](), threads=1).solve(), []

    def every_other_time(resources, size):
        refusals.append(len(refusals) % 2 == 0 and len(refusals) < 100)
        if refusals[-1]:
            resources.stop.halt("memory_limit")
        return not refusals[-1]

    monkeypatch.setattr(blocks, "BLOCK_ROWS", 13)
    monkeypatch.setattr(blocks, "_TINY_BYTES", 0)
    monkeypatch.setattr(Resources, "has_room", every_other_time)
    solver, stops = Solver(SMALL[name](), threads=1), 0
    while (result := solver.solve()).stop_reason:
        stops += 1
    assert result.value == whole.value and stops == sum(refusals) > 0


def test_a_dense_core_in_a_sparse_graph_is_cut_by_its_edges():
    """Steps of equal numbers of vertices would take the whole core at once."""
    core = np.argwhere(np.tri(2000, k=-1, dtype=bool))
    graph = finished(adjacency_of(misp.from_edges(1_000_000, core).graph))
    covered = []
    finished(graph.each_vertex(lambda first, last, _: covered.append(graph.starts[[first, last]])))
    lengths = np.diff(covered).ravel()
    assert lengths.sum() == len(graph.others) > 3 * lengths.max()
    assert sum(1 for _ in orders.sweep_order(graph)) > 20


def test_a_long_sort_in_steps(monkeypatch):
    monkeypatch.setattr(blocks, "BLOCK_ROWS", 7)
    for count in (0, 7, 8, 28, 29, 500):
        keys = np.random.default_rng(count).integers(0, 5, (2, count))
        assert np.array_equal(finished(blocks.sorting_order(*keys)), np.lexsort(keys))


def test_a_subclass_s_own_model_is_the_one_that_is_solved():
    class Tighter(knapsack.Knapsack):
        def model(self):
            return knapsack.Knapsack(self.profits, self.weights, 1).model()

    problem = Tighter(np.array([1, 5]), np.array([1, 2]), 3)
    assert Solver(problem, preset="paper").solve().value == 1
