"""Each model of the gallery reads its generator's files, and finds what brute force finds."""

import importlib
import inspect
import itertools
from pathlib import Path

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from bench.running.gallery import GENERATORS, text_of
from ddo_numba import InputError, Solver, check_model
from ddo_numba.models.gallery import espprc, tsp

from ..invariants import assert_model_invariants
from .harness import OPTIONS


def splits(things):
    """Every way to share them among a row of groups that are not empty."""
    if not things:
        yield []
    for size in range(1, len(things) + 1):
        for group in itertools.combinations(things, size):
            for rest in splits([thing for thing in things if thing not in group]):
                yield [list(group), *rest]


def length(distances, tour):
    return sum(distances[leg] for leg in itertools.pairwise(tour))


# Each of these gives all the solutions that an instance has, with their values.


def lines(times, cycle, precedences=()):
    for stations in splits(range(len(times))):
        at = {task: number for number, tasks in enumerate(stations) for task in tasks}
        fit = all(times[tasks].sum() <= cycle for tasks in stations)
        if fit and all(at[earlier] <= at[later] for earlier, later in precedences):
            yield stations, len(stations)


def schedules(lengths, weights, due):
    for order in map(list, itertools.permutations(range(len(due)))):
        yield order, weights[order] @ np.maximum(0, lengths[order].cumsum() - due[order])


def tours(distances):
    for order in itertools.permutations(range(1, len(distances))):
        yield [0, *order, 0], length(distances, [0, *order, 0])


def routings(distances, demands, capacity, vehicles):
    for groups in splits(range(1, len(demands))):
        fit = all(demands[group].sum() <= capacity for group in groups)
        if fit and len(groups) <= vehicles and groups == sorted(groups):
            for routes in itertools.product(*map(itertools.permutations, groups)):
                total = sum(length(distances, [0, *route, 0]) for route in routes)
                yield sorted(map(list, routes)), total


def drives(distances, goods, capacity):
    last = len(distances) - 1
    for order in itertools.permutations(range(1, last)):
        sites = [0, *order, last]
        on_board, in_order = goods[sites].cumsum(axis=0), distances[np.ix_(sites, sites)]
        fits = on_board.min() >= 0 and on_board.sum(axis=1).max() <= capacity
        if fits and np.triu(in_order).min() >= 0:
            yield sites, length(distances, sites)


def outings(travel, profits, windows):
    for size in range(len(profits)):
        for order in itertools.permutations(range(1, len(profits)), size):
            time, in_time = windows[0][0], True
            for here, there in itertools.pairwise([0, *order, 0]):
                time = max(time + travel[here, there] * (here != there), windows[there][0])
                in_time &= time <= windows[there][1]
            if in_time:
                yield [0, *order, 0], profits[list(order)].sum()


def routes(costs, travel, windows, demands, capacity, cutoff=np.inf):
    for tour, load in outings(travel, demands, windows):
        if len(tour) > 2 and load <= capacity and length(costs, tour) < cutoff:
            yield tour, length(costs, tour)


def productions(orders):
    for order in map(list, itertools.permutations(range(orders.shape[1]))):
        made = orders[:, order]
        waiting = (made.cumsum(axis=1) > 0) & (made[:, ::-1].cumsum(axis=1) > 0)[:, ::-1]
        yield order, waiting.sum(axis=0).max()


def sweeps(rooms, doors):
    def robots(swept, room, *later):
        return rooms[room] + doors[room].sum() + sum(doors[a, b] for a in swept for b in later)

    for order in map(list, itertools.permutations(range(len(rooms)))):
        yield order, max(robots(order[:step], *order[step:]) for step in range(len(order)))


def packings(profits, weights, capacities):
    for taken in itertools.product([0, 1], repeat=len(profits)):
        if (weights @ taken <= capacities).all():
            yield np.flatnonzero(taken).tolist(), profits @ taken


ORACLES = {
    "salbp": lines,
    "bin_packing": lines,
    "tardiness": schedules,
    "cvrp": routings,
    "pickup_delivery": drives,
    "orienteering": outings,
    "espprc": routes,
    "open_stacks": productions,
    "graph_clear": sweeps,
    "mdkp": packings,
    "tsp": tours,
}


def module(name):
    return importlib.import_module(f"ddo_numba.models.gallery.{name}")


