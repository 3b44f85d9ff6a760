"""``Set`` against Python's ``set``, in plain Python and compiled."""

import pickle

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from ddo_numba import ModelError, Set, Sets, njit

SIZES = [1, 5, 63, 64, 65, 128, 200, 256, 257, 600, 9000]


@st.composite
def operands(draw):
    n = draw(st.sampled_from(SIZES))
    member = st.integers(0, n - 1)
    a = draw(st.sets(member))
    b = draw(st.sets(member) | st.just(a) | st.sets(member).map(a.union))
    return n, a, b, draw(st.sets(member)), draw(member)


def questions(a, b, c, i):
    counts = len(a), len(a & b), len((a | b) - c), len(a ^ (b & c)), len(a - {i}), len({i, 0} | a)
    members = i in a, i not in a - b, -1 in a, 10**6 in a, bool(a), not a & b
    order = a == b, a != b, a <= b, a < b, a >= b, a > b, a & b <= c | a, a == {i}
    methods = a.isdisjoint(b), a.isdisjoint(b - c), a.issubset(b), (a | c).issuperset(b)
    total = 0
    for member in a & b | c:
        total += member * member
    return counts, members, order, methods, total, (min(a | {i}), max(a | {i}), sum(list(a)))


def changes(a, b, c, i):
    before = a & b
    a -= b
    a |= c - {i}
    b.add(i)
    b &= b | c
    kept = b.copy()
    b.remove(i)
    b ^= a
    c.discard(i)
    c.discard(-5)
    alias = c
    alias |= before
    emptied = a.copy()
    emptied.clear()
    return before, a, b, c, kept, emptied


@pytest.mark.parametrize("function", [questions, changes])
@pytest.mark.parametrize("compiled", [False, True])
def test_a_set_behaves_as_pythons(function, compiled):
    ours = njit(function) if compiled else function

    @settings(max_examples=120)
    @given(operands())
    def compare(case):
        n, *sets, i = case
        assert ours(*(Set(n, each) for each in sets), i) == function(*map(set, sets), i)

    compare()


def _many_at_once(n, count):
    held = [Set(n, (i,)) for i in range(count)]
    return sum([min(each) for each in held]), Set(n, range(2, 5)), list(Set(n, np.arange(3)))


@pytest.mark.parametrize("n", [300, 20_000])
def test_compiled_code_may_hold_any_number_of_sets_of_any_size(n):
    assert njit(_many_at_once)(n, 300) == (sum(range(300)), {2, 3, 4}, [0, 1, 2])


def _walk_while_changing(a):
    seen = []
    for member in a:
        seen.append(member)
        a.discard(member + 1)
        if member == 0:
            a.add(70)
    return seen


@pytest.mark.parametrize("run", [lambda f: f, njit])
def test_a_loop_sees_the_set_as_it_is_at_each_step(run):
    assert run(_walk_while_changing)(Set(80, [0, 1, 2, 63, 64])) == [0, 2, 63, 70]


def _misuse(a, b, which):
    if which == 0:
        a.add(5)
    elif which == 1:
        a.remove(3)
    elif which == 2:
        a.add(-1)
    return len(a & b)


@pytest.mark.parametrize("run", [lambda f: f, njit])
def test_misuse_is_an_error_in_both(run):
    function = run(_misuse)
    errors = [(ModelError, "range"), (KeyError, "discard"), (ModelError, "range")]
    for which, (error, text) in enumerate([*errors, (ModelError, "differ in size")]):
        with pytest.raises(error, match=text):
            function(Set(5, [1]), Set(6), which)


def _mixes_kinds_of_set(members, first, second):
    others = {first, second}
    others.add(2)
    return members - others, others - members


@pytest.mark.parametrize("run", [lambda f: f, njit])
def test_a_python_set_may_stand_next_to_a_set(run):
    mixes, members = run(_mixes_kinds_of_set), Set(400, [2, 5, 70, 399])
    assert mixes(members, 399, 130) == ({5, 70}, {130})
    with pytest.raises(ModelError, match="out of range"):
        mixes(members, 1, 400)


def _rows(sets):
    sets[0] = sets[1] | sets[-1]
    return len(sets), sets[0], sets


@pytest.mark.parametrize("run", [lambda f: f, njit])
def test_sets_are_the_rows_of_a_matrix(run):
    matrix = np.random.default_rng(0).random((3, 70)) < 0.3
    count, first, again = run(_rows)(Sets(np.asfortranarray(matrix)))
    assert count == 3
    assert list(first) == np.flatnonzero(matrix[1] | matrix[2]).tolist()
    assert list(again) == [first, *list(Sets(matrix))[1:]]


def test_sets_print_and_pickle():
    sets = Sets([Set(70, [1, 69]), Set(70)])
    assert repr(pickle.loads(pickle.dumps(sets))) == "Sets([Set(70, [1, 69]), Set(70, [])])"
    assert str(pickle.loads(pickle.dumps(sets[0]))) == "{1, 69}"


@pytest.mark.parametrize(
    ("make", "text"),
    [
        (lambda: Set(3, [3]), "out of range"),
        (lambda: Set(-1), "n >= 0"),
        (lambda: Set([1, 2]), r"Set\(n, members\)"),
        (lambda: Set(3, np.array([True, False, True])), "flatnonzero"),
        (lambda: Sets([[0, 2], [1]]), "lists of members"),
        (lambda: Sets([[0, 2], [1, 0]]), "lists of members"),
    ],
)
def test_bad_arguments_are_named(make, text):
    with pytest.raises(ModelError, match=text):
        make()
