"""Generator expressions, compiled, against what Python makes of them."""

import numpy as np
import pytest

from ddo_numba import Set, njit
from ddo_numba.native.checks import COMPILE_ERRORS


def folds(weights, members, limit):
    return (
        sum(weights[j] for j in members),
        sum(weights[j] / 2 for j in members if j < limit),
        sum(weights[j] > 0 for j in members - {1}),
        min((weights[j] for j in members), default=0.5),
        max((weights[j] for j in members if j != limit), default=None),
        min(((weights[j], -j) for j in members), default=(0, 0)),
        max((weights[j], j) for j in members | {0})[1],
        any(weights[j] > limit for j in members),
        all(weights[j] for j in members),
    )


def nested(weights, members, limit):
    total = 0
    for step in range(limit):
        total += sum(max(weights[i] * step for i in members | {j}) for j in range(3))
        if limit > 1 and not any(i > j + step for i in members for j in members):
            total -= 1
    return total


def _kept(values):
    return [value for value in values if value]


def handed_on(weights, members, limit):
    evens = Set(len(weights), (j for j in members if j % 2 == 0))
    return evens, len(_kept(weights[j] for j in members)), sum((j for j in members), limit)


def in_comprehensions(weights, members, limit):
    def heavier(than):
        return sum(weights[j] > than for j in members), any(weights[j] > than for j in members)

    sums = [sum(weights[j] * i for j in members) for i in range(3)]
    kept = [i for i in members if all(weights[i] >= weights[j] for j in members)]
    table = [[max((j * i + k for j in members), default=0) for i in range(2)] for k in range(2)]
    inside = sum(len([j for j in members if any(j > k for k in range(i))]) for i in range(3))
    return sums, kept, table[1][1], inside, heavier(limit), heavier(0)


def in_branches(weights, members, limit):
    steps = 0
    while not all(weights[j] < steps for j in members):
        steps += 1
    either = any(x > 1 for x in (weights[:2] if limit else weights[2:]))
    both = all(any(weights[i] > weights[j] for j in members) for i in range(limit))
    return steps + (limit and any(j > limit for j in members)), either, both


@pytest.mark.parametrize("function", [folds, nested, handed_on, in_comprehensions, in_branches])
def test_they_give_what_python_does(function):
    rng, compiled = np.random.default_rng(0), njit(function)
    for _ in range(60):
        members = Set(7, np.flatnonzero(rng.random(7) < rng.random()))
        arguments = rng.integers(-3, 4, 7), members, int(rng.integers(4))
        assert compiled(*arguments) == function(*arguments)


def test_a_function_that_yields_may_have_them_in_a_comprehension():
    def maxima(weights):
        for top in [i for i in range(3) if all(weights[i] >= other for other in weights)]:
            yield top + 1

    assert njit(lambda weights: list(maxima(weights)))(np.array([4, 1, 4])) == [1, 3]


def test_any_and_all_stop_at_their_answer():
    def stops(n):
        return any(6 // (3 - i) == 3 for i in range(n)), all(6 // (3 - i) < 3 for i in range(n))

    assert njit(stops)(9) == (True, False)


def test_the_least_of_nothing_is_an_error():
    with pytest.raises(ValueError, match="default"):
        njit(lambda n: min(i * i for i in range(n)))(0)


def test_one_that_may_be_meant_to_run_lazily_is_refused():
    def lazy(seen):
        for index in (i for i in range(2) if not seen[0]):
            seen[0] += 1 + index

    with pytest.raises(COMPILE_ERRORS, match="yield"):
        njit(lazy)(np.zeros(1, int))