def awkward(name, size, seed):
    """Arguments with zeros and ties, and with no triangle inequality."""
    draw = np.random.RandomState(seed).randint
    square, triangle = draw(0, 9, (size, size)) * (1 - np.eye(size, dtype=int)), np.tri(size, k=-1)
    few, opens, names = draw(0, 7, size), draw(0, 12, size), np.argsort(draw(0, 99, size))
    doors = np.tril(square * draw(0, 2, square.shape))
    stops, other = max(2, size), np.random.RandomState(seed + 1)
    goods = np.zeros((stops, 3), int)
    for commodity in range(3):
        ends = np.sort(other.choice(stops, 2, replace=False))
        goods[ends, commodity] = np.array([1, -1]) * other.randint(4)
    legs = other.randint(0, 9, (stops, stops)) - np.tri(stops, k=-1, dtype=int)
    prices = np.where(other.rand(size, size) < 0.15, np.inf, other.randint(-9, 7, (size, size)))
    hours = np.column_stack([opens, opens + other.randint(0, 20, size) + 15 * (names == names[0])])
    return {
        "espprc": (prices / 4, square, hours, few, other.randint(5, 16)),
        "pickup_delivery": (legs, goods, other.randint(2, 7)),
        "salbp": (few, 6, names[np.argwhere(triangle * (square < 3))]),
        "bin_packing": (few + 1, draw(7, 11)),
        "tardiness": (few, draw(0, 4, size), opens),
        "cvrp": (square, np.append(0, few[1:]), 8, draw(1, 4)),
        "orienteering": (square, few, np.column_stack([opens, opens + draw(0, 20, size)])),
        "open_stacks": (square[:, : draw(1, 6)] > 5,),
        "graph_clear": (few, doors + doors.T),
        "mdkp": (few, square[:3], draw(0, 20, min(3, size))),
        "tsp": (square / 7,),
    }[name]


def assert_best(name, arguments, **options):
    model, every = module(name).from_arrays(*arguments), list(ORACLES[name](*arguments))
    result = Solver(model, **options).solve()
    assert result.status == ("optimal" if every else "infeasible")
    if every:
        best = (max if model.maximize else min)(value for _, value in every)
        own = next(value for solution, value in every if solution == result.solution)
        assert [own, float(result.value)] == pytest.approx([best, best], abs=1e-5)


def test_every_model_has_an_oracle_and_every_reader_a_generator():
    files = Path(inspect.getfile(tsp)).parent.glob("[a-z]*.py")
    assert {file.stem for file in files} == set(ORACLES)
    assert set(GENERATORS) == {name for name in ORACLES if hasattr(module(name), "read")}


@pytest.mark.parametrize("name", ORACLES)
@settings(max_examples=30)
@given(st.integers(1, 5), st.integers(0, 999), OPTIONS)
def test_matches_brute_force(name, size, seed, options):
    assert_best(name, awkward(name, 6 - size, seed), **options)


@pytest.mark.parametrize("name", ORACLES)
def test_invariants(name):
    for seed in range(4):
        arguments = awkward(name, 5, seed)
        model = module(name).from_arrays(*arguments)
        if name == "espprc":
            arguments = (4 * arguments[0], *arguments[1:])
            model = espprc.from_arrays(*arguments, precision=1)
        elif model.precision:
            model = tsp.from_arrays(arguments[0].round(), 1)
            arguments = (arguments[0].round(),)
        values = [value for _, value in ORACLES[name](*arguments)]
        best = (max if model.maximize else min)(values, default=None)
        assert assert_model_invariants(model) == best


@pytest.mark.parametrize("name", GENERATORS)
def test_solves_the_files_of_its_generator(name, tmp_path, monkeypatch):
    (tmp_path / name).write_text(text_of(name, 5, 0.4, 0))
    with monkeypatch.context() as patch:
        patch.setattr(module(name), "from_arrays", lambda *arguments: arguments)
        arguments = module(name).read(tmp_path / name)
    assert_best(name, arguments)


@pytest.mark.parametrize(
    "name", ["cvrp", "pickup_delivery", "orienteering", "espprc", "graph_clear", "mdkp", "tsp"]
)
def test_lists_every_solution(name):
    for seed in range(3):
        arguments = awkward(name, 4, seed)
        results = Solver(module(name).from_arrays(*arguments)).solutions()
        every = [solution for solution, _ in ORACLES[name](*arguments)]
        assert sorted(result.solution for result in results) == sorted(every)


