import functools
import itertools
import math

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from ddo_numba import InputError
from ddo_numba.models import alp

from . import catalogue
from .harness import OPTIONS, assert_invariants, assert_solves

SAMPLE = "3 2 1\n0 50 0\n1 50 1\n2 50 0\n3 10\n4 3\n"


@st.composite
def instances(draw, most):
    count, kinds = draw(st.integers(0, most)), draw(st.integers(1, 3))
    targets = draw(catalogue.rows(count, st.integers(1, 12)))
    latest = [
        target + draw(st.sampled_from([40, 40, 20, 12, 9, 5, 2, 0, -1])) for target in targets
    ]
    classes = draw(catalogue.rows(count, st.integers(0, kinds - 1)))
    separations = draw(catalogue.matrices(kinds, kinds, st.integers(0, 12)))
    return targets, latest, classes, separations, draw(st.integers(1, 3))


def brute_force(targets, latest, classes, separations, runways):
    def delay(sequence):
        times = {}
        for b in sequence:
            waits = [time + separations[classes[a]][classes[b]] for a, time in times.items()]
            times[b] = max([targets[b], *waits])
        return sum(t - targets[a] if t <= latest[a] else math.inf for a, t in times.items())

    @functools.cache
    def alone(group):
        return min(map(delay, itertools.permutations(group)))

    best = min(
        sum(alone(tuple(a for a, own in enumerate(choice) if own == r)) for r in range(runways))
        for choice in itertools.product(range(runways), repeat=len(targets))
    )
    return None if best == math.inf else best


@settings(max_examples=200)
@given(instances(6), OPTIONS)
def test_alp_matches_brute_force(instance, options):
    assert_solves(alp.from_arrays(*instance), brute_force(*instance), options)


@settings(max_examples=25)
@given(instances(4))
def test_alp_invariants(instance):
    assert_invariants(alp.from_arrays(*instance))


def every_schedule(queues, targets, latest, classes, separations, runways, schedule=()):
    """With their delays. Each aircraft lands as soon as the order of landing lets it."""
    landed = {aircraft for aircraft, _, _ in schedule}
    if len(landed) == len(targets):
        yield schedule, sum(time for _, _, time in schedule) - sum(targets)
    for queue, runway in itertools.product(queues, range(runways)):
        for b in [aircraft for aircraft in queue if aircraft not in landed][:1]:
            waits = [
                t + separations[classes[a]][classes[b]] * (r == runway) for a, r, t in schedule
            ]
            if (time := max([targets[b], *waits])) <= latest[b]:
                instance = targets, latest, classes, separations, runways
                yield from every_schedule(queues, *instance, (*schedule, (b, runway, time)))


@settings(max_examples=20)
@given(instances(3), OPTIONS)
def test_lists_every_schedule_that_keeps_the_queues(instance, options):
    problem = alp.from_arrays(*instance)
    delays = dict(every_schedule(problem.queues(), *instance))
    catalogue.assert_lists(problem, delays, options, lambda rows: tuple(map(tuple, rows)))


@pytest.mark.parametrize(
    "name",
    ["n25_r2_c3_std20_s2", "n25_r4_c2_std30_s0", "n50_r2_c2_std10_s4", "n100_r1_c3_std10_s3"],
)
def test_published_landings(data, name):
    catalogue.assert_published(data, alp, f"alp_{name}")


def test_reads_landings(tmp_path):
    catalogue.assert_optimum(catalogue.read_string(alp, tmp_path, SAMPLE), 11)


def test_refuses_broken_landings(tmp_path):
    catalogue.assert_cuts_refused(alp, tmp_path, SAMPLE)
    nested = "".join(f"{time} {999 - time} 0\n" for time in range(100))
    for text, message in [
        (SAMPLE.replace("50 1", "50 2"), "line 3: expected a class from 0 to 1"),
        (SAMPLE.replace("3 2 1", "3 2 0"), "line 1: expected the number of runways"),
        (SAMPLE.replace("10", "-1"), "line 5: expected a separation"),
        (f"100 1 16\n{nested}1\n", "more than the limit"),
    ]:
        catalogue.assert_refused(alp, tmp_path, text, message)


@pytest.mark.parametrize(
    "arguments",
    [([0], [1], [1], [[0]]), ([0], [], [0], [[0]]), ([0], [1], [0], [[0, 0]]), ([], [], [], [], 0)],
)
def test_refuses_bad_aircraft(arguments):
    with pytest.raises(InputError):
        alp.from_arrays(*arguments)


@pytest.mark.parametrize("second", [[], [0, 0, 5], [1, 0, 2], [1, 0, 10], [1, 1, 0], [1, 2, 5]])
def test_bad_schedules_have_no_value(second):
    assert alp.from_arrays([0, 1], [9, 9], [0, 0], [[3]], 2).evaluate([0, 0, 0, *second]) is None
