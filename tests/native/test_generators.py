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


@pytest.mark.parametrize("function", [folds, nested, handed_on])
def test_they_give_what_python_does(function):
    rng, compiled = np.random.default_rng(0), njit(function)
    for _ in range(60):
        members = Set(7, np.flatnonzero(rng.random(7) < rng.random()))
        arguments = rng.integers(-3, 4, 7), members, int(rng.integers(4))
        assert compiled(*arguments) == function(*arguments)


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
