"""``Model.fix``, and the ``fix`` that every problem has, against brute force."""

import itertools
import pickle

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from ddo_numba import InputError, Model, ModelError, Solver, check_model, compile_diagram
from ddo_numba.diagram.program import Program
from ddo_numba.diagram.stepper import Stepper
from ddo_numba.models import alp, golomb, lcs, psp, sop, srflp, talent, tsptw

from .. import small_models
from ..pricing import models as priced

OPTIONS = st.fixed_dictionaries(
    {
        "preset": st.sampled_from(["default", "paper"]),
        "width": st.sampled_from([None, 1, 2, 3]),
        "cutset": st.sampled_from(["lel", "frontier", "fel"]),
        "rub": st.booleans(),
        "threads": st.just(1),
    }
)


def climb(gains, state, depth, step):
    """A higher level gains more at best, but by other decisions, since it shifts their meaning."""
    move = (step + state[0]) % 3
    gain = gains[depth, move] + state[0]
    state[0] += move
    return gain


def climb_all(gains, layer):
    for index in range(layer.size):
        for step in range(3):
            layer.add(index, step, climb(gains, layer.child(index), layer.variable, step), None)


def higher(gains, merged, state):
    merged[0] = max(merged[0], state[0])


def rest_here(gains, state, depth):
    return gains[depth, 3] + state[0]


def climbing(seed, shape="plain", size=6):
    """Its merge and its dominance hold for the best way on, and for no fixed one."""
    return Model(
        data=np.random.default_rng(seed).integers(-40, 40, (size + 1, 4)),
        root=[0],
        variables=size,
        domain=3,
        transition=climb,
        merge=higher,
        more_is_better=[0],
        finish=rest_here if shape == "finish" else None,
        expand_layer=climb_all if shape == "layer" else None,
    )


def climbs(model):
    """The value of each solution."""
    values, size = {}, model.variables
    for length in range(size + 1) if model.finish else [size]:
        for steps in itertools.product(range(3), repeat=length):
            state = [0]
            value = sum(climb(model.data, state, *step) for step in enumerate(steps))
            values[steps] = value + (rest_here(model.data, state, length) if model.finish else 0)
    return values


def listed(subject):
    solutions = Solver(subject, threads=1).diagram(None).solutions()
    return {tuple(each.solution): each.value for each in solutions}


def agreeing(values, fixes):
    return {
        row: value
        for row, value in values.items()
        if all(row[at : at + 1] == (decision,) for at, decision in fixes.items())
    }


def assert_solved(subject, values, **options):
    result = Solver(subject, **options).solve()
    assert result.status == ("optimal" if values else "infeasible")
    assert result.value == (max if subject.maximize else min)(values.values(), default=None)
    assert not values or values[tuple(result.solution)] == result.value


def fixes_of(variables, decisions):
    return st.dictionaries(st.integers(0, variables - 1), st.integers(0, decisions - 1), max_size=3)


@pytest.mark.parametrize("shape", ["plain", "finish", "layer"])
@settings(max_examples=120)
@given(seed=st.integers(0, 999), fixes=fixes_of(6, 3), options=OPTIONS)
def test_claims_about_the_best_way_on_lose_no_fixed_one(shape, seed, fixes, options):
    model = climbing(seed, shape)
    fixed, values = model.fix(fixes), agreeing(climbs(model), fixes)
    assert_solved(fixed, values, **options)
    best = max(values.values())
    assert next(compile_diagram(fixed, dominance=True).solutions()).value == best
    assert next(compile_diagram(fixed, "relaxed", width=2).solutions()).value >= best


@pytest.mark.parametrize("shape", ["plain", "finish", "layer"])
@settings(max_examples=8)
@given(seed=st.integers(0, 999), fixes=fixes_of(4, 3))
def test_every_tool_obeys(shape, seed, fixes):
    model = climbing(seed, shape, size=4)
    fixed, values = pickle.loads(pickle.dumps(model.fix(fixes))), agreeing(climbs(model), fixes)
    assert listed(fixed) == values
    assert {tuple(each.solution): each.value for each in Solver(fixed).solutions()} == values
    assert_solved(fixed.replace(rank=None), values, debug=True, preset="paper", width=2)
    report = check_model(fixed)
    assert report
    assert f"gives {max(values.values())}." in str(report)


def test_the_cache_of_thresholds_loses_no_fixed_solution():
    """The search must be long enough to take up the cache, which compares resources too."""
    model = climbing(2, size=1200)
    model = model.replace(data=1000 * model.data, merge=None)
    fixed = model.fix({variable: variable % 3 for variable in range(900, 1200)})
    without_dominance = Solver(fixed.replace(more_is_better=()), threads=1).solve()
    assert Solver(fixed, threads=1).solve().value == without_dominance.value


@settings(max_examples=60)
@given(st.lists(st.integers(-3, 6), min_size=6, max_size=6), fixes_of(6, 2), OPTIONS)
def test_a_dynamic_order_decides_the_fixed_variables(weights, fixes, options):
    sets = itertools.product((0, 1), repeat=6)
    values = {row: int(np.dot(row, weights)) for row in sets if not np.dot(row, np.roll(row, 1))}
    fixed, values = small_models.independent_set(weights).fix(fixes), agreeing(values, fixes)
    assert_solved(fixed, values, **options)
    assert listed(fixed) == values
    assert_solved(fixed, values, start=min(values, default=None))


