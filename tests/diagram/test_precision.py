"""Under a precision, bounds speak of real gains: they prove what they meet, and no more."""

import numpy as np
import pytest

from ddo_numba import InputError, Model, ModelError, Problem, Solver, check_model, compile_diagram
from ddo_numba.models import knapsack

BOTH_SENSES = pytest.mark.parametrize("sign", [1, -1])


def choose(gains, state, depth, choice):
    state[0] = 2 * state[0] + choice  # No two paths meet, so only a bound can end a long search.
    return gains[depth, choice]


def best_of_each(gains, state, depth):
    """The third column repeats the better of the first two."""
    return gains[depth:, 2].sum()


def choices(rows, sign=1, **fields):
    rows = np.array(rows, float)
    gains = sign * np.column_stack([rows, rows.max(axis=1)])
    parts = {"root": [0], "domain": 2, "transition": choose, "maximize": sign > 0}
    return Model(data=gains, variables=len(rows), **parts, **fields)


@BOTH_SENSES
@pytest.mark.parametrize("gain", [0, 0.25, 1 / 3, 2 / 3])
@pytest.mark.parametrize("preset", ["default", "paper"])
def test_a_bound_that_is_met_is_a_proof(gain, sign, preset):
    model = choices([[gain, gain]] * 50, sign, bound=best_of_each, precision=0.01)
    result = Solver(model, preset=preset, threads=1).solve(node_limit=200)
    assert result.status == "optimal"
    assert result.value == result.bound == pytest.approx(sign * 50 * round(gain, 2))


def test_optima_are_all_listed_although_rounding_favours_them():
    model = choices(
        [[9, 0], [0.6, 0.6], [0.6, 0.6], *[[0.6, -9]] * 6], bound=best_of_each, precision=1
    )
    optima = Solver(model).solutions(only_optimal=True)
    assert [result.value for result in optima] == [17] * 4


def forget(gains, merged, state):
    merged[0] = 0


@BOTH_SENSES
def test_whole_gains_have_whole_bounds(sign):
    model = choices([[3, 7]] * 9, sign, bound=best_of_each, precision=1e-6)
    assert {node.rough_bound for node in compile_diagram(model).layers[1]} == {sign * 59, sign * 63}
    relaxed = model.replace(bound=None, merge=forget)
    assert compile_diagram(relaxed, "relaxed", width=2).value == sign * 63
    assert Solver(relaxed, bound=sign * 70).solve(node_limit=0).bound == sign * 70


def expand_above_target(gains, layer):
    rest = gains[layer.depth + 1 :, 2].sum()
    for index in range(layer.size):
        for choice in range(2):
            gain = choose(gains, layer.child(index), layer.depth, choice)
            if gain + rest > layer.target(index):
                layer.add(index, choice, gain, rest)


def test_a_target_is_in_real_gains():
    model = choices([[0.25, 0.25]] * 50, precision=0.01, expand_layer=expand_above_target)
    assert Solver(model, start=[0] * 50).solve(node_limit=9).status == "optimal"
    for gain in (0.4, 0.6):
        assert check_model(choices([[gain, 0]] * 6, precision=1, expand_layer=expand_above_target))


def test_a_bound_is_refuted_only_beyond_what_rounding_explains():
    model = choices([[0.6, 0.1]] * 8, bound=best_of_each, merge=forget, precision=1)
    assert check_model(model) and Solver(model).solve().value == 8
    false = model.replace(data=model.data * [4, 4, 1])
    assert "bound" in check_model(false).failures
    with pytest.raises(ModelError, match="bound gives"):
        Solver(false).solve()


class Choices(Problem):
    def __init__(self, model):
        self._model, self.maximize = model, model.maximize

    def model(self):
        return self._model

    def evaluate(self, solution):
        return self._model.data[np.arange(len(solution)), solution].sum()


@BOTH_SENSES
@pytest.mark.parametrize("wrap", [lambda model: model, Choices])
def test_a_given_bound_is_on_real_gains(sign, wrap):
    subject = wrap(choices([[0.6, 0.1]] * 10, sign, precision=1))
    for start in (None, [0] * 6 + [1] * 4):
        result = Solver(subject, bound=sign * 6, start=start).solve()
        assert (result.status, result.solution) == ("optimal", [0] * 10)
    with pytest.raises(InputError, match="no bound"):
        Solver(subject, bound=sign * 5, start=[0] * 10)


@BOTH_SENSES
def test_a_given_bound_ends_the_search_although_rounding_falls_short_of_it(sign):
    model = choices([[0.4, 0.4]] * 50, sign, precision=1, initial_value=sign * 0.3)
    result = Solver(model, bound=sign * 20.3, threads=1).solve(node_limit=200)
    assert (result.status, result.value) == ("optimal", 0)


def test_an_earlier_value_is_accepted_as_a_bound():
    model = choices([[1.4, 0]] * 10, precision=1)
    assert Solver(model, bound=Solver(model).solve().value).solve().value == 10


@BOTH_SENSES
def test_a_given_bound_on_a_bottleneck_is_rounded_as_a_gain_is(sign):
    model = choices([[0.1, 0.6]] * 4, sign, precision=1, bottleneck=True)
    assert Solver(model, bound=sign * 0.6, start=[0] * 4).solve().solution == [1] * 4


def test_a_given_bound_allows_for_what_a_reader_rounded():
    problem = knapsack.from_arrays(profits=[2 / 3] * 6, weights=[1] * 6, capacity=6)
    assert Solver(problem, bound=4).solve().solution == list(range(6))
    with pytest.raises(InputError, match="no bound"):
        Solver(problem, bound=3.999).solve()


@BOTH_SENSES
def test_a_bottleneck_beyond_the_range_is_an_error(sign):
    model = choices([[2e9, 5e9], [1.5e9, 4e9]], sign, precision=1e-9, bottleneck=True)
    for use in (lambda model: Solver(model).solve(), check_model, compile_diagram):
        with pytest.raises(OverflowError, match="coarser precision"):
            use(model)
    whole = model.replace(data=(model.data * 1e9).astype(np.int64), precision=None, initial_value=0)
    with pytest.raises(OverflowError):
        Solver(whole, debug=True).solve()


@BOTH_SENSES
def test_a_bottleneck_may_pass_gains_without_limit(sign):
    model = choices([[np.inf, 1], [2, 3]], sign, precision=1e-9, bottleneck=True)
    assert Solver(model).solve().value == sign * 3
