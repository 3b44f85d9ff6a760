import itertools

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from ddo_numba import InputError, Solver
from ddo_numba.models import psp

from . import catalogue
from .harness import OPTIONS, assert_invariants, assert_solves

SAMPLE = "3\n2\n2\n\n0 9\n4 0\n\n1 2\n\n0 0 1\n0 0 1\n"


@st.composite
def instances(draw, most):
    items, periods = draw(st.integers(1, 3)), draw(st.integers(0, most))
    demands = [[0] * periods for _ in range(items)]
    for _ in range(periods - draw(st.integers(0, 2))):
        row = draw(st.sampled_from(demands))
        row[periods - 1 - draw(st.integers(0, periods - 1))] = 1
    changeovers = draw(catalogue.matrices(items, items, st.sampled_from([0, 1, 4, 30])))
    return demands, changeovers, draw(catalogue.rows(items, st.integers(0, 6)))


def every_plan(demands, changeovers, stocking):
    def costs():
        for plan in itertools.product([None, *range(len(demands))], repeat=len(demands[0])):
            made = [item for item in plan if item is not None]
            cost = sum(changeovers[a][b] for a, b in itertools.pairwise(made))
            for item, row in enumerate(demands):
                starts = [period for period, own in enumerate(plan) if own == item]
                dues = [period for period, demand in enumerate(row) if demand]
                if len(starts) != len(dues) or any(map(int.__gt__, starts, dues)):
                    break
                cost += stocking[item] * (sum(dues) - sum(starts))
            else:
                yield plan, cost

    return dict(costs())


@settings(max_examples=150)
@given(instances(7), OPTIONS)
def test_psp_matches_brute_force(instance, options):
    optimum = min(every_plan(*instance).values(), default=None)
    assert_solves(psp.from_arrays(*instance), optimum, options)


@settings(max_examples=50)
@given(instances(8))
def test_psp_invariants(instance):
    assert_invariants(psp.from_arrays(*instance))


@settings(max_examples=25)
@given(instances(5), OPTIONS)
def test_lists_every_plan(instance, options):
    catalogue.assert_lists(psp.from_arrays(*instance), every_plan(*instance), options)


@pytest.mark.parametrize("name", ["2items_1", "2items_10", "2items_14", "5items_8", "5items_21"])
def test_published_plans(data, name):
    catalogue.assert_published(data, psp, name)


@pytest.mark.parametrize(
    ("arguments", "optimum"), [(([], [], []), 0), (([[1], [1]], [[0, 0]] * 2, [0, 0]), None)]
)
def test_no_items_and_too_many_orders(arguments, optimum):
    catalogue.assert_optimum(psp.from_arrays(*arguments), optimum)


@pytest.mark.parametrize("ending", ["", "\n999\n"])
def test_reads_plans(tmp_path, ending):
    result = Solver(catalogue.read_string(psp, tmp_path, SAMPLE + ending)).solve()
    assert (result.value, result.solution) == (6, [None, 1, 0])


def test_refuses_broken_plans(tmp_path):
    catalogue.assert_cuts_refused(psp, tmp_path, SAMPLE)
    for text, message in [
        (SAMPLE.replace("0 0 1", "0 0 2"), "line 10: expected a demand from 0 to 1"),
        (SAMPLE.replace("9", "-9"), "line 5: expected a changeover cost"),
        (SAMPLE.rstrip() + " 1\n", "line 11: expected the end of the line"),
    ]:
        catalogue.assert_refused(psp, tmp_path, text, message)


@pytest.mark.parametrize(
    "arguments", [([[2]], [[0]], [1]), ([[1]], [[0]], [1, 1]), ([1], [0], [1])]
)
def test_refuses_bad_orders(arguments):
    with pytest.raises(InputError):
        psp.from_arrays(*arguments)


@pytest.mark.parametrize("solution", [[0], [-1, 0], [0, 0], [0, 1], [-1, -1]])
def test_bad_plans_have_no_value(solution):
    assert psp.from_arrays([[1, 0]], [[0]], [1]).evaluate(solution) is None