def backwards(gains, layer):
    return 5 - layer.depth


def test_an_order_that_goes_by_the_depth_is_refused():
    model = climbing(0).replace(order=backwards, merge=None)
    with pytest.raises(ModelError, match="fix has already decided"):
        Solver(model.fix({2: 1}), debug=True).solve()


@settings(max_examples=60)
@given(st.integers(0, 999), st.sampled_from(["exactly_once", "at_most_once"]), fixes_of(6, 6))
def test_prices_bound_a_fixed_model(seed, kind, fixes):
    model = priced.sequence(seed, kind)
    fixes = {variable % model.variables: decision for variable, decision in fixes.items()}
    values = agreeing(listed(model), fixes)
    result = priced.eager(model.fix(fixes)).solve()
    assert result.value == (max if model.maximize else min)(values.values(), default=None)


def test_children_that_did_not_fit_at_first_obey_too():
    stepper = Stepper(Program(climbing(0, "layer").fix({0: 2})))
    arcs = stepper.expand(np.arange(1000)[:, None], 0, 0)
    assert arcs.sources.tolist() == list(range(1000))
    assert set(arcs.decisions.tolist()) == {2}


def test_fixes_compose_and_need_no_compiling():
    model = small_models.knapsack()
    kernels = Program(model).kernels()
    assert Program(model.fix({3: 0})).kernels() is kernels
    assert Solver(model.fix({0: 1}).fix({2: 0}).fix({0: 1})).solve().value == 10
    assert Solver(model.fix({0: 1}).fix({0: 0})).solve().status == "infeasible"
    assert Solver(model.fix({})).solve().value == 14


def test_a_start_must_keep_the_fixes():
    with pytest.raises(InputError, match="not a feasible"):
        Solver(small_models.knapsack().fix({0: 1}), start=[0, 1, 1, 1, 0])


def test_a_checkpoint_belongs_to_its_fixes(tmp_path):
    model, path = climbing(3), tmp_path / "run.npz"
    options = {"preset": "paper", "width": 2, "checkpoint": path}
    assert Solver(model.fix({4: 1}), **options).solve(node_limit=1).stop_reason
    for other in (model, model.fix({4: 2})):
        with pytest.raises(InputError, match="another instance"):
            Solver(other, **options)
    assert_solved(model.fix({4: 1}), agreeing(climbs(model), {4: 1}), **options)


@pytest.mark.parametrize(
    ("fixes", "text"),
    [
        ({5: 0}, "no variable 5"),
        ({-1: 0}, "no variable -1"),
        ({"a": 0}, "no variable 'a'"),
        ({1: 2}, "from 0 to 1, not 2"),
        ({1: 0.5}, "not 0.5"),
        ([1], "takes a dict"),
    ],
)
def test_a_wrong_fix_is_refused(fixes, text):
    with pytest.raises(InputError, match=text):
        small_models.knapsack().fix(fixes)


def test_a_problem_keeps_its_labels_and_units():
    fixed = small_models.Packing().fix({0: 1}).fix({2: 0})
    result = Solver(fixed).solve()
    assert (result.solution, result.value) == (["a", "b", "d"], 1)
    assert fixed.evaluate([0, 1, 1, 1, 0]) is None
    assert fixed.evaluate([1, 0, 0, 0, 0]) == 3


UNDONE = {
    "lcs": lambda: lcs.from_arrays(["bdcaba", "abcbdab"]),
    "sop": lambda: sop.from_arrays(np.arange(25).reshape(5, 5) ** 2 % 11),
    "srflp": lambda: srflp.from_arrays([3, 1, 2], [[0, 3, 1], [3, 0, 2], [1, 2, 0]]),
    "tsptw": lambda: tsptw.generate(4, 500),
}
NOT_UNDONE = {
    "alp": lambda: alp.from_arrays([1, 2], [9, 9], [0, 1], [[3, 2], [1, 3]], 1),
    "golomb": lambda: golomb.read(3),
    "psp": lambda: psp.from_arrays([[0, 0, 1], [0, 1, 0]], [[0, 2], [3, 0]], [1, 1]),
    "talent": lambda: talent.from_arrays([[1, 0, 1], [0, 1, 1]], [1, 2], [1, 1, 1]),
}


@pytest.mark.parametrize("name", [*UNDONE, *NOT_UNDONE])
def test_a_built_in_problem_is_fixed_by_its_plain_model_s_variables(name):
    problem = (UNDONE | NOT_UNDONE)[name]()
    model = problem.model()
    paths = listed(model.replace(decode=None))
    labelled = {path: problem.to_labels(model.decode(list(path))) for path in paths}
    for variable, decision in {step for path in paths for step in enumerate(path)}:
        fixed, kept = problem.fix({variable: decision}), agreeing(paths, {variable: decision})
        result = Solver(fixed, threads=1).solve()
        assert result.value == problem.in_units((max if model.maximize else min)(kept.values()))
        assert result.solution in [labelled[path] for path in kept]
        if name in UNDONE:
            values = {path: fixed.evaluate(fixed.from_labels(labelled[path])) for path in paths}
            assert values == {path: kept.get(path) for path in paths}
    if name in NOT_UNDONE:
        with pytest.raises(InputError, match="cannot undo"):
            Solver(fixed, start=result.solution)
        with pytest.raises(InputError, match="cannot undo"):
            fixed.evaluate(problem.from_labels(result.solution))
