"""These tests cover real gains under a precision, and real bounds on whole gains."""

import itertools
import math

import numpy as np
import pytest

from ddo_numba import InputError, Model, ModelError, Problem, Solver, check_model, compile_diagram

from ..small_models import Items, independent_set, knapsack, roomier, take


def best_ratio(items, state, depth):
    ratio = 0.0
    for item in range(depth, len(items.weight)):
        ratio = max(ratio, items.profit[item] / items.weight[item])
    return ratio * state[0]


def real_knapsack(seed, precision, **fields):
    random = np.random.default_rng(seed)
    weight = random.integers(1, 4, 9)
    items = Items(weight, weight * random.choice([1.49, 1.5, 1.51, math.pi / 2], 9))
    parts = {"transition": take, "merge": roomier, "bound": best_ratio, "precision": precision}
    return Model(data=items, root=[9], variables=9, domain=2, **parts, **fields)


def rounded_profits(model):
    return np.floor(model.data.profit / model.precision + 0.5) * model.precision


def brute_force(model, profit):
    choices = np.array(list(itertools.product((0, 1), repeat=model.variables)))
    return (choices[choices @ model.data.weight <= model.root[0]] @ profit).max()


@pytest.mark.parametrize("precision", [1, 0.25, 1e-6])
@pytest.mark.parametrize("options", [{}, {"preset": "paper", "width": 2}, {"debug": True}])
def test_no_solution_beats_the_bound_by_half_a_unit_for_each_gain(precision, options):
    for seed in range(12):
        model = real_knapsack(seed, precision)
        best, rounded = brute_force(model, model.data.profit), rounded_profits(model)
        solver = Solver(model, **options)
        assert best <= solver.solve(node_limit=1).bound + 9 * precision / 2
        result = solver.solve()
        assert (result.status, result.precision) == ("optimal", precision)
        assert result.value == result.bound == pytest.approx(rounded @ result.solution, abs=1e-9)
        assert best <= result.bound + 9 * precision / 2


@pytest.mark.parametrize("options", [{}, {"preset": "paper", "width": 2}])
def test_gains_that_are_whole_units_give_the_exact_optimum(options):
    for seed in range(12):
        model = real_knapsack(seed, 0.1)
        model = model.replace(data=model.data._replace(profit=rounded_profits(model)))
        best = brute_force(model, model.data.profit)
        assert Solver(model, **options).solve().value == pytest.approx(best, abs=1e-9)


@pytest.mark.parametrize("precision", [1, 0.25])
def test_true_claims_pass_the_checker_however_gains_are_rounded(precision):
    for seed in range(6):
        assert check_model(real_knapsack(seed, precision))


def test_solutions_lists_every_path_in_order_up_to_rounding():
    for seed in range(4):
        model = real_knapsack(seed, 1).replace(root=[5])
        choices = np.array(list(itertools.product((0, 1), repeat=9)))
        feasible = choices[choices @ model.data.weight <= 5]
        listed = list(Solver(model).solutions())
        assert sorted(result.solution for result in listed) == feasible.tolist()
        for place, result in enumerate(listed):
            later = max(model.data.profit @ each.solution for each in listed[place:])
            assert later <= result.bound + 9 / 2


def test_the_checker_and_the_drawings_use_the_model_s_units():
    model = real_knapsack(0, 0.01, initial_value=0.5, cutoff=1.25)
    value = Solver(model).solve().value
    assert value == pytest.approx(0.5 + brute_force(model, model.data.profit), abs=0.05)
    report = check_model(model)
    assert report and f"gives {value}." in str(report)
    assert compile_diagram(model).value == value
    assert Solver(model.replace(cutoff=value)).solve().status == "infeasible"


class RealPacking(Problem):
    def model(self):
        return real_knapsack(3, 1e-3)

    def evaluate(self, solution):
        items = self.model().data
        return items.profit @ solution if items.weight @ solution <= 9 else None


def test_a_problem_may_evaluate_to_reals(tmp_path):
    problem, path = RealPacking(), tmp_path / "run"
    first = Solver(problem, checkpoint=path).solve()
    assert first.value == pytest.approx(problem.evaluate(first.solution), abs=0.005)
    assert Solver(problem, checkpoint=path).solve().value == first.value
    assert Solver(problem, start=first.solution).solve(node_limit=0).solution == first.solution
    assert check_model(problem)


def test_a_real_bound_that_falls_just_short_of_a_whole_number_loses_nothing():
    assert 49 * (1 / 49) < 1
    model = knapsack([49], [1], 49).replace(bound=best_ratio)
    assert Solver(model).solve().value == 1


def test_a_real_bound_prunes_by_its_whole_part():
    model = knapsack([2, 2, 2], [1, 1, 1], 5).replace(bound=best_ratio)
    result = Solver(model, start=[1, 1, 0]).solve()
    assert (result.status, result.states) == ("optimal", 0)


def test_real_gains_need_a_precision():
    with pytest.raises(ModelError, match="give the Model a precision"):
        Solver(real_knapsack(0, None)).solve()


@pytest.mark.parametrize(
    "fields",
    [
        {"precision": 0},
        {"precision": "fine"},
        {"cutoff": 0.5},
        {"bottleneck": True, "initial_value": 1},
    ],
)
def test_senseless_fields_are_refused(fields):
    with pytest.raises(ModelError, match=next(iter(fields))):
        knapsack().replace(**fields)


def test_a_start_follows_a_dynamic_order():
    result = Solver(independent_set(), start=[1, 0, 1, 0, 0, 0]).solve(node_limit=0)
    assert (result.value, result.solution) == (7, [1, 0, 1, 0, 0, 0])


def test_a_decoded_start_is_refused_with_the_reason():
    model = knapsack().replace(decode=lambda taken: np.flatnonzero(taken).tolist())
    with pytest.raises(InputError, match="cannot undo a model's decode"):
        Solver(model, start=Solver(model).solve().solution)
