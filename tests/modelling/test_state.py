"""``State`` in plain Python and compiled."""

import pickle

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from ddo_numba import ModelError, Set, State, njit
from ddo_numba.native.checks import COMPILE_ERRORS

both = pytest.mark.parametrize("run", [lambda f: f, njit], ids=["python", "compiled"])


def sample(n=70):
    small = np.arange(3, dtype=np.int8)
    return State(a=Set(n, [1]), count=2, small=small, time=0.5, b=Set(n, [2]), on=False, v=[4, 5])


def _step(state, n):
    old = state.copy()
    state.count += 1
    state.time -= 2
    state.on = not state.on
    state.small[2] = -7
    state.v += state.count
    state.a |= state.b | {n - 1}
    state.b = {0}
    return old, state


@both
@pytest.mark.parametrize("n", [4, 70, 700])
def test_each_field_keeps_to_its_own_words(run, n):
    old, new = run(_step)(sample(n), n)
    assert old == sample(n)
    assert str(new) == (
        f"a={{1, 2, {n - 1}}}, count=3, small=[0, 1, -7], time=-1.5, b={{0}}, on=True, v=[7, 8]"
    )


def _swap(state):
    before = state.a
    state.a, state.b = state.b, state.a
    state.a = state.a | {5}
    live = state.b
    state.b -= {1}
    state.b.add(9)
    return before, live


@both
def test_assigning_a_set_leaves_the_old_one_to_those_who_hold_it(run):
    state = sample()
    assert run(_swap)(state) == ({1}, {9})
    assert (state.a, state.b) == ({2, 5}, {9})


def _assign(state):
    state.a = state.b
    state.v = (state.v[1], 9)
    state.small = sorted(state.small, key=lambda entry: -entry)
    state.b -= {2}


def _hold_across_a_call(state):
    members, entries, changed = state.a, state.v, state.b
    _assign(state)
    return members, entries[0], changed


@both
def test_a_helpers_assignment_leaves_the_old_value_to_its_caller(run):
    assert run(_hold_across_a_call)(state := sample()) == ({1}, 4, set())
    assert (state.a, state.v.tolist(), state.small.tolist()) == ({2}, [5, 9], [2, 1, 0])


def _reverse(state):
    state.v = state.v[::-1]
    state.small = state.small * 2


@both
def test_an_array_is_copied_into_its_field(run):
    run(_reverse)(state := sample())
    assert (state.v.tolist(), state.small.tolist()) == ([5, 4], [0, 2, 4])


def _hold_array(state):
    before = state.v
    state.v = before + 1
    return (state.v - before).sum()


def _hold_part(state):
    for _ in range(2):
        before = state.v[1:]
        state.v = state.v + 1
        if state.count:
            return sum(before[i] for i in range(1))
    return 0


def in_a_row(state):
    """As the solver hands it to a model."""
    return state._over(state._words[:])


@both
@pytest.mark.parametrize("function", [_hold_array, _hold_part])
def test_an_array_that_would_change_under_its_holder_is_refused(run, function):
    with pytest.raises(ModelError, match=r"`before` still needs the array that state\.v held"):
        run(function)(in_a_row(sample()))


def _hold_harmlessly(state):
    for _ in range(2):
        old = state.a
        state.a = old + 1
    same = state.a
    same[0] += 10
    state.a = same
    state.a, state.b = state.b, state.a
    same = state.b
    state.b += 1
    return same[0]


@both
def test_arrays_may_be_swapped_and_held_where_nothing_is_lost(run):
    state = in_a_row(State(a=[1, 2], b=[7, 8]))
    assert run(_hold_harmlessly)(state) == 14
    assert state == State(a=[7, 8], b=[14, 5])


def _turn(state):
    state.square = state.square.T
    state.wide[1] += 1
    state.wide[0, 2] = -state.square[0, 1]
    return state.copy(), state.wide.shape


@both
def test_a_matrix_keeps_its_shape(run):
    def made(square, wide):
        return State(wide=np.array(wide, np.int16), n=1, square=square, left=Set(3, [1]))

    result = run(_turn)(made([[1, 2], [3, 4]], [[0, 0, 0], [5, 6, 7]]))
    assert result == (made([[1, 3], [2, 4]], [[0, 0, -3], [6, 7, 8]]), (2, 3))
    with pytest.raises(ModelError, match="another shape"):
        run(_turn)(made([[1, 2, 3], [4, 5, 6]], [[0, 0, 0], [5, 6, 7]]))


@njit
def _set_time(state, time):
    state.time = time
    return state.time


@given(st.floats(allow_nan=False), st.floats(allow_nan=False))
def test_the_words_of_floats_are_in_their_order(x, y):
    first, second = State(time=x), State(time=0.0)
    assert (first.time, _set_time(second, y)) == (x, y)
    assert second == State(time=y)
    assert (first._words[0] < second._words[0], first == second) == (x < y, x == y)


def _fraction(state):
    state.count -= 0.9


def _typo(state):
    state.cuont = 1


def _nan(state):
    state.time = np.nan


def _fractions(state):
    state.v = state.v / 2


def _number_for_set(state):
    state.a = 3


@both
@pytest.mark.parametrize(
    ("function", "text"),
    [
        (_fraction, r"State\(count=0.0\)"),
        (_typo, "did you mean 'count'"),
        (_nan, "NaN"),
        (_fractions, "array of integers"),
        (_number_for_set, "holds a Set"),
    ],
)
def test_a_wrong_assignment_is_an_error(run, function, text):
    with pytest.raises((ModelError, AttributeError, *COMPILE_ERRORS), match=text):
        run(function)(sample())


@pytest.mark.parametrize(
    "value", [{1}, "x", None, [0.5], np.zeros(2), np.zeros((1, 1, 1), int), [[1], [1, 2]], 2**63]
)
def test_a_field_of_another_kind_is_refused_by_name(value):
    with pytest.raises(ModelError, match="odd"):
        State(odd=value)


def test_a_state_pickles_and_prints():
    assert pickle.loads(pickle.dumps(sample())) == sample()
    assert repr(State(time=1.5, left=Set(3, [2]))) == "State(time=1.5, left=Set(3, [2]))"
