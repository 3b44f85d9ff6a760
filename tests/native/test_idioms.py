"""Everyday Python, compiled and in plain Python, against what Python's own sets make of it."""

import numpy as np
import pytest

from ddo_numba import InputWarning, Model, Set, Sets, Solver, State, njit


def _negated(member):
    return -member


def keys(weights, members, others):
    def cost(i):
        return sum(weights[i] * j for j in others)

    rising, falling = sorted(members), sorted(range(7), key=lambda i: weights[i], reverse=True)
    rising.sort(key=lambda i: (weights[i] % 2, weights[i]))
    return (
        min(members | {6}, key=lambda i: weights[i]),
        max((i for i in members), key=lambda i: (weights[i], i % 2), default=None),
        min(members, key=_negated, default=-1),
        max(others, default=-1),
        min(range(7), key=cost) + max(2, 3, 4, key=cost),
        [max(range(7), key=lambda i: weights[i] * j) for j in others],
        rising,
        falling,
    )


def firsts(weights, members, others):
    return (
        next(i for i in members | {6} if i > 2),
        next((weights[i] for i in members if i in others), None),
        next((i for i in members if all(i > j for j in others)), -1),
        next(iter(members), 9),
        next(6 // (3 - i) for i in range(9)),
    )


def comprehensions(weights, members, others):
    evens = {i for i in members if i % 2 == 0}
    left = members.copy()
    left -= {(i + 1) % 7 for i in others}
    kinds = sum(len({weights[i] * j for i in members}) for j in others)
    return sorted(evens), sorted(left), len(evens & others), evens <= members, kinds


def indices(weights, members, others):
    table, changed = np.outer(weights, np.arange(7)), weights.copy()
    changed[list(others)] = 0
    return (
        weights[list(members)].sum(),
        table[2, list(members)].sum() + table[:, [0, 3]].sum(),
        list(changed),
        list(np.array([weights[i] for i in members])),
    )


def methods(weights, members, others):
    changed = members.union(range(2))
    changed.difference_update([i for i in others if i > 3])
    changed.symmetric_difference_update(members & others)
    changed.update((5, 6))
    popped = changed.pop()
    return (
        popped in changed,
        sorted(changed | {popped}),
        sum(members.intersection(np.abs(weights))),
        members.isdisjoint(range(3)),
        sum(i * j for i, j in enumerate(reversed(range(1, len(members), 2)), start=1)),
    )


@pytest.mark.parametrize("function", [keys, firsts, comprehensions, indices, methods])
def test_they_give_what_python_does(function):
    rng, compiled = np.random.default_rng(0), njit(function)
    for _ in range(60):
        weights = rng.integers(-3, 4, 7)
        chosen = [np.flatnonzero(rng.random(7) < rng.random()).tolist() for _ in range(2)]
        expected = function(weights, *map(set, chosen))  # Numbers below 8 come in rising order.
        sets = [Set(7, members) for members in chosen]
        assert compiled(weights, *sets) == function(weights, *sets) == expected


def test_the_rows_of_sets_can_be_walked():
    sizes = njit(lambda sets: [len(row) for row in sets])
    assert sizes(Sets([[1, 0, 1], [0, 0, 0], [1, 1, 1]])) == [2, 0, 3]


def _scattered(data, state, variable):
    return {8 * (3 - i) + i for i in range(4)}


def _first_above(data, state, variable, decision):
    state.halves[0] = len({i for i in range(decision) if i}) / 2
    return next(1 for i in range(1) if decision > data)


def test_a_set_as_a_domain_is_tried_in_rising_order_and_next_may_find_nothing():
    root = State(halves=[0])
    model = Model(data=0, root=root, variables=1, domain=_scattered, transition=_first_above)
    with pytest.warns(InputWarning, match="loses its fraction"):
        assert Solver(model).solve().solution == Solver(model, debug=True).solve().solution == [3]
    for debug in (False, True):
        with pytest.raises(StopIteration, match=r"(?s)_first_above.*x0=3"):
            Solver(model.replace(data=3), debug=debug).solve()
