import itertools
from fractions import Fraction

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from ddo_numba import InputError
from ddo_numba.models import srflp

from . import catalogue
from .harness import OPTIONS, assert_invariants, assert_solves

SAMPLE = "3\n1,2,4\n0,1,2\n1,0,0\n2,0,0\n"


@st.composite
def instances(draw, most):
    count = draw(st.integers(0, most))
    lengths = draw(catalogue.rows(count, st.sampled_from([0, 1, 2, 2.5, 7, 30])))
    square = draw(catalogue.matrices(count, count, st.sampled_from([0, 1, 3, 0.25, 12])))
    flows = [[square[min(a, b)][max(a, b)] for b in range(count)] for a in range(count)]
    return lengths, flows, draw(st.sampled_from([0, 0.5, 10]))


def every_row(lengths, flows, clearance):
    def cost(row):  # All the numbers are short binary fractions, so floats are exact.
        total = 0
        for (i, a), (j, b) in itertools.combinations(enumerate(row), 2):
            between = sum(lengths[c] for c in row[i + 1 : j]) + clearance * (j - i)
            total += flows[a][b] * (between + (lengths[a] + lengths[b]) / 2)
        return total

    return {row: Fraction(cost(row)) for row in itertools.permutations(range(len(lengths)))}


@settings(max_examples=150)
@given(instances(6), OPTIONS)
def test_srflp_matches_brute_force(instance, options):
    assert_solves(srflp.from_arrays(*instance), min(every_row(*instance).values()), options)


@settings(max_examples=30)
@given(instances(6))
def test_srflp_invariants(instance):
    assert_invariants(srflp.from_arrays(*instance))


@settings(max_examples=15)
@given(instances(4), OPTIONS)
def test_lists_every_row(instance, options):
    catalogue.assert_lists(srflp.from_arrays(*instance), every_row(*instance), options)


@pytest.mark.parametrize(
    ("name", "clearance"), [("Cl5", 10), ("Cl15", 10), ("S9H", 0), ("S11", 0), ("P15", 0)]
)
def test_published_layouts(data, name, clearance):
    catalogue.assert_published(data, srflp, name, clearance=clearance)


@pytest.mark.parametrize("text", [SAMPLE, "3\n1 2 4\n0 1 2\n0 0 0\n0 0 0\n"])
@pytest.mark.parametrize(("clearance", "optimum"), [(0, 6.5), (0.1, 6.8)])
def test_reads_layouts(tmp_path, text, clearance, optimum):
    problem = catalogue.read_string(srflp, tmp_path, text, clearance=clearance)
    catalogue.assert_optimum(problem, optimum)


def test_floats_are_rounded_until_their_products_fit(tmp_path):
    lengths, flows = [10 / 3, 20 / 7], [[0, 100 / 9], [0, 0]]
    np.savetxt(tmp_path / "layout", [lengths, *flows])
    for problem in srflp.read(tmp_path / "layout"), srflp.from_arrays(lengths, flows):
        assert problem.details(None) == {"precision": 1e-7}
        value = problem.evaluate([0, 1]) / problem.scale
        assert value == pytest.approx(sum(lengths) / 2 * 100 / 9, abs=1e-5)


def test_refuses_broken_layouts(tmp_path):
    catalogue.assert_cuts_refused(srflp, tmp_path, SAMPLE)
    for text, message in [
        (SAMPLE.replace("4", "-4"), "line 2: expected a length of 0 or more"),
        (SAMPLE.replace("2,0,0", "3,0,0"), "row 1, column 3 differs"),
        (SAMPLE + "1\n", "line 6: expected the end of the file"),
        ("2\n1e12 1\n0 1e12\n1e12 0\n", "do not fit 64 bits"),
    ]:
        catalogue.assert_refused(srflp, tmp_path, text, message)


@pytest.mark.parametrize("arguments", [([1], [[0, 0]]), ([-1], [[0]]), ([1], [[0]], -1)])
def test_refuses_bad_departments(arguments):
    with pytest.raises(InputError):
        srflp.from_arrays(*arguments)


@pytest.mark.parametrize("solution", [[0], [0, 0], [0, 2]])
def test_bad_rows_have_no_value(solution):
    assert srflp.from_arrays([1, 1], [[0, 1], [1, 0]]).evaluate(solution) is None
