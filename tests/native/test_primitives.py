"""Each primitive has a body in Python and one in LLVM. Both must agree with plain arithmetic."""

import sys

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from hypothesis.extra.numpy import arrays
from numba.core.errors import TypingError

from ddo_numba import bits, njit, vectors
from ddo_numba.diagram.ordering import kth_highest


def on_vectors(a, b, summed, nearer):
    vectors.copy(summed, a)
    vectors.add(summed, b)
    vectors.copy(nearer, a)
    vectors.toward_zero(nearer, b)
    return vectors.abs_sum(summed), vectors.positive_sum(summed)


compiled_on_vectors = njit(on_vectors)


@pytest.mark.parametrize("kind", [np.int8, np.int16, np.int32, np.int64])
@given(st.data(), st.integers(0, 100))
def test_vectors(kind, data, length):
    most = min(np.iinfo(kind).max // 2, 2**55)
    a, b = data.draw(arrays(kind, (2, length), elements=st.integers(-most, most)))
    pairs = list(zip(a.tolist(), b.tolist(), strict=True))
    for function in (on_vectors, compiled_on_vectors):
        summed, nearer = np.zeros((2, length), kind)
        totals = function(a, b, summed, nearer)
        assert totals == (sum(abs(x + y) for x, y in pairs), sum(max(x + y, 0) for x, y in pairs))
        assert nearer.tolist() == [min(x, y, key=abs) if x * y > 0 else 0 for x, y in pairs]


def members_of(bitset):
    return bits.members(bitset)


def on_sets(a, b, results, listed):
    for row in range(3):
        vectors.copy(results[row], a)
    bits.unite(results[0], b)
    bits.intersect(results[1], b)
    bits.subtract(results[2], b)
    for row in range(3):
        for member in members_of(results[row]):
            listed[row, member] = bits.has(results[row], member)
    return bits.count(a), bits.intersects(a, b)


compiled_on_sets = njit(on_sets)


@given(*[st.sets(st.integers(0, 319) | st.sampled_from([0, 63, 64, 319]))] * 2)
def test_sets(a, b):
    for function in (on_sets, compiled_on_sets):
        listed = np.zeros((3, 320), bool)
        facts = function(bits.of(320, a), bits.of(320, b), np.zeros((3, 5), np.int64), listed)
        assert facts == (len(a), bool(a & b))
        assert [set(np.flatnonzero(row)) for row in listed] == [a | b, a & b, a - b]


@given(st.lists(st.integers(-5, 5), min_size=1), st.data())
def test_selection(values, data):
    k, keys = data.draw(st.integers(1, len(values))), np.column_stack([values, values]) * 1.0
    highest = sorted(values, reverse=True)[:k]
    assert kth_highest(keys, len(values), k) == (highest[-1], highest.count(highest[-1]))


def common(a, b):
    return bits.members(a & b)


def walk_temporaries(a, b):
    total = 0
    for member in common(a, b):
        other = a ^ b  # It would take the place of a temporary that had been freed.
        total += member + other[0] - other[0]
    later = bits.members(a | b)
    spoiler = ~(a | b)
    for member in later:
        total += 1000 * member
    return total, spoiler


def test_members_keeps_a_temporary_alive_and_then_frees_it():
    a, b = set(range(0, 200, 2)), set(range(0, 200, 3))
    walk, arguments = njit(walk_temporaries), (bits.of(200, a), bits.of(200, b))
    assert walk(*arguments)[0] == sum(a & b) + 1000 * sum(a | b)

    def first_member(bitset):
        for member in bits.members(bitset):
            return member
        return -1

    bitset = bits.of(200, b)
    owners = sys.getrefcount(bitset)
    assert njit(first_member)(bitset) == 0
    assert sys.getrefcount(bitset) == owners


def copy_and_add(target, source):
    vectors.copy(target, source)
    vectors.add(target, source)


compiled_copy_and_add = njit(copy_and_add)


@given(st.integers(0, 40), st.integers(0, 40), st.integers(0, 40))
def test_arrays_may_overlap(into, start, length):
    ours, numpys = np.arange(80), np.arange(80)
    compiled_copy_and_add(ours[into : into + length], ours[start:])
    copy_and_add(numpys[into : into + length], numpys[start:])
    assert ours.tolist() == numpys.tolist()


@pytest.mark.parametrize("function", [copy_and_add, lambda a, b: bits.intersects(a, b)])
def test_a_second_array_that_is_too_short_is_refused(function):
    for run in (function, njit(function)):
        with pytest.raises(ValueError, match="shorter"):
            run(np.zeros(5, np.int64), np.zeros(1, np.int64))


WORDS = np.zeros(4, np.int64)


@pytest.mark.parametrize(
    ("function", "argument", "cause"),
    [
        (lambda a: bits.unite(a, WORDS), WORDS.astype(np.int32), "one signed integer type"),
        (lambda a: vectors.abs_sum(a), WORDS.astype(float), "one signed integer type"),
        (lambda a: vectors.abs_sum(a[::2]), WORDS, "contiguous"),
        (lambda a: sum(bits.members(a[::2])), WORDS, "contiguous"),
        (lambda a: sum(bits.members(a)), WORDS.astype(np.int8), "array of int64"),
        (lambda a: vectors.copy(WORDS, a), WORDS, "read-only"),
    ],
)
def test_arrays_of_the_wrong_kind_are_refused(function, argument, cause):
    with pytest.raises(TypingError, match=cause):
        njit(function)(argument)


def test_a_member_is_not_lost_in_a_narrow_word():
    for add in (bits.add, njit(lambda bitset, item: bits.add(bitset, item))):
        narrow = np.zeros(1, np.int32)
        add(narrow, 30)
        assert narrow[0] == 2**30
        with pytest.raises(OverflowError):
            add(narrow, 40)
