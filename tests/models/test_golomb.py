import functools
import itertools

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from ddo_numba import InputError
from ddo_numba.models import golomb

from . import catalogue
from .harness import OPTIONS, assert_invariants, assert_solves_unaided


def is_golomb(ruler):
    distances = [b - a for a, b in itertools.combinations(ruler, 2)]
    return len(set(distances)) == len(distances)


@functools.cache
def brute_force(marks):
    for length in itertools.count():
        for inner in itertools.combinations(range(1, length + 1), marks - 1):
            if is_golomb((0, *inner)):
                return length


@settings(max_examples=100)
@given(st.integers(1, 6), OPTIONS)
def test_golomb_matches_brute_force(marks, options):
    assert_solves_unaided(golomb.read(marks), brute_force(marks), options)


@pytest.mark.parametrize("marks", range(1, 6))
def test_golomb_invariants(marks):
    assert_invariants(golomb.read(marks))


@pytest.mark.parametrize("preset", ["default", "paper"])
@pytest.mark.parametrize(("marks", "greedy"), [(1, 0), (2, 1), (3, 3), (4, 7), (5, 12), (6, 20)])
def test_lists_each_ruler_or_its_mirror_up_to_the_greedy_length(marks, greedy, preset):
    def either(ruler):
        return min(tuple(ruler), tuple(ruler[-1] - mark for mark in reversed(ruler)))

    rulers = [(0, *rest) for rest in itertools.combinations(range(1, greedy + 1), marks - 1)]
    lengths = {either(ruler): ruler[-1] for ruler in rulers if is_golomb(ruler)}
    catalogue.assert_lists(golomb.read(marks), lengths, {"preset": preset}, either)


@pytest.mark.parametrize(("marks", "length"), [("7", 25), ("8", 34), ("9", 44), (" 10 ", 55)])
def test_published_rulers(marks, length):
    catalogue.assert_optimum(golomb.read(marks), length)


@pytest.mark.parametrize("marks", [0, -3, 41, 2.5, "", "ten", None, True])
def test_refuses_bad_counts(marks):
    with pytest.raises(InputError, match="the number of marks"):
        golomb.read(marks)


@pytest.mark.parametrize("solution", [[], [0, 1], [0, 1, 2], [1, 2, 4], [0, 3, 1], [0, 0, 1]])
def test_bad_rulers_have_no_value(solution):
    assert golomb.read(3).evaluate(solution) is None