@pytest.mark.parametrize("name", ["salbp", "bin_packing"])
def test_lists_the_lines_whose_stations_are_full(name):
    def is_full(stations, times, cycle, precedences=()):
        left = set(range(len(times)))
        for tasks in stations:
            if name == "bin_packing" and min(left, key=lambda i: (-times[i], i)) not in tasks:
                return False
            left -= set(tasks)
            ready = left - {later for earlier, later in precedences if earlier in left}
            if any(times[[*tasks, task]].sum() <= cycle for task in ready):
                return False
        return True

    for seed in range(3):
        arguments = awkward(name, 5, seed)
        results = Solver(module(name).from_arrays(*arguments)).solutions()
        full = [stations for stations, _ in lines(*arguments) if is_full(stations, *arguments)]
        assert sorted(result.solution for result in results) == sorted(full)


@settings(max_examples=150)
@given(st.integers(0, 9999), st.sampled_from([3, 40, 5000]), st.sampled_from([0, 1]), OPTIONS)
def test_prices_routes_at_any_scale_of_time(seed, longest, shortest, options):
    """The bound's periods are then shorter than every arc, or longer than some."""
    random = np.random.RandomState(seed)
    draw, opens = random.randint, random.randint(0, 2 * longest, 6)
    travel = draw(shortest, longest, (6, 6)) // draw(1, 60, (6, 6)) ** draw(0, 2, (6, 6))
    windows = np.column_stack([opens, opens + draw(0, 3 * longest, 6)])
    windows[0] = opens[0] // 4, 4 * longest
    arguments = random.uniform(-9, 5, (6, 6)), travel, windows, draw(0, 5, 6), 12, -1.0
    every = {tuple(route): cost for route, cost in routes(*arguments)}
    result = Solver(espprc.from_arrays(*arguments), **options).solve(pool=[None, 20][seed % 2])
    assert result.value == pytest.approx(min(every.values(), default=None), abs=1e-5)
    costs = [every[tuple(member.solution)] for member in result.pool]
    assert [member.value for member in result.pool] == pytest.approx(costs, abs=1e-5)


@pytest.mark.parametrize("costs", [[[0, np.nan], [1, 0]], [[0, -np.inf], [1, 0]], [[0]], "cheap"])
def test_unusable_reduced_costs_are_refused(costs):
    with pytest.raises(InputError, match="the costs must"):
        espprc.from_arrays(costs, [[0, 1], [1, 0]], [[0, 9], [0, 9]], [0, 1], 1)


def test_the_precedences_of_tardiness_keep_a_best_order():
    for seed in range(150):
        arguments = awkward("tardiness", 5, seed)
        before, every = module("tardiness").precedences(*arguments), list(schedules(*arguments))
        kept = [cost for order, cost in every if not np.triu(before[np.ix_(order, order)]).any()]
        assert min(kept) == min(cost for _, cost in every)


@pytest.mark.parametrize(
    ("name", "file", "optimum"),
    [
        ("salbp", "salbp_100_478", 14),
        ("salbp", "salbp_100_504", 60),
        ("bin_packing", "binpack_u120_01", 49),
    ],
)
def test_published_files(data, name, file, optimum):
    result = Solver(module(name).read(data / "sequencing" / file)).solve()
    assert (result.status, result.value) == ("optimal", optimum)


def test_a_weightless_item_fits_beside_a_full_knapsack():
    model = module("mdkp").from_arrays([5, 4], [[1, 0]], [1])
    assert Solver(model, start=[1, 0]).solve().value == 9


@pytest.mark.parametrize("name", ["mdkp", "orienteering"])
def test_a_bound_by_rates_allows_for_what_costs_nothing(name):
    for seed in range(60):
        draw = np.random.RandomState(seed).randint
        costs, profits = draw(0, 3, (6, 6)), draw(0, 30, 6)
        limits = draw(0, 5, 6) if name == "mdkp" else [(0, draw(1, 5))] * 6
        arguments = (profits, costs) if name == "mdkp" else (costs, profits)
        assert check_model(module(name).from_arrays(*arguments, limits)), seed
