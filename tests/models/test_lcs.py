import itertools

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from ddo_numba import InputError
from ddo_numba.models import lcs

from . import catalogue
from .harness import OPTIONS, assert_invariants, assert_solves

SAMPLE = "3 4\n5\tgatté\n4\tagté\n5\ttgaét\n"


@st.composite
def instances(draw, most):
    letters = st.sampled_from(draw(st.sampled_from(["ab", "abc", "abé\U0001f9ec"])))
    strings = st.integers(0, most).flatmap(lambda length: catalogue.rows(most - length, letters))
    return draw(st.lists(strings.map("".join), min_size=1, max_size=4))


def every_common(strings):
    def subsequences(string):
        return {s for size in range(len(string) + 1) for s in itertools.combinations(string, size)}

    return {common: len(common) for common in set.intersection(*map(subsequences, strings))}


@settings(max_examples=200)
@given(instances(11), OPTIONS)
def test_lcs_matches_brute_force(strings, options):
    assert_solves(lcs.from_arrays(strings), max(every_common(strings).values()), options)


@settings(max_examples=40)
@given(instances(9))
def test_lcs_invariants(strings):
    assert_invariants(lcs.from_arrays(strings))


@settings(max_examples=25)
@given(instances(6), OPTIONS)
def test_lists_every_common_subsequence(strings, options):
    catalogue.assert_lists(lcs.from_arrays(strings), every_common(strings), options)


@pytest.mark.parametrize("name", ["neg_12_3_3.txt", "Bacteria_Elusimicrobia.bacchg"])
def test_published_strings(data, name):
    catalogue.assert_published(data, lcs, name)


def test_strings_too_long_for_tables_of_pairs():
    catalogue.assert_optimum(lcs.from_arrays(["ab" * 15_000, "bbaab"]), 5)


@pytest.mark.parametrize(("text", "optimum"), [(SAMPLE, 2), ("2 2\n0\n4 0110\n", 0)])
def test_reads_strings(tmp_path, text, optimum):
    catalogue.assert_optimum(catalogue.read_string(lcs, tmp_path, text), optimum)


def test_refuses_broken_strings(tmp_path):
    catalogue.assert_cuts_refused(lcs, tmp_path, SAMPLE)
    for text, message in [
        (SAMPLE[:-2], "line 4: expected 5 letters, found 4"),
        (SAMPLE + "1 a\n", "line 5: expected the end of the file"),
        ("1 2\n3 a b\n", "line 2: expected a length and a string without blanks"),
        ("1 1\n40000 " + "a" * 40_000, "more than the limit"),
    ]:
        catalogue.assert_refused(lcs, tmp_path, text, message)


@pytest.mark.parametrize("strings", [[], "abc", ["a", 1], None])
def test_refuses_other_than_strings(strings):
    with pytest.raises(InputError):
        lcs.from_arrays(strings)


@pytest.mark.parametrize("word", ["ab", "aa", "c"])
def test_other_words_have_no_value(word):
    problem = lcs.from_arrays(["ab", "ba"])
    assert problem.evaluate(problem.from_labels(word)) is None
