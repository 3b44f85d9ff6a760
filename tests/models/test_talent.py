import itertools

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from ddo_numba import InputError
from ddo_numba.models import talent

from . import catalogue
from .harness import OPTIONS, assert_invariants, assert_solves

SAMPLE = "triangle\n3\n3\n1 1 0  1\n0 1 1  2\n1 0 1  3\n\n5 1 1\n"


@st.composite
def instances(draw, most):
    scenes, actors = draw(st.integers(0, most)), draw(st.integers(0, 7))
    amounts = st.integers(0, draw(st.sampled_from([3, 20, 10**7])))
    plays = draw(catalogue.matrices(actors, scenes, st.booleans()))
    return plays, draw(catalogue.rows(actors, amounts)), draw(catalogue.rows(scenes, amounts))


def every_order(plays, wages, durations):
    def pay(order):
        for roles, wage in zip(plays, wages, strict=True):
            if days := [day for day, scene in enumerate(order) if roles[scene]]:
                yield wage * sum(durations[scene] for scene in order[days[0] : days[-1] + 1])

    return {order: sum(pay(order)) for order in itertools.permutations(range(len(durations)))}


@settings(max_examples=150)
@given(instances(7), OPTIONS)
def test_talent_matches_brute_force(instance, options):
    assert_solves(talent.from_arrays(*instance), min(every_order(*instance).values()), options)


@settings(max_examples=50)
@given(instances(6))
def test_talent_invariants(instance):
    assert_invariants(talent.from_arrays(*instance))


@settings(max_examples=15)
@given(instances(4), OPTIONS)
def test_lists_every_order(instance, options):
    catalogue.assert_lists(talent.from_arrays(*instance), every_order(*instance), options)


@pytest.mark.parametrize("name", ["tiny", "concert", "film103.dat", "Warwick1201", "MobStory"])
def test_published_films(data, name):
    catalogue.assert_published(data, talent, name)


def test_more_than_64_scenes_and_actors():
    chain = [[scene - actor in (0, 1) for scene in range(71)] for actor in range(70)]
    catalogue.assert_optimum(talent.from_arrays(chain, [1] * 70, [1] * 71), 140)


def test_reads_films(tmp_path):
    catalogue.assert_optimum(catalogue.read_string(talent, tmp_path, SAMPLE), 29)


def test_refuses_broken_films(tmp_path):
    catalogue.assert_cuts_refused(talent, tmp_path, SAMPLE)
    for text, message in [
        (SAMPLE.replace("0 1 1", "0 2 1"), "line 5: expected an actor's flag"),
        (SAMPLE.replace("5", "-5"), "line 8: expected a duration"),
        ("big\n1 1\n1 1e12\n1e12\n", "do not fit 64 bits"),
    ]:
        catalogue.assert_refused(talent, tmp_path, text, message)


@pytest.mark.parametrize("arguments", [([[2]], [1], [1]), ([[1]], [1], [1, 1]), ([[1]], [-1], [1])])
def test_refuses_bad_casts(arguments):
    with pytest.raises(InputError):
        talent.from_arrays(*arguments)


@pytest.mark.parametrize("solution", [[0], [1, 1], [-1, 0]])
def test_bad_orders_have_no_value(solution):
    assert talent.from_arrays([[1, 1]], [1], [1, 1]).evaluate(solution) is None
